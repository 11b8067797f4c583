"""A sheet's columns with the roles that they have been given so far."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading import vocabulary
from lifetest.reading.account import Account
from lifetest.reading.sheet import Column, Sheet

ROLES = (
    "time",
    "cause",
    "status",
    "count",
    "removed",
    "start",
    "end",
    "lower",
    "upper",
    "entry",
    "conditions",
)


@dataclass
class Roles:
    """Each step of the reader takes columns out of `rest`, and says why in `account`."""

    sheet: Sheet
    rest: list[Column]
    stated: set[str]  # the words that the user says mean censoring
    causes: tuple[str, ...] | None
    decimal: str | None
    account: Account
    found: dict[str, list[Column]] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)  # the roles that options have settled
    sources: dict[str, str] = field(default_factory=dict)  # for a role made from several columns
    unit: str | None = None  # of the times, if it is not their header
    running: Array | None = None  # the survivors, where the layout itself shows them

    def obey(self, options: Mapping[str, Sequence[object]]) -> None:
        """Give the columns that options name their roles."""
        for role, values in options.items():
            columns = []
            for value in values:
                refused = role != "time" and (value is False or str(value).lower() == "none")
                if not refused or self.sheet.find(value):
                    columns.append(self.sheet.named(value, role))
            # A column of times may mark its own survivors: those at the end of the test.
            shared = self.found.get("time", []) if role == "status" and self.stated else []
            if len(set(columns)) < len(columns) or set(columns) - {*self.rest, *shared}:
                raise InputError("Two options name the same column. Give each column one role.")
            if values:
                self.asked.add(role)
                self.take(role, columns)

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

    def is_stated(self, column: Column) -> bool:
        """Whether --censored names this column, as one that holds only survivors."""
        return vocabulary.word(column.name) in self.stated

    def reorder(self, index: Array) -> None:
        """Keep these rows of every column. A row may be taken more than once."""
        self.rest = [column[index] for column in self.rest]
        self.found = {role: [c[index] for c in columns] for role, columns in self.found.items()}
        self.running = None if self.running is None else self.running[index]

    @property
    def numbers(self) -> list[Column]:
        """The columns of counts."""
        return [*self.found.get("count", []), *self.found.get("removed", [])]

    @property
    def time(self) -> Column:
        """The column of times, once it has been found."""
        return self.found["time"][0]
