"""The cells of one sheet of a workbook, whatever its format. Rows and columns count from 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError
from lifetest.reading.cells.sheet import HEAD_ROWS, MAX_ROWS

MAX_WIDTH = 2**14  # Excel's last column, XFD
_MAX_CELLS = 50_000_000  # in the rectangle from A1 to a sheet's last cell
_MAX_SPARSE_CELLS = 5_000_000  # in that rectangle, if under 1% of them hold something

type Cell = str | float | bool  # an empty string is a blank; dates and durations are text


class Block(NamedTuple):
    """A rectangle of cells that all hold one value. Most are a single cell."""

    row: int
    column: int
    height: int
    width: int
    value: Cell


class Merge(NamedTuple):
    """The first column of a merged cell, whose value is in its top row."""

    row: int
    column: int
    height: int


@dataclass
class Page:
    """A sheet as it is stored, before its header is known."""

    height: int = 0
    columns: dict[int, list[Cell]] = field(default_factory=dict)  # those in use, by position
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)

    @property
    def width(self) -> int:
        """The number of columns from A to the last one in use."""
        return max(self.columns, default=-1) + 1

    def write(self, blocks: Sequence[Block]) -> None:
        """Set these cells, growing the page to hold them."""
        bottom = max((block.row + block.height for block in blocks), default=0)
        self.height = max(self.height, bottom)
        for cells in self.columns.values():
            cells += [""] * (self.height - len(cells))
        for row, left, height, width, value in blocks:
            if (height, width) == (1, 1) and left in self.columns:  # the usual case, made quick
                self.columns[left][row] = value
                continue
            for column in range(left, left + width):
                if column not in self.columns:
                    self.columns[column] = [""] * self.height
                self.columns[column][row : row + height] = [value] * height

    def head(self) -> list[list[str]]:
        """The first rows as text, all of the page's full width."""
        rows = [[""] * self.width for _ in range(min(self.height, HEAD_ROWS))]
        for column, cells in self.columns.items():
            for row, cell in zip(rows, cells, strict=False):
                row[column] = text_of(cell)
        return rows


class Workbook(Protocol):
    """What the reader of each format gives."""

    sheet_names: list[str]
    hidden_sheets: set[str]

    def page(self, name: str) -> Page:
        """Load one sheet, or raise `TooLarge`."""


class TooLarge(InputError):
    """A sheet that is not loaded. The workbook's other sheets can still be."""


class Extent:
    """How far a sheet's cells in use reach. One stray cell can make a sheet too large to load."""

    def __init__(self) -> None:
        self._n_cells = 0
        self._height = self._width = 0
        # For the message: the column of the lowest cell and the row of the rightmost, from 1.
        self._column_of_lowest = self._row_of_rightmost = 0

    def include(self, block: Block) -> None:
        """Count these cells as in use."""
        self._n_cells += block.height * block.width
        bottom, right = block.row + block.height, block.column + block.width
        if bottom > self._height:
            self._height, self._column_of_lowest = bottom, right
        if right > self._width:
            self._width, self._row_of_rightmost = right, bottom

    def refuse_if_too_large(self, sheet_name: str) -> None:
        """Raise `TooLarge` if the cells in use lie too far apart."""
        height, width = self._height, self._width
        max_cells = min(_MAX_CELLS, max(_MAX_SPARSE_CELLS, 100 * self._n_cells))
        if height * width <= max_cells and height <= MAX_ROWS and width <= MAX_WIDTH:
            return
        lowest = cell_name(height, self._column_of_lowest)
        rightmost = cell_name(self._row_of_rightmost, width)
        far_cells = lowest if lowest == rightmost else f"{lowest} and {rightmost}"
        raise TooLarge(
            f"The sheet {sheet_name!r} reaches to {far_cells}: {height:,} rows by {width:,} "
            "columns are too many to load. Delete any stray cell there, or export the table as CSV."
        )


@dataclass
class FoldedPage:
    """A sheet as a list of blocks, which takes little memory however far they reach."""

    blocks: list[Block] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)

    def unfold(self, sheet_name: str) -> Page:
        """The page with each cell in its place, unless that would be too large."""
        extent = Extent()
        for block in self.blocks:
            extent.include(block)
        extent.refuse_if_too_large(sheet_name)
        page = Page(merges=self.merges, hidden_rows=self.hidden_rows)
        page.write(self.blocks)
        return page


def cell_name(row_number: int, column_number: int) -> str:
    """A name such as B7, from a row and a column that count from 1."""
    letters = ""
    while column_number:
        column_number, letter = divmod(column_number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row_number}"
