"""Derived quantities as rows: Bayesian from draws, frequentist by the delta method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from lifetest.analysis import stress
from lifetest.analysis.bounds import Settings
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common.options import several, stream
from lifetest.common.results import Findings, Label
from lifetest.common.wording import subject
from lifetest.models.bayes.losses import MEDIAN, SELF, Draws
from lifetest.models.bayes.priors import percent
from lifetest.models.bayes.sampler.nuts import CHAINS, Chains
from lifetest.models.errors import InputError, listed, positive, shown
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, even_uniforms, random_uniforms, z_value
from lifetest.models.quantities import integrals, quantities
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantities import Quantity

POINTS = 2**14
ALL_PAIRS_UP_TO = 8  # with more causes, each is compared only with the leading one


@dataclass(frozen=True)
class Posterior:
    """The best joint posterior at hand: the exact one, or else MCMC, or else the numerical one."""

    model: Model
    chains: Chains | None

    @property
    def source(self) -> str | None:
        """What results from `points` are labelled; None if there is no posterior."""
        solved = self.model.solution.source if self.model.solution else None
        return "mcmc" if self.chains and solved != "exact" else solved

    def points(self, size: int = POINTS) -> ParameterBatch:
        """About `size` equally weighted points."""
        if self.chains is not None and self.source == "mcmc":
            draws = self.chains.draws
            return draws[np.linspace(0, len(draws) - 1, min(size, len(draws))).astype(int)]
        if self.model.solution is None:
            raise InputError("This fit has no posterior and no draws. Analyse again with MCMC.")
        return self.model.solution.draw(even_uniforms(size))

    def chain_draws(self, seed: int) -> tuple[ParameterBatch, dict[str, Array]]:
        """The MCMC draws with their statistics, or else independent draws in as many chains."""
        if self.chains is not None:
            return self.chains.draws, self.chains.stats
        if self.model.solution is None:
            return self.points(), {}  # which explains that there are none
        return self.model.solution.draw(random_uniforms(CHAINS * 2500, stream(seed, "draws"))), {}

    @cached_property
    def usual(self) -> ParameterBatch:
        """The points that all answers share. Integrals over other families cost more."""
        cause_models = self.model.cause_models
        return self.points(
            POINTS
            if len(cause_models) == 1
            or all(cause_model.is_power_law for cause_model in cause_models)
            else POINTS // 4
        )


def questions(times: object, b_lives: object) -> tuple[list[float], list[float]]:
    """Validate the times and percentages asked about."""
    moments = [positive(time, "A time for reliability") for time in several(times)]
    return list(dict.fromkeys(moments)), list(dict.fromkeys(map(percent, several(b_lives))))


def quantity_named(name: object, causes: int) -> Quantity:
    """A derived quantity, from its name in `Fit.estimates`."""
    kind, _, argument = str(name).partition(":")
    times, percents = questions(
        [argument] * (kind in ("reliability", "incidence")), [argument] * (kind == "b_life")
    )
    for each in (
        *quantities.life_quantities(causes, times, percents),
        *quantities.cause_quantities(causes, times),
    ):
        if each.name.kind == kind:
            return each
    known = listed(["mean_life", "b_life:10", "reliability:100", "incidence:100", "share", "gain"])
    raise InputError(f"A quantity must be one like {known}, but got {shown(name)}.")


def standard_quantities(
    model: Model,
    times: Sequence[float],
    percents: Sequence[float],
    views: Sequence[int] | None = None,
) -> list[Quantity]:
    """Everything but the comparisons of two causes, at each condition."""
    causes = len(model.cause_models)
    asked = [
        *quantities.life_quantities(causes, times, percents),
        *quantities.cause_quantities(causes, times),
    ]
    found = []
    for view in views or model.model_spec.use_rows:
        found += [quantity.at_use(view) for quantity in asked]
        found += [] if view is None else stress.acceleration(model, view)
    return found


def add_answers(
    out: Findings, posterior: Posterior, settings: Settings, asked: Sequence[Quantity]
) -> None:
    """Lives, reliability, shares, gains and the ranking of causes, but for their calibrated
    bounds."""
    shares = {}
    for quantity in asked:
        values = _add_quantity(out, posterior, quantity, settings)
        if quantity.name.kind == QuantityKind.SHARE:
            shares[quantity.use_row] = values
    for view, values in shares.items():
        _add_ranking(out, posterior, view, values, settings.confidence)


def _add_quantity(
    out: Findings, posterior: Posterior, quantity: Quantity, settings: Settings
) -> Array | None:
    """One quantity's rows, Bayesian and frequentist. Gives its posterior values, if any."""
    values, level, tail = None, settings.confidence, settings.tail(quantity)
    if posterior.source:
        with np.errstate(all="ignore"):
            values = quantity.inverse_link(quantity.linked(posterior.usual))
        for label, row in zip(labels(posterior.model, quantity), values, strict=True):
            if add_draws(out, posterior, label, row, level, bounded=quantity.bounded):
                ends = np.quantile(row, [tail, 1 - tail], method="inverted_cdf")
                out.interval(label, "eti", posterior.source, level, settings.shown(quantity, ends))
    add_delta(out, posterior.model, quantity, level)
    return values


def labels(model: Model, quantity: Quantity) -> list[Label]:
    """The label of each of a quantity's rows."""
    return [model.label(quantity.name, j, quantity.use_row) for j in quantity.causes]


def add_draws(
    out: Findings, posterior: Posterior, label: Label, values: Array, level: float, *, bounded: bool
) -> bool:
    """The median, the HPD interval and, if it is sure to exist, the mean. False if there is
    none."""
    source = posterior.source or ""
    draws = Draws(values, by_arviz=source == "mcmc")
    if np.isnan(values).any() or not np.isfinite(draws.quantile(0.5)):
        out.note(_no_value(posterior.model, label, "posterior median"))
        return False
    for loss in (MEDIAN, SELF) if bounded else (MEDIAN,):
        out.estimate(label, loss.name, source, loss.estimate(draws))
    out.interval(label, "hpd", source, level, draws.hpd(level))
    return True


def add_delta(out: Findings, model: Model, quantity: Quantity, level: float) -> None:
    """The MLE of a quantity, and its interval by the delta method on the quantity's own scale."""
    model = model.fitted
    centres, errors = np.array(model.mle.delta(quantity.linked))[..., 0]
    for row in zip(quantity.causes, centres, errors, strict=True):
        _add_delta_row(out, model, quantity, level, *row)


def _add_delta_row(
    out: Findings,
    model: Model,
    quantity: Quantity,
    level: float,
    cause: int | None,
    centre: Array,
    error: float,
) -> None:
    fit, label = model.mle, model.label(quantity.name, cause, quantity.use_row)
    # Tangled constant rates still have a known sum; tangled shapes leave nothing certain.
    tangled = (fit.state == MleState.RIDGE).any() and not model.model_spec.has_constant_rates
    with np.errstate(all="ignore"):
        value, *ends = (
            quantity.inverse_link(centre + z_value(level) * gap) for gap in (0, -error, error)
        )
        slope = (quantity.inverse_link(centre + 1e-5) - quantity.inverse_link(centre - 1e-5)) / 2e-5
    known = cause not in model.undetermined and np.isfinite(value) and not tangled
    if known:
        out.estimate(label, "mle", SOURCE, value)
    if known and np.isfinite(centre) and error > 1e-9:
        out.interval(label, "aci", SOURCE, level, sorted(ends))
        out.errors.add(*out.cells(label), abs(slope) * error)
    elif (fit.state != MleState.FOUND).any():
        out.note("Frequentist answers that rest on a missing or boundary MLE are left out.")
    elif not known:
        out.note(_no_value(model, label, "MLE"))


def _no_value(model: Model, label: Label, what: str) -> str:
    if all(cause_model.family.closed_form for cause_model in model.cause_models):
        return f"The {what} of {subject(*label)} is beyond the range of a number, and is left out."
    why = (
        "some units never fail that way"
        if any(cause_model.family.base for cause_model in model.cause_models)
        else "the tail is heavy"
    )
    return f"There is no {what} of {subject(*label)}. It is infinite or undefined, because {why}."


def _add_ranking(
    out: Findings, posterior: Posterior, view: int | None, shares: Array | None, level: float
) -> None:
    model = posterior.model
    names, pairs = model.data.causes, list(combinations(range(len(model.cause_models)), 2))
    if len(names) > ALL_PAIRS_UP_TO:
        leader = int(np.argmax(list(model.data.failures.values())))
        pairs = [pair for pair in pairs if leader in pair]
    own, rival = (list(each) for each in zip(*pairs, strict=True))

    def gaps(at: ParameterBatch) -> Array:
        logs = integrals.log_shares(at.at_use(view))
        return np.asarray(logs[own] - logs[rival])

    for (j, k), centre, error in zip(
        pairs, *np.array(model.fitted.mle.delta(gaps))[..., 0], strict=True
    ):
        ratio = Quantity(QuantityName(QuantityKind.SHARE_RATIO, names[k]), own, gaps, use_row=view)
        if shares is not None and posterior.source:
            with np.errstate(all="ignore"):
                values = shares[j] / shares[k]
            add_draws(
                out, posterior, model.label(ratio.name, j, view), values, level, bounded=False
            )
            for first, second in ((j, k), (k, j)):
                outranks = model.label(f"outranks:{names[second]}", first, view)
                out.estimate(
                    outranks, "self", posterior.source, np.mean(shares[first] > shares[second])
                )
        if k not in model.fitted.undetermined:
            _add_delta_row(out, model.fitted, ratio, level, j, centre, error)
