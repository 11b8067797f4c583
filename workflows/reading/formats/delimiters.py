"""How lines of text are split into cells, and which delimiter a file uses."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError
from lifetest.reading.cells.names import UNUSED_ROLES, role_of
from lifetest.reading.cells.values import could_be_data
from lifetest.reading.formats.header import TableStart, find_header

type Rows = list[list[str]]

ANY_SPACE = " "  # any white space
WIDE_SPACE = "  "  # two or more spaces, so that a cell may hold single ones
NO_DELIMITER = "\0"  # a single column
# In order of preference, where they split a file equally well.
_DELIMITERS = ("\t", ";", ",", "|", "\N{FULLWIDTH COMMA}", WIDE_SPACE, ANY_SPACE, NO_DELIMITER)
# A cell between white space: either in quotes, or bare.
_CELL_PATTERNS = {
    ANY_SPACE: re.compile(r'"([^"]*)"(?!\S)|(\S+)'),
    WIDE_SPACE: re.compile(r'"([^"]*)"(?! ?\S)|(\S+(?: \S+)*)'),
}


class Split(NamedTuple):
    """The first lines of a file, split by its delimiter."""

    delimiter: str
    rows: Rows


class _Score(NamedTuple):
    """How well a delimiter splits a file. Each field only breaks ties in those before it."""

    gives_data: bool  # whether it splits the rows, and most of them then hold a number
    fits_header: bool
    n_roles: int  # of use, that the header names
    matches_header_width: bool


_WORST_SCORE = _Score(gives_data=False, fits_header=False, n_roles=-1, matches_header_width=False)


def split_head(lines: list[str], header_option: int | None) -> Split:
    """Find the delimiter of a file's first lines, and split them by it.

    `header_option` is the header's row number, if the user gave it.
    """
    candidates: Sequence[str] = _DELIMITERS
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):  # a line that Excel obeys
        candidates = [stated[1]]
    commented = _split_with_header_in_comment(lines, candidates)
    if commented is not None:
        return commented
    return _best_split(lines, candidates, header_option)


def is_white_space(delimiter: str) -> bool:
    """Whether the delimiter is a run of white space, which cannot show an empty cell."""
    return delimiter in (ANY_SPACE, WIDE_SPACE)


def split_lines(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Rows:
    """The cells of each row. With `strict`, a quote that is misplaced or left open is an error."""
    rows: Rows = []
    if is_white_space(delimiter):
        for line in lines:
            cells = _CELL_PATTERNS[delimiter].findall(line)
            rows.append([quoted or bare for quoted, bare in cells])
        return rows
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict):
            rows.append(row)
    except csv.Error as error:
        raise InputError(
            f"Row {len(rows) + 1} cannot be split into cells ({error}). Is a quote left open?"
        ) from None
    return rows


def column_names(head: Rows, start: TableStart, lines: list[str]) -> list[str]:
    """A name for each column. They are empty if there is no header.

    Args:
        head: The first rows of the file.
        start: Where the table starts among them.
        lines: The same rows before they were split.
    """
    rows = [row for row in head[start.first_data_row :] if any(row)]
    if start.header_row is None:
        return [""] * max(map(len, rows), default=0)
    names = head[start.header_row]
    if _has_row_labels(rows, len(names), lines[start.first_data_row :]):
        return ["index", *names]
    return names


def _has_row_labels(rows: Rows, n_names: int, lines: list[str]) -> bool:
    """Whether each row starts with a label that has no heading, as R and pandas may write it.

    Args:
        rows: The first rows of data.
        n_names: The number of cells in the header.
        lines: The rows of data before they were split, which still show their quotes.
    """
    if not rows or not all(len(row) == n_names + 1 and row[-1] for row in rows):
        return False
    labels = [row[0] for row in rows]
    if len(set(labels)) < len(labels):
        return False
    if all(line.startswith('"') for line in lines if line.strip()):
        return True
    from_zero = [str(i) for i in range(len(rows))]
    from_one = [str(i + 1) for i in range(len(rows))]
    # Under a single name, "1,5" and "2,25" are numbers with a decimal comma.
    return n_names > 1 and labels in (from_zero, from_one)


def _best_split(lines: list[str], candidates: Sequence[str], header_option: int | None) -> Split:
    """The lines split by the candidate delimiter that scores best."""
    text = "".join(lines)
    possible = [
        delimiter
        for delimiter in candidates
        if delimiter in text or delimiter in (ANY_SPACE, NO_DELIMITER)
    ]
    n_filled_lines = len([line for line in lines if line.strip()])
    if n_filled_lines == 1 and re.search(r"[,;][^\W\d]", lines[0]):
        # In a header with no rows, the 4 of "Month 4" is no time.
        possible = [delimiter for delimiter in possible if delimiter != ANY_SPACE]
    scores = {
        delimiter: _score(lines, delimiter, header_option) for delimiter in possible or candidates
    }
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return Split(best, split_lines(lines, best))


def _score(lines: list[str], delimiter: str, header_option: int | None) -> _Score:
    """Prefer the delimiter under which rows fit a header of several known names."""
    try:
        head = split_lines(lines, delimiter)
        start = find_header(head, header_option)
    except InputError:
        return _WORST_SCORE
    rows = [row for row in head[start.first_data_row :] if any(row)]
    if not rows:
        return _WORST_SCORE
    rows_with_data = [row for row in rows if any(map(could_be_data, row))]
    mostly_data = len(rows_with_data) > len(rows) / 2
    has_header = start.header_row is not None
    if delimiter == NO_DELIMITER:  # "1,5" on every line with no header may be one number or two
        return _Score(mostly_data, fits_header=has_header, n_roles=0, matches_header_width=False)

    names = column_names(head, start, lines)
    if len(names) < 2:
        return _WORST_SCORE
    widths = [len(row) for row in rows]
    usual_width = float(np.median(widths))
    # Single spaces cut any title into words, so the roles among those count for nothing.
    n_roles = 0 if delimiter == ANY_SPACE else len(_useful_roles(names))
    if delimiter == ANY_SPACE and not has_header:  # a title over one column has spaces too
        splits_rows = usual_width > 1
    else:
        splits_rows = max(widths) > 1 or n_roles > 1
    cuts_cells_apart = is_white_space(delimiter) and usual_width > len(names)
    return _Score(
        gives_data=mostly_data and splits_rows,
        fits_header=not cuts_cells_apart,
        n_roles=n_roles,
        matches_header_width=usual_width == len(names),
    )


def _useful_roles(names: list[str]) -> set[str | None]:
    """The roles such as time and status that these names suggest."""
    return {role_of(name) for name in names} - UNUSED_ROLES


def _split_with_header_in_comment(lines: list[str], candidates: Sequence[str]) -> Split | None:
    """The split of a file whose names stand in a comment, as NumPy writes them; otherwise None.

    The comment may have a delimiter of its own, as in "# time, status" over "350 1".
    """
    comments = list(takewhile(_is_comment_or_empty, lines))
    if not any(comment.strip() for comment in comments) or len(comments) == len(lines):
        return None
    delimiter, rows = _best_split(lines[len(comments) :], candidates, header_option=0)
    width = len(rows[0])
    starts_with_data = width > 1 and any(map(could_be_data, rows[0]))
    if not starts_with_data or find_header(rows, None).header_row is not None:
        return None

    for i, comment in reversed(list(enumerate(comments))):
        # Under a title, "# unit" is a comment. Alone, "# parts" may be a number of parts.
        sign_misleads = len(comments) > 1 and role_of(comment.split(delimiter)[0]) == "count"
        has_same_width = len(_split_line(comment, delimiter)) == width
        if has_same_width and delimiter != ANY_SPACE and not sign_misleads:
            return None  # it is a header as it stands
        names = _names_in_comment(comment, delimiter, width)
        if names is not None:
            titles = [[title.strip()] for title in comments[:i]]
            blanked: Rows = [[] for _ in comments[i + 1 :]]  # so that rows keep their numbers
            return Split(delimiter, [*titles, names, *blanked, *rows])
    return None


def _is_comment_or_empty(line: str) -> bool:
    return line.startswith(("#", "%")) or not line.strip()


def _names_in_comment(comment: str, data_delimiter: str, width: int) -> list[str] | None:
    """The `width` names in a comment, if some delimiter gives that many, and one has a role."""
    text = re.sub(r"(?i)^[#%\s]+((columns|fields):\s*)?", "", comment).strip()
    for delimiter in (data_delimiter, *_DELIMITERS):
        names = _split_line(text, delimiter)
        if len(names) == width and _useful_roles(names):
            return names
    return None


def _split_line(line: str, delimiter: str) -> list[str]:
    return split_lines([line], delimiter)[0]
