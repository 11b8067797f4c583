"""A prior on one parameter must not let the default prior on another write the answer.

A default prior on how long a cause's lives are is worth from 0 to 1 failures. With few failures, or
many causes, that decides a bound. So the posterior is set against one under a neutral prior, which
keeps every stated range and is worth half a failure in all, as calibrated bounds are.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifetest.analysis.model import Model
from lifetest.models.families.law import Law
from lifetest.models.frequentist.calibrated.bounds import guessed
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import Target
from lifetest.models.frequentist.estimate import State
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.quantities import log_b_life
from lifetest.models.numerics.arrays import Array, even_uniforms, z_value

LIMIT = 0.5  # posterior standard deviations by which a default prior may move the answer
POINTS = 2**14


def unstated(model: Model) -> list[int]:
    """The causes for which an informative prior does not say how long lives are."""
    if not model.informed or model.earlier is not None:
        return []
    return [j for j, prior in enumerate(model.priors) if not prior.proper]


def default_decides(model: Model, percent: float) -> bool:
    """Whether the default priors move the whole unit's B-life by more than LIMIT."""
    if not unstated(model):
        return False
    if not model.data.total_failures:
        return True
    found = []
    for each in (model, _neutral(model)):
        if (points := _points(each, POINTS // 4)) is None:
            return False
        with np.errstate(all="ignore"):
            lives = log_b_life(points.under(model.form.views[0]), percent)
        found.append(np.quantile(lives, [0.025, 0.975], method="inverted_cdf"))
    if not np.isfinite(found).all():
        return False
    spread = np.diff(found[1])[0] / (2 * z_value(0.95))
    return bool(abs(np.mean(found[0] - found[1])) > LIMIT * spread)


def must_borrow(model: Model) -> bool:
    """Whether some range is for a cause about which the data alone give no bounds."""
    for j, (law, prior) in enumerate(zip(model.laws, model.priors, strict=True)):
        state = model.mle.state[j, 0]
        # Beside other causes' failures, one that never failed changes nothing.
        counts = state != State.ABSENT or not model.data.total_failures
        if prior.stated(law) and counts and (j in model.thin or state != State.FOUND):
            return True
    return False


def borrowed_ends(model: Model, targets: Sequence[Target], effort: Effort) -> Array:
    """Bounds that take the stated ranges and nothing else from the prior, as (sides, targets).

    They are the equal tails of the neutral posterior. Only the whole unit gets them, and a lone
    cause's lives and rate. A shape that is neither stated nor estimable is bracketed.
    """
    size = model.laws[0].size
    lone = len(model.laws) == 1
    rows = [
        i
        for i, target in enumerate(targets)
        if target.cause is None or (lone and target.axis in (None, size))
    ]
    ends = np.full((2, len(targets)), np.nan)
    guesses = dict.fromkeys(_with_guessed_shapes(model, side) for side in (-1, 1))
    found = []
    for laws in guesses:
        if (points := _points(_neutral(replace(model, laws=laws)), POINTS)) is None:
            return ends
        found.append([_tails(targets[i], points, effort, model.data.total_failures) for i in rows])
    if rows:
        ends[0, rows], ends[1, rows] = np.min(found, 0)[:, 0], np.max(found, 0)[:, 1]
    return ends


def _tails(target: Target, points: Lifetimes, effort: Effort, failures: int) -> Array:
    with np.errstate(all="ignore"):
        values = target.of_all().function(points)
    if failures:
        return np.quantile(values, [effort.tail, 1 - effort.tail], method="inverted_cdf")
    # With no failure there is one bound, on the side to which more failures would move the value.
    with np.errstate(all="ignore"):
        weaker = target.of_all().function(points.at(points.working + points.form.levels))
    lower, upper = np.quantile(values, [effort.none, 1 - effort.none], method="inverted_cdf")
    return np.array([-np.inf, upper] if (weaker > values).mean() > 0.5 else [lower, np.inf])


def _neutral(model: Model) -> Model:
    """Gamma(c, 0) on each unstated cumulative hazard. With no failure, c is 1, as is usual."""
    open_causes = unstated(model)
    count = 0.5 / len(open_causes) if model.data.total_failures else 1.0
    priors = [
        replace(prior, count=count, time=0.0) if j in open_causes else prior
        for j, prior in enumerate(model.priors)
    ]
    return replace(model, priors=tuple(priors))


def _with_guessed_shapes(model: Model, side: int) -> tuple[Law, ...]:
    laws = list(model.laws)
    for j in model.thin:
        stated = model.priors[j].stated(laws[j])
        for name, value in guessed(laws[j], side, float(model.data.time[-1])).fixed:
            if name not in stated:
                laws[j] = laws[j].fixing(name, value)
    return tuple(laws)


def _points(model: Model, size: int) -> Lifetimes | None:
    return None if model.solution is None else model.solution.draw(even_uniforms(size))
