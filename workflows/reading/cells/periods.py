"""Calendar periods such as Jan 2024, and ages in headers such as Month 3 or 168 h."""

import datetime
import re
from typing import NamedTuple

from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.vocabulary import TIME_UNITS

MONTHS_IN = {"months": 1, "quarters": 3, "years": 12}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FOREIGN = {"mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
_FOREIGN |= {"ene": "jan", "abr": "apr", "ago": "aug", "dic": "dec"}
_NUMBERED = (
    (r"(?P<y>(?:19|20)\d\d)[-/.m \u5e74](?P<k>\d\d?)\u6708?", "months"),
    (r"(?P<k>\d\d?)[-/.](?P<y>(?:19|20)\d\d)", "months"),
    (r"(?P<y>(?:19|20)\d\d)(?P<k>\d\d)", "months"),
    (r"(?:fy ?)?(?P<y>\d{4}|\d\d)[-/ ]?q(?P<k>\d)", "quarters"),
    (r"q(?P<k>\d)[-/ ']*(?P<y>\d{4}|\d\d)", "quarters"),
    (r"(?P<k>\d)q[-/ ']*(?P<y>\d{4}|\d\d)", "quarters"),
)
_AGE_UNITS = {
    name: unit
    for unit, names in {
        "months": "m mis mop mob mo mos mth month months",
        "weeks": "w wk wks week weeks",
        "quarters": "q qtr quarter quarters",
        "years": "y yr yrs year years",
        "days": "d day days",
        "hours": "h hr hrs hour hours",
    }.items()
    for name in names.split()
}
RUNNING_TOTAL = vocabulary.spaced("cumulative cum cumul accumulated todate")
RETURNS = vocabulary.FAILURE | vocabulary.spaced(
    "return returns returned claim claims rej reject rejects rejected rma rmas"
)
WHEN = vocabulary.spaced("month year date week quarter period")
MONEY = vocabulary.spaced("value amount cost costs price revenue")
PLURAL_FAILURES = vocabulary.spaced("fails failures events rejects returns claims")
_AROUND_AGES = (
    RETURNS | RUNNING_TOTAL | vocabulary.spaced("age period p in at after by service total readout")
)


class Period(NamedTuple):
    """A calendar period."""

    unit: str
    number: int  # rises by 1 from one to the next; up to 12 for a month with no year


class Age(NamedTuple):
    """An age in a header."""

    number: float
    unit: str | None
    words: tuple[str, ...]  # the rest of the header

    @property
    def sure(self) -> bool:
        """Whether every word fits an age, as that of "Rig 3" does not."""
        others = [word for word in self.words if word not in _AROUND_AGES]
        known = all(word in _AGE_UNITS or word in TIME_UNITS for word in others)
        return known and sum(len(word) == 1 for word in others) < 2  # not H2S

    @property
    def terse(self) -> bool:
        """Whether it is only a letter and a number, as D1, which may name much else."""
        return len(self.words) == 1 and len(self.words[0]) == 1


def period_of(cell: str) -> Period | None:
    """The calendar period that a cell or a header names."""
    text = vocabulary.key(cell)
    if found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)([ t]00:00.*)?", text):
        try:
            return Period("days", datetime.date(*map(int, found.groups()[:3])).toordinal())
        except ValueError:
            return None
    if found := re.fullmatch(r"(\d{4})[-/ ]?w(\d\d)", text):
        monday = datetime.date.fromisocalendar(max(int(found[1]), 1), 1, 1).toordinal()
        return Period("days", monday + 7 * (int(found[2]) - 1))
    for pattern, unit in _NUMBERED:
        in_year = 12 // MONTHS_IN[unit]
        if (found := re.fullmatch(pattern, text)) and 1 <= int(found["k"]) <= in_year:
            return Period(unit, _year(found["y"]) * in_year + int(found["k"]))
    found = re.fullmatch(r"([^\W\d]{3})[^\W\d]{0,6}\.?[-/ ']*(\d\d|\d{4})?", text)
    if found and (month := _FOREIGN.get(found[1], found[1])) in _MONTHS:
        return Period("months", 12 * _year(found[2]) + _MONTHS.index(month) + 1)
    return Period("years", int(text)) if re.fullmatch(r"(19|20)\d\d", text) else None


def _year(digits: str | None) -> int:
    if not digits:
        return 0
    if len(digits) == 4:
        return int(digits)
    return int(digits) + (1900 if int(digits) > 68 else 2000)


def first_month(period: Period) -> int:
    """The month in which a period starts, counted as `Period` counts months."""
    if period.unit == "days":
        day = datetime.date.fromordinal(period.number)
        return 12 * day.year + day.month
    if period.unit == "years":
        return 12 * period.number + 1
    return (period.number - 1) * MONTHS_IN[period.unit] + 1


def period_text(period: Period) -> str:
    """A period as `period_of` reads it."""
    if period.unit == "days":
        return datetime.date.fromordinal(period.number).isoformat()
    year, month = divmod(first_month(period) - 1, 12)
    if period.unit == "years":
        return str(year)
    if period.unit == "quarters":
        return f"{year}-Q{month // 3 + 1}"
    return f"{year}-{month + 1:02}" if year > 1 else _MONTHS[month].capitalize()


def age_of(header: str) -> Age | None:
    """The age that a header with one number in it may give."""
    text = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", vocabulary.key(header))
    text = re.sub(r"^\d{1,3} ?[-\u2013] ?(?=\d)", "", text)  # a class such as 4-6 ends at 6
    found = re.findall(r"\d+(?:\.\d+)?", text)
    if len(found) != 1:
        return None
    words = vocabulary.tokens(text.replace(found[0], " "))
    return Age(float(found[0]), unit_of_age(words), words)


def unit_of_age(words: tuple[str, ...]) -> str | None:
    """The unit that a header's words give to ages."""
    known = [_AGE_UNITS.get(word, word) for word in words if word in _AGE_UNITS | TIME_UNITS]
    return known[0] if known else None
