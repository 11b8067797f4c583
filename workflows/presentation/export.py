"""Tables as CSV and LaTeX, in which users' text stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from os import PathLike

from lifetest.common.files import atomic
from lifetest.common.text import printable
from lifetest.presentation.tables import Table

CSV_ENCODING = "utf-8-sig"  # without the mark, Excel assumes a code page
_LATEX = {char: rf"\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break, [ and * would be read as its options
    "*": "{*}",
    **{
        char: rf"\{name}{{}}"
        for char, name in zip(
            "ßæÆøØłŁœŒ", ("ss", "ae", "AE", "o", "O", "l", "L", "oe", "OE"), strict=True
        )
    },
    **{"°": r"$^\circ$", "\u00d7": r"$\times$", "±": r"$\pm$", "\u2013": "--", "\u2014": "---"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
# Each Greek letter, with the Latin letter that its capital looks like, if any.
_GREEK = {
    **dict.fromkeys(
        ("gamma", "delta", "theta", "lamda", "xi", "pi", "sigma", "upsilon", "phi", "psi", "omega"),
        "",
    ),
    **dict(
        zip(
            (
                "alpha",
                "beta",
                "epsilon",
                "zeta",
                "eta",
                "iota",
                "kappa",
                "mu",
                "nu",
                "omicron",
                "rho",
                "tau",
                "chi",
            ),
            "ABEZHIKMNOPTX",
            strict=True,
        )
    ),
}


def saved(text: str, path: str | PathLike[str] | None, encoding: str = "utf-8") -> str:
    """Return `text`, after writing it to `path` if there is one."""
    if path is not None:
        with atomic(path) as temporary:
            temporary.write_text(text, encoding=encoding, newline="")
    return text


def csv_text(table: Table) -> str:
    """Numbers keep every digit. Text that a spreadsheet would run gets a leading apostrophe."""
    stream = io.StringIO()
    rows = (map(_inert, row.values()) for row in table.rows)
    csv.writer(stream, lineterminator="\n").writerows([map(_inert, table.columns), *rows])
    return stream.getvalue()


def latex_text(table: Table) -> str:
    """A tabular for the booktabs package."""
    align = "".join(
        "l" if any(isinstance(row[name], str) for row in table.rows) else "r"
        for name in table.columns
    )
    return tabular(
        align, [latex_row(table.columns)], [latex_row(row.values()) for row in table.rows]
    )


def tabular(align: str, head: Sequence[str], body: Sequence[str]) -> str:
    """Finished lines between booktabs rules."""
    rules = [
        rf"\begin{{tabular}}{{{align}}}",
        r"\toprule",
        *head,
        r"\midrule",
        *body,
        r"\bottomrule",
    ]
    return "\n".join([*rules, r"\end{tabular}", ""])


def latex_row(cells: Iterable[object]) -> str:
    """One line of a tabular."""
    return " & ".join(map(latex_cell, cells)) + r" \\"


def latex_cell(value: object) -> str:
    """A number to four digits, or escaped text."""
    if value is None:
        return "--"
    if isinstance(value, float):
        return "$" + re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", f"{value:.4g}") + "$"
    return "".join(map(_latex_character, unicodedata.normalize("NFC", printable(str(value)))))


def _latex_character(char: str) -> str:
    """pdflatex stops at a character that its fonts lack, so each is spelt in plain LaTeX."""
    if char.isascii() or char in _LATEX:
        return _LATEX.get(char, char)
    base, *marks = list(unicodedata.normalize("NFKD", char))
    greek = re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(base, "")
    )
    if greek and greek[2].lower() in _GREEK:
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL":
            return "o" if name == "omicron" else rf"$\{name}$"
        return _GREEK[greek[2].lower()] or rf"$\{name.title()}$"
    if (
        base.isascii()
        and base.isalnum()
        and all(mark in _ACCENTS or (mark.isalnum() and mark.isascii()) for mark in marks)
    ):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}" if mark in _ACCENTS else base + mark
        return base
    return f"{{[}}U+{ord(char):04X}]"


def _inert(value: object) -> object:
    if not isinstance(value, str):
        return value
    return f"'{printable(value)}" if value.lstrip()[:1] in tuple("=+-@") else printable(value)
