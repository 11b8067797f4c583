"""The censoring plan: when survivors are withdrawn and when the test ends."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import numpy.typing as npt

from lifetest.models.data.frozen import set_fields
from lifetest.models.data.grouping import MAX_UNITS
from lifetest.models.data.removals import SCHEMES, as_text, expanded, validated_runs
from lifetest.models.errors import InputError, positive, whole
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Outcome:
    """What a plan did, given the failures. Its counts are of units, even if they ran in groups."""

    time: Array  # the failure times, sorted
    removed: Array  # survivors withdrawn at each, before the end
    end: float  # when the test ended
    left: int  # survivors censored at the end
    case: str  # "I" if the m-th failure came by t1, "II" if after it, "III" if it never came
    time_on_test: float


@dataclass(frozen=True, init=False, repr=False)
class Plan:
    """An improved adaptive type-II progressive censoring plan.

    `n` units start. At the i-th failure, `removals[i]` survivors are withdrawn if its time is at
    most `t1`. The test ends at the m-th failure or at `t2`, whichever comes first.

    `removals` is a list, text such as "0*29,30", or scheme "I", "II" or "III" together with `m`.
    Without it nobody is withdrawn early, and `m` defaults to `n`.

    With `group_size`, n counts groups of that many units, and a group leaves at its first failure.
    With `at_least`, the test runs past `t2` until it has that many failures. With
    `removal_probability`, each removal is binomial among the n - m that are still to be made.

    >>> lt.Plan(n=60, removals="I", m=30, t1=200, t2=350)
    Plan(n=60, removals='0*29,30', t1=200, t2=350)
    """

    n: int
    removals: tuple[int, ...]
    t1: float | None
    t2: float | None
    group_size: int
    at_least: int | None
    removal_probability: float | None

    def __init__(
        self,
        n: int,
        removals: str | Iterable[int] | None = None,
        t1: float | None = None,
        t2: float | None = None,
        *,
        m: int | None = None,
        group_size: int = 1,
        at_least: int | None = None,
        removal_probability: float | None = None,
    ) -> None:
        n = whole(n, "n, the number of units,", 1)
        if m is not None:
            m = whole(m, "m, the number of failures,", 1, n)
        runs = validated_runs(removals, n, m)
        t1, t2 = _validated_thresholds(t1, t2)
        removals = expanded(runs)
        set_fields(
            self,
            n=n,
            removals=removals,
            t1=t1,
            t2=t2,
            at_least=_validated_at_least(at_least, len(removals), t2),
            removal_probability=_validated_removal_probability(removal_probability, removals),
            group_size=whole(group_size, "group_size", 1, MAX_UNITS // n),
        )

    @property
    def extras(self) -> dict[str, Any]:
        """The keywords of `Plan` that this plan needs beyond its removals and thresholds."""
        extras: dict[str, float] = {}
        if self.group_size > 1:
            extras["group_size"] = self.group_size
        if self.at_least is not None:
            extras["at_least"] = self.at_least
        if self.removal_probability is not None:
            extras["removal_probability"] = self.removal_probability
        return extras

    @property
    def units(self) -> int:
        """The units put on test, in all groups."""
        return self.n * self.group_size

    @property
    def m(self) -> int:
        """The number of failures at which the test ends."""
        return len(self.removals)

    @property
    def thresholds(self) -> tuple[float, float]:
        """When removals stop and when the test stops; infinite where the plan has no limit."""
        t2 = math.inf if self.t2 is None else self.t2
        if self.t1 is None:
            return t2, t2
        return self.t1, t2

    @property
    def shorthand(self) -> str:
        """The removals as value*repeat text."""
        return as_text(self.removals)

    @property
    def arguments(self) -> dict[str, Any]:
        """Plain values from which `Plan(**arguments)` makes this plan again."""
        return {"n": self.n, "removals": self.shorthand, "t1": self.t1, "t2": self.t2} | self.extras

    @cached_property
    def early_removals(self) -> Array:
        """The removals, with 0 for the last: whoever is left then is censored in any case."""
        early = np.array(self.removals, dtype=np.int64)
        early[-1] = 0
        early.flags.writeable = False
        return early

    def apply(
        self,
        time: npt.ArrayLike,
        count: npt.ArrayLike | None = None,
        removed: npt.ArrayLike | None = None,
    ) -> Outcome:
        """Work out the removals really made, the case and the time on test from the failures.

        Random removals cannot be worked out: `removed` gives them, in groups, for each time.
        """
        times = np.atleast_1d(np.asarray(time, dtype=float))
        is_invalid = ~np.isfinite(times) | (times < 0)
        if is_invalid.any():
            positive(times[is_invalid][0], "A failure time", or_zero=True)  # raises
        counts = np.broadcast_to(1 if count is None else count, times.shape).astype(np.int64)
        order = np.argsort(times, kind="stable")
        times, counts = times[order], counts[order]
        n_failures = int(counts.sum())
        self._check_failures(times, n_failures)

        if self.removal_probability is None:
            groups_removed = self._planned_removals(times, counts)
        else:
            groups_removed = self._random_removals(removed, order, times)
        # A failure also takes the rest of its own group off test.
        units_removed = groups_removed * self.group_size + counts * (self.group_size - 1)
        units_left = (self.n - n_failures - int(groups_removed.sum())) * self.group_size

        t1, t2 = self.thresholds
        if n_failures < self.m:
            end = float(times.max(initial=t2))  # past t2 only if it waited for `at_least` failures
            case = "III"
        else:
            end = float(times[-1])
            case = "I" if end <= t1 else "II"
        time_on_test = float(times @ (counts + units_removed) + units_left * end)
        return Outcome(times, units_removed, end, units_left, case, time_on_test)

    def _planned_removals(self, times: Array, counts: Array) -> Array:
        """The groups withdrawn at each sorted time. Tied failures each make their own removal."""
        total_after_failures = np.concatenate([[0], np.cumsum(self.early_removals)])
        total_after_time = total_after_failures[np.cumsum(counts)]
        t1, _ = self.thresholds
        return np.where(times <= t1, np.diff(total_after_time, prepend=0), 0)

    def _random_removals(self, removed: npt.ArrayLike | None, order: Array, times: Array) -> Array:
        """The user's `removed`, checked, and put in the `order` that has sorted the `times`."""
        if removed is None:
            raise InputError(
                "The removals were random, so the data must list them: add a column `removed`, or "
                "a row for the survivors at each time."
            )
        groups_removed = np.asarray(removed, dtype=np.int64)[order]
        t1, _ = self.thresholds
        if groups_removed.sum() > self.n - self.m or groups_removed[times > t1].any():
            raise InputError(
                f"The plan withdraws at most {self.n - self.m:,} units early, and none after t1. "
                "Correct the plan or the data."
            )
        return np.asarray(groups_removed)

    def _check_failures(self, times: Array, n_failures: int) -> None:
        """Refuse sorted failures that could not have happened under this plan."""
        if n_failures > self.m:
            raise InputError(
                f"The data have {n_failures:,} failures, but the plan ends at m = {self.m:,}. "
                "Give one removal for each planned failure, and mark survivors as censored."
            )
        if self.t2 is None and n_failures < self.m:
            raise InputError(
                f"The data have {n_failures:,} failures, but the plan runs until m = {self.m:,}. "
                "If the test was stopped at a set time, give that time as t2."
            )
        if self.at_least and n_failures < self.at_least:
            raise InputError(
                f"The data have {n_failures:,} failures, but the plan runs until at least "
                f"{self.at_least:,}."
            )
        # The test waits past t2 for its first `at_least` failures, and for no others.
        last_was_awaited = n_failures <= (self.at_least or 0)
        if self.t2 is not None and not last_was_awaited and times[-1] > self.t2:
            raise InputError(
                f"There is a failure at {times[-1]:.12g}, after the test's end at t2 = "
                f"{self.t2:.12g}. Correct t2 or that time."
            )

    def __repr__(self) -> str:
        arguments = [f"n={self.n}", f"removals={self.shorthand!r}"]
        for name, threshold in (("t1", self.t1), ("t2", self.t2)):
            if threshold is not None:
                arguments.append(f"{name}={threshold:.12g}")
        arguments += [f"{name}={value}" for name, value in self.extras.items()]
        return f"Plan({', '.join(arguments)})"


def schemes(like: Plan) -> dict[str, Plan]:
    """The plans of schemes I, II and III with this plan's n, m and thresholds, where they exist."""
    plans = {}
    for scheme in SCHEMES:
        with suppress(InputError):
            plans[scheme] = Plan(like.n, scheme, like.t1, like.t2, m=like.m)
    return plans


def _validated_thresholds(t1: float | None, t2: float | None) -> tuple[float | None, float | None]:
    t1 = _threshold(t1, "t1", or_zero=True)
    t2 = _threshold(t2, "t2", or_zero=False)
    if t1 is not None and t2 is not None and t1 > t2:
        raise InputError(
            f"t1 = {t1:g} is after t2 = {t2:g}. Removals stop at t1 and the test stops at t2, "
            "so t1 must be at most t2: swap them?"
        )
    return t1, t2


def _threshold(value: float | None, name: str, *, or_zero: bool) -> float | None:
    """A valid threshold. An infinite one is the same as none."""
    if value is None or value == math.inf:
        return None
    return positive(value, name, or_zero=or_zero)


def _validated_at_least(at_least: int | None, m: int, t2: float | None) -> int | None:
    if at_least is None:
        return None
    if t2 is None:
        raise InputError("at_least says how long the test runs past t2, so it needs a t2.")
    return whole(at_least, "at_least, which must be below m,", 1, m - 1)


def _validated_removal_probability(
    probability: float | None, removals: tuple[int, ...]
) -> float | None:
    if probability is None:
        return None
    probability = positive(probability, "removal_probability", or_zero=True)
    if probability > 1 or any(removals[:-1]):
        raise InputError(
            "removal_probability is from 0 to 1, and takes m in place of a list of removals."
        )
    return probability
