"""A sheet's columns with the roles that they have been given so far."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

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
PREVIOUS, NEW = "previous", "0"  # what `lower` takes in place of a column


@dataclass
class Roles:
    """Each step of the reader takes columns out of `rest`, and says why in `account`.

    `found` has the roles of `ROLES`, and these that layouts pass on: `size`, `failures` and
    `sample` of a read-out table; `shipped`, `returns` and `when` of a chart; `before`, which marks
    left-censored rows; and `headers`, the column that each stacked row came from.
    """

    sheet: Sheet
    options: Options
    rest: list[Column]
    stated: set[str]  # the words that the user says mean censoring
    found: dict[str, list[Column]] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)  # the roles that options or the layout settle
    sources: dict[str, str] = field(
        default_factory=dict
    )  # in words, for each role that was worked out
    unit: str | None = None  # of the times, if it is not their header
    running: Array | None = None  # the survivors, where the layout itself shows them
    stacked: bool = False  # whether a row of the sheet has become several, one for each column
    lower_word: str | None = None  # PREVIOUS or NEW

    @classmethod
    def of(cls, sheet: Sheet, options: Options) -> "Roles":
        """With the roles that options give."""
        stated = {vocabulary.word(sheet.typed(value)) for value in options.values("censored")}
        roles = cls(sheet, options, list(sheet.columns), stated)
        for role in ROLES:
            values = options.values(role)
            unknown = [str(value) for value in values if not sheet.find(value)]
            if role == "lower" and unknown in ([PREVIOUS], [NEW]):
                roles.lower_word, values = unknown[0], []
            elif role == "conditions" and GROUP in unknown:
                values = [value for value in values if value != GROUP]
            if values:
                roles._obey(role, values)
        if len([role for role in ("at_risk", "tested", "exposure") if roles.one(role)]) > 1:
            raise InputError(
                "Units at risk, units tested and exposure are three layouts. Give one."
            )
        return roles

    def _obey(self, role: str, values: Sequence[object]) -> None:
        columns = []
        for value in values:
            refused = role != "time" and (value is False or str(value).lower() == "none")
            if not refused or self.sheet.find(value):
                columns.append(self.sheet.named(value, role))
        # A column of times may mark its own survivors: those at the end of the test.
        shared = self.found.get("time", []) if role == "status" and self.stated else []
        if len(set(columns)) < len(columns) or set(columns) - {*self.rest, *shared}:
            raise InputError("Two options name the same column. Give each column one role.")
        self.asked.add(role)
        self.take(role, columns)

    @property
    def account(self) -> Account:
        """What the user is to be told."""
        return self.sheet.account

    @property
    def causes(self) -> tuple[str, ...] | None:
        """All the causes, if the user listed them."""
        return self.options.causes

    @property
    def time(self) -> Column:
        """The column of times, once it has been found."""
        return self.found["time"][0]

    def take(self, role: str, columns: Iterable[Column]) -> None:
        """Give columns a role."""
        self.found[role] = list(columns)
        self.drop(self.found[role])

    def drop(self, columns: Sequence[Column]) -> None:
        """Mark columns as accounted for."""
        self.rest = [column for column in self.rest if column not in columns]

    def open(self, role: str) -> bool:
        """Whether this role is still to be filled."""
        return role not in self.asked and not self.found.get(role)

    def one(self, role: str) -> Column | None:
        """The column that has this role."""
        return next(iter(self.found.get(role, [])), None)

    def named(self, *roles: str | None) -> list[Column]:
        """The unused columns whose headers suggest one of these roles."""
        return [column for column in self.rest if column.title.role in roles]

    def date_columns(self) -> list[Column]:
        """The unused columns of dates, with any that a spreadsheet left as serial numbers."""
        return [
            c
            for c in self.rest
            if c.dated or (c.title.role == "date" and (c.numeric or not c.head))
        ]

    def reorder(self, index: Array) -> None:
        """Keep these rows of every column. A row may be taken more than once."""
        self.rest = [column[index] for column in self.rest]
        self.found = {role: [c[index] for c in columns] for role, columns in self.found.items()}
        self.running = None if self.running is None else self.running[index]

    def check_decimal(self, column: Column) -> None:
        """Before a column's numbers are used, say how they were read, or ask."""
        spelling, example = column.spelling, column.spelling.example
        if spelling.unclear:
            raise Question(
                f"Column {column.name!r} has numbers such as {example}, which could be a little "
                f"over {example[:-4]} or over {example[:-4]} thousand.",
                _mark_choice(example, "."),
                _mark_choice(example, ","),
            )
        if spelling.disputed:
            self.account.doubt(
                f"Numbers such as {example} in {column.name!r} were read with the decimal mark "
                f"{spelling.decimal!r}, but another column has the other",
                _mark_choice(example, "," if spelling.decimal == "." else "."),
                confirm=confirmed_by(decimal=spelling.decimal),
            )
        if spelling.decimal == ",":
            self.account.notes.append("Numbers were read with a decimal comma.")
        if spelling.separators:
            self.account.notes.append(f"Column {column.name!r} has thousands separators.")

    def numbers(self, column: Column) -> Array:
        """A column's plain numbers, and NaN in every other cell."""
        self.check_decimal(column)
        return np.where(column.values.plain, column.values.number, np.nan)

    def counts(self, column: Column, *, blank_is_zero: bool = True) -> Array:
        """A column's numbers of units."""
        counts = self.numbers(column)
        if blank_is_zero:
            counts[column.blank] = 0
        column.refuse(~valid_counts(counts), COUNT_RULE)
        return counts


def _mark_choice(example: str, mark: str) -> Choice:
    size = f"a little over {example[:-4]}" if mark in example else f"over {example[:-4]} thousand"
    return choice(f"{example} is {size}", decimal=mark)
