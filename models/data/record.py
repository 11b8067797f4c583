"""The validated record of one life test."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt

from lifetest.models.data import nonparametric
from lifetest.models.data.labels import CENSORED, ONLY_CAUSE, Labels, cause_names, decode, encode
from lifetest.models.data.plan import Outcome, Plan
from lifetest.models.data.rows import MAX_UNITS, Rows, merged, under_plan, with_censored
from lifetest.models.data.samples import Samples
from lifetest.models.errors import InputError, shown
from lifetest.models.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

TIME_RANGE = (1e-100, 1e100)  # squares of times and of rates stay finite
TIME_RULE = "a time must be 0 or a positive number from 1e-100 to 1e100"
COUNT_RULE = "a count must be a whole number from 0 to 1e15"


def valid_times(values: Array) -> Array:
    """Which values obey TIME_RULE."""
    return np.asarray((values == 0) | ((values >= TIME_RANGE[0]) & (values <= TIME_RANGE[1])))


def valid_counts(values: Array) -> Array:
    """Which values obey COUNT_RULE."""
    return np.asarray((values >= 0) & (values <= MAX_UNITS) & (values == np.floor(values)))


@dataclass(frozen=True)
class Reading:
    """How a file was read, in one line, and each guess that could change a result."""

    line: str
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, init=False, repr=False, eq=False)
class LifeTest:
    """The failures and censored units of one test: validated, sorted and immutable.

    `cause` holds a name for each time, None for a censored unit, "?" for a failure of unknown
    cause, or "a|b" for one of these. Without it, every time is a failure of one cause. `count`
    is the number of units on each row, and `removed` the survivors withdrawn there. With a `plan`,
    the failures are enough. `causes` fixes the order and can name causes that never failed.

    >>> lt.LifeTest([2, 5, 7, 9], ["wear", "shock", "?", None], count=[1, 2, 1, 6])
    LifeTest: 10 units, 4 failures (shock: 2, wear: 1, masked: 1), 6 censored; time on test 73
    """

    time: Array
    code: Array  # a row of `sets`, or CENSORED
    count: Array
    causes: tuple[str, ...]
    sets: Array  # the candidate causes of each code
    plan: Plan | None
    outcome: Outcome | None
    unit: str | None
    notes: tuple[str, ...]
    reading: Reading | None  # None unless it came from a file or a DataFrame

    def __init__(
        self,
        time: npt.ArrayLike,
        cause: Iterable[Any] | Labels | None = None,
        *,
        count: npt.ArrayLike | None = None,
        removed: npt.ArrayLike | None = None,
        plan: Plan | None = None,
        causes: str | Iterable[Any] | None = None,
        unit: str | None = None,
        notes: Sequence[str] = (),
        reading: Reading | None = None,
    ) -> None:
        if plan is not None and not isinstance(plan, Plan):
            raise InputError(f"plan must be a lifetest.Plan, but got {shown(plan)}.")
        times = _column(time, "time", None)
        named = None if causes is None else cause_names(causes)
        labels = _labels(cause, len(times), named, plan)
        names, sets, codes = encode(labels.values, named)
        counts = None if count is None else _column(count, "count", len(times))
        rows = merged(times, codes[labels.index], counts)
        if removed is not None:
            rows = with_censored(rows, times, _column(removed, "removed", len(times)))
        outcome = None
        if plan is not None:
            rows, outcome = under_plan(rows, plan, stated=removed is not None)
        _check_totals(rows)
        for array in (*rows, sets):
            array.flags.writeable = False
        self.__dict__.update(
            zip(("time", "code", "count"), rows, strict=True),
            causes=names,
            sets=sets,
            plan=plan,
            outcome=outcome,
            unit=unit,
            notes=tuple(notes),
            reading=reading,
        )

    @property
    def units(self) -> int:
        """The number of units put on test."""
        return int(self.count.sum())

    @property
    def failures(self) -> dict[str, int]:
        """The failures known to be of each cause."""
        return dict(zip(self.causes, self._by_set.tolist(), strict=False))

    @property
    def masked(self) -> int:
        """The failures whose cause is unknown, or known only to lie in a set."""
        return int(self._by_set[len(self.causes) :].sum())

    @property
    def censored(self) -> int:
        """The units that left the test without failing."""
        return self.units - int(self._by_set.sum())

    @property
    def time_on_test(self) -> float:
        """The time that all units together spent on test."""
        return float((self.time * self.count).sum())

    @property
    def case(self) -> str | None:
        """How the plan ended: "I" by t1, "II" between t1 and t2, "III" at t2; None with no plan."""
        return None if self.outcome is None else self.outcome.case

    @property
    def labels(self) -> Array:
        """The cause on each row, None where censored."""
        return np.asarray(
            np.array([*decode(self.causes, self.sets), None], dtype=object)[self.code]
        )

    @cached_property
    def samples(self) -> Samples:
        """This test as a batch of one, which is what the estimators take."""
        leaving = self.count.astype(float)
        failed = leaving * (self.code != CENSORED)
        size = len(self.causes)
        # With one cause, a failure of unknown cause can only be that one.
        sets = self.sets if size > 1 else self.sets[:1]
        code = np.clip(self.code, 0, len(sets) - 1)
        return Samples(self.time[None], leaving[None], failed[None], code[None], sets)

    def restated(
        self, *, plan: Plan | None = None, causes: str | Iterable[Any] | None = None
    ) -> LifeTest:
        """The same failures under another plan, or with another list of causes."""
        rows = self.code != CENSORED if plan and self.plan else np.ones(len(self.time), dtype=bool)
        return LifeTest(
            self.time[rows],
            Labels([None, *decode(self.causes, self.sets)], self.code[rows] + 1),
            count=self.count[rows],
            plan=plan or self.plan,
            causes=self.causes if causes is None else causes,
            unit=self.unit,
            notes=self.notes,
            reading=self.reading,
        )

    def only(self, cause: int) -> LifeTest:
        """One cause alone, with every other failure counted as censoring."""
        own = (self.samples.failed_of(cause)[0] > 0).astype(int)
        name = self.causes[cause]
        return LifeTest(
            self.time, Labels([None, name], own), count=self.count, causes=[name], unit=self.unit
        )

    def to_frame(self) -> pd.DataFrame:
        """The rows as time, cause and count, with a missing cause for censored units."""
        import pandas as pd

        return pd.DataFrame({"time": self.time, "cause": self.labels, "count": self.count})

    def to_curves(self) -> pd.DataFrame:
        """Kaplan-Meier reliability and Aalen-Johansen incidences, at each distinct failure time.

        `se` is Greenwood's. Masked sets keep their own incidence columns.

        >>> lt.LifeTest([1, 2, 3, 4], ["a", None, "b", None]).to_curves().reliability.tolist()
        [0.75, 0.375]
        """
        import pandas as pd

        found = nonparametric.curves(self.samples)
        columns = {"time": found.time, "reliability": found.reliability, "se": found.error}
        counts = {"at_risk": found.at_risk.astype(int), "failures": found.failures.astype(int)}
        names = (f"incidence:{label}" for label in decode(self.causes, self.samples.sets))
        return pd.DataFrame(columns | counts | dict(zip(names, found.incidence, strict=True)))

    @cached_property
    def _by_set(self) -> Array:
        totals = np.bincount(self.code + 1, self.count, len(self.sets) + 1)
        return totals[1:].astype(np.int64)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, LifeTest)
            and (self.causes, self.plan) == (other.causes, other.plan)
            and all(
                np.array_equal(getattr(self, name), getattr(other, name))
                for name in ("time", "code", "count", "sets")
            )
        )

    def __hash__(self) -> int:
        return hash((self.causes, self.plan, self.units, self.time_on_test))

    def __str__(self) -> str:
        parts = [f"{name}: {count:,}" for name, count in self.failures.items()]
        parts += [f"masked: {self.masked:,}"] if self.masked else []
        case = f"; case {self.case}" if self.case else ""
        return (
            f"{self.units:,} units, {self.units - self.censored:,} failures ({', '.join(parts)}), "
            f"{self.censored:,} censored; time on test {self.time_on_test:.8g}{case}"
        )

    def __repr__(self) -> str:
        doubts = [f"WARN  {text}" for text in self.reading.warnings] if self.reading else []
        return "\n".join([*doubts, f"LifeTest: {self}", *self.notes])


def pooled(first: LifeTest, second: LifeTest) -> LifeTest:
    """The units of two tests that have the same causes, as one record with no plan."""
    return LifeTest(
        np.concatenate([first.time, second.time]),
        np.concatenate([first.labels, second.labels]),
        count=np.concatenate([first.count, second.count]),
        causes=first.causes,
    )


def _column(values: Any, name: str, size: int | None) -> Array:
    if getattr(getattr(values, "dtype", None), "kind", "") in tuple("mM"):
        raise InputError(f"{name} holds dates or durations. Give numbers, such as hours on test.")
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None
    if column.ndim != 1 or size not in (None, len(column)):
        wanted = "a list" if size is None else f"a list of {size:,} values, one for each time"
        raise InputError(f"{name} must be {wanted}, but its shape is {column.shape}.")
    valid, rule = (valid_times, TIME_RULE) if name == "time" else (valid_counts, COUNT_RULE)
    for row in np.flatnonzero(~valid(column))[:1]:
        value = "missing" if np.isnan(column[row]) else shown(column[row])
        raise InputError(f"{name}[{row}] is {value}, but {rule}. Correct it or remove the row.")
    return column + 0.0  # -0.0 becomes 0.0


def _labels(cause: Any, size: int, named: tuple[str, ...] | None, plan: Plan | None) -> Labels:
    if cause is None or isinstance(cause, str):
        if cause is None and size and named and len(named) > 1:
            raise InputError("Several causes are named, so give the cause of each time as well.")
        name = cause or (named[0] if named else ONLY_CAUSE)
        return Labels([name], np.zeros(size, dtype=int))
    if not isinstance(cause, Labels):
        cause = Labels.of(cause, zero_is_named=plan is not None or "0" in (named or ()))
    if cause.index.shape != (size,):
        raise InputError(
            f"There are {size:,} times but {cause.index.size:,} causes. Give one each."
        )
    return Labels(cause.values, cause.index)


def _check_totals(rows: Rows) -> None:
    time = rows[0]
    if not len(time):
        raise InputError("The data have no units. Give at least one time.")
    if time[-1] == 0:
        raise InputError("Every time is 0, so there is no time on test to estimate a rate from.")
