"""The one place that picks how a calibrated bound is found. `__init__.py` explains the methods.

Bounds are asked for a table of targets and tests. Each cell gets the first of these that applies:

1. No shape or slope is estimated, and times are exact or nothing failed: the closed form.
2. The target is about one cause, whose likelihood stands alone: a search in that likelihood.
3. Every cause has a regular fit: a search in the likelihood of all causes.
4. Some cause has too few failures for its shape: the widest bounds over two guesses at that shape.
5. Some family fits best at its limit: the limit's bounds, widened by the rest of the family.
6. A life is infinite at the MLE: a lower bound alone.

Throughout, `asked` flags the cells that a method is to fill, as (targets, tests).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import climb, limits
from lifetest.models.frequentist.calibrated import no_finite_mle, slopes
from lifetest.models.frequentist.calibrated.closed_form import GammaBounds
from lifetest.models.frequentist.calibrated.results import LOWER, UPPER, Bounds
from lifetest.models.frequentist.calibrated.search import BoundSettings, search_for_bounds
from lifetest.models.frequentist.calibrated.targets import Target
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.models.numerics.extremes import may_be_infinite

FAILURES_FOR_A_SHAPE = 1.5  # that is two, once a cause's share of masked failures is rounded
HAZARDS_AT_ONCE = 2**15  # over all the targets and tests that are searched together


def calibrated_ends(
    fit: MleFit, samples: SampleBatch, targets: Sequence[Target], bound_settings: BoundSettings
) -> Array:
    """Both ends on the link scale, as (sides, targets, tests); NaN where there is no interval."""
    ends, _ = ends_and_mc_errors(fit, samples, targets, bound_settings)
    return open_failed_ends(ends)


def ends_and_mc_errors(
    fit: MleFit, samples: SampleBatch, targets: Sequence[Target], bound_settings: BoundSettings
) -> Array:
    """The ends and then their Monte Carlo errors, as (2, sides, targets, tests).

    Unlike in `calibrated_ends`, an end whose search failed is NaN even if the other was found.
    """
    # Every method works on whole arrays in which NaN marks what is missing, 0 failures have the
    # log -inf, and an open end is infinite.
    with may_be_infinite():
        return _find_bounds(_Request(fit, samples, targets, bound_settings)).stacked()


def conservative_ends(
    fit: MleFit, samples: SampleBatch, targets: Sequence[Target], bound_settings: BoundSettings
) -> Array:
    """The chi-square bounds, as (sides, targets, tests); NaN where a shape is estimated."""
    gamma_bounds = GammaBounds(
        fit, samples, bound_settings.tail, bound_settings.no_failure_tail, conservative=True
    )
    return gamma_bounds.ends(targets)


def open_failed_ends(ends: Array) -> Array:
    """Make an end infinite if its search failed but the other's did not. `ends` is (sides, ...)."""
    lower, upper = ends
    return np.array(
        [
            np.where(np.isnan(lower) & ~np.isnan(upper), -np.inf, lower),
            np.where(np.isnan(upper) & ~np.isnan(lower), np.inf, upper),
        ]
    )


def envelope(results: Sequence[Array]) -> Array:
    """The outermost ends of several results of `ends_and_mc_errors`, with their errors.

    An end that one of them lacks stays unknown, as argmin and argmax pick a NaN first.
    """
    stacked = np.array(results)
    ends = stacked[:, 0]  # (results, sides, ...)
    outermost = np.array([ends[:, LOWER].argmin(0), ends[:, UPPER].argmax(0)])
    return np.asarray(np.take_along_axis(stacked, outermost[None, None], 0)[0])


def too_few_for_a_shape(fit: MleFit, samples: SampleBatch) -> Array:
    """Which causes have a shape to estimate from fewer than two failures, as (causes, tests)."""
    model_spec = fit.parameters.model_spec
    failures = samples.totals.counts[: len(model_spec)]
    if samples.masked:
        # A cause without an MLE expects NaN failures, and then its known ones count.
        with may_be_infinite():
            failures = np.fmax(failures, likelihood.expected_failures(fit.parameters, samples))
    has_shape = np.array([bool(cause_model.shapes) for cause_model in model_spec.cause_models])
    return np.asarray(has_shape[:, None] & (failures < FAILURES_FOR_A_SHAPE))


def with_guessed_shapes(cause_model: CauseModel, side: int, time: float) -> CauseModel:
    """The model with each shape fixed at one sd from the centre of its default prior.

    Args:
        side: -1 for low shapes, and 1 for high ones.
        time: The length of the test. The prior of a shape that has a unit is relative to it.
    """
    for name in cause_model.shapes:
        centre, sd = cause_model.default_prior(name)
        kind = cause_model.kinds[name]
        linked = centre + side * sd + kind.power * np.log(time)
        cause_model = cause_model.fixing(name, float(kind.natural(linked)))
    return cause_model


@dataclass(frozen=True)
class _Request:
    """The arguments of `ends_and_mc_errors`."""

    fit: MleFit
    samples: SampleBatch
    targets: Sequence[Target]
    bound_settings: BoundSettings

    @property
    def model_spec(self) -> ModelSpec:
        return self.fit.parameters.model_spec

    def select(self, asked: Array) -> tuple[list[Target], Array]:
        """The targets, and the indices of the tests, that have any flag in `asked`."""
        rows, tests = np.flatnonzero(asked.any(1)), np.flatnonzero(asked.any(0))
        return [self.targets[i] for i in rows.tolist()], tests

    def by_target(self, cause_flags: Array, *, for_unit: bool) -> Array:
        """From flags (causes, tests) to (targets, tests). The whole unit's get `for_unit`."""
        flags = np.full((len(self.targets), cause_flags.shape[1]), for_unit)
        for i, target in enumerate(self.targets):
            if target.cause is not None:
                flags[i] = cause_flags[target.cause]
        return flags


def _find_bounds(request: _Request) -> Bounds:
    """Go through the methods, which are numbered as at the top of this file."""
    fit, samples, bound_settings = request.fit, request.samples, request.bound_settings
    too_few_failures = too_few_for_a_shape(fit, samples)
    has_mle = request.by_target(fit.state == MleState.FOUND, for_unit=True)
    # A cause that never failed changes nothing, unless none did.
    matters = (fit.state != MleState.ABSENT) | ~samples.failed.any(1)
    needs_guess = too_few_failures & matters
    has_regular_fit = has_mle & _is_regular(fit).all(0) & ~needs_guess.any(0)

    # 1. The closed form.
    gamma_bounds = GammaBounds(fit, samples, bound_settings.tail, bound_settings.no_failure_tail)
    bounds = Bounds.without_simulation(gamma_bounds.ends(request.targets))
    pending = np.isnan(bounds.ends).any(0) & ~request.by_target(too_few_failures, for_unit=False)

    # 2. Each cause's own likelihood.
    if samples.is_separable:
        for cause in range(len(request.model_spec)):
            is_its_own = np.array([[_is_own(target, cause)] for target in request.targets])
            bounds = _search(request, bounds, pending & is_its_own & has_mle, cause)
            pending = pending & ~is_its_own

    # 3. The likelihood of all causes.
    bounds = _search_jointly(request, bounds, pending & has_regular_fit)

    # 4. Guesses at shapes.
    for causes, in_tests in _combinations(needs_guess):
        bounds = _guess_shapes(request, bounds, pending & in_tests, causes)

    # 5. Families at their limits, where their parameters mean nothing but lives and slopes do.
    in_any_family = np.array([[not target.is_family_parameter] for target in request.targets])
    for causes, in_tests in _combinations(limits.causes_at_limit(fit, samples) & ~too_few_failures):
        bounds = _use_limits(request, bounds, bounds.is_missing & in_any_family & in_tests, causes)

    # 6. Infinite lives.
    return _bound_infinite_lives(request, bounds, bounds.is_missing & has_regular_fit)


def _is_regular(fit: MleFit) -> Array:
    """Which causes do not stand in the way of a joint search, as (causes, tests)."""
    is_regular = fit.state <= MleState.ABSENT
    if fit.parameters.model_spec.has_constant_rates:
        # Rates that cannot be told apart still have a well determined sum.
        is_regular |= fit.state == MleState.RIDGE
    return is_regular


def _is_own(target: Target, cause: int) -> bool:
    """Whether a target is a function of this cause's parameters alone."""
    return target.cause == cause and target.takes_cause_alone


def _combinations(flags: Array) -> Iterator[tuple[Array, Array]]:
    """From flags (causes, tests): each combination of flagged causes, and which tests have it."""
    for combination in np.unique(flags[:, flags.any(0)], axis=1).T:
        yield combination, (combination == flags.T).all(1)


def _search(request: _Request, bounds: Bounds, asked: Array, cause: int | None) -> Bounds:
    """Search in the likelihood of one cause alone, or with None in that of all causes."""
    if not asked.any():
        return bounds
    targets, tests = request.select(asked)
    mle, covariance, samples = request.fit.parameters, request.fit.covariance, request.samples
    if cause is None:
        targets = [target.of_all_causes() for target in targets]
    else:
        span = request.model_spec.cause_slices[cause]
        mle, covariance = mle.subset([cause]), covariance[:, span, span]
        samples = samples.only(cause)
    if not mle.model_spec.n_parameters:
        return bounds  # the cause's values are all fixed, so there is nothing to bound

    shared = slopes.SharedSearches(targets, mle.model_spec)
    hazards_per_test = len(targets) * likelihood.n_hazard_evaluations(mle.model_spec, samples)
    by_block = []
    for block in blocks(len(tests), hazards_per_test, HAZARDS_AT_ONCE):
        some = tests[block]
        searched = search_for_bounds(
            mle[some],
            covariance[some],
            samples.for_members(some),
            shared.to_search,
            request.bound_settings,
        )
        by_block.append(shared.carry_over(searched, mle[some]))
    return bounds.filled(asked, Bounds.of_all_tests(by_block))


def _search_jointly(request: _Request, bounds: Bounds, asked: Array) -> Bounds:
    """Search in the likelihood of all causes, unless only one of them has failed."""
    is_present = request.fit.state != MleState.ABSENT
    n_causes = len(is_present)
    if request.samples.is_separable:
        is_of_unit = np.array(
            [[target.cause is None or n_causes == 1] for target in request.targets]
        )
        for cause in range(n_causes):
            is_only_cause = is_present[cause] & (is_present.sum(0) == 1)
            asked_of_cause = asked & is_of_unit & is_only_cause
            bounds = _treat_unit_as_cause(request, bounds, asked_of_cause, cause)
            asked = asked & ~asked_of_cause
    return _search(request, bounds, asked, None)


def _treat_unit_as_cause(request: _Request, bounds: Bounds, asked: Array, cause: int) -> Bounds:
    """A cause that alone has failed is the whole unit, and must give it the very same bounds.

    They are copied from the twin, the cause's own target, if that was searched as precisely.
    """
    if not asked.any():
        return bounds
    targets = request.targets
    own_rows = {target.function: i for i, target in enumerate(targets) if _is_own(target, cause)}
    twin_rows, has_twin = np.arange(len(targets)), np.zeros((len(targets), 1), bool)
    for i, target in enumerate(targets):
        twin = own_rows.get(target.function)
        if twin is not None and targets[twin].needs_precise_bounds == target.needs_precise_bounds:
            twin_rows[i], has_twin[i] = twin, True
    to_copy = asked & has_twin
    bounds = bounds.filled(to_copy, bounds.of_targets(twin_rows).part(to_copy))
    as_own = [replace(target, cause=cause, takes_cause_alone=True) for target in targets]
    return _search(replace(request, targets=as_own), bounds, asked & ~has_twin, cause)


def _guess_shapes(request: _Request, bounds: Bounds, asked: Array, causes: Array) -> Bounds:
    """The widest bounds under a low and a high guess at the shapes of the flagged causes."""
    if not asked.any():
        return bounds
    time = float(np.median(request.samples.midpoints.last_time[asked.any(0)]))
    model_specs = []
    for side in (-1, 1):
        cause_models = list(request.model_spec.cause_models)
        for j in np.flatnonzero(causes).tolist():
            cause_models[j] = with_guessed_shapes(cause_models[j], side, time)
        model_specs.append(replace(request.model_spec, cause_models=tuple(cause_models)))
    return _use_other_models(request, bounds, asked, model_specs)


def _use_limits(request: _Request, bounds: Bounds, asked: Array, causes: Array) -> Bounds:
    """The bounds with the flagged causes at their limits, widened by the family's other members."""
    if not asked.any():
        return bounds
    limit_spec = limits.with_limits(request.model_spec, causes)
    bounds = _use_other_models(request, bounds, asked, [limit_spec])
    targets, tests = request.select(asked)
    samples = request.samples.for_members(tests)
    near_limit = climb.approach_supremum(request.model_spec, samples).parameters
    widened = no_finite_mle.widen_by_family(
        bounds.part(asked), near_limit, samples, targets, request.bound_settings.z
    )
    return bounds.filled(asked, widened)


def _bound_infinite_lives(request: _Request, bounds: Bounds, asked: Array) -> Bounds:
    if not asked.any():
        return bounds
    targets, tests = request.select(asked)
    mle, samples = request.fit.parameters[tests], request.samples.for_members(tests)
    ends = no_finite_mle.ends_of_infinite_lives(mle, samples, targets, request.bound_settings.z)
    return bounds.filled(asked, Bounds.without_simulation(ends))


def _use_other_models(
    request: _Request, bounds: Bounds, asked: Array, model_specs: Sequence[ModelSpec]
) -> Bounds:
    """Fit other models to the same tests, and take the envelope of their bounds."""
    targets, tests = request.select(asked)
    samples = request.samples.for_members(tests)
    results = [
        ends_and_mc_errors(
            maximum_likelihood(model_spec, samples), samples, targets, request.bound_settings
        )
        for model_spec in model_specs
    ]
    return bounds.filled(asked, Bounds(*envelope(results)))
