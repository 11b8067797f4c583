"""A study's tables in LaTeX, laid out like Dutta and Kayal's, and cut to fit a page."""

import math
from collections.abc import Iterator, Sequence
from itertools import batched

from lifetest.common.text import shortened
from lifetest.presentation import export
from lifetest.presentation.tables import Row
from lifetest.study.labels import parameter_label

WIDTH = 62  # characters that fit the article class at 10 points
ROWS = 12  # parameters in one table, each on two lines
Method = tuple[str, str | None]


def paper_table(title: str, rows: list[Row], points: bool) -> str:
    """A line of means over a line of MSEs, or of lengths over coverages."""
    order = list(dict.fromkeys(row["method"] for row in rows))
    methods = sorted(
        dict.fromkeys((r["method"], r["prior"]) for r in rows),
        key=lambda pair: order.index(pair[0]),
    )
    cells: dict[tuple[int, str], dict[Method, Row]] = {}
    for row in rows:
        cells.setdefault((row["setting"], parameter_label(row)), {})[
            row["method"], row["prior"]
        ] = row
    what = "Mean above MSE" if points else "Average length above coverage"
    caption = f"{what}; {title}. In brackets, the standard error of the last digits."
    tables = []
    for lines in batched(cells.values(), ROWS):
        stub = _stub(lines)
        columns = [
            _column(method, lines, ("mean", "mse") if points else ("length", "coverage"))
            for method in methods
        ]
        tables += [_table(caption, stub, part) for part in _packed(columns, WIDTH - _width(stub))]
    return "\n\\bigskip\n\\noindent\n".join(tables)


def _stub(lines: Sequence[dict[Method, Row]]) -> list[list[str]]:
    """The columns that name a line's plan and parameter."""
    plans, names, last = ["", "(n, m)", "Scheme"], ["", "", ""], None
    for found in lines:
        row = next(iter(found.values()))
        plans += (
            [f"({row['n']}, {row['m']})", shortened(row["scheme"], 12)]
            if row["setting"] != last
            else ["", ""]
        )
        names += [shortened(row["quantity"], 16), shortened(row["cause"] or "", 16)]
        last = row["setting"]
    return [plans, names]


def _column(
    method: Method, lines: Sequence[dict[Method, Row]], names: tuple[str, str]
) -> list[str]:
    kind, _, parameter = method[0].partition(":")
    head = [
        kind.upper() if len(kind) < 7 else kind.title(),
        parameter,
        shortened(method[1] or "", 14),
    ]
    return head + [_figure(found.get(method), name) for found in lines for name in names]


def _figure(row: Row | None, name: str) -> str:
    """0.667(4) is 0.667 with a standard error of 0.004."""
    if row is None or row[name] is None:
        return "--"
    value, error = row[name], row[f"{name}_se"]
    size = math.floor(math.log10(abs(value))) if value else 0
    power = 0 if -3 <= size < 5 else size
    places = max(2 - size + power, 0)
    last = "" if error is None else f"({math.ceil(error / 10.0 ** (power - places)):.4g})"
    return f"{value / 10.0**power:.{places}f}{last}" + (f"e{power}" if power else "")


def _width(columns: Sequence[Sequence[str]]) -> float:
    return sum(
        max(len(cell) * (1.4 if cell.isupper() else 1) for cell in each) + 1 for each in columns
    )


def _packed(columns: list[list[str]], room: float) -> Iterator[list[list[str]]]:
    part: list[list[str]] = []
    for column in columns:
        if part and _width([*part, column]) > room:
            yield part
            part = []
        part.append(column)
    yield part


def _table(caption: str, stub: list[list[str]], columns: list[list[str]]) -> str:
    lines = [export.latex_row(cells) for cells in zip(*stub, *columns, strict=True)]
    size = min(max(5 * _width([*stub, *columns]), 200), 300)
    across = rf"\multicolumn{{{2 + len(columns)}}}{{@{{}}p{{{size:.0f}pt}}@{{}}}}"
    title = rf"{across}{{\raggedright {export.latex_cell(caption)}}} \\"
    body = [line + r" \addlinespace[2pt]" * (i % 2) for i, line in enumerate(lines[3:])]
    return export.tabular("@{}l@{~~}l" + "@{~~}r" * len(columns) + "@{}", [title, *lines[:3]], body)
