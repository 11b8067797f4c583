"""Likelihood-ratio tests between groups or levels: of equal shapes, and of equal lives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.data.samples import SampleBatch, stacked
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.mle import highest
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.stress import StressDesign


@dataclass(frozen=True)
class Ratio:
    """Twice the gain in log-likelihood, shrunk for few failures as Bartlett's factor would."""

    statistic: float
    freedom: int

    @classmethod
    def of(cls, gain: float, sizes: tuple[int, int], failures: float) -> "Ratio | None":
        """Between models with these numbers of parameters; None if there is no test."""
        if sizes[1] <= sizes[0] or not np.isfinite(gain):
            return None
        shrink = max(1 - (sum(sizes) + 2) / (2 * failures), 0.25)
        return cls(2 * max(gain, 0.0) * shrink, sizes[1] - sizes[0])

    @property
    def p(self) -> float:
        """The p-value."""
        return float(special.chdtrc(self.freedom, self.statistic))


def equal_shapes(
    cause_models: tuple[CauseModel, ...], parts: Sequence[SampleBatch]
) -> Ratio | None:
    """Separate fits against a common shape, among the parts that can estimate one."""
    found = []
    for model_spec, own in _blocks(ModelSpec(cause_models), parts):
        apart = [
            (part, highest(model_spec, part))
            for part in own
            if part.failed.sum() >= 3 * len(model_spec)
        ]
        apart = [
            (part, top)
            for part, top in apart
            if np.isfinite(top) and _told_apart(part) >= model_spec.n_parameters
        ]
        if len(apart) > 1 and any(cause_model.shapes for cause_model in model_spec.cause_models):
            kept = [part for part, _ in apart]
            sizes = (
                model_spec.n_parameters + len(model_spec) * (len(kept) - 1),
                model_spec.n_parameters * len(kept),
            )
            found.append(
                Ratio.of(
                    sum(top for _, top in apart) - _own_lives(model_spec, kept),
                    sizes,
                    _failures(kept),
                )
            )
    return _summed(found)


def lives_follow(
    model_spec: ModelSpec, whole: SampleBatch, parts: Sequence[SampleBatch]
) -> Ratio | None:
    """A life of its own for each part against `model_spec`, which may have stresses or none."""
    found = []
    for stated, (pooled, *own) in _blocks(model_spec, [whole, *parts]):
        plain, failing = ModelSpec(stated.cause_models), [part for part in own if part.failed.any()]
        if failing:
            # A part with no failure has the likelihood 1 at its own best life.
            gain = _own_lives(plain, failing) - highest(stated, pooled)
            found.append(
                Ratio.of(
                    gain,
                    (stated.n_parameters, plain.n_parameters + len(plain) * (len(own) - 1)),
                    _failures(own) + len(own) - len(failing),
                )
            )
    return _summed(found)


def _blocks(
    model_spec: ModelSpec, parts: Sequence[SampleBatch]
) -> list[tuple[ModelSpec, list[SampleBatch]]]:
    if not all(part.is_separable for part in parts):
        return [(model_spec, list(parts))]
    return [
        (own, [part.only(j) for part in parts]) for j, own in enumerate(model_spec.single_causes)
    ]


def _own_lives(model_spec: ModelSpec, parts: Sequence[SampleBatch]) -> float:
    if len(parts) == 1:
        return highest(model_spec, parts[0])
    size = len(parts) - 1
    design = np.eye(len(parts))[:, 1:] - 1 / len(parts)
    factor = StressDesign(
        tuple(map(str, range(size))),
        np.zeros(size),
        np.ones(size),
        design,
        design[:1],
        np.zeros(1),
        np.zeros((1, size)),
    )
    return highest(ModelSpec(model_spec.cause_models, factor), stacked(parts))


def _told_apart(test: SampleBatch) -> float:
    """At most how many numbers a test gives: with inspections, one for each time and cause."""
    if test.lower is None:
        return np.inf
    return float(len(np.setdiff1d([test.time, test.lower], 0)) * test.cause_sets.shape[1])


def _failures(parts: Sequence[SampleBatch]) -> float:
    return float(sum(part.failed.sum() for part in parts))


def _summed(ratios: Sequence[Ratio | None]) -> Ratio | None:
    found = [each for each in ratios if each is not None]
    return Ratio(sum(r.statistic for r in found), sum(r.freedom for r in found)) if found else None
