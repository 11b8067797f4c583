"""Cells that a workbook or a DataFrame stores with a type, as the text that the reader parses."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache

import numpy as np
import pyarrow as pa

from lifetest.models.data.labels import text_of
from lifetest.reading.cells.raw_columns import RawColumn

# What stands for a formula that was never computed, and for an error that has no usual name.
NO_VALUE, UNNAMED_ERROR = "#FORMULA!", "#ERROR!"
SECONDS_IN_DAY = 86_400

_NAMED_ERROR = re.compile(r"#N/A|#.*[!?]")
_NUMBER_TYPES = (int, float, np.integer, np.floating)
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)
_FIRST_TRUE_DATE = datetime(1900, 2, 1)  # an earlier one is a duration that ran over a day

# The parts of an Excel number format that show no part of a date or a time: quoted and escaped
# text, padding, anything in brackets but elapsed time such as [h], and some fixed words.
_FORMAT_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|am/pm|a/p|general')
# An m means minutes only in brackets, after hours or before seconds. Otherwise it is the month.
_FORMAT_OF_TIME = re.compile(r"\[m+\]|h+\]?[^a-z]*m+|m+[^a-z]*s+|h+|s+")
_FIRST_TIMESTAMP = 20_000  # days; 1954 as a date, 55 years as a duration
# The numbers of Excel's built-in formats for times.
_ELAPSED_TIME_FORMAT = 46
_CLOCK_FORMATS = (18, 19, 20, 21, 32, 33, 45, 47)


def raw_column(name: str, cells: Sequence[object]) -> RawColumn:
    """Cells of any type as text, and also as numbers where they are numbers."""
    # Encoding replaces half of a surrogate pair, which pyarrow would refuse.
    texts = [_cell_text(cell).encode(errors="replace").decode() for cell in cells]
    text = pa.array(texts, pa.string())
    numbers = np.array([_cell_number(cell) for cell in cells])
    if np.isnan(numbers).all():
        return RawColumn(name, text)
    return RawColumn(name, text, stored=numbers)


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return duration_text(cell.total_seconds())
    return text_of(cell)


def _cell_number(cell: object) -> float:
    if isinstance(cell, _NUMBER_TYPES) and not isinstance(cell, bool):
        return float(cell)
    return math.nan


def error_text(text: str) -> str:
    """An error as it is shown, such as #DIV/0!, if that can be told from a label."""
    if _NAMED_ERROR.fullmatch(text):
        return text
    return UNNAMED_ERROR


def duration_text(seconds: float) -> str:
    """H:MM:SS, with any number of hours and any fraction of a second."""
    # Days stored to 15 digits leave noise in the microseconds of a long duration.
    decimals = 6 if abs(seconds) < 1e6 else 4
    whole_seconds, fraction = f"{abs(seconds):.{decimals}f}".split(".")
    minutes, second = divmod(int(whole_seconds), 60)
    hours, minute = divmod(minutes, 60)
    text = f"{hours}:{minute:02}:{second:02}.{fraction}".rstrip("0").rstrip(".")
    if seconds < 0:
        return "-" + text
    return text


def moment_text(moment: date | time | timedelta, day_zero: datetime = _EXCEL_DAY_ZERO) -> str:
    """A date as ISO text; a time of day, or one that ran over into 1900, as a duration.

    `day_zero` is the date that the spreadsheet gives to the number 0.
    """
    if isinstance(moment, timedelta):
        return duration_text(moment.total_seconds())
    if isinstance(moment, time):
        moment = datetime.combine(day_zero, moment)
    if not isinstance(moment, datetime):
        return moment.isoformat()
    moment = moment.replace(tzinfo=None)
    if day_zero <= moment < _FIRST_TRUE_DATE:
        return duration_text((moment - day_zero).total_seconds())
    return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")


@cache
def longest_duration(number_format: str) -> float:
    """The days below which a number in this Excel format is a duration; 0 if it never is."""
    sections = _FORMAT_DECORATION.sub("", number_format.lower()).split(";")
    code = sections[0]  # that for positive numbers
    date_part, n_time_parts = _FORMAT_OF_TIME.subn("", code)
    if n_time_parts == 0 or "y" in date_part or "m" in date_part:
        return 0
    if "[" in code:  # elapsed time, as in [h]:mm
        return math.inf
    return _FIRST_TIMESTAMP  # beyond that, h:mm is the time of day of a timestamp


def built_in_format(number: int) -> str:
    """A format like the time format that Excel knows by this number; empty if it is no time."""
    if number == _ELAPSED_TIME_FORMAT:
        return "[h]:mm:ss"
    if number in _CLOCK_FORMATS:
        return "h:mm"
    return ""
