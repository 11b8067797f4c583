"""A sheet's columns with the roles that they have been given so far."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lifetest.models.data.columns import COUNT_RULE, valid_counts
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Account, Choice, Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.options import ROLES, Options

GROUP = "group"  # the condition that says which column a time stood in
# What the option `lower` takes in place of a column: a failure lies after the previous
# inspection, or at any age since the unit was new.
PREVIOUS, NEW = "previous", "0"


@dataclass
class Roles:
    """The state of one reading. Each step gives unused columns a role, and says why in `account`.

    The roles are those of `ROLES`, and these that one layout passes on to a later step:

        size, failures, sample    of a read-out table
        shipped, returns, when    of a warranty chart
        before                    marks the left-censored rows
        headers                   says which column each stacked row came from
    """

    sheet: Sheet
    options: Options
    # The columns that have no role yet.
    unused: list[Column]
    # The words that the user's option `censored` gives as marks of survivors.
    user_marks: set[str]
    # The columns of each role. Most roles have one.
    by_role: dict[str, list[Column]] = field(default_factory=dict)
    # The roles that an option or a layout has settled, perhaps as "none". They are not sought.
    settled: set[str] = field(default_factory=set)
    # For a role whose values were worked out, and are no column of the sheet: from what, in words.
    sources: dict[str, str] = field(default_factory=dict)
    # The unit of the times, if it is not their header.
    unit: str | None = None
    # Which rows are survivors, where the layout itself shows it, as a missing end date does.
    layout_survivors: Array | None = None
    # Whether a row of the sheet has become several, one for each column of times.
    stacked: bool = False
    # PREVIOUS or NEW, if the option `lower` is one of those.
    lower_word: str | None = None

    @classmethod
    def from_options(cls, sheet: Sheet, options: Options) -> "Roles":
        """Start a reading, with the roles that the options give."""
        marks = {
            vocabulary.lookup_form(sheet.as_cell(value)) for value in options.values("censored")
        }
        roles = cls(sheet, options, list(sheet.columns), marks)
        for role in ROLES:
            values = options.values(role)
            not_columns = [str(value) for value in values if not sheet.find(value)]
            if role == "lower" and not_columns in ([PREVIOUS], [NEW]):
                roles.lower_word = not_columns[0]
                continue
            if role == "conditions" and GROUP in not_columns:  # stacking will make that column
                values = [value for value in values if value != GROUP]
            if values:
                roles._apply_option(role, values)
        layouts = [role for role in ("at_risk", "tested", "exposure") if roles.column_for(role)]
        if len(layouts) > 1:
            raise InputError(
                "Units at risk, units tested and exposure are three layouts. Give one."
            )
        return roles

    def _apply_option(self, role: str, values: Sequence[object]) -> None:
        """Give a role to the columns that its option names. "none" leaves it empty for good."""
        columns = []
        for value in values:
            says_none = role != "time" and (value is False or str(value).lower() == "none")
            if not says_none or self.sheet.find(value):  # a column may be called None
                columns.append(self.sheet.named(value, role))
        available = set(self.unused)
        if role == "status" and self.user_marks:
            # A column of times may mark its own survivors: those at the end of the test.
            available.update(self.by_role.get("time", []))
        named_twice = len(set(columns)) < len(columns)
        if named_twice or not available.issuperset(columns):
            raise InputError("Two options name the same column. Give each column one role.")
        self.settled.add(role)
        self.take(role, columns)

    @property
    def account(self) -> Account:
        """What the user is to be told."""
        return self.sheet.account

    @property
    def causes(self) -> tuple[str, ...] | None:
        """All the causes, if the user listed them."""
        return self.options.causes

    @cached_property
    def cause_words(self) -> set[str]:
        """The causes that the user listed, as words to compare with cells; empty if none."""
        return {vocabulary.lookup_form(name) for name in self.causes or ()}

    @property
    def time(self) -> Column:
        """The column of times, once it has been found."""
        return self.by_role["time"][0]

    def take(self, role: str, columns: Iterable[Column]) -> None:
        """Give columns a role, in place of any that had it."""
        self.by_role[role] = list(columns)
        self.set_aside(self.by_role[role])

    def set_aside(self, columns: Sequence[Column]) -> None:
        """Mark columns as accounted for, so that no later step considers them."""
        self.unused = [column for column in self.unused if column not in columns]

    def is_open(self, role: str) -> bool:
        """Whether a column is still to be sought for this role."""
        return role not in self.settled and not self.by_role.get(role)

    def column_for(self, role: str) -> Column | None:
        """The column that has this role, or the first of several; None if there is none."""
        return next(iter(self.by_role.get(role, [])), None)

    def suggested_as(self, *roles: str | None) -> list[Column]:
        """The unused columns whose headers suggest one of these roles. None: an unknown header."""
        return [column for column in self.unused if column.title.role in roles]

    def date_columns(self) -> list[Column]:
        """The unused columns of dates."""
        return [column for column in self.unused if _could_be_dates(column)]

    def take_rows(self, index: Array) -> None:
        """Keep these rows of every column. A row may be taken more than once."""

        def reordered(columns: list[Column]) -> list[Column]:
            return [column[index] for column in columns]

        self.unused = reordered(self.unused)
        self.by_role = {role: reordered(columns) for role, columns in self.by_role.items()}
        if self.layout_survivors is not None:
            self.layout_survivors = self.layout_survivors[index]

    def check_decimal(self, column: Column) -> None:
        """Before a column's numbers are used, say how a cell such as 1,234 was read, or ask."""
        spelling = column.spelling
        example = spelling.example
        if spelling.unclear:
            leading = _leading_digits(example)
            raise Question(
                f"Column {column.name!r} has numbers such as {example}, which could be a little "
                f"over {leading} or over {leading} thousand.",
                _decimal_choice(example, "."),
                _decimal_choice(example, ","),
            )
        if spelling.disputed:
            other_mark = "," if spelling.decimal == "." else "."
            self.account.doubt(
                f"Numbers such as {example} in {column.name!r} were read with the decimal mark "
                f"{spelling.decimal!r}, but another column has the other",
                _decimal_choice(example, other_mark),
                confirm=confirmed_by(decimal=spelling.decimal),
            )
        if spelling.decimal == ",":
            self.account.notes.append("Numbers were read with a decimal comma.")
        if spelling.separators:
            self.account.notes.append(f"Column {column.name!r} has thousands separators.")

    def numbers(self, column: Column) -> Array:
        """A column's plain numbers, and NaN in every other cell."""
        self.check_decimal(column)
        return np.where(column.values.is_plain_number, column.values.number, np.nan)

    def counts(self, column: Column, *, blank_is_zero: bool = True) -> Array:
        """A column's numbers of units. Any cell that is no such number is refused."""
        counts = self.numbers(column)
        if blank_is_zero:
            counts[column.blank] = 0
        column.refuse(~valid_counts(counts), COUNT_RULE)
        return counts


def _could_be_dates(column: Column) -> bool:
    """Whether the cells are dates or, under a date's header, serial numbers or all blank."""
    if column.holds_dates:
        return True
    return column.title.role == "date" and (column.holds_numbers or not column.first_cells)


def _leading_digits(example: str) -> str:
    """The 12 of 12,345: what stands before the mark and its three digits."""
    return example[:-4]


def _decimal_choice(example: str, mark: str) -> Choice:
    """The choice of a decimal mark, worded by what it makes of a cell such as 1,234."""
    leading = _leading_digits(example)
    if mark in example:
        return choice(f"{example} is a little over {leading}", decimal=mark)
    return choice(f"{example} is over {leading} thousand", decimal=mark)
