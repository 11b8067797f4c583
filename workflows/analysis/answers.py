"""Derived quantities as rows: Bayesian from draws, frequentist by the delta method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common.options import several
from lifetest.common.results import Findings
from lifetest.models.bayes.losses import MEDIAN, SELF, Draws
from lifetest.models.bayes.priors import percent
from lifetest.models.bayes.sampler import Chains
from lifetest.models.errors import InputError, positive
from lifetest.models.families.base import parameters_of
from lifetest.models.frequentist.intervals import z_value
from lifetest.models.life import quantities
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.quantities import Quantity
from lifetest.models.numerics.arrays import Array, even_uniforms

POINTS = 2**14
ALL_PAIRS_UP_TO = 8  # with more causes, each is compared only with the leading one


@dataclass(frozen=True)
class Posterior:
    """The best joint posterior at hand: exact where there is one, and otherwise MCMC."""

    model: Model
    chains: Chains | None

    @property
    def source(self) -> str | None:
        """What results from `points` are labelled; None if there is no posterior."""
        return "exact" if self.model.exact else "mcmc" if self.chains else None

    def points(self, size: int = POINTS) -> Lifetimes:
        """About `size` equally weighted points."""
        if self.model.exact is not None:
            return self.model.exact.draw(even_uniforms(size))
        if self.chains is None:
            raise InputError(
                "This fit has no exact posterior and no draws. Analyse again with MCMC."
            )
        draws = self.chains.lifetimes
        return draws[np.linspace(0, len(draws) - 1, min(size, len(draws))).astype(int)]

    @cached_property
    def usual(self) -> Lifetimes:
        """The points that all answers share."""
        return self.points()


def questions(times: Any, b_lives: Any) -> tuple[list[float], list[float]]:
    """Validate the times and percentages asked about."""
    moments = [positive(time, "A time for reliability") for time in several(times)]
    return list(dict.fromkeys(moments)), list(dict.fromkeys(map(percent, several(b_lives))))


def standard_quantities(
    causes: int, times: Sequence[float], percents: Sequence[float]
) -> list[Quantity]:
    """Everything but the comparisons of two causes."""
    return [
        *quantities.life_quantities(causes, times, percents),
        *quantities.cause_quantities(causes, times),
    ]


def add_answers(
    out: Findings,
    posterior: Posterior,
    level: float,
    times: Sequence[float],
    percents: Sequence[float],
) -> None:
    """Lives, reliability, shares, gains and the ranking of causes."""
    causes = len(posterior.model.families)
    for quantity in standard_quantities(causes, times, percents):
        add_quantity(out, posterior, quantity, level)
    if causes > 1:
        _add_ranking(out, posterior, level)
        out.note(
            "Causes are assumed to act independently. A cause's own life and reliability are what "
            "would be seen if it acted alone, and the gain from removing it rests on the same "
            "assumption, which these data cannot test."
        )
    if posterior.source:
        out.note(
            "Lives and ratios are given as posterior medians, because their posterior means need "
            "not exist. Each HPD interval is the shortest on its own scale, so that of a mean life "
            "is not one over that of the rate."
        )


def add_quantity(out: Findings, posterior: Posterior, quantity: Quantity, level: float) -> None:
    """One quantity's rows, Bayesian and frequentist."""
    if posterior.source:
        with np.errstate(all="ignore"):
            values = quantity.back(quantity.linked(posterior.usual))
        for j, row in zip(quantity.causes, values, strict=True):
            add_draws(out, posterior, quantity.name, j, row, level, bounded=quantity.bounded)
    add_delta(out, posterior.model, quantity, level)


def add_draws(
    out: Findings,
    posterior: Posterior,
    name: str,
    j: int | None,
    values: Array,
    level: float,
    *,
    bounded: bool,
) -> None:
    """The median, the HPD interval and, if it is sure to exist, the mean."""
    cause = None if j is None else posterior.model.data.causes[j]
    draws = Draws(values, by_arviz=posterior.source == "mcmc")
    if np.isnan(values).any() or not np.isfinite(draws.quantile(0.5)):
        out.note(f"The posterior of {name} is beyond the range of a number, and is left out.")
        return
    for loss in (MEDIAN, SELF) if bounded else (MEDIAN,):
        out.estimates.add(name, cause, loss.name, posterior.source, loss.estimate(draws))
    out.intervals.add(name, cause, "hpd", posterior.source, level, *draws.hpd(level))


def add_delta(out: Findings, model: Model, quantity: Quantity, level: float) -> None:
    """The MLE of a quantity, and its interval by the delta method on the quantity's own scale."""
    fit = model.mle
    centres, errors = np.array(quantities.delta_method(quantity.linked, fit))[..., 0]
    unknown = undetermined(model)
    for j, centre, error in zip(quantity.causes, centres, errors, strict=True):
        cause = None if j is None else model.data.causes[j]
        with np.errstate(all="ignore"):
            value, *ends = quantity.back(centre + z_value(level) * np.array([0, -error, error]))
            value = quantity.back(centre) if np.isnan(error) else value
        # Tangled constant rates still have a known sum; tangled shapes leave nothing certain.
        tangled = any(np.isfinite(fit.lifetimes.level[k, 0]) for k in unknown)
        known = j not in unknown and np.isfinite(value) and (fit.lifetimes.constant or not tangled)
        if known:
            out.estimates.add(quantity.name, cause, "mle", SOURCE, value)
        if known and np.isfinite(centre) and error > 1e-9:
            out.intervals.add(quantity.name, cause, "aci", SOURCE, level, *sorted(ends))
        else:
            out.note("Frequentist answers that rest on a missing or boundary MLE are left out.")


def undetermined(model: Model) -> set[int]:
    """The causes that have no MLE."""
    owners = (j for _, j in parameters_of(model.families))
    return {j for j, value in zip(owners, model.mle.centre[:, 0], strict=True) if np.isnan(value)}


def _add_ranking(out: Findings, posterior: Posterior, level: float) -> None:
    model = posterior.model
    names, unknown = model.data.causes, undetermined(model)
    pairs = list(combinations(range(len(names)), 2))
    if len(names) > ALL_PAIRS_UP_TO:
        leader = int(np.argmax(list(model.data.failures.values())))
        pairs = [pair for pair in pairs if leader in pair]
    with np.errstate(all="ignore"):
        shares = quantities.log_shares(posterior.usual) if posterior.source else None
        for j, k in pairs:
            name = f"share_ratio:{names[k]}"
            if shares is not None:
                add_draws(
                    out, posterior, name, j, np.exp(shares[j] - shares[k]), level, bounded=False
                )
                for first, second in ((j, k), (k, j)):
                    chance = np.mean(shares[first] > shares[second])
                    out.estimates.add(
                        f"outranks:{names[second]}", names[first], "self", posterior.source, chance
                    )
            if k not in unknown:
                add_delta(out, model, Quantity(name, [j], _share_gap(j, k)), level)


def _share_gap(j: int, k: int) -> Any:
    return lambda at: -np.diff(quantities.log_shares(at)[[j, k]], axis=0)
