"""A warranty chart: a row for each period's shipments, and a column for each period's returns."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from lifetest.models.data.columns import COUNT_RULE, valid_counts
from lifetest.models.data.record import LifeTest, Reading
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading import vocabulary
from lifetest.reading.numbers import NumberReader
from lifetest.reading.roles import Roles
from lifetest.reading.sheet import Column

_SHIPPED = vocabulary.spaced(
    "shipped shipments shipment ship sold sales produced production built installed delivered "
    "quantity qty units volume"
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_AGE = re.compile(
    r"(?:(month|week|quarter|year|m|mis)s?[ _]?)?(\d{1,3})(?: ?(month|week|quarter|year|mis)s?)?"
)


def period_of(cell: str) -> tuple[str, int] | None:
    """A calendar period as its unit and a number that counts those."""
    text = vocabulary.key(cell)
    if found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)([ t]00:00.*)?", text):
        try:
            return "days", datetime.date(*map(int, found.groups()[:3])).toordinal()
        except ValueError:
            return None
    for pattern, unit, size in (
        (r"(?P<y>\d{4})[-/.m ](?P<k>\d\d?)|(?P<k2>\d\d?)[-/.](?P<y2>\d{4})", "months", 12),
        (r"(?P<y>\d{4})[-/ ]?q(?P<k>\d)|q(?P<k2>\d)[-/ ]?(?P<y2>\d{4})", "quarters", 4),
    ):
        if (found := re.fullmatch(pattern, text)) and 1 <= int(found["k"] or found["k2"]) <= size:
            return unit, int(found["y"] or found["y2"]) * size + int(found["k"] or found["k2"])
    if (found := re.fullmatch(r"([a-z]{3})[a-z]{0,6}\.?[-/ ']*(\d\d|\d{4})?", text)) and found[
        1
    ] in _MONTHS:
        return "months", int(found[2] or 0) % 100 * 12 + 24_000 * bool(found[2]) + _MONTHS.index(
            found[1]
        ) + 1
    return ("years", int(text)) if re.fullmatch(r"(19|20)\d\d", text) else None


@dataclass(frozen=True)
class Chart:
    """The columns of a chart."""

    roles: Roles
    lots: Column
    shipped: Column
    returns: list[Column]

    @classmethod
    def find(cls, roles: Roles) -> "Chart | None":
        """The chart, if the sheet is one."""
        returns = [
            c for c in roles.rest if period_of(c.name) or _AGE.fullmatch(vocabulary.key(c.name))
        ]
        rest = [c for c in roles.rest if c not in returns]
        shipped = [
            c
            for c in rest
            if c.counted
            and c.title.words & _SHIPPED
            and not c.title.words & {"month", "year", "date", "week"}
        ]
        if len(returns) < 2 or len(shipped) != 1 or roles.asked:
            return None
        others = [c for c in rest if c is not shipped[0]]
        dated = [c for c in others if c.head and period_of(c.head[0])]
        return cls(roles, (dated or others or shipped)[0], shipped[0], returns)

    def read(self, causes: tuple[str, ...] | None) -> LifeTest:
        """Returns in their k-th period of service failed between the ages k - 1 and k."""
        roles, notes = self.roles, list(self.roles.sheet.notes)
        lots = ~self.lots.where(lambda cell: "total" in vocabulary.tokens(cell))
        notes += ["Skipped the row of totals."] * (not lots.all())
        reader = NumberReader([self.shipped, *self.returns], roles.sheet.delimiter, roles.decimal)
        shipped, *each = (
            np.where(c.blank & (c is not self.shipped), 0.0, reader.read(c)[0])
            for c in (self.shipped, *self.returns)
        )
        for column, values in zip((self.shipped, *self.returns), (shipped, *each), strict=True):
            column.refuse(lots & ~valid_counts(values), COUNT_RULE)
        returned = np.transpose(each) * lots[:, None]
        age, watched, unit = self._ages(lots, returned)
        self.shipped.refuse(
            lots & (returned.sum(1) > shipped), "more units came back than were shipped"
        )
        upper = np.concatenate([np.maximum(age, 1)[lots].ravel(), np.full(lots.sum(), np.nan)])
        lower = np.concatenate([np.maximum(age, 1)[lots].ravel() - 1, np.maximum(watched[lots], 0)])
        count = np.concatenate([returned[lots].ravel(), (shipped - returned.sum(1))[lots]])
        line = (
            f"Read a warranty chart: {lots.sum():,} lots from {self.shipped.name!r}, and new "
            "returns "
            f"in {len(self.returns)} periods. All units not returned count as in service."
        )
        notes.append(
            "For the returns to expect, give --forecast 1 --periods 12, and --warranty AGE if "
            "cover ends."
        )
        reading = Reading(line, tuple(roles.account.doubts))
        return LifeTest(
            lower=lower,
            upper=upper,
            count=count,
            causes=causes,
            unit=unit,
            notes=[line, *notes],
            reading=reading,
        )

    def _ages(self, lots: Array, returned: Array) -> tuple[Array, Array, str]:
        """The age at the end of each cell's period, each lot's last age, and their unit."""
        ends = [period_of(column.name) for column in self.returns]
        if None in ends:
            return self._in_service()
        self.lots.refuse(
            lots & ~self.lots.where(period_of), "that is no period like those in the header"
        )
        starts = [period_of(cell) or ends[0] for cell in self.lots.cells.to_pylist()]
        periods = [each for each in (*ends, *starts) if each]
        numbers, unit = _counted(periods)
        end, start = _unwrapped(numbers[: len(ends)]), _unwrapped(numbers[len(ends) :])
        end = end + 12 * (end[0] < start[0] <= 12)
        if (np.diff(end) != 1).any() or len({name for name, _ in periods}) > 1:
            raise InputError(
                "The chart's periods must be of one kind, and its columns must follow one another "
                "with none left out."
            )
        age = end - start[:, None]
        for column, early in zip(self.returns, ((age < 0) & (returned > 0)).T, strict=True):
            column.refuse(early, "those units came back before they were shipped")
        self.lots.refuse(
            lots & (age[:, 0] > 1),
            "the chart lacks this lot's first returns. Add those columns, or drop the lot with "
            "--where",
        )
        if returned[age == 0].any():
            self.roles.account.doubt(
                "Some units came back in the period that they were shipped in, so all were taken "
                "to start service at its beginning",
                "If they did not, add those returns to the next column",
            )
            age = age + 1
        return age, age[:, -1], unit

    def _in_service(self) -> tuple[Array, Array, str]:
        """The columns are ages already. Each lot has been watched up to its last filled cell."""
        found = [_AGE.fullmatch(vocabulary.key(column.name)) for column in self.returns]
        ages = np.array([int(each[2]) if each else -1 for each in found])
        if (ages != np.arange(1, len(ages) + 1)).any():
            raise InputError(
                "The chart's columns must be calendar periods, or the ages 1, 2, 3 and so on."
            )
        filled = np.transpose([~column.blank for column in self.returns])
        self.shipped.refuse(
            ~filled[:, :-1].all(1) & (np.diff(filled.astype(int)) > 0).any(1),
            "a blank is an age not yet reached. Write 0 for no returns",
        )
        unit = next((each[1] or each[3] for each in found if each), None) or "period"
        return (
            ages + 0 * filled,
            filled.sum(1),
            {"m": "month", "mis": "month"}.get(unit, unit) + "s",
        )


def _counted(periods: list[tuple[str, int]]) -> tuple[Array, str]:
    """Dates stand for the weeks, months or quarters that they are apart."""
    unit, numbers = periods[0][0], np.array([number for _, number in periods])
    if unit != "days":
        return numbers, unit
    gap = numbers[1] - numbers[0]
    if gap < 28:
        return numbers // max(gap, 1), {1: "days", 7: "weeks"}.get(gap, "periods")
    months = np.array(
        [(day := datetime.date.fromordinal(n)).year * 12 + day.month - 1 for n in numbers]
    )
    step = months[1] - months[0]
    return months // max(step, 1), {1: "months", 3: "quarters", 12: "years"}.get(step, "periods")


def _unwrapped(numbers: Array) -> Array:
    """Months with no year start again at January."""
    if numbers.max() > 12:
        return numbers
    return np.asarray(numbers + 12 * np.cumsum(np.diff(numbers, prepend=numbers[0]) < 0))
