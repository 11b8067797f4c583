"""The one line in which a `LifeTest` describes itself."""

from collections.abc import Mapping

from lifetest.models.data.columns import DataRows


def one_line(
    rows: DataRows,
    failures_by_cause: Mapping[str, int],
    n_masked: int,
    time_on_test: float | None,
    case: str | None,
) -> str:
    """For example "10 units, 4 failures (wear: 3, masked: 1), 6 censored; time on test 73".

    `rows` are the test's merged rows, and the other arguments are its properties.
    """
    n_failures = sum(failures_by_cause.values()) + n_masked
    breakdown = [f"{cause}: {count:,}" for cause, count in failures_by_cause.items()]
    if n_masked:
        breakdown.append(f"masked: {n_masked:,}")
    noun = "failure" if n_failures == 1 else "failures"
    failures = f"{n_failures:,} {noun} ({', '.join(breakdown)})"

    if rows.exposure is not None:
        clauses = [f"totals of exposure, {failures}"]
    else:
        n_units = int(rows.counts.sum())
        clauses = [f"{n_units:,} units, {failures}, {n_units - n_failures:,} censored"]
    if rows.lower is None:
        clauses.append(f"time on test {time_on_test:.8g}")
    else:
        clauses.append(f"{rows.counts[rows.lower < rows.time].sum():,} failures in intervals")
    if rows.entry is not None:
        clauses.append(f"{rows.counts[rows.entry > 0].sum():,} entered late")
    if case:
        clauses.append(f"case {case}")
    return "; ".join(clauses)
