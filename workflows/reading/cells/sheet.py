"""A table of typed cells, whatever it was read from, and the limits on its size."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import pyarrow as pa
import pyarrow.compute as pc

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Account, Choice
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.parsing import parse_cells

MAX_ROWS = 10_000_000
MAX_COLUMNS = 1000
MAX_BYTES = 2**30  # of a file, and of a workbook when unpacked
HEAD_ROWS = 200  # rows searched for the header


def refuse_too_many(what: str, limit: int) -> NoReturn:
    """Refuse input that has more than `limit` of `what`, such as "rows"."""
    raise InputError(f"The input has more than {limit:,} {what}, which is the limit.")


@dataclass(frozen=True)
class Sheet:
    """Named columns, and what was learnt on the way to them."""

    columns: list[Column]
    account: Account = field(default_factory=Account)
    above: Sequence[Sequence[str]] = ()  # the rows skipped above a header that was searched for
    prose: str = ""  # the text around the table
    empty: Sequence[Column] = ()  # the named columns that hold nothing
    other_sheets: tuple[Choice, ...] = ()  # of a workbook, unless the user named this one

    def __getitem__(self, rows: Array) -> "Sheet":
        return replace(
            self,
            columns=[column[rows] for column in self.columns],
            empty=[column[rows] for column in self.empty],
        )

    @property
    def rows(self) -> Array:
        """What each row is called in messages."""
        return self.columns[0].rows

    def named(self, value: object, name: str) -> Column:
        """The column that an option names. It is an error if there is none.

        Args:
            value: The column's name, or its number from 1.
            name: The option, for the error's message.
        """
        column = self.find(value)
        if column is None:
            names = listed(column.name for column in self.columns)
            raise InputError(
                f"{option(name)} names the column {shown(value)}, but the columns with data are "
                f"{names}."
            )
        return column

    def find(self, value: object) -> Column | None:
        """The column with exactly this name, or else in another case, or else with this number."""
        text = str(value)
        matching = [column for column in self.columns if column.name == text]
        if not matching:
            key = vocabulary.comparison_key(text)
            matching = [
                column for column in self.columns if vocabulary.comparison_key(column.name) == key
            ]
        if len(matching) > 1:
            raise InputError(f"Several columns are called {text!r}. Give the column's number.")
        if not matching and text.isdecimal():
            matching = [column for column in self.columns if column.place == int(text) - 1]
        return matching[0] if matching else None

    def as_cell(self, value: object) -> str:
        """An option's value in the form in which cells are compared: "1,0" gives "1"."""
        text = text_of(value)
        values, spelling = parse_cells(pa.array([text], pa.string()))
        if not values.is_plain_number[0] or self._is_name_of_cause(text):
            return text
        if spelling.example and isinstance(value, str):  # 1,234 means what it does in the table
            for column in self.columns:
                row = pc.index(column.text, text).as_py()  # -1 if it is not there
                if row >= 0:
                    return text_of(column.values.number[row])
        return text_of(values.number[0] + 0.0)  # -0.0 + 0.0 is 0.0

    def _is_name_of_cause(self, text: str) -> bool:
        """Whether a column of causes holds this text, so that a code such as 007 must stay."""
        return any(
            text in column.as_names().distinct.cells
            for column in self.columns
            if column.title.role == "cause" and column.has_few_distinct
        )
