"""Tables as CSV and LaTeX, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from os import PathLike

from lifetest.common.files import atomic_write
from lifetest.common.text import printable
from lifetest.presentation.latex_characters import escape_latex
from lifetest.presentation.tables import Table

CSV_ENCODING = "utf-8-sig"  # without the byte order mark, Excel assumes a code page
_FORMULA_STARTS = ("=", "+", "-", "@")
_EXPONENT = re.compile(r"e\+?(?P<minus>-?)0*(?P<digits>\d+)")  # as in 1.5e-05 or 2e+10


def write_if_path(text: str, path: str | PathLike[str] | None, encoding: str = "utf-8") -> str:
    """Return `text`, after writing it to `path` if there is one."""
    if path is not None:
        with atomic_write(path) as temporary:
            temporary.write_text(text, encoding=encoding, newline="")
    return text


def csv_text(table: Table) -> str:
    """A table as CSV, in which numbers keep every digit."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_csv_cell, table.columns))
    for row in table.rows:
        writer.writerow(map(_csv_cell, row.values()))
    return stream.getvalue()


def _csv_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{printable(value)}"
    return printable(value)


def latex_text(table: Table) -> str:
    """A table as a tabular for the booktabs package: text to the left, numbers to the right."""
    align = ""
    for column in table.columns:
        holds_text = any(isinstance(row[column], str) for row in table.rows)
        align += "l" if holds_text else "r"
    body = [latex_row(row.values()) for row in table.rows]
    return tabular(align, [latex_row(table.columns)], body)


def tabular(align: str, head: Sequence[str], body: Sequence[str]) -> str:
    """Put finished lines of LaTeX between booktabs rules. `align` is as "llr"."""
    lines = [
        rf"\begin{{tabular}}{{{align}}}",
        r"\toprule",
        *head,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def latex_row(cells: Iterable[object]) -> str:
    """One line of a tabular."""
    return " & ".join(map(latex_cell, cells)) + r" \\"


def latex_cell(value: object) -> str:
    """A number to four digits, escaped text, or a dash for None."""
    if value is None:
        return "--"
    if isinstance(value, float):
        number = _EXPONENT.sub(r" \\times 10^{\g<minus>\g<digits>}", f"{value:.4g}")
        return f"${number}$"
    return escape_latex(printable(str(value)))
