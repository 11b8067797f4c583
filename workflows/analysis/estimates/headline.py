"""Which estimate and interval make the answer.

That is the MLE with calibrated bounds or, if the prior holds knowledge, the posterior median with
an equal-tailed interval.
"""

from dataclasses import dataclass, replace

from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import FREQUENTIST, Interval, Label, Results
from lifetest.models.quantities.names import QuantityKind, QuantityName

# The quantities that an answer is about, in the order in which it gives them.
LIVES = (QuantityKind.B_LIFE, QuantityKind.RELIABILITY, QuantityKind.MEAN_LIFE)
FRACTION = QuantityName(QuantityKind.PARAMETER, "fraction")
_PROBABILITIES = (QuantityKind.RELIABILITY, QuantityKind.INCIDENCE, QuantityKind.SHARE)


@dataclass(frozen=True)
class Headline:
    """One kind of answer, looked up in `results`."""

    results: Results
    source: str
    method: str  # of its intervals
    meaningless: frozenset[Label] = frozenset()  # MLEs that rest on a shape from one failure

    @classmethod
    def of(cls, results: Results, posterior: Posterior) -> "Headline":
        """Bayesian if the prior is informative and is not set aside; otherwise frequentist."""
        from_data = cls.from_data(results)
        from_data = replace(from_data, meaningless=_meaningless_mles(from_data, posterior.model))
        saved_by_first_release = not any(map(results.has_intervals, ("calibrated", "eti")))
        posterior_leads = posterior.model.headline_method == "eti" or saved_by_first_release
        if posterior.source and posterior_leads:
            return replace(from_data, source=posterior.source, method="eti")
        return from_data

    @classmethod
    def from_data(cls, results: Results) -> "Headline":
        """The frequentist answer, with every MLE that there is."""
        method = "envelope" if results.has_intervals("envelope") else "calibrated"
        return cls(results, FREQUENTIST, method)

    def data_alone(self) -> "Headline":
        """The frequentist answer that goes with this one."""
        return replace(self.from_data(self.results), meaningless=self.meaningless)

    @property
    def is_bayesian(self) -> bool:
        """Whether it rests on the prior."""
        return self.source != FREQUENTIST

    def value(self, label: Label) -> float | None:
        """The estimate, if there is one that means something."""
        if self.is_bayesian:
            return self.results.estimate(label, "median")
        mle = self.results.estimate(label, "mle")
        if label in self.meaningless or (mle in (0, 1) and self._is_on_boundary(label)):
            return None
        return mle

    def interval(self, label: Label) -> Interval | None:
        """The interval that goes with that estimate."""
        results, kind = self.results, label.quantity.kind
        if self.is_bayesian:  # fits that 1.0 saved have only HPD intervals
            return results.interval(label, "eti") or results.interval(label, "hpd")
        if kind in (QuantityKind.SHARE, QuantityKind.GAIN):  # these have no calibrated bounds
            return results.interval(label, "aci")
        if kind in LIVES:
            return results.interval(label, self.method)
        # A family's own parameters have no envelope.
        return results.interval(label, self.method) or results.interval(label, "calibrated")

    def lives(self) -> list[Label]:
        """The B-lives, reliabilities and mean lives that have an estimate or an interval."""
        labels = dict.fromkeys([*self.results.bounded_labels, *self.results.estimated_labels])
        lives = [label for kind in LIVES for label in labels if label.quantity.kind == kind]
        return [label for label in lives if self.value(label) or self.interval(label)]

    def fractions(self) -> list[Label]:
        """The fraction that can fail, of each limited cause at each condition."""
        labels = self.results.estimated_labels
        return [label for label in labels if label.quantity == FRACTION and self.value(label)]

    def has_b_life(self, labels: list[Label]) -> bool:
        """Whether any of these is a B-life with an estimate."""
        b_lives = [label for label in labels if label.quantity.kind == QuantityKind.B_LIFE]
        return any(map(self.value, b_lives))

    def _is_on_boundary(self, label: Label) -> bool:
        """Whether an MLE of 0 or 1 is only the end of its range, as for a cause that never failed.

        A rate or a life that just happens to be 1 has a standard error, and so an ACI.
        """
        return label.quantity.kind in _PROBABILITIES or not self.results.interval(label, "aci")


def _meaningless_mles(headline: Headline, model: Model) -> frozenset[Label]:
    """The MLEs of causes whose shapes cannot be estimated.

    The whole unit's stand if another cause has failures, unless they lie outside their own bounds.
    """
    data = model.data
    without_shape = {data.causes[j] for j in partial_prior.unknown_shapes(model)}
    if not without_shape:
        return frozenset()
    others_failed = any(n for cause, n in data.failures.items() if cause not in without_shape)

    def is_sound(label: Label) -> bool:
        if label.cause is not None:
            return label.cause not in without_shape
        value, interval = headline.value(label) or 0, headline.interval(label)
        if interval and not (interval.lower or 0) <= value <= (interval.upper or value):
            return False
        return others_failed

    return frozenset(label for label in headline.results.estimated_labels if not is_sound(label))
