"""The ratios of the groups' first B-lives, with their bounds."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from lifetest.analysis import bounds, family_dependence
from lifetest.analysis.bounds import Settings
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.headline import View
from lifetest.analysis.record import Analysis
from lifetest.common.options import stream
from lifetest.common.results import Findings, Label
from lifetest.models.bayes.losses import Draws
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantities import Quantity, log_b_life

ALL_PAIRS_UP_TO = 6  # with more groups, each is compared only with the best
POINTS = 4096


def add_ratios(out: Findings, parts: Mapping[str, Analysis], settings: Settings) -> None:
    """The rows `life_ratio:OTHER` and `outlasts:OTHER`, of each group against those below it."""
    rng, lives, draws = stream(settings.seed, "groups"), {}, {}
    for name, part in parts.items():
        model, lives[name] = part.model, _log_life(part)
        with np.errstate(all="ignore"):
            if part.posterior.source:
                draws[name] = rng.permutation(
                    np.resize(
                        log_b_life(
                            part.posterior.points(POINTS).at_use(model.model_spec.use_rows[0]),
                            settings.percent,
                        ),
                        POINTS,
                    )
                )
    order = sorted(parts, key=lambda name: -np.nan_to_num(np.fmax(*lives[name][:2]), nan=-np.inf))
    pairs = [
        pair
        for pair in combinations(order, 2)
        if len(order) <= ALL_PAIRS_UP_TO or pair[0] == order[0]
    ]
    estimated = {name for name, part in parts.items() if _has_estimate(part)}
    noise = {name: _relative_errors(part) for name, part in parts.items()}
    for better, other in pairs:
        label = Label(f"life_ratio:{other}", None, better)
        ratio, *reach = _ratio(lives[better], lives[other])
        if not {better, other} <= estimated:
            reach = _divided_bounds(lives[better], lives[other])
        if np.isfinite(ratio):
            out.estimate(label, "mle", SOURCE, ratio)
        if not np.isnan(reach).any():
            upper = np.inf if settings.one_sided else reach[1]
            out.interval(label, "mover", SOURCE, settings.confidence, (reach[0], upper))
            # Each end rests on that end of one life, and on the opposite end of the other.
            errors = np.hypot(noise[better], noise[other][::-1])
            if errors.any():
                with np.errstate(invalid="ignore"):
                    out.bound_errors.add(*out.cells(label), "mover", *(errors * [reach[0], upper]))
        if better in draws and other in draws:
            _add_posterior_ratio(
                out,
                label,
                draws[better],
                draws[other],
                parts[better].posterior.source or "",
                settings.confidence,
            )


def first_life(part: Analysis) -> tuple[Quantity, Label]:
    """The B-life by which groups are compared, and its label in one group's own rows."""
    model = part.model
    life = family_dependence.questions(model, [], [part.settings.percent])[0]
    return life, model.label(life.name, None, life.use_row)


def _has_estimate(part: Analysis) -> bool:
    """Whether a group's data alone give an estimate of that life."""
    view = View.of(part.findings, part.posterior).data_alone()
    return view.value(first_life(part)[1]) is not None


def _relative_errors(part: Analysis) -> Array:
    """The Monte Carlo errors of the bounds on that life, as shares of them; 0 if there is none."""
    out, label = part.findings, first_life(part)[1]
    ends = View(out, SOURCE).data_alone().ends(label)
    if not ends or "bound_errors" not in out.tables:
        return np.zeros(2)
    errors = out.bound_errors.first(**out.about(label), method=ends["method"])
    sides = ("lower", "upper")
    return np.array([errors[side] / ends[side] if errors.get(side) else 0.0 for side in sides])


def _log_life(part: Analysis) -> Array:
    """The log of a group's first B-life, and of its lower and upper bound."""
    view, model, settings = View(part.findings, SOURCE).data_alone(), part.model, part.settings
    life, label = first_life(part)
    row = view.ends(label)
    with np.errstate(all="ignore"):
        values = [view.value(label), row.get("lower"), row.get("upper") or np.inf]
        logs = np.log(np.array(values, dtype=float))
    if settings.one_sided and row:
        # A lower bound on a ratio needs the upper bound on the life below it.
        logs[2] = bounds.headline_ends(model, [life], settings.effort(settings.tail(life)))[0][1, 0]
    return np.asarray(logs)


def _ratio(top: Array, bottom: Array) -> list[float]:
    """From each log life with its bounds: Zou and Donner's recovery of variances (MOVER)."""
    with np.errstate(all="ignore"):
        centre = top[0] - bottom[0]
        down, up = (
            np.hypot(top[0] - top[1], bottom[2] - bottom[0]),
            np.hypot(top[2] - top[0], bottom[0] - bottom[1]),
        )
        return list(np.exp([centre, centre - down, centre + up]))


def _divided_bounds(top: Array, bottom: Array) -> list[float]:
    """Where a life has no estimate, the bounds themselves are divided, which is cautious."""
    with np.errstate(all="ignore"):
        return list(np.exp([top[1] - bottom[2], top[2] - bottom[1]]))


def _add_posterior_ratio(
    out: Findings, label: Label, top: Array, bottom: Array, source: str, level: float
) -> None:
    with np.errstate(all="ignore"):
        ratio = np.exp(top - bottom)
    if not np.isnan(ratio).any():
        drawn = Draws(ratio, by_arviz=False)
        out.estimate(label, "median", source, drawn.quantile(0.5))
        out.interval(
            label,
            "eti",
            source,
            level,
            [drawn.quantile((1 + side * level) / 2) for side in (-1, 1)],
        )
        out.estimate(
            label._replace(quantity=label.quantity.replace("life_ratio", "outlasts", 1)),
            "self",
            source,
            np.mean(top > bottom),
        )
