"""Comparing groups that were fitted apart: tests of equality, and ratios of their first B-lives."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.estimates import bounds
from lifetest.analysis.estimates.asked import first_life
from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.results import FREQUENTIST, Interval, Label, PointEstimate, Remark, Results
from lifetest.analysis.settings import Settings
from lifetest.common.seeds import stream
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.losses import MEDIAN
from lifetest.models.bayes.summary import summarise
from lifetest.models.bayes.tails import Tails
from lifetest.models.checks import nested
from lifetest.models.data.joining import stack_as_conditions
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.lives import log_b_life
from lifetest.models.quantities.names import QuantityKind, QuantityName

ALL_PAIRS_UP_TO = 6  # with more groups, each is compared only with the best
POINTS = 4096


@dataclass(frozen=True)
class GroupTest:
    """One row of the table `group_tests`: a likelihood-ratio test."""

    test: str  # "equal_life" or "equal_shape"
    statistic: float
    freedom: int
    p: float


class _LogLife(NamedTuple):
    """The logs of a group's B-life and of its bounds, from its data alone; NaN where missing."""

    estimate: float
    lower: float
    upper: float
    errors: Array  # the Monte Carlo errors of the two bounds, on this scale
    is_meaningful: bool  # whether the estimate rests on enough failures


def compare_groups(parts: Mapping[str, Analysis]) -> Results:
    """The tests, and then each group against those with a shorter life."""
    settings = next(iter(parts.values())).settings
    lives = {group: _log_life(part) for group, part in parts.items()}
    rng = stream(settings.seed, "groups")
    draws = {
        group: _log_life_draws(part, rng) for group, part in parts.items() if part.posterior.source
    }
    results: list[object] = [*_equality_tests(parts)]
    for longer, shorter in _pairs(lives):
        label = Label(QuantityName(QuantityKind.LIFE_RATIO, shorter), None, longer)
        results += _frequentist_ratio(label, lives[longer], lives[shorter], settings)
        if longer in draws and shorter in draws:
            source = parts[longer].posterior.source or ""
            results += _posterior_ratio(label, draws[longer], draws[shorter], source, settings)
    return Results(results)


def life_label(part: Analysis) -> Label:
    """In one group's own results, the label of the B-life by which groups are compared."""
    life = first_life(part.model, part.settings.percent)
    return part.model.label(life.name, None, life.use_row)


def outlasts_label(ratio: Label) -> Label:
    """From the label of a ratio of lives, that of the chance that the ratio is above 1."""
    return ratio._replace(quantity=QuantityName(QuantityKind.OUTLASTS, ratio.quantity.subject))


def _equality_tests(parts: Mapping[str, Analysis]) -> list[GroupTest | Remark]:
    model = next(iter(parts.values())).model
    if model.stresses:
        return [Remark.GROUPS_UNDER_STRESS]
    samples = [part.data.samples for part in parts.values()]
    ratios = {
        "equal_life": nested.lives_follow(model.model_spec, stack_as_conditions(samples), samples),
        "equal_shape": nested.equal_shapes(model.cause_models, samples),
    }
    return [
        GroupTest(test, ratio.statistic, ratio.degrees_of_freedom, ratio.p)
        for test, ratio in ratios.items()
        if ratio is not None
    ]


def _pairs(lives: dict[str, _LogLife]) -> list[tuple[str, str]]:
    """Groups in pairs, the longer life first. One with no estimate ranks by its lower bound."""

    def rank(group: str) -> float:
        life = np.fmax(lives[group].estimate, lives[group].lower)
        return float(np.nan_to_num(life, nan=-np.inf))

    order = sorted(lives, key=rank, reverse=True)
    if len(order) > ALL_PAIRS_UP_TO:
        return [(order[0], other) for other in order[1:]]
    return list(combinations(order, 2))


def _log_life(part: Analysis) -> _LogLife:
    label, settings = life_label(part), part.settings
    from_data = Headline.from_data(part.results)
    interval, ends, errors = from_data.interval(label), [None, np.inf], np.zeros(2)
    if interval:
        ends = [interval.lower, interval.upper or np.inf]
        for side, error in enumerate(interval.errors or ()):
            errors[side] = error / (ends[side] or np.nan) if error else 0.0
    with np.errstate(divide="ignore"):  # a lower end of 0
        estimate, lower, upper = np.log(np.array([from_data.value(label), *ends], dtype=float))
    if settings.one_sided and interval:
        # A lower bound on a ratio needs the upper bound on the life below it.
        life = first_life(part.model, settings.percent)
        bound_settings = settings.bound_settings(settings.tail(life))
        (ends_of_life,) = bounds.headline_ends(part.model, [life], bound_settings)
        upper = ends_of_life[1, 0]
    is_meaningful = part.headline.data_alone().value(label) is not None
    return _LogLife(estimate, lower, upper, errors, is_meaningful)


def _frequentist_ratio(
    label: Label, top: _LogLife, bottom: _LogLife, settings: Settings
) -> list[PointEstimate | Interval]:
    """The ratio of two MLEs, with Zou and Donner's (2008) interval, MOVER.

    On the log scale, the distance from the ratio to its lower end is
    sqrt((top - its lower end)^2 + (bottom's upper end - bottom)^2), and likewise to its upper end.
    Where a life has no estimate, the bounds themselves are divided, which is cautious.
    """
    with np.errstate(over="ignore", invalid="ignore"):  # either life may have an open end
        log_ratio = top.estimate - bottom.estimate
        log_ends = [top.lower - bottom.upper, top.upper - bottom.lower]
        if top.is_meaningful and bottom.is_meaningful:
            down = np.hypot(top.estimate - top.lower, bottom.upper - bottom.estimate)
            up = np.hypot(top.upper - top.estimate, bottom.estimate - bottom.lower)
            log_ends = [log_ratio - down, log_ratio + up]
        ratio, ends = np.exp(log_ratio), np.exp(log_ends)
    results: list[PointEstimate | Interval] = []
    if np.isfinite(ratio):
        results.append(PointEstimate(label, "mle", FREQUENTIST, ratio))
    if np.isnan(ends).any():
        return results
    if settings.one_sided:
        ends[1] = np.inf
    # Each end rests on that end of one life, and on the opposite end of the other.
    relative_errors = np.hypot(top.errors, bottom.errors[::-1])
    with np.errstate(over="ignore", invalid="ignore"):  # an open end with no error
        errors = relative_errors * ends if relative_errors.any() else None
    return [*results, Interval.of(label, "mover", FREQUENTIST, settings.confidence, ends, errors)]


def _log_life_draws(part: Analysis, rng: np.random.Generator) -> Array:
    """POINTS draws, shuffled so that those of two groups are independent."""
    points = part.posterior.points(POINTS).at_use(part.model.model_spec.use_rows[0])
    with may_be_infinite():
        log_lives = log_b_life(points, part.settings.percent)
    return rng.permutation(np.resize(log_lives, POINTS))


def _posterior_ratio(
    label: Label, top: Array, bottom: Array, source: str, settings: Settings
) -> list[PointEstimate | Interval]:
    """From draws of two log lives: their ratio, and the chance that the top one is longer."""
    with np.errstate(over="ignore", invalid="ignore"):  # either life may be infinite
        ratios = np.exp(top - bottom)
    if np.isnan(ratios).any():
        return []
    summary = summarise(Draws(ratios, by_arviz=False), Tails(), [MEDIAN], settings.confidence)
    return [
        PointEstimate(label, "median", source, summary.estimates[MEDIAN]),
        Interval.of(label, "eti", source, settings.confidence, summary.eti),
        PointEstimate(outlasts_label(label), "self", source, float(np.mean(top > bottom))),
    ]
