"""The tables, message and summary of `calibrate`."""

from lifetest.analysis.results import Label
from lifetest.analysis.steps import check_reading
from lifetest.common.text import figure
from lifetest.diagnosis.calibration import RANKED_DRAWS, CalibrationCheck, CalibrationRun
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.document import Block, CheckLine, Grid, Heading, Verdicts
from lifetest.presentation.fit.checks import check_line
from lifetest.presentation.record import Findings, Record, checks_table
from lifetest.presentation.tables import Table
from lifetest.presentation.wording import probability, subject


class CalibrationRecord(Record[CalibrationRun]):
    """The verdict in `checks`, a p-value for each quantity in `tests`, and all the `ranks`."""

    @classmethod
    def of(cls, run: CalibrationRun) -> "CalibrationRecord":
        """With its tables and notes."""
        tests, ranks = [], []
        for test in run.tests:
            quantity, cause = str(_name_with_condition(test.label)), test.label.cause
            tests.append((quantity, cause, test.p))
            ranks += [(i, quantity, cause, rank) for i, rank in enumerate(test.ranks)]
        verdict = CheckLine(run.check.name, run.check.verdict, _message(run.check))
        tables = {
            "tests": Table(("quantity", "cause", "p"), tests),
            "ranks": Table(("replicate", "quantity", "cause", "rank"), ranks),
            "checks": checks_table([verdict, *map(check_line, check_reading(run.data))]),
        }
        return cls(run, Findings(tables, _notes(run), run.data.reading))

    def blocks(self) -> list[Block]:
        rows = [[ranked_subject(test.label), figure(test.p, 2)] for test in self.result.tests]
        return [
            Heading("Simulation-based calibration"),
            Verdicts(self.findings.checks),
            Grid(["Ranks of", "p"], rows),
        ]


def ranked_subject(label: Label) -> str:
    """What was ranked, as it stands in a sentence: "the scale, Volts=5 of cause A"."""
    return subject(Label(_name_with_condition(label), label.cause))


def _name_with_condition(label: Label) -> QuantityName:
    """These tables have no column for a condition, so it joins the name: "scale, Volts=5"."""
    if not label.condition:
        return label.quantity
    return QuantityName(QuantityKind.FUNCTION, f"{label.quantity}, {label.condition}")


def _message(check: CalibrationCheck) -> str:
    p = probability(check.p)
    if check.verdict == "pass":
        return (
            f"The posterior is calibrated: the truths' ranks among the draws are uniform (p {p})."
        )
    return (
        f"The posterior is not calibrated: the ranks of {ranked_subject(check.worst)} are not "
        f"uniform (p {p}). The fitted model differs from the one that made the data."
    )


def _notes(run: CalibrationRun) -> list[str]:
    notes = [
        f"{run.n_replicates:,} tests were simulated with seed {run.seed}; each truth was ranked "
        f"among {RANKED_DRAWS} draws."
    ]
    if run.n_divergent:
        notes.append(f"{run.n_divergent:,} fits had divergent transitions. They are included.")
    return notes
