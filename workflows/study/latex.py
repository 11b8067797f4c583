"""A study's tables in LaTeX, laid out like Dutta and Kayal's."""

from itertools import groupby
from typing import Any

from lifetest.common import export
from lifetest.common.tables import Row
from lifetest.common.wording import figure
from lifetest.study.labels import parameter_label


def paper_table(title: str, rows: list[Row], points: bool) -> str:
    """Estimates: a line of means over a line of MSEs. Intervals: length beside coverage."""
    order = list(dict.fromkeys(row["method"] for row in rows))
    methods = sorted(
        dict.fromkeys((r["method"], r["prior"]) for r in rows),
        key=lambda pair: order.index(pair[0]),
    )
    lines = [["mean"], ["mse"]] if points else [["length", "coverage"]]
    width = len(methods) * len(lines[0])
    spans = "".join(
        " & " + _across(len(list(group)) * len(lines[0]), "c", method.upper())
        for method, group in groupby(methods, key=lambda pair: pair[0])
    )
    what = "Mean above MSE" if points else "Average length (AL) and coverage probability (CP)"
    head = [
        _across(width + 3, "l", f"{what}; {title}. Standard errors in brackets.") + r" \\",
        rf"& &{spans} \\",
        export.latex_row(
            [
                "(n, m)",
                "Scheme",
                "",
                *(
                    f"{prior or ''} {tag}".strip()
                    for _, prior in methods
                    for tag in ([""] if points else ["AL", "CP"])
                ),
            ]
        ),
    ]
    cells: dict[tuple[int, str], dict[Any, Row]] = {}
    for row in rows:
        cells.setdefault((row["setting"], parameter_label(row)), {})[
            row["method"], row["prior"]
        ] = row
    body: list[str] = []
    last = None
    for (setting, parameter), found in cells.items():
        first = next(iter(found.values()))
        start = [f"({first['n']}, {first['m']})", first["scheme"]] if setting != last else ["", ""]
        body += [r"\addlinespace"] if last not in (None, setting) else []
        for i, columns in enumerate(lines):
            values = [
                _latex_figure(found.get(method), column) for method in methods for column in columns
            ]
            body.append(export.latex_row([*(["", "", ""] if i else [*start, parameter]), *values]))
        last = setting
    return export.tabular("lll" + "r" * width, head, body)


def _latex_figure(row: Row | None, column: str) -> str | None:
    if row is None or row[column] is None:
        return None
    return f"{figure(row[column], 3)} ({figure(row[f'{column}_se'], 1)})"


def _across(columns: int, align: str, text: str) -> str:
    return rf"\multicolumn{{{columns}}}{{{align}}}{{{export.latex_cell(text)}}}"
