"""Two tests as one record, for when the posterior of one is the prior of the other."""

import numpy as np

from lifetest.models.data.labels import CENSORED
from lifetest.models.data.record import LifeTest
from lifetest.models.numerics.arrays import Array


def pooled(first: LifeTest, second: LifeTest) -> LifeTest:
    """Two tests that have the same causes, as one record with no plan.

    If either is totals, so is the result. Inspections have no total time on test, so beside them
    totals become stand-in lives, which serve for the likelihood of constant rates and no more.
    """
    tests = (first, second)
    if any(test.is_totals for test in tests) and all(test.lower is None for test in tests):
        return _as_totals(first, second)
    parts = zip(_as_lives(first), _as_lives(second), strict=True)
    time, cause, count, lower, entry = map(np.concatenate, parts)
    return LifeTest(time, cause, count=count, lower=lower, entry=entry, causes=first.causes)


def _as_totals(first: LifeTest, second: LifeTest) -> LifeTest:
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


def _as_lives(test: LifeTest) -> tuple[Array, ...]:
    """The time, cause, count, lower end and entry age of each row."""
    if not test.is_totals:
        entry = np.zeros(len(test.time)) if test.entry is None else test.entry
        return test.time, test.labels, test.count, test.samples.last_working[0], entry
    # D failures and one survivor, each at the time A / (D + 1), have the time on test A.
    failed = (test.code != CENSORED) & (test.count > 0)
    count = np.append(test.count[failed], 1)
    time = np.full(len(count), test.samples.totals.exposure[0] / count.sum())
    return time, np.array([*test.labels[failed], None]), count, time, np.zeros(len(count))
