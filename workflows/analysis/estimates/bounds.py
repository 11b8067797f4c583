"""Calibrated and conservative bounds of quantities, and their envelope over rival families.

`models/frequentist/calibrated` finds a bound. This file asks it for a model's quantities, and
labels the answers. Arrays of bounds are (2, sides, targets): the ends, and then their Monte Carlo
errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import (
    FREQUENTIST,
    SIDES,
    Interval,
    Label,
    Note,
    Omission,
    Remark,
    Results,
    Side,
    WhyOmitted,
)
from lifetest.analysis.settings import Settings
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.frequentist.calibrated.targets import Target, targets_of
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.quantity import Quantity


class LinkedBounds(NamedTuple):
    """One quantity's bounds by one method, on its link scale.

    Both arrays are (sides, rows). An infinite end is unbounded, and one of NaN was not found.
    """

    quantity: Quantity
    method: str
    ends: Array
    errors: Array  # from simulation


@dataclass(frozen=True)
class OpenEnd(Note):
    """One end of a calibrated interval or an envelope is missing."""

    label: Label
    method: str
    side: Side
    search_failed: bool  # if not, the data rule out no value on that side


def linked_bounds(
    model: Model,
    quantities: Sequence[Quantity],
    bound_settings: BoundSettings,
    method: str = "calibrated",
) -> list[LinkedBounds]:
    """By the method "calibrated" or "envelope". A lone end that was not found is left open."""
    targets = _targets(model, quantities)
    ends_and_errors = _calibrated(model, targets, bound_settings)
    if method == "envelope":
        ends_and_errors = _envelope(model, targets, bound_settings, ends_and_errors)
    ends, errors = ends_and_errors
    return _by_quantity(quantities, method, np.array([bounds.open_failed_ends(ends), errors]))


def headline_ends(
    model: Model, quantities: Sequence[Quantity], bound_settings: BoundSettings
) -> list[Array]:
    """Each quantity's ends as (sides, rows): calibrated, or their envelope if there are rivals."""
    method = "envelope" if model.envelope_members else "calibrated"
    return [linked.ends for linked in linked_bounds(model, quantities, bound_settings, method)]


def all_bounds(
    model: Model, quantities: Sequence[Quantity], settings: Settings
) -> list[LinkedBounds]:
    """Every kind of bound, for those of the quantities that have them."""
    by_tail: dict[float, list[Quantity]] = {}
    for quantity in quantities:
        if quantity.safe_side is not None:
            by_tail.setdefault(settings.tail(quantity), []).append(quantity)
    results = []
    for tail, alike in by_tail.items():
        targets, bound_settings = _targets(model, alike), settings.bound_settings(tail)
        calibrated = _calibrated(model, targets, bound_settings)
        results += _by_quantity(alike, "calibrated", calibrated)
        test = model.data.samples
        chi_square = bounds.conservative_ends(model.mle, test, targets, bound_settings)[..., 0]
        no_errors = np.zeros(chi_square.shape)
        results += _by_quantity(alike, "conservative", np.array([chi_square, no_errors]))
        if model.envelope_members:
            results += _by_quantity(
                alike, "envelope", _envelope(model, targets, bound_settings, calibrated)
            )
    return results


def bound_intervals(
    model: Model, linked: Sequence[LinkedBounds], settings: Settings, estimates: Results
) -> list[Interval | Note]:
    """The bounds as users see them, with the reason for each end that is missing.

    An end is expected where `estimates` has an asymptotic interval.
    """
    results: list[Interval | Note] = []
    if settings.one_sided and settings.confidence < 0.5:
        results.append(Remark.ONE_SIDED_AT_HALF)
    for quantity, method, all_ends, all_errors in linked:
        for row, cause in enumerate(quantity.causes):
            label, ends = model.label(quantity.name, cause, quantity.use_row), all_ends[:, row]
            row_bounds = LinkedBounds(quantity, method, ends, all_errors[:, row])
            if interval := _natural_interval(label, row_bounds, settings):
                results.append(interval)
            if not _needs_explaining(model, row_bounds, cause):
                continue
            if estimates.interval(label, "aci"):
                results += _missing_ends(model, label, row_bounds, cause, settings.sides(quantity))
            elif np.isnan(ends[0]) and ends[1] == np.inf:  # a life with no estimate
                results += _missing_ends(model, label, row_bounds, cause, ("lower",))
    return results


def _targets(model: Model, quantities: Sequence[Quantity]) -> list[Target]:
    return [target for quantity in quantities for target in targets_of(quantity, model.n_causes)]


def _by_quantity(
    quantities: Sequence[Quantity], method: str, of_targets: Array
) -> list[LinkedBounds]:
    results, start = [], 0
    for quantity in quantities:
        ends, errors = of_targets[..., start : start + len(quantity.causes)]
        results.append(LinkedBounds(quantity, method, ends, errors))
        start += len(quantity.causes)
    return results


def _calibrated(model: Model, targets: Sequence[Target], bound_settings: BoundSettings) -> Array:
    from_data = bounds.ends_and_mc_errors(model.mle, model.data.samples, targets, bound_settings)[
        ..., 0
    ]
    if not model.uses_prior_ranges:
        return np.asarray(from_data)
    from_ranges = partial_prior.bounds_from_ranges(model, targets, bound_settings)
    return np.where(np.isnan(from_ranges[0]).any(0), from_data, from_ranges)


def _envelope(
    model: Model, targets: Sequence[Target], bound_settings: BoundSettings, calibrated: Array
) -> Array:
    """Over the model's own `calibrated` bounds and its rivals'. A family's parameters have none."""
    places = [i for i, target in enumerate(targets) if not target.is_family_parameter]
    envelope = np.full(calibrated.shape, np.nan)
    if places:
        shared = [targets[i] for i in places]
        by_model = [_with_infinite_lives(model, shared, calibrated[..., places])]
        for rival in model.rival_models:
            by_model.append(
                _with_infinite_lives(rival, shared, _calibrated(rival, shared, bound_settings))
            )
        envelope[..., places] = bounds.envelope(by_model)
    return envelope


def _with_infinite_lives(model: Model, targets: Sequence[Target], calibrated: Array) -> Array:
    """Where a family rules out every finite life, both ends are infinite, and not unknown."""
    ends, errors = calibrated.copy()
    for i, target in enumerate(targets):
        if target.is_life and np.isnan(ends[:, i]).all():
            with may_be_infinite():
                estimate = target.of_all_causes().function(model.for_estimates.mle.parameters)[0]
            if estimate == np.inf:
                ends[:, i], errors[:, i] = np.inf, 0.0
    return np.array([ends, errors])


def _natural_interval(
    label: Label, row_bounds: LinkedBounds, settings: Settings
) -> Interval | None:
    """One row's bounds on the quantity's own scale, if they say anything."""
    quantity, ends = row_bounds.quantity, bounds.open_failed_ends(row_bounds.ends)
    decided_by_fixed_values = ends[0] == ends[1] and settings.tail(quantity) < 0.5
    if np.isnan(ends).all() or decided_by_fixed_values:
        return None
    natural = quantity.inverse_link
    with np.errstate(over="ignore", invalid="ignore"):  # an end may be open
        values = natural(ends)
        errors = np.abs(natural(ends + row_bounds.errors) - natural(ends - row_bounds.errors)) / 2
        reported = settings.reported_ends(quantity, values)
    if reported[0] == np.inf:
        return None
    is_reported = np.sort(values) == reported
    errors = np.where(is_reported, errors[np.argsort(values)], np.nan)
    simulated = errors if (errors > 0).any() else None
    return Interval.of(
        label, row_bounds.method, FREQUENTIST, settings.confidence, reported, simulated
    )


def _needs_explaining(model: Model, row_bounds: LinkedBounds, cause: int | None) -> bool:
    """Whether a missing end of this row would surprise, and has no explanation elsewhere."""
    if cause in model.too_few_failures or (cause is None and partial_prior.unknown_shapes(model)):
        return False  # the check `too_few_failures` gives the reason
    return row_bounds.method == "calibrated" or (
        row_bounds.method == "envelope" and row_bounds.quantity.coordinate_name is None
    )


def _missing_ends(
    model: Model, label: Label, row_bounds: LinkedBounds, cause: int | None, sides: Sequence[Side]
) -> list[Note]:
    """Why one row lacks a bound on any of these `sides`."""
    if np.isnan(row_bounds.ends).all():
        why = WhyOmitted.RIVAL_HAS_NONE if row_bounds.method == "envelope" else WhyOmitted.NOT_FOUND
        return [Omission(label, row_bounds.method, why)]
    notes: list[Note] = []
    ends = row_bounds.ends[::-1] if row_bounds.quantity.is_decreasing else row_bounds.ends
    for side, end in zip(SIDES, ends, strict=True):
        if side not in sides or np.isfinite(end):
            continue
        notes.append(OpenEnd(label, row_bounds.method, side, search_failed=bool(np.isnan(end))))
        if np.isnan(end) and _has_no_spare_failure(model, cause):
            notes.append(Remark.AS_MANY_FAILURES_AS_PARAMETERS)
    return notes


def _has_no_spare_failure(model: Model, cause: int | None) -> bool:
    """Whether a cause has no more failures than parameters; for the whole unit, whether all do."""
    failures, single_causes = list(model.data.failures.values()), model.model_spec.single_causes
    causes = range(model.n_causes) if cause is None else [cause]
    return all(failures[j] <= single_causes[j].n_parameters for j in causes)
