"""Planning values: a guess, a proper prior or an earlier fit, as a batch of truths."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike

import numpy as np

from lifetest.analysis.analysis import Analysis, analysis_of
from lifetest.common.family_options import FamilySpec, FixSpec, cause_models_for
from lifetest.common.options import result_of
from lifetest.common.prior_options import priors_for
from lifetest.common.truths import distributions, is_distribution, truth_by_cause
from lifetest.models.bayes.beliefs import Beliefs
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.priors import Gamma, Prior
from lifetest.models.data.labels import cause_names
from lifetest.models.errors import InputError, listed
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Uniforms, even_uniforms
from lifetest.models.planning.objectives import Precision

POINTS = 128  # that stand for a prior or a posterior


@dataclass(frozen=True)
class Values:
    """What is believed before the test."""

    causes: tuple[str, ...]
    truths: ParameterBatch
    text: str
    ends_by_itself: bool = True  # whether a test with no t2 has a finite expected duration
    unit: str | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def judge(self) -> Precision:
        """The criteria under these values."""
        return Precision(self.truths)

    @property
    def uncertain(self) -> bool:
        """Whether figures are averages over several truths."""
        return len(self.truths) > 1


def values_of(
    truth: object,
    family: FamilySpec | None,
    points: int = POINTS,
    *,
    default: str | None = None,
    fix: FixSpec | None = None,
) -> Values:
    """Resolve the `truth` and `family` of a planning function. Priors have `default` otherwise."""
    if result_of(truth) is not None:
        _no_family(family)
        return _from_analysis(analysis_of(truth), points)
    if isinstance(truth, PathLike) or (isinstance(truth, str) and truth.endswith(".nc")):
        raise InputError(f"To plan from a saved fit, give lifetest.load({str(truth)!r}).")
    given = truth_by_cause(truth)
    beliefs = dict(zip(cause_names(given), given.values(), strict=True))
    stated = {cause: value for cause, value in beliefs.items() if _is_prior(value)}
    if not stated:
        _no_family(family)
    families = cause_models_for(family or default, tuple(stated), fix if stated else None)
    priors = dict(zip(stated, priors_for(stated, families, tuple(stated)), strict=True))
    uniforms, parts, texts, certain = even_uniforms(points), [], [], 0.0
    for cause, value in beliefs.items():
        if cause in stated:
            kind, prior = families[list(stated).index(cause)], priors[cause]
            parts.append(_from_prior(cause, kind, prior, uniforms))
            texts.append(f"cause {cause} {kind.name} with prior {prior.text}")
            certain += (prior.gamma_shape or 0) * kind.has_constant_rate
        else:
            (cause_model,) = distributions([value]).values()
            parts.append(
                ParameterBatch.from_distributions([cause_model])[
                    np.zeros(points if stated else 1, dtype=int)
                ]
            )
            texts.append(f"cause {cause} {cause_model!r}")
            certain = np.inf
    truths = ParameterBatch.competing(parts)
    return Values(tuple(beliefs), truths, "; ".join(texts), certain > 1)


def _from_analysis(analysis: Analysis, points: int) -> Values:
    model, data = analysis.model, analysis.data
    # One over a gamma has a mean if its shape is above 1. A Weibull's lives never have one.
    certain = model.problem.certain_counts[
        [own.has_constant_rates for own in model.model_spec.single_causes]
    ].sum()
    certain += model.evidence.masked * model.model_spec.has_constant_rates
    doubts = [row["name"] for row in analysis.findings.checks.rows if row["verdict"] != "pass"]
    notes = [f"The earlier fit did not pass its check {listed(doubts)}."] if doubts else []
    if weak := model.led_by_prior:
        notes.append(
            f"In the earlier fit, cause {listed(weak)} is led by its prior, as is this plan."
        )
    text = f"the posterior of an earlier test ({data})" + (
        f" at {model.use_labels[0]}" if model.conditions else ""
    )
    return Values(
        data.causes,
        analysis.posterior.points(points).at_use(model.model_spec.use_rows[0]),
        text,
        bool(certain > 1),
        data.unit,
        notes,
    )


def _from_prior(
    cause: str, cause_model: CauseModel, prior: CausePrior, uniforms: Uniforms
) -> ParameterBatch:
    if not prior.proper or (
        prior.gamma_rate and prior.anchor is None and not cause_model.has_constant_rate
    ):
        raise InputError(
            f"The prior of cause {cause!r} ({prior.text}) does not say how long units live, so it "
            "cannot be averaged over. Give a range for a B-life, as in Prior(b_life=(10, 200, "
            "800)) or 'b10:200,800', or for a constant rate a Gamma with both values above 0."
        )
    sized = (
        cause_model.kinds[name].power * centre
        for name, centre, _ in prior.normals
        if cause_model.kinds[name].power
    )
    reference = np.log(prior.anchor or prior.gamma_rate) if prior.gamma_rate else next(sized, 0.0)
    return Beliefs(ModelSpec((cause_model,)), (prior,), np.array([reference])).draw(uniforms)


def _is_prior(value: object) -> bool:
    if isinstance(value, str):
        return value.strip()[:1].isalpha() and not is_distribution(value)
    return isinstance(value, Gamma | Prior)


def _no_family(family: FamilySpec | None) -> None:
    if family is not None:
        raise InputError("family goes with priors. A guess or an earlier fit has its own families.")
