"""A model without its values: each cause's law, and how conditions speed it up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.families.kinds import KINDS, Kind
from lifetest.models.families.law import Law
from lifetest.models.life.ageing import Ageing
from lifetest.models.numerics.arrays import Array

SLOPE = "slope"


@dataclass(frozen=True)
class Parameter:
    """A number that users see. With conditions, each but a slope is given for every view."""

    name: str
    cause: int
    kind: Kind
    view: int | None = None


@dataclass(frozen=True)
class Form:
    """The working vector holds each cause in turn: its law's coordinates, then its coefficients."""

    laws: tuple[Law, ...]
    ageing: Ageing | None = None

    def __len__(self) -> int:
        return len(self.laws)

    @property
    def terms(self) -> tuple[str, ...]:
        """The stress terms, in each of which every cause has a slope."""
        return self.ageing.terms if self.ageing else ()

    @cached_property
    def free_terms(self) -> list[list[int]]:
        """For each cause, the places among `terms` of the slopes to estimate."""
        return [list(map(self.terms.index, law.free_terms(self.terms))) for law in self.laws]

    @cached_property
    def known_coefficients(self) -> Array:
        """The coefficients that fixed slopes stand for, as (causes, terms); 0 where free."""
        slopes = [[dict(law.slopes).get(term, 0.0) for term in self.terms] for law in self.laws]
        return np.asarray(np.array(slopes) * (self.ageing.spread if self.ageing else 1))

    def slope_names(self, cause: int) -> list[str]:
        """The names of the slopes that are estimated for one cause."""
        return [f"{SLOPE}:{self.terms[place]}" for place in self.free_terms[cause]]

    @property
    def views(self) -> Sequence[int | None]:
        """The conditions at which answers are given."""
        return range(len(self.ageing.views)) if self.ageing else [None]

    @cached_property
    def spans(self) -> list[slice]:
        """Each cause's part of the working vector."""
        sizes = (len(law.free) + len(law.free_terms(self.terms)) for law in self.laws)
        ends = accumulate(sizes, initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def size(self) -> int:
        """The number of free parameters."""
        return int(self.spans[-1].stop)

    @cached_property
    def owners(self) -> Array:
        """The cause of each coordinate."""
        return np.repeat(np.arange(len(self)), [span.stop - span.start for span in self.spans])

    @cached_property
    def coordinates(self) -> list[str]:
        """For each coordinate, the parameter that it stands for. A level stands for the size."""
        return [
            name
            for j, law in enumerate(self.laws)
            for name in (*filter(None, [law.size]), *law.shapes, *self.slope_names(j))
        ]

    @cached_property
    def levels(self) -> Array:
        """Which coordinates are levels."""
        each = zip(self.coordinates, self.owners, strict=True)
        return np.array([name == self.laws[j].size for name, j in each], dtype=bool)

    @cached_property
    def parameters(self) -> list[Parameter]:
        """In the order that every estimator uses."""
        found = []
        for j, law in enumerate(self.laws):
            found += [Parameter(n, j, law.kinds[n], view) for view in self.views for n in law.free]
            found += [Parameter(name, j, KINDS["real"]) for name in self.slope_names(j)]
        return found

    @cached_property
    def constant(self) -> bool:
        """Whether every cause has one unknown constant rate."""
        return self.ageing is None and all(law.constant for law in self.laws)

    @cached_property
    def plain_rates(self) -> Array:
        """Which parameters are constant rates. Their MLE can be 0, so it is not taken in logs."""
        return np.array([self.laws[p.cause].constant and not self.ageing for p in self.parameters])

    def needs_only_totals(self, samples: Samples) -> bool:
        """Whether counts and time on test give the whole likelihood."""
        return self.constant and samples.lower is None

    def subset(self, causes: Sequence[int]) -> "Form":
        """These causes alone."""
        return Form(tuple(self.laws[j] for j in causes), self.ageing)

    @cached_property
    def alone(self) -> list["Form"]:
        """Each cause by itself."""
        return [self] if len(self) == 1 else [self.subset([j]) for j in range(len(self))]

    def natural(self, linked: Array) -> Array:
        """From linked values (parameters, ...) to those that users see."""
        with np.errstate(over="ignore"):
            each = zip(self.parameters, linked, strict=True)
            return np.array([parameter.kind.natural(row) for parameter, row in each])

    def reference(self, samples: Samples) -> Array:
        """For each cause and test, the log of a time at which the level is well determined.

        For a constant rate it is the time on test. Otherwise it is the geometric mean of the
        failures known to be of that cause, or the last time if there is none. Totals have no
        ages, so with stresses each failure is placed at its level's exposure per failure.
        """
        if samples.is_totals and self.ageing is not None and samples.failed.any():
            exposure = samples.cells.time[0, :: len(samples.sets)]
            failures = samples.cells.failed.reshape(-1, len(samples.sets)).sum(1)
            mean = np.average(np.log(exposure / np.maximum(failures, 1)), weights=failures)
            return np.full((len(self), 1), mean)
        rows, test = [], samples.midpoints
        for j, law in enumerate(self.laws):
            if law.constant and self.ageing is None:
                rows.append(np.log(test.totals.exposure))
                continue
            count = test.totals.counts[j]
            mean = np.vecdot(test.failed_of(j), test.log_time) / np.maximum(count, 1e-300)
            # Beyond the last age that a unit is known to have reached, nothing bounds the level.
            last = np.log(np.where(samples.last > 0, samples.last, test.last))
            rows.append(np.where(count > 0, np.minimum(mean, last), last))
        return np.array(rows)
