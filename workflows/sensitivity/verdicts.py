"""From the tables of a prior comparison to verdicts in words."""

from lifetest.common.results import label_of
from lifetest.common.text import figure, joined
from lifetest.presentation.record import Findings
from lifetest.presentation.tables import Row
from lifetest.presentation.wording import probability, subject

SHIFT_LIMIT = 0.5  # posterior standard deviations
CONFLICT_P = 0.01


def add_checks(out: Findings, *, identified: bool) -> None:
    """Does the answer move, would a stronger prior move it, and do the data contradict a prior?"""
    # The first prior is the flat one, against which the others are measured.
    flat = out.tables["estimates"].rows[0]["prior"]
    estimates, priors = (
        [r for r in out.tables[name].rows if r["prior"] != flat] for name in ("estimates", "priors")
    )
    worst, bad = _largest(estimates, "shift")
    finding = f"depends on the prior under {_names(bad)}" if bad else "barely depends on the prior"
    message = (
        f"The answer {finding}. The largest shift from the flat prior is {abs(worst['shift']):.2f} "
        f"posterior standard deviations, in {subject(*label_of(worst))} under {worst['prior']!r}."
    )
    if not identified:
        message = (
            "The answer depends on the prior: the data alone cannot tell a slope. So the flat "
            "posterior is far too wide to measure shifts by. Compare the intervals themselves."
        )
    out.check("prior_sensitivity", "warn" if bad or not identified else "pass", message)
    worst, bad = _largest(estimates, "power_scaling")
    out.check(
        "power_scaling",
        "warn" if bad else "pass",
        "The strength of the prior "
        f"{f'matters under {_names(bad)}' if bad else 'barely matters'}: at the rate of small "
        f"changes, doubling it moves an answer by up to {abs(worst['power_scaling']):.2f} "
        "standard deviations.",
    )
    tested = [row for row in priors if row["conflict_p"] is not None]
    if tested:
        worst = min(tested, key=lambda row: row["conflict_p"])
        bad = [row for row in tested if row["conflict_p"] < CONFLICT_P]
        out.check(
            "prior_conflict",
            "warn" if bad else "pass",
            f"The data contradict {_names(bad) if bad else 'no prior'} (smallest p "
            f"{probability(worst['conflict_p'])}, for cause {worst['cause']} under "
            f"{worst['prior']!r})." + (" Find out why before you use such a prior." if bad else ""),
        )
    if len(tested) < len(priors):
        out.note(
            "An improper prior, or an earlier fit that is no plain Gamma, gets no conflict check "
            "here."
        )
    if heavy := [row for row in priors if (row["weight"] or 0) > 0.5]:
        out.note(
            f"Under {_names(heavy)}, the prior is worth more time on test than the test itself."
        )
    out.note(
        "Shifts are in posterior standard deviations under the flat prior, on the log scale for "
        f"rates and lives. A shift above {figure(SHIFT_LIMIT)}, or a conflict p below "
        f"{figure(CONFLICT_P)}, gives a warning."
    )


def _largest(rows: list[Row], column: str) -> tuple[Row, list[Row]]:
    # A figure beyond the range of a number is as large as they come.
    sized = [row | {column: float("inf")} if row[column] is None else row for row in rows]
    return max(sized, key=lambda row: abs(row[column])), [
        r for r in sized if abs(r[column]) > SHIFT_LIMIT
    ]


def _names(rows: list[Row]) -> str:
    names = list(dict.fromkeys(row["prior"] for row in rows))
    return (
        joined([repr(name) for name in names])
        if len(names) <= 3
        else f"{len(names):,} of the priors"
    )
