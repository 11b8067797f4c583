"""The single numbers psi that get bounds, and the profile likelihood of many of them at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantity import BatchFunction, Quantity


@dataclass(frozen=True)
class Target:
    """One row of a quantity, such as the B10 life of the second cause, on its link scale.

    Attributes:
        name: That of the quantity.
        function: Gives psi for each member of a batch of parameters.
        cause: The cause that it is about, or None for the whole unit.
        takes_cause_alone: Whether `function` takes the parameters of that cause alone, and not of
            all causes. Its bounds can then come from that cause's own likelihood.
        proxy: A function of the cause alone whose estimate errs as this one's does, and which is
            used in re-runs of that cause. With None, the target is never re-run.
        coordinate_name: The coordinate that moves it, if that is not the intercept.
        smooth_excess: The g of `excess`, if psi less its held value will not do; see
            `Quantity.smooth_excess`.
        is_decreasing: Whether the quantity falls as psi rises, as a reliability does.
        needs_precise_bounds: Whether decisions rest on its bounds, which then get the most re-runs.
    """

    name: QuantityName
    function: BatchFunction
    cause: int | None
    takes_cause_alone: bool
    proxy: BatchFunction | None = None
    coordinate_name: str | None = None
    smooth_excess: Callable[[ParameterBatch, Array], Array] | None = None
    is_decreasing: bool = False
    needs_precise_bounds: bool = False

    @property
    def is_family_parameter(self) -> bool:
        """Whether this is a parameter of the cause's family, which another family may not have."""
        return self.name.kind is QuantityKind.PARAMETER

    @property
    def is_life(self) -> bool:
        """Whether this is a B-life or a mean life, either of which may be infinite."""
        return self.name.is_life

    def excess(self, parameters: ParameterBatch, psi: Array) -> Array:
        """g(theta, psi): 0 where the target has the value psi, and above 0 where it is larger."""
        if self.smooth_excess is not None:
            return self.smooth_excess(parameters, psi)
        return np.asarray(self.function(parameters) - psi)

    def of_all_causes(self) -> "Target":
        """The same number, as a function of the parameters of all causes."""
        if not self.takes_cause_alone or self.cause is None:
            return self
        causes = [self.cause]
        return replace(
            self,
            function=lambda parameters: self.function(parameters.subset(causes)),
            smooth_excess=lambda parameters, psi: self.excess(parameters.subset(causes), psi),
            takes_cause_alone=False,
        )

    def for_reruns(self) -> "Target":
        """The target of the cause alone whose root is found in re-runs, in this one's place."""
        if self.proxy is None or self.proxy is self.function:
            return self
        return Target(
            self.name,
            self.proxy,
            self.cause,
            takes_cause_alone=True,
            coordinate_name=self.coordinate_name,
        )

    def direction(self, model_spec: ModelSpec) -> Array:
        """A move in theta that changes psi: 1 in its coordinate, for each of its causes."""
        is_moved = model_spec.is_intercept
        if self.coordinate_name is not None:
            is_moved = np.array(model_spec.coordinate_names) == self.coordinate_name
        if self.cause is not None:
            is_of_cause = model_spec.cause_of_coordinate == index_in(model_spec, self.cause)
            is_moved = is_moved & is_of_cause
        return is_moved.astype(float)


def targets_of(quantity: Quantity, n_causes: int) -> list[Target]:
    """A target for each of a quantity's rows."""
    targets = []
    for row, cause in enumerate(quantity.causes):
        if quantity.linked_alone is None:  # it depends on all causes, as an incidence does
            function = partial(_one_row, quantity.linked, row)
            target = Target(
                quantity.name,
                function,
                cause,
                takes_cause_alone=n_causes == 1,
                proxy=quantity.proxy,
            )
        else:
            target = Target(
                quantity.name,
                quantity.linked_alone,
                cause,
                takes_cause_alone=cause is not None,
                proxy=quantity.proxy or quantity.linked_alone,
                coordinate_name=quantity.coordinate_name,
                smooth_excess=quantity.smooth_excess,
            )
        # Beside other causes, a cause's own lives are not what a decision rests on.
        is_precise = quantity.needs_precise_bounds and (cause is None or n_causes == 1)
        targets.append(
            replace(target, is_decreasing=quantity.is_decreasing, needs_precise_bounds=is_precise)
        )
    return targets


def _one_row(function: BatchFunction, row: int, parameters: ParameterBatch) -> Array:
    return np.asarray(function(parameters)[row])


def evaluate(targets: Sequence[Target], parameters: ParameterBatch) -> Array:
    """psi, as (targets, batch)."""
    return np.array([target.function(parameters) for target in targets])


def index_in(model_spec: ModelSpec, cause: int) -> int:
    """A cause's index in a model that has either all the causes, or that cause alone."""
    return 0 if len(model_spec) == 1 else cause


@dataclass(frozen=True)
class MemberTargets:
    """The target of each member of a batch: member m has `targets[index[m]]`."""

    targets: Sequence[Target]
    index: Array

    def __getitem__(self, members: Array) -> "MemberTargets":
        return MemberTargets(self.targets, self.index[members])

    def of_member(self, member: int) -> Target:
        """One member's target."""
        return self.targets[int(self.index[member])]

    def where(self, condition: Callable[[Target], bool]) -> Array:
        """For each member, whether its target meets the condition."""
        return np.asarray(np.array([condition(target) for target in self.targets])[self.index])

    def profile(self, best: ParameterBatch, samples: SampleBatch) -> Profile:
        """The profile likelihood of each member's target. The arguments are those of `Profile`."""
        directions = np.array([target.direction(best.model_spec) for target in self.targets])
        return Profile(best, samples, self._excess, directions[self.index])

    def _excess(self, parameters: ParameterBatch, members: Array, psi: Array) -> Array:
        index = self.index[members]
        if (index == index[0]).all():  # as in re-runs, where copying the batch would be slow
            return self.targets[int(index[0])].excess(parameters, psi)
        excess = np.empty(len(members))
        for i in np.unique(index).tolist():
            rows = index == i
            excess[rows] = self.targets[i].excess(parameters[rows], psi[rows])
        return excess
