"""The validated record of one life test."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from lifetest.models.data import arranging, frames, selection, totals
from lifetest.models.data.arguments import TimesOrBlanks, validated_rows
from lifetest.models.data.columns import DataRows
from lifetest.models.data.description import one_line
from lifetest.models.data.frozen import copy_with, set_fields
from lifetest.models.data.labels import CENSORED, Labels, decode
from lifetest.models.data.plan import Outcome, Plan
from lifetest.models.data.reading import Reading
from lifetest.models.data.samples import SampleBatch
from lifetest.models.data.selection import StressCondition
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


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

    For totals, give `exposure`, the total time on test of each row, with its failures as `count`.
    Rows that differ only in cause and count are one population, whose exposure counts once. Totals
    allow constant rates only. Their rows stay as given, and each `time` is NaN.

    >>> lt.LifeTest([2, 5, 7, 9], ["wear", "shock", "?", None], count=[1, 2, 1, 6])
    LifeTest: 10 units, 4 failures (shock: 2, wear: 1, masked: 1), 6 censored; time on test 73
    >>> lt.LifeTest(lower=[0, 10, 20], upper=[10, 20, None], count=[1, 3, 8])
    LifeTest: 12 units, 4 failures (failure: 4), 8 censored; 4 failures in intervals
    >>> lt.LifeTest(exposure=[9400, 1570], count=[5, 0])
    LifeTest: totals of exposure, 5 failures (failure: 5); time on test 10970
    """

    merged: DataRows  # the rows in standard form, which `time`, `count` and the like give
    unmerged: DataRows | None  # the rows as given, if they are totals or have further columns
    causes: tuple[str, ...]
    cause_sets: Array  # (codes, causes): the candidate causes of each code
    stress_conditions: tuple[StressCondition, ...]  # empty until `by` has named their columns
    plan: Plan | None
    outcome: Outcome | None
    unit: str | None
    notes: tuple[str, ...]
    reading: Reading | None  # None unless it came from a file or a DataFrame

    def __init__(
        self,
        time: npt.ArrayLike | None = None,
        cause: Iterable[object] | Labels | None = None,
        *,
        count: npt.ArrayLike | None = None,
        removed: npt.ArrayLike | None = None,
        plan: Plan | None = None,
        causes: str | Iterable[object] | None = None,
        unit: str | None = None,
        notes: Sequence[str] = (),
        reading: Reading | None = None,
        lower: TimesOrBlanks | None = None,
        upper: TimesOrBlanks | None = None,
        entry: TimesOrBlanks | None = None,
        conditions: Mapping[str, object] | None = None,
        exposure: npt.ArrayLike | None = None,
    ) -> None:
        rows, cause_table = validated_rows(
            time=time,
            cause=cause,
            count=count,
            removed=removed,
            plan=plan,
            causes=causes,
            lower=lower,
            upper=upper,
            entry=entry,
            conditions=conditions or {},
            exposure=exposure,
        )
        merged, outcome = arranging.arranged(rows, plan, has_removed_column=removed is not None)
        assumption = totals.note_on_populations(rows)
        if assumption is not None and assumption not in notes:
            notes = [*notes, assumption]
        cause_table.cause_sets.flags.writeable = False
        set_fields(
            self,
            merged=merged,
            unmerged=arranging.rows_to_keep(rows, merged),
            causes=cause_table.causes,
            cause_sets=cause_table.cause_sets,
            stress_conditions=(),
            plan=plan,
            outcome=outcome,
            unit=unit,
            notes=tuple(notes),
            reading=reading,
        )

    @property
    def time(self) -> Array:
        """The time on each row, in order. Of an interval, its upper end; NaN in totals."""
        return self.merged.time

    @property
    def code(self) -> Array:
        """The cause on each row, as a row of `cause_sets`, or CENSORED."""
        return self.merged.code

    @property
    def count(self) -> Array:
        """The units on each row; in totals, the failures."""
        return self.merged.counts

    @property
    def lower(self) -> Array | None:
        """The lower end of each row's interval, or else its time; None if there is no interval."""
        return self.merged.lower

    @property
    def entry(self) -> Array | None:
        """The age from which each row's units were watched; None if all were watched from new."""
        return self.merged.entry

    @property
    def exposure(self) -> Array | None:
        """The total time on test of each row; None unless the rows are totals."""
        return self.merged.exposure

    @property
    def stress_row(self) -> Array | None:
        """Each row's index in `stress_conditions`; None if there are none."""
        return self.merged.stress_row

    @property
    def labels(self) -> Array:
        """The cause on each row, None where censored."""
        return frames.label_of_each_row(self.code, self._code_labels)

    @property
    def detailed_rows(self) -> DataRows:
        """The rows with their further columns, if there are any, and otherwise as merged."""
        return self.unmerged or self.merged

    @cached_property
    def samples(self) -> SampleBatch:
        """This test as a batch of one, which is what the estimators take."""
        if self.is_totals:
            return SampleBatch.of_rows(self.detailed_rows, self.cause_sets)
        return SampleBatch.of_rows(self.merged, self.cause_sets)

    @property
    def is_totals(self) -> bool:
        """Whether the rows are totals of exposure, and not lives."""
        return self.exposure is not None

    def require_ages(self, what: str) -> None:
        """Refuse to do something with totals that only the ages of units allow."""
        if self.is_totals:
            raise InputError(
                f"{what} needs the ages of the units. Totals of exposure do not give them, and "
                "allow constant rates only."
            )

    @property
    def units(self) -> int | None:
        """The number of units put on test; None for totals."""
        return None if self.is_totals else int(self.count.sum())

    @property
    def failures(self) -> dict[str, int]:
        """The failures known to be of each cause."""
        return dict(zip(self.causes, self._failures_by_code, strict=False))

    @property
    def masked(self) -> int:
        """The failures whose cause is unknown, or known only to lie in a set."""
        return sum(self._failures_by_code[len(self.causes) :])

    @property
    def total_failures(self) -> int:
        """The failures of all causes, masked or not."""
        return sum(self._failures_by_code)

    @property
    def failures_by_label(self) -> dict[str, int]:
        """The failures of each cause, and of each masked set."""
        return dict(zip(self._code_labels, self._failures_by_code, strict=True))

    @property
    def censored(self) -> int | None:
        """The units that left the test without failing; None for totals."""
        if self.units is None:
            return None
        return self.units - self.total_failures

    @property
    def time_on_test(self) -> float | None:
        """The time for which all units together were watched; None if failures lie in intervals."""
        if self.is_totals:
            return math.fsum(self.detailed_rows.time)  # the same in any order of the rows
        if self.lower is not None:
            return None
        time_watched = self.time if self.entry is None else self.time - self.entry
        return float((time_watched * self.count).sum())

    @property
    def case(self) -> str | None:
        """How the plan ended: "I" by t1, "II" between t1 and t2, "III" at t2; None with no plan."""
        return None if self.outcome is None else self.outcome.case

    @property
    def _code_labels(self) -> list[str]:
        return decode(self.causes, self.cause_sets)

    @cached_property
    def _failures_by_code(self) -> list[int]:
        # Adding 1 puts the censored units in the first bin.
        counts = np.bincount(self.code + 1, self.count, len(self.cause_sets) + 1)
        return [int(count) for count in counts[1:]]

    def restated(
        self, *, plan: Plan | None = None, causes: str | Iterable[object] | None = None
    ) -> LifeTest:
        """The same failures under another plan, or with another list of causes."""
        rows = self.detailed_rows
        if plan and self.plan:  # the survivors came from the old plan
            rows = rows[rows.code != CENSORED]
        return from_rows(
            rows,
            self._code_labels,
            plan=plan or self.plan,
            causes=self.causes if causes is None else causes,
            unit=self.unit,
            notes=self.notes,
            reading=self.reading,
        )

    def with_reading(self, reading: Reading) -> LifeTest:
        """The same test, with another account of how it was read."""
        return copy_with(self, reading=reading)

    def by(self, names: Sequence[str]) -> LifeTest:
        """The same units with no plan, told apart by their values in these columns."""
        rows, stress_conditions = selection.by_condition(self.detailed_rows, names)
        return self._with_rows(rows, stress_conditions)

    def where(self, values: Mapping[str, str]) -> LifeTest:
        """The units that have these values, as `DataRows.levels` writes them, with no plan."""
        return self._with_rows(selection.at_condition(self.detailed_rows, values), ())

    def only(self, cause: int) -> LifeTest:
        """One cause alone, with every other failure counted as censoring. Times must be exact."""
        failures = self.samples.failed_of(cause)[0]
        if self.is_totals:
            rows = totals.of_one_cause(self.detailed_rows, failures)
        else:
            rows = replace(self.merged, code=np.where(failures > 0, 0, CENSORED).astype(np.int16))
        cause_sets = np.ones((1, 1), bool)
        cause_sets.flags.writeable = False
        test = self._with_rows(rows, self.stress_conditions)
        return copy_with(test, causes=(self.causes[cause],), cause_sets=cause_sets)

    def _with_rows(
        self, rows: DataRows, stress_conditions: tuple[StressCondition, ...]
    ) -> LifeTest:
        """A test like this one, but with other rows, which are valid already, and with no plan."""
        merged, _ = arranging.arranged(rows)
        return copy_with(
            self,
            merged=merged,
            unmerged=arranging.rows_to_keep(rows, merged),
            stress_conditions=stress_conditions,
            plan=None,
            outcome=None,
        )

    def to_frame(self) -> pd.DataFrame:
        """The rows as time, cause and count, with a missing cause for censored units.

        Inspection data have lower and upper in place of time, and totals have exposure. Entry ages
        follow, and then the conditions, whose names are in `attrs["conditions"]`. Those that a fit
        used are text. One that is named like another column gets "_" after its name.

        >>> list(lt.LifeTest([5, 7], conditions={"volts": [30, 20]}).to_frame())
        ['time', 'cause', 'count', 'volts']
        """
        return frames.rows_frame(self.detailed_rows, self._code_labels, self.stress_conditions)

    def to_curves(self) -> pd.DataFrame:
        """Kaplan-Meier reliability and Aalen-Johansen incidences, at each distinct failure time.

        `se` is Greenwood's. Masked sets keep their own incidence columns. With intervals the
        estimates are Turnbull's, which hold at the ends of intervals and share units out. If they
        do not converge there is a warning, and the frame's `attrs["converged"]` is False.

        >>> lt.LifeTest([1, 2, 3, 4], ["a", None, "b", None]).to_curves().reliability.tolist()
        [0.75, 0.375]
        """
        self.require_ages("A nonparametric curve")
        return frames.curves_frame(self.samples, decode(self.causes, self.samples.cause_sets))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, LifeTest)
            and self.causes == other.causes
            and self.plan == other.plan
            and self.stress_conditions == other.stress_conditions
            and self.is_totals == other.is_totals
            and np.array_equal(self.cause_sets, other.cause_sets)
            and arranging.are_equal(self.merged, other.merged)
            and self.time_on_test == other.time_on_test
        )

    def __hash__(self) -> int:
        return hash((self.causes, self.plan, self.units, self.time_on_test))

    def __str__(self) -> str:
        return one_line(self.merged, self.failures, self.masked, self.time_on_test, self.case)

    def __repr__(self) -> str:
        warnings = self.reading.warnings if self.reading else ()
        lines = [f"WARN  {warning}" for warning in warnings]
        return "\n".join([*lines, f"LifeTest: {self}", *self.notes])


def from_rows(
    rows: DataRows,
    labels: Sequence[str],
    *,
    plan: Plan | None = None,
    causes: str | Iterable[object] | None = None,
    unit: str | None = None,
    notes: Sequence[str] = (),
    reading: Reading | None = None,
) -> LifeTest:
    """A test from rows whose codes index `labels`. The keywords are those of `LifeTest`."""
    return LifeTest(
        time=rows.time if rows.exposure is None else None,
        cause=Labels([None, *labels], rows.code + 1),  # CENSORED is -1
        count=rows.count,
        lower=rows.lower,
        entry=rows.entry,
        conditions=rows.conditions,
        exposure=rows.exposure,
        plan=plan,
        causes=causes,
        unit=unit,
        notes=notes,
        reading=reading,
    )
