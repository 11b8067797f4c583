"""Does every cause have an MLE? If not, why not."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Note
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.likelihood.model_spec import slope_term


@dataclass(frozen=True)
class InseparableCauses(Note):
    """Causes whose failures are only ever masked together."""

    causes: tuple[str, ...]


@dataclass(frozen=True)
class NoMle(Note):
    """One cause has no MLE, or one of 0."""

    model: Model
    cause: int

    @property
    def state(self) -> MleState:
        """How the search ended."""
        return MleState(self.model.mle_states[self.cause])

    @property
    def open_parameters(self) -> list[str]:
        """Those that the data leave open."""
        return open_parameters(self.model, self.cause)


@dataclass(frozen=True)
class Unidentified(Check):
    """A cause has no MLE, and the user may not expect that."""

    name = "identified"
    reason: NoMle


@dataclass(frozen=True)
class AtFamilyLimit(Check):
    """A cause's family fits best at its limit, which is a simpler family."""

    name = "identified"
    model: Model
    cause: int


def check_identified(model: Model) -> list[Note | Check]:
    """A note for each cause without an MLE, and a warning too unless something else explains it."""
    results: list[Note | Check] = []
    on_ridge = np.flatnonzero(model.mle_states == MleState.RIDGE).tolist()
    inseparable = on_ridge if len(on_ridge) > 1 and model.data.samples.masked else []
    if inseparable:
        results.append(InseparableCauses(tuple(model.data.causes[j] for j in inseparable)))
    for j, cause_model in enumerate(model.cause_models):
        if model.for_estimates.cause_models[j].family is not cause_model.family:
            results.append(AtFamilyLimit(model, j))
        elif model.mle_states[j] != MleState.FOUND and j not in inseparable:
            reason = NoMle(model, j)
            results.append(reason)
            if _is_surprising(reason):
                results.append(Unidentified(reason))
    return results


def open_parameters(model: Model, cause: int) -> list[str]:
    """The parameters of one cause that the data leave open."""
    model_spec = model.model_spec
    is_open = model.mle.is_undetermined[0] & (model_spec.cause_of_coordinate == cause)
    return [model_spec.coordinate_names[i] for i in np.flatnonzero(is_open)]


def _is_surprising(reason: NoMle) -> bool:
    model, j = reason.model, reason.cause
    only_follows_another = reason.state == MleState.BOUNDARY and not reason.open_parameters
    if reason.state == MleState.ABSENT or only_follows_another or j in model.too_few_failures:
        return False
    # A range on a slope is the usual remedy for a test at one level.
    ranges = model.priors[j].stated_centres(model.cause_models[j])
    return all(slope_term(name) is None for name in ranges)
