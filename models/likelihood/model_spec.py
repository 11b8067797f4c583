"""A model without its values: each cause's family, and how stresses age a unit.

A model's values are written in two ways:

- Its *parameters* are what users see, such as a Weibull's shape and scale.
- Its *coordinates* are the entries of the *unconstrained vector*, which optimisers and samplers
  move. Each can be any real number, and none has a unit.

The vector holds each cause in turn: its intercept, its other free parameters on the link scale, and
its coefficient of each stress term. For a Weibull and an exponential cause under one stress it is

    index            0          1          2              3          4
    holds            intercept  log shape  coefficient    intercept  coefficient
    stands for       scale      shape      slope:Volts    rate       slope:Volts
    cause            0          0          0              1          1

The *intercept* stands in for the scale parameter. It says how much has failed by the cause's
*reference time* t0, which lies among the failures. For a Weibull it is log H(t0), so that

    log H(t) = intercept + shape log(t / t0).

Why not the log scale? If few units fail, the scale lies far beyond the data, and its estimate
swings with the shape's: the likelihood is a thin, curved ridge. The share that has failed by t0 is
known well whatever the shape. So the intercept and the shape are nearly independent, which is what
Newton's method and MCMC need. `parameters.py` has an example with numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.families.kinds import KINDS, Kind
from lifetest.models.likelihood.stress import StressDesign
from lifetest.models.numerics.arrays import Array

SLOPE = "slope"


def slope_name(term: str) -> str:
    """The name of the slope in a stress term: "slope:Volts" for "Volts"."""
    return f"{SLOPE}:{term}"


def slope_term(name: str) -> str | None:
    """The stress term in a slope's name: "Volts" for "slope:Volts". None for any other name."""
    prefix = slope_name("")
    if not name.startswith(prefix):
        return None
    return name.removeprefix(prefix)


@dataclass(frozen=True)
class Parameter:
    """A number that users see: a parameter of one cause's family, or one of its slopes.

    Attributes:
        use_row: With stresses, a family's parameters are given at every use condition, and this
            says at which. None for a slope, and without stresses.
        term: The stress term of a slope. None for a family's parameter.
    """

    name: str
    cause: int
    kind: Kind
    use_row: int | None = None
    term: str | None = None


@dataclass(frozen=True)
class ModelSpec:
    """Independent competing causes, with any stresses. Its length is the number of causes."""

    cause_models: tuple[CauseModel, ...]
    stress_design: StressDesign | None = None

    def __len__(self) -> int:
        return len(self.cause_models)

    def subset(self, causes: Sequence[int]) -> "ModelSpec":
        """The model in which only these causes act."""
        return ModelSpec(tuple(self.cause_models[j] for j in causes), self.stress_design)

    @cached_property
    def single_causes(self) -> list["ModelSpec"]:
        """For each cause, the model in which it acts alone."""
        if len(self) == 1:
            return [self]
        return [self.subset([j]) for j in range(len(self))]

    # Stresses

    @property
    def terms(self) -> tuple[str, ...]:
        """The stress terms. Every cause has a slope in each, estimated or fixed."""
        return self.stress_design.terms if self.stress_design else ()

    @property
    def has_steps(self) -> bool:
        """Whether the stress changes during the test."""
        return self.stress_design is not None and self.stress_design.has_steps

    @property
    def use_rows(self) -> Sequence[int | None]:
        """The index of each use condition; [None] without stresses."""
        if self.stress_design is None:
            return [None]
        return range(len(self.stress_design.use))

    @cached_property
    def free_terms(self) -> list[list[int]]:
        """For each cause, the indices in `terms` of the slopes to estimate."""
        return [
            list(map(self.terms.index, cause_model.free_terms(self.terms)))
            for cause_model in self.cause_models
        ]

    def slope_names(self, cause: int) -> list[str]:
        """The names of the slopes that are estimated for one cause."""
        return [slope_name(self.terms[i]) for i in self.free_terms[cause]]

    @cached_property
    def known_coefficients(self) -> Array:
        """The coefficients of the fixed slopes, as (causes, terms); 0 where a slope is free."""
        slopes = np.zeros((len(self), len(self.terms)))
        if self.stress_design is None:
            return slopes
        for j, cause_model in enumerate(self.cause_models):
            fixed = dict(cause_model.slopes)
            slopes[j] = [fixed.get(term, 0.0) for term in self.terms]
        return np.asarray(slopes * self.stress_design.spread)

    # The unconstrained vector

    @cached_property
    def cause_slices(self) -> list[slice]:
        """Each cause's part of the unconstrained vector."""
        lengths = (
            len(cause_model.free) + len(cause_model.free_terms(self.terms))
            for cause_model in self.cause_models
        )
        return [slice(start, stop) for start, stop in pairwise(accumulate(lengths, initial=0))]

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, which is the length of the unconstrained vector."""
        return int(self.cause_slices[-1].stop)

    @cached_property
    def cause_of_coordinate(self) -> Array:
        """The index of the cause that each coordinate belongs to."""
        lengths = [span.stop - span.start for span in self.cause_slices]
        return np.repeat(np.arange(len(self)), lengths)

    @cached_property
    def coordinate_names(self) -> list[str]:
        """The name of the parameter that each coordinate stands for."""
        names = []
        for j, cause_model in enumerate(self.cause_models):
            if cause_model.scale_name is not None:
                names.append(cause_model.scale_name)
            names += cause_model.shapes
            names += self.slope_names(j)
        return names

    @cached_property
    def is_intercept(self) -> Array:
        """Which coordinates are intercepts. A cause whose scale parameter is fixed has none."""
        is_intercept = np.zeros(self.n_parameters, dtype=bool)
        for cause_model, span in zip(self.cause_models, self.cause_slices, strict=True):
            if cause_model.scale_name is not None:
                is_intercept[span.start] = True
        return is_intercept

    @cached_property
    def is_slope(self) -> Array:
        """Which coordinates are coefficients of stress terms, and so stand for slopes."""
        is_slope = np.zeros(self.n_parameters, dtype=bool)
        for cause_model, span in zip(self.cause_models, self.cause_slices, strict=True):
            is_slope[span.start + len(cause_model.free) : span.stop] = True
        return is_slope

    # The parameters that users see

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The free parameters, in the order that every estimator uses.

        For each cause: its family's parameters at each use condition in turn, and then its slopes.
        """
        parameters = []
        for j, cause_model in enumerate(self.cause_models):
            for use_row in self.use_rows:
                for name in cause_model.free:
                    parameters.append(Parameter(name, j, cause_model.kinds[name], use_row))
            for term in cause_model.free_terms(self.terms):
                parameters.append(Parameter(slope_name(term), j, KINDS["real"], term=term))
        return parameters

    def natural(self, linked: Array) -> Array:
        """Values (parameters, ...) taken from the link scale to the one that users see."""
        rows = zip(self.parameters, linked, strict=True)
        with np.errstate(over="ignore"):  # a scale beyond the range of a float is infinite
            return np.array([parameter.kind.natural(row) for parameter, row in rows])

    # Constant rates, for which there are closed forms

    @cached_property
    def has_constant_rates(self) -> bool:
        """Whether every cause has one unknown constant rate, the same for all units."""
        return all(self._is_one_rate(j) for j in range(len(self)))

    @cached_property
    def is_constant_rate(self) -> Array:
        """Which `parameters` are constant rates. Their MLE can be 0, so it is not taken in logs."""
        return np.array([self._is_one_rate(parameter.cause) for parameter in self.parameters])

    def needs_only_totals(self, samples: SampleBatch) -> bool:
        """Whether the counts of failures and the time on test give the whole likelihood."""
        return self.has_constant_rates and samples.lower is None

    def _is_one_rate(self, cause: int) -> bool:
        return self.stress_design is None and self.cause_models[cause].has_constant_rate

    # Reference times

    def log_reference_times(self, samples: SampleBatch) -> Array:
        """The log of a time at which the data determine each intercept well, as (causes, tests).

        For a constant rate it is the total time on test, so that exp(intercept) is the expected
        number of failures. For other causes it is a typical time of their failures.
        """
        if samples.is_totals and self.stress_design is not None and samples.failed.any():
            return np.full((len(self), 1), _mean_log_exposure_per_failure(samples))
        log_times = []
        for j in range(len(self)):
            if self._is_one_rate(j):
                log_times.append(np.log(samples.midpoints.totals.exposure))
            else:
                log_times.append(_typical_log_failure_time(samples, j))
        return np.array(log_times)


def _typical_log_failure_time(samples: SampleBatch, cause: int) -> Array:
    """Each test's mean log time of the failures known to be of this cause, or its last log time."""
    midpoints = samples.midpoints
    n_failures = midpoints.totals.counts[cause]
    sum_of_logs = np.vecdot(midpoints.failed_of(cause), midpoints.log_time)
    mean = sum_of_logs / np.maximum(n_failures, 1e-300)
    # Beyond the last age that a unit is known to have reached, nothing bounds the intercept.
    last = np.log(np.where(samples.last_time > 0, samples.last_time, midpoints.last_time))
    return np.where(n_failures > 0, np.minimum(mean, last), last)


def _mean_log_exposure_per_failure(totals: SampleBatch) -> float:
    """Totals have no ages, so each failure is placed at its condition's exposure per failure."""
    n_sets = len(totals.cause_sets)
    exposure = totals.cells.time[0, ::n_sets]
    failures = totals.cells.failed.reshape(-1, n_sets).sum(1)
    return float(np.average(np.log(exposure / np.maximum(failures, 1)), weights=failures))
