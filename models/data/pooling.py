"""Two tests as one record, for when the posterior of one is the prior of the other."""

import numpy as np

from lifetest.models.data.columns import DataRows
from lifetest.models.data.labels import CENSORED, decode
from lifetest.models.data.record import LifeTest, from_rows


def pool_tests(first: LifeTest, second: LifeTest) -> LifeTest:
    """Two tests that have the same causes, as one record with no plan.

    If either is totals, so is the result. Inspections have no total time on test, so beside them
    totals become stand-in lives, which serve for the likelihood of constant rates and no more.
    """
    has_totals = first.is_totals or second.is_totals
    has_intervals = first.lower is not None or second.lower is not None
    if has_totals and not has_intervals:
        return _pooled_totals(first, second)
    return _pooled_lives(first, second)


def _pooled_totals(first: LifeTest, second: LifeTest) -> LifeTest:
    """One population, listed cause by cause."""
    failures = dict.fromkeys(first.causes, 0)
    for test in (first, second):
        for label, count in test.failures_by_label.items():
            failures[label] = failures.get(label, 0) + count
    exposure = first.samples.totals.exposure[0] + second.samples.totals.exposure[0]
    return LifeTest(
        exposure=np.full(len(failures), exposure),
        cause=list(failures),
        count=list(failures.values()),
        causes=first.causes,
    )


def _pooled_lives(first: LifeTest, second: LifeTest) -> LifeTest:
    """The rows of both. Their codes can differ in meaning, so they are joined by their labels."""
    tests = [_stand_in_lives(test) if test.is_totals else test for test in (first, second)]
    entry_ages = [np.zeros(len(test.time)) if test.entry is None else test.entry for test in tests]
    return LifeTest(
        time=np.concatenate([test.time for test in tests]),
        cause=np.concatenate([test.labels for test in tests]),
        count=np.concatenate([test.count for test in tests]),
        lower=np.concatenate([test.samples.last_working[0] for test in tests]),
        entry=np.concatenate(entry_ages),
        causes=first.causes,
    )


def _stand_in_lives(totals: LifeTest) -> LifeTest:
    """D failures and one survivor, each at the time A / (D + 1), have the time on test A."""
    has_failures = (totals.code != CENSORED) & (totals.count > 0)
    code = np.append(totals.code[has_failures], CENSORED)
    count = np.append(totals.count[has_failures], 1)
    time = np.full(len(count), totals.samples.totals.exposure[0] / count.sum())
    labels = decode(totals.causes, totals.cause_sets)
    return from_rows(DataRows(time, code, count), labels, causes=totals.causes)
