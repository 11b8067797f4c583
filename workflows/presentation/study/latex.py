"""A study's tables in LaTeX, laid out like Dutta and Kayal's, and cut to fit a page.

Each scenario has its own tables. A method has a column, under a head of three lines. A quantity in
a setting has an *entry* of two lines, such as its mean above its MSE:

                      MLE        LINEX
    (n, m)                       0.5
    Scheme                       flat
    ----------------------------------------
    (30, 10)   rate   0.667(4)   0.741(4)
    I          1      0.125(3)   0.144(3)
"""

import math
from collections.abc import Iterator, Sequence
from itertools import batched
from typing import NamedTuple

from lifetest.common.text import shortened
from lifetest.presentation import export
from lifetest.presentation.study.labels import grouped_by, quantity_label, scenario_label
from lifetest.study.results import Average, IntervalPerformance, Performance, PointPerformance

PAGE_WIDTH = 62  # characters that fit the article class at 10 points
CAPITAL_WIDTH = 1.4  # in characters
POINTS_PER_CHARACTER = 5
MIN_CAPTION_POINTS, MAX_CAPTION_POINTS = 200, 300
ENTRIES_PER_TABLE = 12
HEAD_LINES = 3
MAX_ACRONYM = 6  # letters: "boot-p" is set in capitals, but "calibrated" is a word
_BETWEEN_TABLES = "\n\\bigskip\n\\noindent\n"
_NO_FIGURE = "--"


class _Method(NamedTuple):
    """What a column is about."""

    name: str
    prior: str | None


class _Cell(NamedTuple):
    """The two figures of one method in one entry."""

    performance: Performance
    above: Average
    below: Average

    @property
    def method(self) -> _Method:
        return _Method(self.performance.estimator.method, self.performance.estimator.prior)


type _Entry = list[_Cell]  # of one quantity in one setting
type _Column = list[str]  # the text on each line, from the head down


def estimates_tables(estimates: Sequence[PointPerformance]) -> str:
    """Means above MSEs."""
    cells = [_Cell(estimate, estimate.mean, estimate.mse) for estimate in estimates]
    return _tables(cells, "Mean above MSE")


def intervals_tables(intervals: Sequence[IntervalPerformance]) -> str:
    """Lengths above coverages."""
    cells = [_Cell(interval, interval.length, interval.coverage) for interval in intervals]
    return _tables(cells, "Average length above coverage")


def _tables(cells: Sequence[_Cell], title: str) -> str:
    tables: list[str] = []
    by_scenario = grouped_by(cells, lambda cell: scenario_label(cell.performance.setting))
    for scenario, scenario_cells in by_scenario.items():
        caption = f"{title}; {scenario}. In brackets, the standard error of the last digits."
        tables += _tables_of_scenario(scenario_cells, caption)
    return _BETWEEN_TABLES.join(tables)


def _tables_of_scenario(cells: Sequence[_Cell], caption: str) -> Iterator[str]:
    """As many tables as it takes, cut first by entries and then by columns."""
    methods = _methods_in_order(cells)
    all_entries = grouped_by(
        cells, lambda cell: (cell.performance.setting.number, quantity_label(cell.performance))
    )
    for entries in batched(all_entries.values(), ENTRIES_PER_TABLE):
        stub = _stub_columns(entries)
        columns = [_method_column(method, entries) for method in methods]
        for side_by_side in _split_to_fit(columns, PAGE_WIDTH - _width(stub)):
            yield _tabular(caption, stub, side_by_side)


def _methods_in_order(cells: Sequence[_Cell]) -> list[_Method]:
    """In order of first appearance, but with a method's columns for all priors together."""
    methods = list(dict.fromkeys(cell.method for cell in cells))
    names = [method.name for method in methods]
    return sorted(methods, key=lambda method: names.index(method.name))


def _stub_columns(entries: Sequence[_Entry]) -> list[_Column]:
    """The two columns that name each entry. A plan is named only in its setting's first entry."""
    plans, quantities = ["", "(n, m)", "Scheme"], ["", "", ""]
    previous_setting = None
    for entry in entries:
        setting, label = entry[0].performance.setting, entry[0].performance.estimator.label
        if setting == previous_setting:
            plans += ["", ""]
        else:
            plans += [f"({setting.n}, {setting.m})", shortened(setting.scheme, 12)]
        quantities += [shortened(str(label.quantity), 16), shortened(label.cause or "", 16)]
        previous_setting = setting
    return [plans, quantities]


def _method_column(method: _Method, entries: Sequence[_Entry]) -> _Column:
    name, _, loss_parameter = method.name.partition(":")  # "linex:0.5" takes two lines
    heading = name.upper() if len(name) <= MAX_ACRONYM else name.title()
    column = [heading, loss_parameter, shortened(method.prior or "", 14)]
    for entry in entries:
        cell = next((cell for cell in entry if cell.method == method), None)
        if cell is None:
            column += [_NO_FIGURE, _NO_FIGURE]
        else:
            column += [_concise(cell.above), _concise(cell.below)]
    return column


def _concise(average: Average) -> str:
    """Three digits or more, with the standard error rounded up in units of the last digit.

    0.667(4) is 0.667 with a standard error of 0.004. A value below 0.001, or of 100,000 or more,
    gets a power of ten, as in 1.25(3)e-5.
    """
    value, error = average
    if value is None:
        return _NO_FIGURE
    magnitude = math.floor(math.log10(abs(value))) if value else 0
    exponent = 0 if -3 <= magnitude < 5 else magnitude
    decimals = max(2 - magnitude + exponent, 0)
    text = f"{value / 10.0**exponent:.{decimals}f}"
    if error is not None:
        last_digit = 10.0 ** (exponent - decimals)
        text += f"({math.ceil(error / last_digit):.4g})"
    if exponent:
        text += f"e{exponent}"
    return text


def _width(columns: Sequence[_Column]) -> float:
    """In characters, with one for the gap after each column."""
    return sum(max(map(_text_width, column)) + 1 for column in columns)


def _text_width(text: str) -> float:
    return len(text) * CAPITAL_WIDTH if text.isupper() else len(text)


def _split_to_fit(columns: list[_Column], room: float) -> Iterator[list[_Column]]:
    """Runs of columns that are no wider than `room`. Each run has at least one."""
    run: list[_Column] = []
    for column in columns:
        if run and _width([*run, column]) > room:
            yield run
            run = []
        run.append(column)
    yield run


def _tabular(caption: str, stub: list[_Column], columns: list[_Column]) -> str:
    all_columns = [*stub, *columns]
    lines = [export.latex_row(texts) for texts in zip(*all_columns, strict=True)]
    head = [_caption_line(caption, all_columns), *lines[:HEAD_LINES]]
    body = []
    for above, below in batched(lines[HEAD_LINES:], 2):
        body += [above, below + r" \addlinespace[2pt]"]
    alignment = "@{}l@{~~}l" + "@{~~}r" * len(columns) + "@{}"
    return export.tabular(alignment, head, body)


def _caption_line(caption: str, columns: list[_Column]) -> str:
    """A paragraph across all the columns, about as wide as they are."""
    table_points = POINTS_PER_CHARACTER * _width(columns)
    points = min(max(table_points, MIN_CAPTION_POINTS), MAX_CAPTION_POINTS)
    across = rf"\multicolumn{{{len(columns)}}}{{@{{}}p{{{points:.0f}pt}}@{{}}}}"
    return rf"{across}{{\raggedright {export.latex_cell(caption)}}} \\"
