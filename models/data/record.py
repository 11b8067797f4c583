"""The validated record of one life test."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt

from lifetest.models.data import columns, nonparametric, rows
from lifetest.models.data.columns import Columns
from lifetest.models.data.labels import CENSORED, Labels, cause_names, decode, encode
from lifetest.models.data.plan import Outcome, Plan
from lifetest.models.data.samples import Samples
from lifetest.models.errors import Advice, InputError, shown
from lifetest.models.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reading:
    """How a file was read, in one line, and each guess that could change a result."""

    line: str
    warnings: tuple[str, ...] = ()
    advice: tuple[Advice, ...] = ()  # the options that the warnings offer


@dataclass(frozen=True, init=False, repr=False, eq=False)
class LifeTest:
    """The failures and censored units of one test: validated, sorted and immutable.

    `cause` holds a name for each time, None for a censored unit, "?" for a failure of unknown
    cause, or "a|b" for one of these. Without it, every time is a failure of one cause. `count`
    is the number of units on each row, and `removed` the survivors withdrawn there. With a `plan`,
    the failures are enough. `causes` fixes the order and can name causes that never failed.

    For inspections, give `lower` and `upper` in place of `time`: equal ends are an exact failure,
    no `upper` is a survivor at `lower`, and no `lower` is a failure before `upper`. `entry` is the
    age from which a unit was watched. `conditions` is a dict of further columns.

    >>> lt.LifeTest([2, 5, 7, 9], ["wear", "shock", "?", None], count=[1, 2, 1, 6])
    LifeTest: 10 units, 4 failures (shock: 2, wear: 1, masked: 1), 6 censored; time on test 73
    >>> lt.LifeTest(lower=[0, 10, 20], upper=[10, 20, None], count=[1, 3, 8])
    LifeTest: 12 units, 4 failures (failure: 4), 8 censored; 4 failures in intervals
    """

    time: Array  # of an interval, its upper end
    code: Array  # a row of `sets`, or CENSORED
    count: Array
    lower: Array | None  # None if all times are exact
    entry: Array | None  # None if all units were watched from new
    level: Array | None  # a row of `levels`, once `by` has named the conditions
    levels: tuple[dict[str, str], ...]
    unmerged: Columns | None  # the rows as given, if they have further columns
    causes: tuple[str, ...]
    sets: Array  # the candidate causes of each code
    plan: Plan | None
    outcome: Outcome | None
    unit: str | None
    notes: tuple[str, ...]
    reading: Reading | None  # None unless it came from a file or a DataFrame

    def __init__(
        self,
        time: npt.ArrayLike | None = None,
        cause: Iterable[Any] | Labels | None = None,
        *,
        count: npt.ArrayLike | None = None,
        removed: npt.ArrayLike | None = None,
        plan: Plan | None = None,
        causes: str | Iterable[Any] | None = None,
        unit: str | None = None,
        notes: Sequence[str] = (),
        reading: Reading | None = None,
        lower: Any = None,
        upper: Any = None,
        entry: Any = None,
        conditions: Mapping[str, Any] | None = None,
    ) -> None:
        if plan is not None and not isinstance(plan, Plan):
            raise InputError(f"plan must be a lifetest.Plan, but got {shown(plan)}.")
        times, lower, running = columns.ends(time, lower, upper)
        size, named = len(times), None if causes is None else cause_names(causes)
        labels = columns.labels_of(cause, size, named, plan)
        names, sets, codes = encode(labels.values, named)
        code = columns.with_survivors(
            codes[labels.index], running, named=cause is not None and not isinstance(cause, str)
        )
        if entry is not None:
            entry = np.nan_to_num(columns.numbers(entry, "entry", size, blanks=True))
        given = Columns(
            times,
            code,
            None if count is None else columns.numbers(count, "count", size),
            *columns.settled(times, code != CENSORED, lower, entry),
            {
                str(name): columns.condition(each, name, size)
                for name, each in (conditions or {}).items()
            },
        )
        if removed is not None:
            given = given.with_removed(columns.numbers(removed, "removed", size))
        self.__dict__.update(
            causes=names, sets=sets, unit=unit, notes=tuple(notes), reading=reading
        )
        self._install(given, plan, stated=removed is not None)

    def _install(
        self,
        given: Columns,
        plan: Plan | None,
        level: Array | None = None,
        levels: Sequence[dict[str, str]] = (),
        *,
        stated: bool = False,
    ) -> None:
        merged, (lower, entry, level) = rows.merged_by(
            given.time, given.code, given.count, [given.lower, given.entry, level]
        )
        outcome = None
        if plan is not None:
            if lower is not None or entry is not None:
                raise InputError(
                    "A plan acts on failures as they happen, in units that start new. With "
                    "inspections or late entry, list the survivors and leave the plan out."
                )
            merged, outcome = rows.under_plan(merged, plan, stated=stated)
        time, _, count = merged
        if not len(time):
            raise InputError("The data have no units. Give at least one time.")
        if time[-1] == 0 or (entry is not None and (entry == time).all()):
            raise InputError(
                "Every time is 0, so there is no time on test to estimate a rate from."
            )
        for array in (*merged, self.sets, lower, entry, level):
            if array is not None:
                array.flags.writeable = False
        # Units that only the plan implies have no conditions.
        whole = bool(given.conditions) and given.units.sum() == count.sum()
        for cached in ("samples", "_by_set"):
            self.__dict__.pop(cached, None)
        self.__dict__.update(
            zip(("time", "code", "count"), merged, strict=True),
            lower=lower if lower is not None and (lower < time).any() else None,
            entry=entry if entry is not None and entry.any() else None,
            level=level,
            levels=tuple(levels),
            unmerged=given if whole else None,
            plan=plan,
            outcome=outcome,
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
    def time_on_test(self) -> float | None:
        """The time for which all units together were watched; None if failures lie in intervals."""
        ran = self.time if self.entry is None else self.time - self.entry
        return float((ran * self.count).sum()) if self.lower is None else None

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

    @property
    def columns(self) -> Columns:
        """The rows with their further columns, if there are any, and otherwise as merged."""
        return self.unmerged or Columns(
            self.time, self.code, self.count, self.lower, self.entry, {}
        )

    @cached_property
    def samples(self) -> Samples:
        """This test as a batch of one, which is what the estimators take."""
        leaving = self.count.astype(float)
        failed = leaving * (self.code != CENSORED)
        # With one cause, a failure of unknown cause can only be that one.
        sets = self.sets if len(self.causes) > 1 else self.sets[:1]
        code = np.clip(self.code, 0, len(sets) - 1)
        rest = (
            None if each is None else each[None] for each in (self.lower, self.entry, self.level)
        )
        return Samples(self.time[None], leaving[None], failed[None], code[None], sets, *rest)

    def restated(
        self, *, plan: Plan | None = None, causes: str | Iterable[Any] | None = None
    ) -> LifeTest:
        """The same failures under another plan, or with another list of causes."""
        given = self.columns
        if plan and self.plan:
            given = given[given.code != CENSORED]
        return from_columns(
            given,
            decode(self.causes, self.sets),
            plan=plan or self.plan,
            causes=self.causes if causes is None else causes,
            unit=self.unit,
            notes=self.notes,
            reading=self.reading,
        )

    def by(self, names: Sequence[str]) -> LifeTest:
        """The same units with no plan, told apart by their values in these columns."""
        given = self.columns
        given = given[given.units > 0]
        each = {name: given.levels(name) for name in map(given.named, names)}
        for name, (texts, _) in each.items():
            if "" in texts:
                raise InputError(
                    f"Some rows have no value for {name!r}. Fill them in, or drop them with "
                    f"--where '{name}!='."
                )
        level, first = rows.combined([index for _, index in each.values()])
        levels = [
            {name: texts[index[row]] for name, (texts, index) in each.items()} for row in first
        ]
        return self._with(given, level, levels)

    def where(self, values: Mapping[str, str]) -> LifeTest:
        """The units that have these values, as `levels` writes them."""
        given, kept = self.columns, True
        for name, value in values.items():
            texts, index = given.levels(name)
            kept = kept & (index == texts.index(value))
        given = given[np.flatnonzero(kept)]
        rest = {name: each for name, each in given.conditions.items() if name not in values}
        return self._with(replace(given, conditions=rest))

    def only(self, cause: int) -> LifeTest:
        """One cause alone, with every other failure counted as censoring. Times must be exact."""
        code = np.where(self.samples.failed_of(cause)[0] > 0, 0, CENSORED).astype(np.int16)
        given = Columns(self.time, code, self.count, self.lower, self.entry, {})
        return self._with(
            given, self.level, self.levels, causes=(self.causes[cause],), sets=np.ones((1, 1), bool)
        )

    def _with(
        self,
        given: Columns,
        level: Array | None = None,
        levels: Sequence[dict[str, str]] = (),
        **changes: object,
    ) -> LifeTest:
        other = copy.copy(self)
        other.__dict__.update(changes)
        LifeTest._install(other, given, None, level, levels)
        return other

    def to_frame(self) -> pd.DataFrame:
        """The rows as time, cause and count, with a missing cause for censored units.

        Inspection data have lower and upper in place of time. Entry ages follow. The `data` of a
        fit also give the conditions that it used, as text.
        """
        import pandas as pd

        ends = {"time": self.time}
        if self.lower is not None:
            ends = {
                "lower": self.lower,
                "upper": np.where(self.code == CENSORED, np.nan, self.time),
            }
        rest = {} if self.entry is None else {"entry": self.entry}
        for name in self.levels[0] if self.levels else ():
            rest[name] = np.array([each[name] for each in self.levels])[self.level]
        return pd.DataFrame(ends | {"cause": self.labels, "count": self.count} | rest)

    def to_curves(self) -> pd.DataFrame:
        """Kaplan-Meier reliability and Aalen-Johansen incidences, at each distinct failure time.

        `se` is Greenwood's. Masked sets keep their own incidence columns. With intervals the
        estimates are Turnbull's, which hold at the ends of intervals and share units out.

        >>> lt.LifeTest([1, 2, 3, 4], ["a", None, "b", None]).to_curves().reliability.tolist()
        [0.75, 0.375]
        """
        import pandas as pd

        found, kind = nonparametric.curves(self.samples), int if self.lower is None else float
        curve = {"time": found.time, "reliability": found.reliability, "se": found.error}
        counts = {"at_risk": found.at_risk.astype(kind), "failures": found.failures.astype(kind)}
        names = (f"incidence:{label}" for label in decode(self.causes, self.samples.sets))
        return pd.DataFrame(curve | counts | dict(zip(names, found.incidence, strict=True)))

    @cached_property
    def _by_set(self) -> Array:
        totals = np.bincount(self.code + 1, self.count, len(self.sets) + 1)
        return totals[1:].astype(np.int64)

    def __eq__(self, other: object) -> bool:
        arrays = ("time", "code", "count", "sets", "lower", "entry", "level")
        return (
            isinstance(other, LifeTest)
            and (self.causes, self.plan, self.levels) == (other.causes, other.plan, other.levels)
            and all(np.array_equal(getattr(self, name), getattr(other, name)) for name in arrays)
        )

    def __hash__(self) -> int:
        return hash((self.causes, self.plan, self.units, self.time_on_test))

    def __str__(self) -> str:
        parts = [f"{name}: {count:,}" for name, count in self.failures.items()]
        parts += [f"masked: {self.masked:,}"] if self.masked else []
        if self.lower is None:
            rest = [f"time on test {self.time_on_test:.8g}"]
        else:
            rest = [f"{self.count[self.lower < self.time].sum():,} failures in intervals"]
        rest += [] if self.entry is None else [f"{self.count[self.entry > 0].sum():,} entered late"]
        rest += [f"case {self.case}"] if self.case else []
        return (
            f"{self.units:,} units, {self.units - self.censored:,} failures ({', '.join(parts)}), "
            f"{self.censored:,} censored; {'; '.join(rest)}"
        )

    def __repr__(self) -> str:
        doubts = [f"WARN  {text}" for text in self.reading.warnings] if self.reading else []
        return "\n".join([*doubts, f"LifeTest: {self}", *self.notes])


def from_columns(given: Columns, labels: Sequence[str], **about: Any) -> LifeTest:
    """A test from columns whose codes point into `labels`."""
    cause = Labels([None, *labels], given.code + 1)
    return LifeTest(
        given.time,
        cause,
        count=given.count,
        lower=given.lower,
        entry=given.entry,
        conditions=given.conditions,
        **about,
    )


def pooled(first: LifeTest, second: LifeTest) -> LifeTest:
    """The units of two tests that have the same causes, as one record with no plan."""
    parts = [
        (
            test.time,
            test.labels,
            test.count,
            test.samples.alive[0],
            0 * test.time if test.entry is None else test.entry,
        )
        for test in (first, second)
    ]
    time, cause, count, lower, entry = (np.concatenate(pair) for pair in zip(*parts, strict=True))
    return LifeTest(time, cause, count=count, lower=lower, entry=entry, causes=first.causes)
