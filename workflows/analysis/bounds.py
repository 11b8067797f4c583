"""Calibrated and conservative bounds, and their envelope over rival families, as rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.analysis import partial_prior
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common import wording
from lifetest.common.options import seed_for
from lifetest.common.results import Findings, Label, label_of
from lifetest.common.tables import Row
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import Target, targets_of
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantities import Quantity


@dataclass(frozen=True)
class Settings:
    """What an analysis was run with."""

    confidence: float
    bootstrap: int
    seed: int
    one_sided: bool = False
    percent: float = 10.0  # of the B-life that sentences and plots are about

    def tail(self, quantity: Quantity) -> float:
        """The error that each end of a quantity's interval is allowed. At most it is a half."""
        return min((1 - self.confidence) / len(self.sides(quantity)), 0.5)

    def sides(self, quantity: Quantity) -> tuple[str, ...]:
        """The ends of a quantity's interval that are shown."""
        if self.one_sided and quantity.cautious:
            return ("lower",) if quantity.cautious < 0 else ("upper",)
        return ("lower", "upper")

    def effort(self, tail: float) -> Effort:
        """Every bound of a fit comes from the same random numbers, so each has one value."""
        return Effort(tail, 1 - self.confidence, seed_for(self.seed, "bounds"))

    def shown(self, quantity: Quantity, ends: Array) -> Array:
        """Both ends in order; if one-sided, the other is at the end of the quantity's range."""
        ends = np.sort(ends)
        for i, side in enumerate(("lower", "upper")):
            if side not in self.sides(quantity):
                ends[i] = np.sort(quantity.inverse_link(np.array([-np.inf, np.inf])))[i]
        return ends


class Found(NamedTuple):
    """One quantity's bounds by one method, on its unbounded scale. Arrays are (sides, rows)."""

    quantity: Quantity
    method: str
    ends: Array
    errors: Array  # from simulation


def linked(
    model: Model, quantities: Sequence[Quantity], effort: Effort, method: str = "calibrated"
) -> list[Array]:
    """For each quantity, its ends and then their Monte Carlo errors, as (2, sides, rows)."""
    targets = _targets(model, quantities)
    ends = _calibrated(model, targets, effort)
    ends, errors = _widened(model, targets, effort, ends) if method == "envelope" else ends
    return _split(np.array([bounds.opened(ends), errors]), quantities)


def headline_ends(model: Model, quantities: Sequence[Quantity], effort: Effort) -> list[Array]:
    """Each quantity's ends as (sides, rows): calibrated, or their envelope if there are rivals."""
    method = "envelope" if model.rivals else "calibrated"
    return [ends for ends, _ in linked(model, quantities, effort, method)]


def found(model: Model, quantities: Sequence[Quantity], settings: Settings) -> list[Found]:
    """Every kind of bound, for those of the quantities that have them."""
    bounded, result = [each for each in quantities if each.cautious is not None], []
    for tail in dict.fromkeys(map(settings.tail, bounded)):
        group = [each for each in bounded if settings.tail(each) == tail]
        targets, effort = _targets(model, group), settings.effort(tail)
        chi_square = bounds.conservative(model.mle, model.data.samples, targets, effort)[..., 0]
        methods = {
            "calibrated": _calibrated(model, targets, effort),
            "conservative": np.array([chi_square, np.zeros(chi_square.shape)]),
        }
        if model.rivals:
            methods["envelope"] = _widened(model, targets, effort, methods["calibrated"])
        for method, ends in methods.items():
            for quantity, own in zip(group, _split(ends, group), strict=True):
                result.append(Found(quantity, method, *own))
    return result


def _targets(model: Model, quantities: Sequence[Quantity]) -> list[Target]:
    return [target for each in quantities for target in targets_of(each, len(model.cause_models))]


def _split(ends: Array, quantities: Sequence[Quantity]) -> list[Array]:
    return np.split(ends, np.cumsum([len(each.causes) for each in quantities])[:-1], axis=-1)


def _calibrated(model: Model, targets: Sequence[Target], effort: Effort) -> Array:
    ends = bounds.with_errors(model.mle, model.data.samples, targets, effort)[..., 0]
    if model.borrows:
        borrowed = partial_prior.borrowed(model, targets, effort)
        ends = np.where(np.isnan(borrowed[0]).any(0), ends, borrowed)
    return np.asarray(ends)


def _widened(model: Model, targets: Sequence[Target], effort: Effort, own: Array) -> Array:
    """The envelope of the model's own ends and its rivals'. A family's parameters have none."""
    shared = [i for i, target in enumerate(targets) if not target.of_family]
    widened = np.full(own.shape, np.nan)
    if shared:
        chosen = [targets[i] for i in shared]
        results = [_infinite_if_so(model, chosen, own[..., shared])]
        for rival in model.rival_models:
            results.append(_infinite_if_so(rival, chosen, _calibrated(rival, chosen, effort)))
        widened[..., shared] = bounds.envelope(results)
    return widened


def _infinite_if_so(model: Model, targets: Sequence[Target], found: Array) -> Array:
    """Where a family rules out every finite life, both ends are infinite, and not unknown."""
    found = found.copy()
    for i in np.flatnonzero(np.isnan(found[0]).all(0)).tolist():
        if targets[i].is_life:
            with np.errstate(all="ignore"):
                estimate = targets[i].of_all().function(model.fitted.mle.parameters)[0]
            if estimate == np.inf:
                found[0, :, i], found[1, :, i] = np.inf, 0.0
    return found


def add_bounds(out: Findings, model: Model, results: list[Found], settings: Settings) -> None:
    """The rows of what was `found`."""
    if settings.one_sided and settings.confidence < 0.5:
        out.note("One-sided bounds are worked out at 50% confidence, which is the least they take.")
    fewest = _with_fewest_failures(model)
    for quantity, method, ends, errors in results:
        for row, cause in enumerate(quantity.causes):
            label = model.label(quantity.name, cause, quantity.use_row)
            one = Found(quantity, method, ends[:, row], errors[:, row])
            _add_row(out, label, one, settings)
            estimated = out.intervals.first(**out.about(label), method="aci")
            expected = method == "calibrated" or (method == "envelope" and quantity.axis is None)
            # With under two failures the reason is given by `too_few_failures`.
            thin = cause in model.too_few_failures or (
                cause is None and partial_prior.unknown_shapes(model)
            )
            if not expected or thin:
                continue
            if estimated:
                _explain(out, label, one, settings.sides(quantity), cause in fewest)
            elif np.isnan(one.ends[0]) and one.ends[1] == np.inf:  # a life with no estimate
                _explain(out, label, one, ("lower",), cause in fewest)


def _add_row(out: Findings, label: Label, one: Found, settings: Settings) -> None:
    quantity, ends = one.quantity, bounds.opened(one.ends)
    decided_by_fixed_values = ends[0] == ends[1] and settings.tail(quantity) < 0.5
    if np.isnan(ends).all() or decided_by_fixed_values:
        return
    with np.errstate(all="ignore"):
        values = quantity.inverse_link(ends)
        errors = (
            np.abs(
                quantity.inverse_link(ends + one.errors) - quantity.inverse_link(ends - one.errors)
            )
            / 2
        )
        lower, upper = settings.shown(quantity, values)
    if lower == np.inf:
        return
    out.interval(label, one.method, SOURCE, settings.confidence, (lower, upper))
    errors = np.where(np.sort(values) == [lower, upper], errors[np.argsort(values)], np.nan)
    if (errors > 0).any():
        out.bound_errors.add(*out.cells(label), one.method, *errors)


def _with_fewest_failures(model: Model) -> set[int | None]:
    """The causes with no more failures than parameters, and None, the whole unit, if all are so."""
    pairs = zip(model.data.failures.values(), model.model_spec.single_causes, strict=True)
    fewest: set[int | None] = {
        j for j, (count, alone) in enumerate(pairs) if count <= alone.n_parameters
    }
    if len(fewest) == len(model.cause_models):
        fewest.add(None)
    return fewest


def _explain(
    out: Findings, label: Label, one: Found, sides: tuple[str, ...], fewest_failures: bool
) -> None:
    """Say why a quantity lacks a bound on one of these sides."""
    subject = wording.subject(*label)
    if np.isnan(one.ends).all() and one.method == "envelope":
        out.note(f"There is no envelope for {subject}, which some rival family cannot estimate.")
        return
    if np.isnan(one.ends).all():
        out.note(f"The calibrated interval for {subject} could not be found, and is left out.")
        return
    rising = np.diff(one.quantity.inverse_link(np.array([0.0, 1.0])))[0] > 0
    for side, end in zip(("lower", "upper"), one.ends if rising else one.ends[::-1], strict=True):
        if side not in sides:
            continue
        if np.isnan(end):
            out.note(f"The search for the {side} bound on {subject} failed, so it is left open.")
            if fewest_failures:
                out.note("With only as many failures as parameters, a bound often does not exist.")
        elif np.isinf(end):
            family = "a rival family" if one.method == "envelope" else "this family"
            size = "small" if side == "lower" else "large"
            out.note(
                f"There is no {side} bound on {subject}: under {family}, the data rule out no "
                f"value for being too {size}."
            )


def printable(out: Findings, interval: Row) -> Row:
    """A row of intervals, with each end rounded to the digits that simulation leaves sure."""
    if not interval or "bound_errors" not in out.tables:
        return interval
    errors = out.bound_errors.first(**out.about(label_of(interval)), method=interval["method"])
    return interval | {
        side: wording.rounded(interval[side], errors.get(side)) for side in ("lower", "upper")
    }
