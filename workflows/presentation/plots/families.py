"""The plots of `compare_families`: the families on probability paper, and their B-lives."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.model.rivals import Candidate
from lifetest.diagnosis.family_verdicts import CauseRanking
from lifetest.models.data import nonparametric
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.diagnosis.families import FamilyComparisonRecord
from lifetest.presentation.plots import style
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.data import log_recorded_share
from lifetest.presentation.plots.probability_paper import ProbabilityPaper, moved_to_use_condition
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    AxesArgument,
    colour,
    legend,
    panels,
    safe_label,
)


def probability(record: FamilyComparisonRecord, ax: AxesArgument) -> list[Axes]:
    """Every family's MLE for each cause, on the paper of the preferred one."""
    rankings = record.result.rankings
    axes = panels(ax, len(rankings))
    for ranking, panel in zip(rankings, axes, strict=True):
        _draw_on_paper(panel, _preferred_first(ranking))
    return axes


def papers(record: FamilyComparisonRecord, ax: AxesArgument) -> list[Axes]:
    """Each family on its own paper, where the points of a right one form a straight line."""
    candidates = []
    for ranking in record.result.rankings:
        candidates += _preferred_first(ranking)
    axes = panels(ax, len(candidates), (3.3, 2.8), across=3)
    for candidate, panel in zip(candidates, axes, strict=True):
        _draw_on_paper(panel, [candidate])
    return axes


def lives(record: FamilyComparisonRecord, ax: AxesArgument) -> list[Axes]:
    """The B-life under each family, best first. Grey marks those that are no rivals."""
    compared = record.result
    b_life = QuantityName(QuantityKind.B_LIFE, number=compared.percent)
    life_label = style.quantity_label(b_life, compared.data.unit)
    axes = panels(ax, len(compared.rankings), (4.6, 2.8))
    for ranking, panel in zip(compared.rankings, axes, strict=True):
        scores = ranking.by_aic
        names = [score.family for score in scores]
        rows = [(score.life.estimate, score.life.lower, score.life.upper) for score in scores]
        shades = [colour(0) if score in ranking.rivals else GREY for score in scores]
        style.draw_forest(panel, names, rows, shades)
        panel.set(title=style.cause_label(ranking.cause), xlabel=life_label)
    return axes


def _preferred_first(ranking: CauseRanking) -> list[Candidate]:
    others = [score.candidate for score in ranking.scores if score is not ranking.preferred]
    return [ranking.preferred.candidate, *others]


def _draw_on_paper(ax: Axes, candidates: list[Candidate]) -> None:
    """One cause's failures and each candidate's line, on the paper of the first candidate."""
    model, cause = candidates[0].model, candidates[0].place
    mle, use_row = model.mle.parameters, model.model_spec.use_rows[0]
    paper = ProbabilityPaper.of(ax, model, cause, mle)
    observed = nonparametric.curves(moved_to_use_condition(model, mle, cause)).alone(cause)
    paper.fit_y_axis(paper.draw_points(observed, marker="o", color=INK))
    for k, candidate in enumerate(candidates):
        with may_be_infinite():
            fitted = candidate.model.mle.parameters.at_use(use_row)
            log_H = fitted.log_cumulative_hazard_of(cause, np.log(paper.time))[0]
        # The points count only the failures whose cause was recorded, so the line must too.
        height = paper.height(log_H + log_recorded_share(model, cause))
        line_style = "-" if k == 0 else "--"
        name = safe_label(candidate.cause_model.name)
        ax.plot(paper.time, height, line_style, color=colour(k), label=name)
    legend(ax, loc="upper left")


FAMILY_COMPARISON = Catalogue[FamilyComparisonRecord](
    {"probability": probability, "papers": papers, "lives": lives}
)
