"""A finished reading of a table of units, as the checks of this folder see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, choice
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.roles import Roles


@dataclass(frozen=True)
class Evidence:
    """What was read. The arrays have one value for each row.

    Attributes:
        roles: The columns with their roles, and the account in which doubts are recorded.
        time: The time of failure or censoring.
        censored: Whether the row's units are survivors.
        count: The number of units; None if it is always one.
        complete: Whether the sample was read as complete: it has no censored row, plan, removals
            or intervals. Most tests have survivors, so a mark may then have been missed.
    """

    roles: Roles
    time: Array
    censored: Array
    count: Array | None
    complete: bool

    @cached_property
    def failed(self) -> Array:
        """Whether each row's units are failures."""
        return ~self.censored

    @cached_property
    def at_last_time(self) -> Array:
        """Whether each row has the largest time, as the survivors of a test do."""
        return np.asarray(self.time == self.time.max())

    @cached_property
    def units_piled_at_end(self) -> float:
        """The units at the last time, if there are several and no other time has as many; or 0."""
        _, time_index = np.unique(self.time, return_inverse=True)
        units_per_time = np.bincount(time_index, weights=self.count)
        if len(units_per_time) > 1 and units_per_time[-1] > units_per_time[:-1].max(initial=1):
            return float(units_per_time[-1])
        return 0.0

    def as_status(self, column: Column, marks: list[str]) -> Choice:
        """The choice that an unused column is the status, in which these cells mark survivors."""
        described = "a blank" if marks == [""] else listed(marks, 4)
        when = f"{described} in {column.name!r} marks survivors"
        if self.roles.column_for("cause"):
            return choice(when, status=column, censored=marks)
        # Its other cells must not turn into causes.
        return choice(when, status=column, censored=marks, cause="none")
