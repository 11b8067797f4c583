"""How a study's rows are named in summaries, LaTeX and plots."""

from lifetest.presentation.tables import Row

FIXED = ("truth", "family", "masking", "t1", "t2")  # what one of the paper's tables holds fixed


def method_label(row: Row) -> str:
    """A method with its prior."""
    return str(row["method"]) + ("" if row["prior"] is None else f" ({row['prior']})")


def parameter_label(row: Row) -> str:
    """A quantity with its cause."""
    return str(row["quantity"]) + ("" if row["cause"] is None else f" {row['cause']}")


def plan_label(row: Row, *, limits: bool = False) -> str:
    """A setting's (n, m) and scheme."""
    times = "".join(
        f" {name}={row[name]:g}" for name in ("t1", "t2") if limits and row[name] is not None
    )
    return f"({row['n']}, {row['m']}) {row['scheme']}{times}"


def fixed_label(row: Row) -> str:
    """What a setting has apart from its n, m and scheme."""
    return ", ".join(f"{name} {row[name]}" for name in FIXED if row[name] not in (None, 0))
