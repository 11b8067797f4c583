"""A finished study: its tables and its summary."""

from collections.abc import Mapping
from dataclasses import dataclass

from lifetest.common.dialect import option
from lifetest.common.text import MISSING, figure
from lifetest.models.errors import InputError, one_of
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.tables import Row, grouped
from lifetest.presentation.wording import percentage
from lifetest.study.labels import fixed_label, method_label, parameter_label, plan_label
from lifetest.study.latex import paper_table
from lifetest.study.spec import SETTING, Options

IN_FULL = 3  # settings; a larger study is summarised


@dataclass(frozen=True, eq=False)
class StudyRecord(Record):
    """Tidy tables `estimates`, `intervals`, `cases` and `failures`, with standard errors."""

    findings: Findings
    options: Options

    def select(self, values: Mapping[str, object]) -> "StudyRecord":
        """The settings with these values."""
        for name in values:
            one_of(name, "A setting's column", [*SETTING.split(), "plan"])
        out = Findings(notes=list(self.findings.notes))
        for name, table in self.findings.tables.items():
            out.table(name, " ".join(table.columns)).rows = table.where(**values)
        if not out.tables["cases"].rows:
            raise InputError(f"No setting has {values}. See `cases` for the values in this study.")
        return StudyRecord(out, self.options)

    def header(self) -> dict[str, object]:
        return {
            name: getattr(self.options, name)
            for name in ("replicates", "bootstrap", "level", "seed")
        }

    def blocks(self) -> list[Block]:
        options, settings = (
            self.options,
            [row for row in self.table("cases").rows if row["case"] == "I"],
        )
        resamples = f", each with {options.bootstrap:,} resamples" if options.bootstrap else ""
        blocks: list[Block] = [
            Heading("Monte Carlo study"),
            f"Settings: {len(settings):,}. Replicates: {options.replicates:,} for "
            f"each{resamples}. Seed: {options.seed}. Monte Carlo standard errors are in brackets.",
        ]
        if len(settings) > IN_FULL:
            return [*blocks, *self._overview()]
        for row in settings:
            shares = self.table("cases").where(setting=row["setting"])
            cases = ", ".join(f"{case['case']} {_with_error(case, 'share')}" for case in shares)
            blocks.append(
                f"Setting {row['setting']}: {fixed_label(row)}; {plan_label(row)}. Cases: {cases}."
            )
            for name, columns in (
                ("estimates", ("mean", "bias", "mse")),
                ("intervals", ("length", "coverage", "lower_miss", "upper_miss")),
            ):
                rows = [
                    [
                        parameter_label(r),
                        method_label(r),
                        *(_with_error(r, c) for c in columns),
                        f"{r['missing']:,}",
                    ]
                    for r in sorted(
                        self.table(name).where(setting=row["setting"]), key=parameter_label
                    )
                ]
                blocks.append(
                    Grid(
                        [
                            "Quantity",
                            "Method",
                            *(
                                c.upper() if c == "mse" else c.replace("_", " ").capitalize()
                                for c in columns
                            ),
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
            for r in self.table("estimates").where(method="mle")
        ]
        by_method = grouped(self.table("intervals").rows, method_label)
        coverage = [
            [
                name,
                *(
                    _with_error(pick(rows, key=lambda r: r["coverage"] or 0), "coverage")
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
                f"Coverage of {percentage(self.options.level)} intervals over all settings",
            ),
            Grid(["Setting", "Truth", "Plan", "Quantity", "Mean", "MSE"], mle, "The MLE"),
            f"The tables `estimates` and `intervals` have every method. {option('out')} writes "
            "them to a folder.",
        ]

    def latex(self, table: str) -> str:
        if table not in ("estimates", "intervals"):
            return super().latex(table)
        groups = grouped(self.table(table).rows, fixed_label)
        return "\n\\bigskip\n\\noindent\n".join(
            paper_table(title, rows, table == "estimates") for title, rows in groups.items()
        )


def _with_error(row: Row, column: str) -> str:
    return (
        MISSING
        if row[column] is None
        else f"{figure(row[column])} ({figure(row[f'{column}_se'], 2)})"
    )
