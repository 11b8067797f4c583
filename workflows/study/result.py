"""A finished study: its summary, and LaTeX tables laid out like Dutta and Kayal's."""

from itertools import groupby
from typing import Any, ClassVar

from lifetest.models.errors import InputError, one_of
from lifetest.report import export
from lifetest.report.document import Block, Grid, Heading
from lifetest.report.wording import MISSING, figure, percentage
from lifetest.results import Findings, Frame, Result
from lifetest.study.spec import SETTING, Options
from lifetest.tables import Row, grouped

IN_FULL = 3  # settings; a larger study is summarised
_BLOCK = ("truth", "family", "masking", "t1", "t2")  # what one of the paper's tables holds fixed


class Study(Result):
    """Tidy tables `estimates`, `intervals`, `cases` and `failures`, with standard errors."""

    estimates, intervals, cases, failures = Frame(), Frame(), Frame(), Frame()
    _plots: ClassVar = {"coverage": "study.coverage", "mse": "study.mse"}

    def __init__(self, findings: Findings, options: Options) -> None:
        super().__init__(findings)
        self._options = options

    def select(self, **values: Any) -> "Study":
        """The settings with these values, as in `select(t1=0.5, scheme="I")`: for plots and LaTeX."""
        for name in values:
            one_of(name, "A setting's column", SETTING.split())
        out = Findings(notes=self.notes)
        for name, table in self._findings.tables.items():
            out.table(name, " ".join(table.columns)).rows = table.where(**values)
        if not out.tables["cases"].rows:
            raise InputError(f"No setting has {values}. See `cases` for the values in this study.")
        return Study(out, self._options)

    def _header(self) -> dict[str, Any]:
        return {
            name: getattr(self._options, name)
            for name in ("replicates", "bootstrap", "level", "seed")
        }

    def _blocks(self) -> list[Block]:
        options, settings = (
            self._options,
            [row for row in self._table("cases").rows if row["case"] == "I"],
        )
        resamples = f", each with {options.bootstrap:,} resamples" if options.bootstrap else ""
        blocks: list[Block] = [
            Heading("Monte Carlo study"),
            f"Settings: {len(settings):,}. Replicates: {options.replicates:,} for each{resamples}. Seed: "
            f"{options.seed}. Monte Carlo standard errors are in brackets.",
        ]
        if len(settings) > IN_FULL:
            return [*blocks, *self._overview()]
        for row in settings:
            shares = self._table("cases").where(setting=row["setting"])
            cases = ", ".join(f"{case['case']} {_with_error(case, 'share')}" for case in shares)
            blocks.append(
                f"Setting {row['setting']}: {_fixed(row)}; {plan_label(row)}. Cases: {cases}."
            )
            for name, columns in (
                ("estimates", ("mean", "bias", "mse")),
                ("intervals", ("length", "coverage")),
            ):
                rows = [
                    [
                        parameter_label(r),
                        method_label(r),
                        *(_with_error(r, c) for c in columns),
                        f"{r['missing']:,}",
                    ]
                    for r in sorted(
                        self._table(name).where(setting=row["setting"]), key=parameter_label
                    )
                ]
                blocks.append(
                    Grid(
                        [
                            "Quantity",
                            "Method",
                            *(c.upper() if c == "mse" else c.title() for c in columns),
                            "Missing",
                        ],
                        rows,
                    )
                )
        return blocks

    def _overview(self) -> list[Block]:
        """The MLE in each setting, and the range of each interval's coverage."""
        mle = [
            [
                str(r["setting"]),
                r["truth"],
                plan_label(r, limits=True),
                parameter_label(r),
                _with_error(r, "mean"),
                _with_error(r, "mse"),
            ]
            for r in self._table("estimates").where(method="mle")
        ]
        by_method = grouped(self._table("intervals").rows, method_label)
        coverage = [
            [
                name,
                *(
                    _with_error(pick(rows, key=lambda r: r["coverage"]), "coverage")
                    for pick in (min, max)
                ),
                f"{max(r['missing'] for r in rows):,}",
            ]
            for name, rows in by_method.items()
        ]
        return [
            Grid(
                ["Interval", "Lowest", "Highest", "Most missing"],
                coverage,
                f"Coverage of {percentage(self._options.level)} intervals over all settings",
            ),
            Grid(["Setting", "Truth", "Plan", "Quantity", "Mean", "MSE"], mle, "The MLE"),
            "The tables `estimates` and `intervals` have every method; on the command line use --out or --json.",
        ]

    def _latex(self, table: str) -> str:
        if table not in ("estimates", "intervals"):
            return super()._latex(table)
        groups = grouped(self._table(table).rows, _fixed)
        return "\n".join(
            _paper_table(title, rows, table == "estimates") for title, rows in groups.items()
        )


def method_label(row: Row) -> str:
    """A method with its prior."""
    return str(row["method"]) + ("" if row["prior"] is None else f" ({row['prior']})")


def parameter_label(row: Row) -> str:
    """A quantity with its cause."""
    return str(row["quantity"]) + ("" if row["cause"] is None else f" {row['cause']}")


def plan_label(row: Row, *, limits: bool = False) -> str:
    """A setting's (n, m) and scheme."""
    times = "".join(
        f" {name}={row[name]:g}" for name in ("t1", "t2") if limits and row[name] is not None
    )
    return f"({row['n']}, {row['m']}) {row['scheme']}{times}"


def _fixed(row: Row) -> str:
    return ", ".join(f"{name} {row[name]}" for name in _BLOCK if row[name] not in (None, 0))


def _with_error(row: Row, column: str) -> str:
    return (
        MISSING
        if row[column] is None
        else f"{figure(row[column])} ({figure(row[f'{column}_se'], 2)})"
    )


def _paper_table(title: str, rows: list[Row], points: bool) -> str:
    """Estimates: a line of means over a line of MSEs. Intervals: length beside coverage."""
    order = list(dict.fromkeys(row["method"] for row in rows))
    methods = sorted(
        dict.fromkeys((r["method"], r["prior"]) for r in rows),
        key=lambda pair: order.index(pair[0]),
    )
    lines = [["mean"], ["mse"]] if points else [["length", "coverage"]]
    width = len(methods) * len(lines[0])
    spans = "".join(
        rf" & \multicolumn{{{len(list(group)) * len(lines[0])}}}{{c}}{{{export.latex_cell(method.upper())}}}"
        for method, group in groupby(methods, key=lambda pair: pair[0])
    )
    what = "Mean above MSE" if points else "Average length (AL) and coverage probability (CP)"
    head = [
        rf"\multicolumn{{{width + 3}}}{{l}}{{{export.latex_cell(f'{what}; {title}. Standard errors in brackets.')}}} \\",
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
    body, last = [], None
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
