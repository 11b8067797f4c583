"""What a user must know about the calibrated bounds: too few failures, or a rough method."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.checks.remedy import AnalyzeOptions, family_option
from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.auto import left_to_auto
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Note, Results
from lifetest.common.family_options import AUTO
from lifetest.models.frequentist.calibrated import bounds, methods
from lifetest.models.frequentist.calibrated.methods import WhyApproximate


@dataclass(frozen=True)
class NothingFailed(Note):
    """There is no estimate, and lives have only a lower bound."""

    confidence: float


@dataclass(frozen=True)
class TooFewFailures(Check):
    """A shape needs two failures, a fixed value or a prior range.

    Attributes:
        causes: Those that lack all three.
        shape: The first such shape of the first of them.
        remedy: Options that must be given together, to state every such shape.
        assumed_range: The values of that shape for which the whole unit's bounds hold, if any.
    """

    name = "too_few_failures"
    model: Model
    causes: tuple[int, ...]
    shape: str
    remedy: AnalyzeOptions
    assumed_range: tuple[float, float] | None


@dataclass(frozen=True)
class ApproximateBounds(Check):
    """The bounds are of a kind that erred too often in simulated tests."""

    name = "approximate_bounds"
    causes_by_doubt: dict[WhyApproximate, list[str]]
    n_causes: int


def check_bounds(model: Model, bounded: Results, confidence: float) -> list[Check | Note]:
    """`bounded` holds the calibrated intervals that were found."""
    results: list[Check | Note] = []
    if not model.data.total_failures:
        results.append(NothingFailed(confidence))
    calibrated = [interval for interval in bounded.intervals if interval.method == "calibrated"]
    if unknown := partial_prior.unknown_shapes(model):
        unit_is_bounded = any(interval.label.cause is None for interval in calibrated)
        results.append(_too_few_failures(model, unknown, unit_is_bounded=unit_is_bounded))
    if model.headline_method != "eti" and calibrated and (doubts := _doubts(model.for_estimates)):
        results.append(ApproximateBounds(doubts, model.n_causes))
    return results


def _too_few_failures(
    model: Model, unknown: dict[int, list[str]], *, unit_is_bounded: bool
) -> TooFewFailures:
    first = next(iter(unknown))
    shape, assumed_range = unknown[first][0], None
    if unit_is_bounded and model.headline_method != "eti":
        last_time = model.data.time[-1]
        guesses = [
            bounds.with_guessed_shapes(model.cause_models[first], side, last_time)
            for side in (-1, 1)
        ]
        low, high = sorted(dict(guess.fixed)[shape] for guess in guesses)
        assumed_range = low, high
    remedy = _options_that_state(model, unknown)
    return TooFewFailures(model, tuple(unknown), shape, remedy, assumed_range)


def _options_that_state(model: Model, unknown: dict[int, list[str]]) -> AnalyzeOptions:
    """A shape belongs to one family, so a family that "auto" chose must be named as well."""
    causes, fixes = model.data.causes, []
    for j, shapes in unknown.items():
        whose = f"{causes[j]}:" if model.n_causes > 1 else ""
        fixes += [f"{whose}{shape}=..." for shape in shapes]
    fix: AnalyzeOptions = {"fix": fixes[0] if len(fixes) == 1 else fixes}
    chosen = left_to_auto(model)
    if not set(unknown) & set(chosen):
        return fix
    still_auto = {causes[j]: AUTO for j in chosen if j not in unknown}
    return family_option(model.family_names | still_auto) | fix


def _doubts(model: Model) -> dict[WhyApproximate, list[str]]:
    by_cause = methods.doubts(model.mle, model.data.samples)[:, 0]
    doubts: dict[WhyApproximate, list[str]] = {}
    for j in np.flatnonzero(by_cause):
        doubts.setdefault(WhyApproximate(by_cause[j]), []).append(model.data.causes[j])
    return doubts
