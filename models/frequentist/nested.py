"""Likelihood-ratio tests between groups or levels: of equal shapes, and of equal lives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.data.samples import Samples, stacked
from lifetest.models.families.law import Law
from lifetest.models.frequentist.mle import highest
from lifetest.models.life.ageing import Ageing
from lifetest.models.life.form import Form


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


def equal_shapes(laws: tuple[Law, ...], parts: Sequence[Samples]) -> Ratio | None:
    """Separate fits against a common shape, among the parts that can estimate one."""
    found = []
    for form, own in _blocks(Form(laws), parts):
        apart = [(part, highest(form, part)) for part in own if part.failed.sum() >= 3 * len(form)]
        apart = [
            (part, top)
            for part, top in apart
            if np.isfinite(top) and _told_apart(part) >= form.size
        ]
        if len(apart) > 1 and any(law.shapes for law in form.laws):
            kept = [part for part, _ in apart]
            sizes = (form.size + len(form) * (len(kept) - 1), form.size * len(kept))
            found.append(
                Ratio.of(
                    sum(top for _, top in apart) - _own_lives(form, kept), sizes, _failures(kept)
                )
            )
    return _summed(found)


def lives_follow(form: Form, whole: Samples, parts: Sequence[Samples]) -> Ratio | None:
    """A life of its own for each part against `form`, which may have stresses or none."""
    found = []
    for stated, (pooled, *own) in _blocks(form, [whole, *parts]):
        plain, failing = Form(stated.laws), [part for part in own if part.failed.any()]
        if failing:
            # A part with no failure has the likelihood 1 at its own best life.
            gain = _own_lives(plain, failing) - highest(stated, pooled)
            found.append(
                Ratio.of(
                    gain,
                    (stated.size, plain.size + len(plain) * (len(own) - 1)),
                    _failures(own) + len(own) - len(failing),
                )
            )
    return _summed(found)


def _blocks(form: Form, parts: Sequence[Samples]) -> list[tuple[Form, list[Samples]]]:
    if not all(part.separable for part in parts):
        return [(form, list(parts))]
    return [(own, [part.only(j) for part in parts]) for j, own in enumerate(form.alone)]


def _own_lives(form: Form, parts: Sequence[Samples]) -> float:
    if len(parts) == 1:
        return highest(form, parts[0])
    size = len(parts) - 1
    design = np.eye(len(parts))[:, 1:] - 1 / len(parts)
    factor = Ageing(
        tuple(map(str, range(size))),
        np.zeros(size),
        np.ones(size),
        design,
        design[:1],
        np.zeros(1),
        np.zeros((1, size)),
    )
    return highest(Form(form.laws, factor), stacked(parts))


def _told_apart(test: Samples) -> float:
    """At most how many numbers a test gives: with inspections, one for each time and cause."""
    if test.lower is None:
        return np.inf
    return float(len(np.setdiff1d([test.time, test.lower], 0)) * test.sets.shape[1])


def _failures(parts: Sequence[Samples]) -> float:
    return float(sum(part.failed.sum() for part in parts))


def _summed(ratios: Sequence[Ratio | None]) -> Ratio | None:
    found = [each for each in ratios if each is not None]
    return Ratio(sum(r.statistic for r in found), sum(r.freedom for r in found)) if found else None
