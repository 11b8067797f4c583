"""The tables and the summary of `compare_families`. Its sentences are in `family_messages.py`."""

import math

from lifetest.analysis.results import Note, finite_or_none
from lifetest.common.text import MISSING, figure
from lifetest.diagnosis.families import ComparedFamilies
from lifetest.diagnosis.family_scores import BLife, FamilyScore, envelope_of
from lifetest.diagnosis.family_verdicts import CauseRanking
from lifetest.presentation.diagnosis.family_messages import comparison_check_line, comparison_note
from lifetest.presentation.document import Block, Grid, Heading, Verdicts
from lifetest.presentation.record import Findings, Record, checks_table, distinct
from lifetest.presentation.tables import Row, Table
from lifetest.presentation.wording import Ends, rounded, span

_ENVELOPE_COLUMNS = ("cause", "b_life", "lower", "upper", "lower_error", "upper_error")
_HOW_TO_READ = (
    "A * marks the rivals: the families that the data allow. Gaps are from the best family. An AIC "
    "gap below 2, or a LOO gap within two of its standard errors, is no difference. A small p says "
    "that the family does not fit. Intervals are calibrated."
)


class FamilyComparisonRecord(Record[ComparedFamilies]):
    """`ranking` has every family; `comparison` sets the best rival against the exponential."""

    @classmethod
    def of(cls, compared: ComparedFamilies) -> "FamilyComparisonRecord":
        """With its tables and notes."""
        rankings, results = compared.rankings, compared.results
        envelopes = [
            (ranking.cause, *envelope_of(ranking.rivals)) for ranking in rankings if ranking.rivals
        ]
        scores = [_ranking_row(ranking, score) for ranking in rankings for score in ranking.by_aicc]
        tables = {
            "comparison": _table_of(list(map(_comparison_row, rankings))),
            "envelope": Table(_ENVELOPE_COLUMNS, envelopes),
            "ranking": _table_of(scores),
            "checks": checks_table(map(comparison_check_line, results.checks)),
        }
        notes = distinct(map(comparison_note, results.of_type(Note)))
        return cls(compared, Findings(tables, notes, compared.data.reading))

    @property
    def families(self) -> dict[str, str]:
        """The preferred family of each cause, ready for `analyze(family=...)`."""
        return {ranking.cause: ranking.preferred.family for ranking in self.result.rankings}

    def header(self) -> dict[str, object]:
        return {"families": self.families}

    def blocks(self) -> list[Block]:
        grids = [_grid(ranking, self.result.percent) for ranking in self.result.rankings]
        return [Heading("Choice of family"), Verdicts(self.findings.checks), *grids, _HOW_TO_READ]


def _table_of(rows: list[Row]) -> Table:
    """From one or more rows that have the same columns."""
    return Table(list(rows[0]), (list(row.values()) for row in rows))


def _comparison_row(ranking: CauseRanking) -> Row:
    comparison = ranking.against_exponential
    return {
        "cause": ranking.cause,
        "preferred": ranking.preferred.family,
        "shape": comparison.shape,
        "likelihood_ratio": comparison.likelihood_ratio,
        "p": comparison.p,
        "aic_gain": comparison.aic_gain,
        "elpd_gain": comparison.loo_gain.elpd,
        "elpd_se": comparison.loo_gain.se,
    }


def _ranking_row(ranking: CauseRanking, score: FamilyScore) -> Row:
    candidate, life = score.candidate, score.life
    return {
        "cause": ranking.cause,
        "family": score.family,
        "parameters": candidate.n_parameters,
        "log_likelihood": candidate.log_likelihood,
        "aicc": candidate.aicc,
        "aicc_gap": score.aicc_gap,
        "elpd": score.elpd,
        "elpd_gap": score.elpd_gap.elpd,
        "elpd_se": score.elpd_gap.se,
        "fit_p": score.fit_p,
        "b_life": life.estimate,
        "lower": life.lower,
        "upper": life.upper,
        "aic_gap": score.aic_gap,
        "rival": score in ranking.rivals,
        "lower_error": life.lower_error,
        "upper_error": life.upper_error,
    }


def _grid(ranking: CauseRanking, percent: float) -> Grid:
    """One cause's families from the lowest AIC, and the envelope if several are rivals."""
    rows = []
    for score in ranking.by_aic:
        name = f"{score.family} *" if score in ranking.rivals else score.family
        gaps = map(_one_decimal, (score.aic_gap, score.elpd_gap.elpd, score.elpd_gap.se))
        rows.append([name, *gaps, figure(finite_or_none(score.fit_p), 2), *_life_cells(score.life)])
    if len(ranking.rivals) > 1:
        rows.append(["Envelope of *", "", "", "", "", *_life_cells(envelope_of(ranking.rivals))])
    life = f"B{percent:g} life"
    header = ["Family", "AIC gap", "LOO gap", "its se", "Fit p", life, "95% interval"]
    return Grid(header, rows, f"Cause {ranking.cause}")


def _one_decimal(value: float) -> str:
    return f"{value:.1f}" if math.isfinite(value) else MISSING


def _life_cells(life: BLife) -> list[str]:
    """The estimate, and its interval without the digits that another seed would change."""
    ends = Ends(rounded(life.lower, life.lower_error), rounded(life.upper, life.upper_error))
    return [figure(life.estimate), span(ends) if any(ends) else MISSING]
