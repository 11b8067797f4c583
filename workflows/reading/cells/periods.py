"""Calendar periods such as Jan 2024, and ages in headers such as Month 3 or 168 h."""

import datetime
import re
from typing import NamedTuple

from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.vocabulary import TIME_UNITS

MONTHS_IN = {"months": 1, "quarters": 3, "years": 12}

# Words in the headers of warranty charts and read-out tables.
RUNNING_TOTAL = vocabulary.word_set("cumulative cum cumul accumulated todate")
RETURNS = vocabulary.FAILURE | vocabulary.word_set(
    "return returns returned claim claims rej reject rejects rejected rma rmas"
)
PERIOD_WORDS = vocabulary.word_set("month year date week quarter period")
MONEY = vocabulary.word_set("value amount cost costs price revenue")
PLURAL_FAILURES = vocabulary.word_set("fails failures events rejects returns claims")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_GERMAN_MONTHS = {"mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
_SPANISH_MONTHS = {"ene": "jan", "abr": "apr", "ago": "aug", "dic": "dec"}
_ENGLISH_MONTH = _GERMAN_MONTHS | _SPANISH_MONTHS
_NUMBERED_PERIODS = (
    (r"(?P<year>(?:19|20)\d\d)[-/.m \u5e74](?P<part>\d\d?)\u6708?", "months"),  # 2024-03
    (r"(?P<part>\d\d?)[-/.](?P<year>(?:19|20)\d\d)", "months"),  # 3/2024
    (r"(?P<year>(?:19|20)\d\d)(?P<part>\d\d)", "months"),  # 202403
    (r"(?:fy ?)?(?P<year>\d{4}|\d\d)[-/ ]?q(?P<part>\d)", "quarters"),  # FY24 Q1
    (r"q(?P<part>\d)[-/ ']*(?P<year>\d{4}|\d\d)", "quarters"),  # Q1 2024
    (r"(?P<part>\d)q[-/ ']*(?P<year>\d{4}|\d\d)", "quarters"),  # 1Q24
)
_LAST_SHORT_YEAR = 68  # as in strptime, 68 is 2068 and 69 is 1969

# MIS, MOP and MOB are months in service, of production and on book.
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
# Words that may stand beside an age, as in "Failures after 168 h".
_AROUND_AGES = (
    RETURNS
    | RUNNING_TOTAL
    | vocabulary.word_set("age period p in at after by service total readout")
)


class Period(NamedTuple):
    """A calendar period."""

    unit: str  # "days", "months", "quarters" or "years"; a week is given as its Monday
    number: int  # rises by 1 from one to the next; up to 12 for a month with no year


class Age(NamedTuple):
    """An age in a header."""

    number: float
    unit: str | None
    words: tuple[str, ...]  # the rest of the header

    @property
    def is_sure(self) -> bool:
        """Whether every word fits an age, as in "Month 3" but not in "Rig 3"."""
        units = [word for word in self.words if word not in _AROUND_AGES]
        single_letters = [word for word in units if len(word) == 1]
        if len(single_letters) > 1:  # H2S is neither hours nor seconds
            return False
        return all(word in _AGE_UNITS or word in TIME_UNITS for word in units)

    @property
    def is_terse(self) -> bool:
        """Whether it is only a letter and a number, as D1, which may name much else."""
        return len(self.words) == 1 and len(self.words[0]) == 1


def period_of(cell: str) -> Period | None:
    """The calendar period that a cell or a header names, or None if it names none."""
    text = vocabulary.comparison_key(cell)
    for read in (_iso_day, _iso_week, _numbered_period, _named_month, _whole_year):
        period = read(text)
        if period is not None:
            return period
    return None


def _iso_day(text: str) -> Period | None:
    """A day such as 2024-03-01, also with the time of midnight that a timestamp adds."""
    match = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:[ t]00:00.*)?", text)
    if match is None:
        return None
    year, month, day = map(int, match.groups())
    try:
        return Period("days", datetime.date(year, month, day).toordinal())
    except ValueError:
        return None


def _iso_week(text: str) -> Period | None:
    """The Monday of a week such as 2024-W09."""
    match = re.fullmatch(r"(\d{4})[-/ ]?w(\d\d)", text)
    if match is None:
        return None
    year, week = map(int, match.groups())
    first_monday = datetime.date.fromisocalendar(max(year, datetime.MINYEAR), week=1, day=1)
    return Period("days", first_monday.toordinal() + 7 * (week - 1))


def _numbered_period(text: str) -> Period | None:
    """A month such as 2024-03, or a quarter such as Q1 2024."""
    for pattern, unit in _NUMBERED_PERIODS:
        match = re.fullmatch(pattern, text)
        per_year = 12 // MONTHS_IN[unit]
        if match and 1 <= int(match["part"]) <= per_year:
            return Period(unit, _full_year(match["year"]) * per_year + int(match["part"]))
    return None


def _named_month(text: str) -> Period | None:
    """A month such as Mar-24 or March, known by its first three letters."""
    match = re.fullmatch(r"(?P<month>[^\W\d]{3})[^\W\d]{0,6}\.?[-/ ']*(?P<year>\d\d|\d{4})?", text)
    if match is None:
        return None
    month = _ENGLISH_MONTH.get(match["month"], match["month"])
    if month not in _MONTHS:
        return None
    year = _full_year(match["year"]) if match["year"] else 0
    return Period("months", 12 * year + _MONTHS.index(month) + 1)


def _whole_year(text: str) -> Period | None:
    """A year from 1900 to 2099."""
    if re.fullmatch(r"(19|20)\d\d", text):
        return Period("years", int(text))
    return None


def _full_year(digits: str) -> int:
    """The year that four digits, or the last two, stand for."""
    year = int(digits)
    if len(digits) == 4:
        return year
    if year <= _LAST_SHORT_YEAR:
        return 2000 + year
    return 1900 + year


def first_month(period: Period) -> int:
    """The month in which a period starts, as 12 * year + month, with January as 1."""
    if period.unit == "days":
        day = datetime.date.fromordinal(period.number)
        return 12 * day.year + day.month
    if period.unit == "years":
        return 12 * period.number + 1
    return (period.number - 1) * MONTHS_IN[period.unit] + 1


def period_text(period: Period) -> str:
    """A period as text that `period_of` reads back: 2024-03-01, 2024-03, Mar, 2024-Q1 or 2024."""
    if period.unit == "days":
        return datetime.date.fromordinal(period.number).isoformat()
    year, months_into_year = divmod(first_month(period) - 1, 12)
    if period.unit == "years":
        return str(year)
    if period.unit == "quarters":
        return f"{year}-Q{months_into_year // 3 + 1}"
    if year <= 1:  # months with no year, which may have run on past December
        return _MONTHS[months_into_year].capitalize()
    return f"{year}-{months_into_year + 1:02}"


def age_of(header: str) -> Age | None:
    """The age that a header such as "1,000 h" may give; None unless it holds just one number."""
    text = vocabulary.comparison_key(header)
    text = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text)  # separators of thousands
    text = re.sub(r"^\d{1,3} ?[-\u2013] ?(?=\d)", "", text)  # a class such as 4-6 ends at 6
    numbers = re.findall(r"\d+(?:\.\d+)?", text)
    if len(numbers) != 1:
        return None
    words = vocabulary.tokens(text.replace(numbers[0], " "))
    return Age(float(numbers[0]), unit_of_age(words), words)


def unit_of_age(words: tuple[str, ...]) -> str | None:
    """The first unit among a header's words, spelt out if it is one of the calendar or hours."""
    for word in words:
        if word in _AGE_UNITS:
            return _AGE_UNITS[word]
        if word in TIME_UNITS:
            return word
    return None
