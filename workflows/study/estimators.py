"""Every estimate and interval of a chunk's simulated tests, by the code that `analyze` uses."""

from dataclasses import dataclass, field

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import intervals
from lifetest.models.frequentist.bootstrap import Bootstrap, bootstrap
from lifetest.models.frequentist.calibrated.bounds import calibrated_ends
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.frequentist.spacings import maximum_spacings
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.models.quantities.of_parameters import parameter_quantities
from lifetest.models.quantities.quantity import Quantity
from lifetest.study.chunks import Chunk
from lifetest.study.posteriors import ReplicatePosteriors
from lifetest.study.results import Estimator
from lifetest.study.spec import Setting, StudyOptions

# The simulated tests behind a calibrated bound. So few make it noisier, but keep its tail's error.
CALIBRATION_TESTS = 128
# A setting whose bootstrap simulates more failures than this repays the compiling of its kernel.
FAILURES_WORTH_COMPILING = 2e7


@dataclass(frozen=True)
class Estimates:
    """What some estimators give in each replicate. NaN marks what does not exist.

    The tables of a study have their rows in the order of these dicts.

    Attributes:
        points: Point estimates, as (replicates,).
        ends: Intervals, as (2, replicates).
        dropped: For a bootstrap interval, the share of resamples left out, as (replicates,).
        divergent: For each fit by MCMC, whether its chains diverged.
    """

    points: dict[Estimator, Array] = field(default_factory=dict)
    ends: dict[Estimator, Array] = field(default_factory=dict)
    dropped: dict[Estimator, Array] = field(default_factory=dict)
    divergent: list[bool] = field(default_factory=list)

    def __or__(self, other: "Estimates") -> "Estimates":
        return Estimates(
            points=self.points | other.points,
            ends=self.ends | other.ends,
            dropped=self.dropped | other.dropped,
            divergent=self.divergent + other.divergent,
        )


def estimate_all(chunk: Chunk, samples: SampleBatch) -> Estimates:
    """The frequentist results of a chunk's tests, and then those under each prior."""
    setting, options = chunk.setting, chunk.options
    rng = chunk.stream("fits")  # the bootstrap draws from it first, and then any MCMC
    fit = maximum_likelihood(setting.model_spec, samples)
    estimates = _of_parameters(chunk, fit, samples, rng)
    for quantity in setting.derived:
        estimates |= _of_derived(quantity, setting, options, fit)
    if "calibrated" in options.methods:
        estimates |= _calibrated_intervals(chunk, fit, samples)
    if "mps" in options.methods:
        estimates |= _by_spacings(setting, fit, samples)
    if "hpd" in options.methods or "eti" in options.methods:
        for prior in setting.priors:
            estimates |= _under_prior(prior, chunk, samples, rng)
    return estimates


def _of_parameters(
    chunk: Chunk, fit: MleFit, samples: SampleBatch, rng: np.random.Generator
) -> Estimates:
    """Each parameter's MLE, and its asymptotic, likelihood-ratio and bootstrap intervals."""
    options = chunk.options
    ends_by_method = {}  # each as (2, parameters, replicates)
    n_dropped_by_method = {}  # each as (parameters, replicates)
    if "aci" in options.methods:
        ends_by_method["aci"] = intervals.asymptotic(fit, options.confidence)
    if "lr" in options.methods:
        ends_by_method["lr"] = intervals.likelihood_ratio(fit, samples, options.confidence)
    if options.n_resamples:
        resampled = _bootstrap(chunk, fit, samples, rng)
        ends_by_method |= {"boot-p": resampled.percentile, "boot-t": resampled.studentised}
        n_dropped_by_method = {"boot-p": resampled.without_estimate, "boot-t": resampled.without_t}

    mles = fit.value
    points, ends, dropped = {}, {}, {}
    for i, label in enumerate(chunk.setting.parameter_labels):
        points[Estimator(label, "mle")] = mles[i]
        for method, method_ends in ends_by_method.items():
            ends[Estimator(label, method)] = method_ends[:, i]
        for method, n_dropped in n_dropped_by_method.items():
            share = n_dropped[i] / options.n_resamples
            dropped[Estimator(label, method)] = np.where(np.isnan(fit.error[i]), np.nan, share)
    return Estimates(points, ends, dropped)


def _bootstrap(
    chunk: Chunk, fit: MleFit, samples: SampleBatch, rng: np.random.Generator
) -> Bootstrap:
    """Parametric where the plan says how to run the test again; otherwise units are resampled."""
    setting, options = chunk.setting, chunk.options
    plan = setting.plan if setting.setup.follows_plan_alone else None
    n_failures = options.n_replicates * options.n_resamples * setting.plan.m
    compiled = n_failures > FAILURES_WORTH_COMPILING
    return bootstrap(
        fit, samples, plan, options.n_resamples, options.confidence, rng, compiled=compiled
    )


def _of_derived(
    quantity: Quantity, setting: Setting, options: StudyOptions, fit: MleFit
) -> Estimates:
    """A derived quantity's MLE, and its asymptotic interval: MLE +- z se on the link scale."""
    linked_mles, errors = fit.delta_method(quantity.linked)
    points, ends = {}, {}
    for i, label in enumerate(setting.labels_of(quantity)):
        linked_mle, cause = linked_mles[i], quantity.causes[i]
        if cause is not None:
            has_no_unique_mle = fit.state[cause] > MleState.ABSENT
            linked_mle = np.where(has_no_unique_mle, np.nan, linked_mle)
        points[Estimator(label, "mle")] = quantity.inverse_link(linked_mle)
        if "aci" in options.methods:
            half_width = z_value(options.confidence) * errors[i]
            linked_ends = np.array([linked_mle - half_width, linked_mle + half_width])
            ends[Estimator(label, "aci")] = _natural_ends(quantity, linked_ends)
    return Estimates(points, ends)


def _calibrated_intervals(chunk: Chunk, fit: MleFit, samples: SampleBatch) -> Estimates:
    setting, confidence = chunk.setting, chunk.options.confidence
    quantities, n_causes = _all_quantities(setting), len(setting.causes)
    targets = [target for quantity in quantities for target in targets_of(quantity, n_causes)]
    bound_settings = BoundSettings(
        tail=(1 - confidence) / 2,
        no_failure_tail=1 - confidence,
        seed=chunk.seed_for("bounds"),
        most_reruns=CALIBRATION_TESTS,
    )
    linked_ends = calibrated_ends(fit, samples, targets, bound_settings)  # (2, rows, replicates)

    quantity_of_row = [quantity for quantity in quantities for _ in quantity.causes]
    ends = {}
    for i, (label, quantity) in enumerate(zip(setting.labels, quantity_of_row, strict=True)):
        if quantity.safe_side is not None:
            ends[Estimator(label, "calibrated")] = _natural_ends(quantity, linked_ends[:, i])
    return Estimates(ends=ends)


def _by_spacings(setting: Setting, fit: MleFit, samples: SampleBatch) -> Estimates:
    """Every quantity at the maximum of the product of spacings."""
    maximum = maximum_spacings(fit, samples)
    rows = np.vstack([quantity.values(maximum) for quantity in _all_quantities(setting)])
    estimators = [Estimator(label, "mps") for label in setting.labels]
    return Estimates(points=dict(zip(estimators, rows, strict=True)))


def _under_prior(
    prior: str, chunk: Chunk, samples: SampleBatch, rng: np.random.Generator
) -> Estimates:
    """The Bayes estimates and credible intervals. A derived quantity's estimate is its median."""
    setting, options = chunk.setting, chunk.options
    summaries = ReplicatePosteriors(setting, options, setting.cause_priors(prior), samples, rng)
    points, ends = {}, {}
    for i, label in enumerate(setting.labels[: summaries.n_rows]):
        is_parameter = i < len(setting.parameter_labels)
        for loss, values in zip(options.losses, summaries.points[i], strict=True):
            if is_parameter or loss.kind == "median":
                points[Estimator(label, loss.name, prior)] = values
        for method, method_ends in summaries.ends.items():
            ends[Estimator(label, method, prior)] = method_ends[i]
    return Estimates(points, ends, divergent=summaries.divergent)


def _all_quantities(setting: Setting) -> list[Quantity]:
    """The quantities whose rows are `Setting.labels`."""
    return [*parameter_quantities(setting.model_spec), *setting.derived]


def _natural_ends(quantity: Quantity, linked_ends: Array) -> Array:
    """Back from the link scale, with the lower end first: a reliability's link turns them round."""
    return np.sort(quantity.inverse_link(linked_ends), axis=0)
