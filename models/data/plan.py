"""The censoring plan: when survivors are withdrawn and when the test ends."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import numpy.typing as npt

from lifetest.models.errors import InputError, positive, shown, whole
from lifetest.models.numerics.arrays import Array

MAX_FAILURES = 10_000_000
SCHEMES = ("I", "II", "III")


@dataclass(frozen=True)
class Outcome:
    """What a plan did, given the failures."""

    time: Array  # the failure times, sorted
    removed: Array  # survivors withdrawn at each, before the end
    end: float
    left: int  # survivors censored at the end
    case: str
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
        m = None if m is None else whole(m, "m, the number of failures,", 1, n)
        runs = _runs(n, m, removals)
        _check_totals(n, m, runs)
        t1, t2 = _threshold(t1, "t1"), _threshold(t2, "t2")
        if t1 is not None and t2 is not None and t1 > t2:
            raise InputError(
                f"t1 = {t1:g} is after t2 = {t2:g}. Removals stop at t1 and the test stops at t2, "
                "so t1 must be at most t2: swap them?"
            )
        values, repeats = zip(*runs, strict=True)
        expanded = tuple(np.repeat(values, repeats).tolist())
        self.__dict__.update(n=n, removals=expanded, t1=t1, t2=t2)
        self._add_extras(group_size, at_least, removal_probability)

    def _add_extras(self, group_size: int, at_least: int | None, chance: float | None) -> None:
        if at_least is not None:
            if self.t2 is None:
                raise InputError("at_least says how long the test runs past t2, so it needs a t2.")
            at_least = whole(at_least, "at_least, which must be below m,", 1, self.m - 1)
        if chance is not None:
            chance = positive(chance, "removal_probability", or_zero=True)
            if chance > 1 or self.early_removals.any():
                raise InputError(
                    "removal_probability is from 0 to 1, and takes m in place of a list of "
                    "removals."
                )
        size = whole(group_size, "group_size", 1, 10**15 // self.n)
        self.__dict__.update(group_size=size, at_least=at_least, removal_probability=chance)

    @property
    def extras(self) -> dict[str, Any]:
        """Whatever this plan has beyond removals and thresholds."""
        given = {
            "group_size": self.group_size if self.group_size > 1 else None,
            "at_least": self.at_least,
            "removal_probability": self.removal_probability,
        }
        return {name: value for name, value in given.items() if value is not None}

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
        last = math.inf if self.t2 is None else self.t2
        return last if self.t1 is None else self.t1, last

    @property
    def shorthand(self) -> str:
        """The removals as value*repeat text."""
        runs = ((value, sum(1 for _ in run)) for value, run in groupby(self.removals))
        return ",".join(f"{value}*{size}" if size > 1 else str(value) for value, size in runs)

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
        for bad in times[~(np.isfinite(times) & (times >= 0))]:
            positive(bad, "A failure time", or_zero=True)
        counts = np.broadcast_to(1 if count is None else count, times.shape).astype(np.int64)
        order = np.argsort(times, kind="stable")
        times, counts = times[order], counts[order]
        failures = int(counts.sum())
        self._check_failures(times, failures)
        first, last = self.thresholds
        planned = np.concatenate([[0], np.cumsum(self.early_removals)])
        made = np.diff(planned[np.cumsum(counts)], prepend=0) * (times <= first)
        if self.removal_probability is not None:
            made = self._random_removals(removed, order, times)
        end = float(times[-1]) if failures == self.m else float(times.max(initial=last))
        left = (self.n - failures - int(made.sum())) * self.group_size
        made = made * self.group_size + counts * (self.group_size - 1)
        case = "III" if failures < self.m else "I" if end <= first else "II"
        return Outcome(times, made, end, left, case, float(times @ (counts + made) + left * end))

    def _random_removals(self, removed: npt.ArrayLike | None, order: Array, times: Array) -> Array:
        if removed is None:
            raise InputError(
                "The removals were random, so the data must list them: add a column `removed`, or "
                "a row for the survivors at each time."
            )
        made = np.asarray(removed, dtype=np.int64)[order]
        if made.sum() > self.n - self.m or made[times > self.thresholds[0]].any():
            raise InputError(
                f"The plan withdraws at most {self.n - self.m:,} units early, and none after t1. "
                "Correct the plan or the data."
            )
        return np.asarray(made)

    def _check_failures(self, times: Array, failures: int) -> None:
        if failures > self.m:
            raise InputError(
                f"The data have {failures:,} failures, but the plan ends at m = {self.m:,}. "
                "Give one removal for each planned failure, and mark survivors as censored."
            )
        if self.t2 is None and failures < self.m:
            raise InputError(
                f"The data have {failures:,} failures, but the plan runs until m = {self.m:,}. "
                "If the test was stopped at a set time, give that time as t2."
            )
        if self.at_least and failures < self.at_least:
            raise InputError(
                f"The data have {failures:,} failures, but the plan runs until at least "
                f"{self.at_least:,}."
            )
        if self.t2 is not None and failures > (self.at_least or 0) and times[-1] > self.t2:
            raise InputError(
                f"There is a failure at {times[-1]:.12g}, after the test's end at t2 = "
                f"{self.t2:.12g}. Correct t2 or that time."
            )

    def __repr__(self) -> str:
        limits = {"t1": self.t1, "t2": self.t2}
        tail = "".join(f", {name}={t:.12g}" for name, t in limits.items() if t is not None)
        tail += "".join(f", {name}={value}" for name, value in self.extras.items())
        return f"Plan(n={self.n}, removals={self.shorthand!r}{tail})"


def schemes(like: Plan) -> dict[str, Plan]:
    """Those of schemes I, II and III that exist for this n and m, with the same thresholds."""
    found = {}
    for name in SCHEMES:
        with suppress(InputError):
            found[name] = Plan(like.n, name, like.t1, like.t2, m=like.m)
    return found


def _threshold(value: Any, name: str) -> float | None:
    if value is None or value == math.inf:
        return None
    return positive(value, name, or_zero=name == "t1")


def _runs(n: int, m: int | None, removals: Any) -> list[tuple[int, int]]:
    """The removals as (value, repeat) pairs, so that totals are checked before they are built."""
    if removals is None:
        return _scheme("I", n, m or n)
    if isinstance(removals, str):
        name = removals.strip().upper()
        if name not in SCHEMES:
            return [_run(part, removals) for part in removals.strip("[]() ").split(",")]
        if m is None:
            raise InputError(f"Scheme {name} needs m, the number of failures that ends the test.")
        return _scheme(name, n, m)
    if not isinstance(removals, Iterable):
        raise InputError(
            f"removals must be a list or text like '0*29,30', but got {shown(removals)}. For the "
            "number of failures, write m=."
        )
    return [(whole(value, "Each removal"), 1) for value in removals]


def _run(part: str, text: str) -> tuple[int, int]:
    value, star, repeat = (piece.strip() for piece in part.partition("*"))
    try:
        return whole(value, "A removal"), whole(repeat, "A repeat") if star else 1
    except InputError as error:
        raise InputError(
            f"Cannot read the removals {shown(text)}. {error} Write value*repeat with commas "
            "between, such as '0*29,30', or a scheme: I, II or III."
        ) from None


def _scheme(name: str, n: int, m: int) -> list[tuple[int, int]]:
    if name == "I":
        return [(0, m - 1), (n - m, 1)]
    if name == "II":
        if n < 2 * m - 1:
            raise InputError(
                f"Scheme II withdraws one unit at each failure, so m = {m} needs n of at least "
                f"{2 * m - 1}, but n is {n}."
            )
        return [(1, m - 1), (n - 2 * m + 1, 1)]
    if n % m:
        raise InputError(
            f"Scheme III withdraws the same number at each failure, so n = {n} must be a multiple "
            f"of m = {m}. List the removals instead."
        )
    return [(n // m - 1, m)]


def _check_totals(n: int, m: int | None, runs: list[tuple[int, int]]) -> None:
    length = sum(repeat for _, repeat in runs)
    total = sum(value * repeat for value, repeat in runs)
    if not 1 <= length <= min(n, MAX_FAILURES):
        raise InputError(
            f"The plan has {length:,} removals, one for each failure. With n = {n:,} it must have "
            f"from 1 to {min(n, MAX_FAILURES):,}: correct n or the repeats."
        )
    if m is not None and m != length:
        raise InputError(f"m is {m:,}, but {length:,} removals are listed. Leave m out.")
    if total != n - length:
        raise InputError(
            f"The removals add up to {total:,}, but n - m = {n:,} - {length:,} = {n - length:,}. "
            f"Correct the removals, or set n to {total + length:,}."
        )
