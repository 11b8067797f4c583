"""The tables, messages and summary of `diagnose`."""

from lifetest.analysis.checks.hazard import HazardTest
from lifetest.analysis.checks.mcmc import ChainDiagnostics
from lifetest.analysis.results import Check, Note, finite_or_none
from lifetest.common.text import figure
from lifetest.diagnosis.diagnosis import DiagnosisRemark, FitDiagnosis, Replicated
from lifetest.diagnosis.ks import KsCheck, KsRemark, ReplicatesWithoutMle
from lifetest.diagnosis.predictive import (
    PredictiveCheck,
    PredictiveRemark,
    ReplicatesWithoutStatistic,
)
from lifetest.models.data.record import LifeTest
from lifetest.presentation.document import Block, CheckLine, Grid, Heading, Verdicts
from lifetest.presentation.fit.checks import check_line
from lifetest.presentation.fit.notes import note_sentences
from lifetest.presentation.record import Findings, Record, checks_table, distinct
from lifetest.presentation.tables import Table
from lifetest.presentation.wording import Ends, probability, span

_REMARKS: dict[Note, str] = {
    DiagnosisRemark.NO_DRAWS: "This fit has no MCMC draws, so there is no sampler to check.",
    DiagnosisRemark.TOO_SLOW_TO_SIMULATE: (
        "The KS test and the predictive checks are left out: re-running so many units would be "
        "slow. To run them anyway, give `replicates`."
    ),
    KsRemark.NEEDS_EXACT_TIMES: (
        "The KS test is left out: it needs exact times of units that were watched from new at one "
        "condition."
    ),
    KsRemark.NEEDS_MLE: "The KS test is left out: it needs an MLE under which units fail.",
    KsRemark.TIED_FAILURES: (
        "Some failure times are tied. Rounding widens the KS distance, so its p-value is too small."
    ),
    PredictiveRemark.NO_POSTERIOR: (
        "The posterior predictive check is left out: this fit has no posterior."
    ),
    PredictiveRemark.CANNOT_DRAW_FROM_PRIOR: (
        "The prior predictive check is left out: it needs a prior that can be drawn from, such as "
        "a Gamma."
    ),
}
_MEANING_OF_A_WARNING = {
    "prior": "The prior conflicts with the data.",
    "posterior": "The model misses this feature.",
}


class DiagnosisRecord(Record[FitDiagnosis]):
    """Verdicts in `checks`; the statistics behind them in `tests` and `predictive`."""

    @classmethod
    def of(cls, diagnosis: FitDiagnosis) -> "DiagnosisRecord":
        """With its tables and notes."""
        data, results = diagnosis.analysis.data, diagnosis.results
        names = statistic_names(data)
        tables = {
            "checks": checks_table(_check_line(check, names) for check in results.checks),
            "tests": _tests_table(diagnosis),
            "predictive": _predictive_table(diagnosis, names),
        }
        notes = [text for note in results.of_type(Note) for text in _sentences(note, names)]
        return cls(diagnosis, Findings(tables, distinct(notes), data.reading))

    def blocks(self) -> list[Block]:
        checks = self.findings.checks
        return [Heading("Diagnosis"), _tally(checks), Verdicts(checks), *self.grids()]

    def grids(self) -> list[Block]:
        """The tables of the sampler and of the predictive checks, where they have rows."""
        grids = [_sampler_grid(self.result), _predictive_grid(self.result)]
        return [grid for grid in grids if grid.rows]


def statistic_names(data: LifeTest) -> list[str]:
    """The name of each row of `goodness.predictive_statistics`."""
    counts = [f"failures of cause {cause}" for cause in data.causes]
    exposure = "time on test" if data.lower is None else "time known to have been survived"
    return [*counts, exposure, "mean failure time / last time"]


def _tests_table(diagnosis: FitDiagnosis) -> Table:
    rows: list[tuple[str, str | None, float, float]] = []
    for test in diagnosis.results.of_type(HazardTest):
        rows.append((test.kind, test.label, test.statistic, test.p))
    for ks in diagnosis.results.of_type(KsCheck):
        rows.append((ks.name, None, ks.distance, ks.p))
    return Table(("test", "cause", "statistic", "p"), rows)


def _predictive_table(diagnosis: FitDiagnosis, names: list[str]) -> Table:
    rows = [
        (check.source, names[row.index], row.observed, row.lower, row.upper, row.p)
        for check in diagnosis.predictive_checks
        for row in check.statistics
    ]
    return Table(("kind", "statistic", "observed", "lower", "upper", "p"), rows)


def _tally(checks: list[CheckLine]) -> str:
    if not checks:
        return "No check could be run."
    if doubts := [check for check in checks if check.verdict != "pass"]:
        return f"{len(doubts)} of {len(checks)} checks did not pass."
    return f"All {len(checks)} checks passed."


def _sampler_grid(diagnosis: FitDiagnosis) -> Grid:
    rows = [
        [
            str(chain.label.quantity),
            chain.label.cause or "",
            f"{chain.rhat:.3f}",
            figure(finite_or_none(chain.bulk_ess)),
            figure(finite_or_none(chain.tail_ess)),
        ]
        for chain in diagnosis.results.of_type(ChainDiagnostics)
    ]
    return Grid(["Parameter", "Cause", "R-hat", "Bulk ESS", "Tail ESS"], rows, "The sampler")


def _predictive_grid(diagnosis: FitDiagnosis) -> Grid:
    names, rows = statistic_names(diagnosis.analysis.data), []
    for check in diagnosis.predictive_checks:
        for statistic in check.statistics:
            observed, p = figure(statistic.observed), figure(statistic.p, 2)
            central = span(Ends(statistic.lower, statistic.upper))
            rows.append([check.source, names[statistic.index], observed, central, p])
    header = ["Drawn from", "Statistic", "Observed", "95% of re-runs", "p"]
    return Grid(header, rows, "Predictive checks")


def _check_line(check: Check, names: list[str]) -> CheckLine:
    match check:
        case KsCheck():
            return CheckLine(check.name, check.verdict, _ks_message(check))
        case PredictiveCheck():
            return CheckLine(check.name, check.verdict, _predictive_message(check, names))
    return check_line(check)


def _ks_message(check: KsCheck) -> str:
    follows = "follows" if check.verdict == "pass" else "departs from"
    return (
        f"The fitted reliability {follows} the Kaplan-Meier estimate (KS distance "
        f"{check.distance:.4f}, p {probability(check.p)}, allowing for the estimated parameters)."
    )


def _predictive_message(check: PredictiveCheck, names: list[str]) -> str:
    replicates, p = f"Tests re-run from the {check.source}", probability(check.worst.p)
    if check.verdict == "pass":
        return f"{replicates} look like the real one (smallest p {p})."
    return (
        f"{replicates} differ from the real one in the {names[check.worst.index]} (p {p}). "
        f"{_MEANING_OF_A_WARNING[check.source]}"
    )


def _sentences(note: Note, names: list[str]) -> list[str]:
    match note:
        case DiagnosisRemark() | KsRemark() | PredictiveRemark():
            return [_REMARKS[note]]
        case ReplicatesWithoutMle(n_lost, n_replicates):
            return [
                f"The KS test leaves out {n_lost:,} of {n_replicates:,} re-runs that had no MLE."
            ]
        case ReplicatesWithoutStatistic(source, index, n_lost):
            return [
                f"The {names[index]} does not exist in {n_lost:,} of the {source} re-runs, which "
                "that row leaves out."
            ]
        case Replicated(n_replicates, has_plan):
            how = "with censoring like its own, as no plan was given"
            if has_plan:
                how = "under its plan"
            return [f"For each simulated check the test was re-run {n_replicates:,} times, {how}."]
    return note_sentences(note)
