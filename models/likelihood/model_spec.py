"""A model without its values: each cause's law, and how conditions speed it up."""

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


@dataclass(frozen=True)
class Parameter:
    """A number that users see. With conditions, each but a slope is given for every view."""

    name: str
    cause: int
    kind: Kind
    use_row: int | None = None
    term: str | None = None  # of a slope: its stress term


@dataclass(frozen=True)
class ModelSpec:
    """The working vector holds each cause in turn: its law's coordinates, then its coefficients."""

    cause_models: tuple[CauseModel, ...]
    stress_design: StressDesign | None = None

    def __len__(self) -> int:
        return len(self.cause_models)

    @property
    def terms(self) -> tuple[str, ...]:
        """The stress terms, in each of which every cause has a slope."""
        return self.stress_design.terms if self.stress_design else ()

    @cached_property
    def free_terms(self) -> list[list[int]]:
        """For each cause, the places among `terms` of the slopes to estimate."""
        return [
            list(map(self.terms.index, cause_model.free_terms(self.terms)))
            for cause_model in self.cause_models
        ]

    @cached_property
    def known_coefficients(self) -> Array:
        """The coefficients that fixed slopes stand for, as (causes, terms); 0 where free."""
        slopes = [
            [dict(cause_model.slopes).get(term, 0.0) for term in self.terms]
            for cause_model in self.cause_models
        ]
        return np.asarray(
            np.array(slopes) * (self.stress_design.spread if self.stress_design else 1)
        )

    def slope_names(self, cause: int) -> list[str]:
        """The names of the slopes that are estimated for one cause."""
        return [f"{SLOPE}:{self.terms[place]}" for place in self.free_terms[cause]]

    @property
    def use_rows(self) -> Sequence[int | None]:
        """The conditions at which answers are given."""
        return range(len(self.stress_design.use)) if self.stress_design else [None]

    @cached_property
    def cause_slices(self) -> list[slice]:
        """Each cause's part of the working vector."""
        sizes = (
            len(cause_model.free) + len(cause_model.free_terms(self.terms))
            for cause_model in self.cause_models
        )
        ends = accumulate(sizes, initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def n_parameters(self) -> int:
        """The number of free parameters."""
        return int(self.cause_slices[-1].stop)

    @cached_property
    def cause_of_coordinate(self) -> Array:
        """The cause of each coordinate."""
        return np.repeat(
            np.arange(len(self)), [span.stop - span.start for span in self.cause_slices]
        )

    @cached_property
    def coordinates(self) -> list[str]:
        """For each coordinate, the parameter that it stands for. A level stands for the size."""
        return [
            name
            for j, cause_model in enumerate(self.cause_models)
            for name in (
                *filter(None, [cause_model.scale_name]),
                *cause_model.shapes,
                *self.slope_names(j),
            )
        ]

    @cached_property
    def is_intercept(self) -> Array:
        """Which coordinates are levels."""
        each = zip(self.coordinates, self.cause_of_coordinate, strict=True)
        return np.array([name == self.cause_models[j].scale_name for name, j in each], dtype=bool)

    @cached_property
    def parameters(self) -> list[Parameter]:
        """In the order that every estimator uses."""
        found = []
        for j, cause_model in enumerate(self.cause_models):
            found += [
                Parameter(n, j, cause_model.kinds[n], view)
                for view in self.use_rows
                for n in cause_model.free
            ]
            found += [
                Parameter(f"{SLOPE}:{term}", j, KINDS["real"], term=term)
                for term in cause_model.free_terms(self.terms)
            ]
        return found

    @cached_property
    def has_constant_rates(self) -> bool:
        """Whether every cause has one unknown constant rate."""
        return self.stress_design is None and all(
            cause_model.has_constant_rate for cause_model in self.cause_models
        )

    @cached_property
    def is_constant_rate(self) -> Array:
        """Which parameters are constant rates. Their MLE can be 0, so it is not taken in logs."""
        return np.array(
            [
                self.cause_models[p.cause].has_constant_rate and not self.stress_design
                for p in self.parameters
            ]
        )

    def needs_only_totals(self, samples: SampleBatch) -> bool:
        """Whether counts and time on test give the whole likelihood."""
        return self.has_constant_rates and samples.lower is None

    def subset(self, causes: Sequence[int]) -> "ModelSpec":
        """These causes alone."""
        return ModelSpec(tuple(self.cause_models[j] for j in causes), self.stress_design)

    @cached_property
    def single_causes(self) -> list["ModelSpec"]:
        """Each cause by itself."""
        return [self] if len(self) == 1 else [self.subset([j]) for j in range(len(self))]

    def natural(self, linked: Array) -> Array:
        """From linked values (parameters, ...) to those that users see."""
        with np.errstate(over="ignore"):
            each = zip(self.parameters, linked, strict=True)
            return np.array([parameter.kind.natural(row) for parameter, row in each])

    def log_reference_times(self, samples: SampleBatch) -> Array:
        """For each cause and test, the log of a time at which the level is well determined.

        For a constant rate it is the time on test. Otherwise it is the geometric mean of the
        failures known to be of that cause, or the last time if there is none. Totals have no
        ages, so with stresses each failure is placed at its level's exposure per failure.
        """
        if samples.is_totals and self.stress_design is not None and samples.failed.any():
            exposure = samples.cells.time[0, :: len(samples.cause_sets)]
            failures = samples.cells.failed.reshape(-1, len(samples.cause_sets)).sum(1)
            mean = np.average(np.log(exposure / np.maximum(failures, 1)), weights=failures)
            return np.full((len(self), 1), mean)
        rows, test = [], samples.midpoints
        for j, cause_model in enumerate(self.cause_models):
            if cause_model.has_constant_rate and self.stress_design is None:
                rows.append(np.log(test.totals.exposure))
                continue
            count = test.totals.counts[j]
            mean = np.vecdot(test.failed_of(j), test.log_time) / np.maximum(count, 1e-300)
            # Beyond the last age that a unit is known to have reached, nothing bounds the level.
            last = np.log(np.where(samples.last_time > 0, samples.last_time, test.last_time))
            rows.append(np.where(count > 0, np.minimum(mean, last), last))
        return np.array(rows)
