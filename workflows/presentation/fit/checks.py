"""The message of each check of an analysis. Those about the family are in `family_checks.py`."""

import numpy as np

from lifetest.analysis.checks.bootstrap_width import NarrowBootstrap
from lifetest.analysis.checks.bound_quality import ApproximateBounds, TooFewFailures
from lifetest.analysis.checks.family_dependence import FamilyDependence
from lifetest.analysis.checks.hazard import HazardCheck
from lifetest.analysis.checks.identified import AtFamilyLimit, Unidentified
from lifetest.analysis.checks.mcmc import McmcAgreement, McmcConvergence
from lifetest.analysis.checks.pooling import Pooling
from lifetest.analysis.checks.prior_weight import FailuresFromPrior, PriorSetAside, PriorShift
from lifetest.analysis.checks.stress import CommonShape, FixedSlopes, LifeStress
from lifetest.analysis.estimates.bayesian import NoSolution
from lifetest.analysis.estimates.sampling import McmcSkipped
from lifetest.analysis.results import Check, SavedCheck
from lifetest.analysis.steps import DoubtfulReading
from lifetest.common.dialect import as_typed, option
from lifetest.common.stresses import temperature_scale
from lifetest.common.text import figure, joined
from lifetest.models.errors import listed
from lifetest.models.frequentist.calibrated.methods import WhyApproximate
from lifetest.presentation.document import CheckLine
from lifetest.presentation.fit import family_checks, omissions
from lifetest.presentation.fit.notes import default_priors_decide
from lifetest.presentation.wording import of_causes, probability, span, subject

_DOUBTS = {  # each takes "the failures of cause ..."
    WhyApproximate.NO_PLATEAU: "the data do not clearly show that {} die away",
    WhyApproximate.NEAR_LIMIT: "{} hardly tell the family from a simpler one that is its limit",
    WhyApproximate.LIMITED: "{} are few for a limited family",
    WhyApproximate.TWO_SHAPES: "{} are few for a family with two shapes",
    WhyApproximate.NOT_RERUN: "{} are few for this kind of test and family",
    WhyApproximate.ONE_STEP: "nearly all {} came in one step",
    WhyApproximate.SUMMED: "{} are few for a test with several causes under stress",
}


def check_line(check: Check) -> CheckLine:
    """A check in words."""
    return CheckLine(check.name, check.verdict, message(check))


def message(check: Check) -> str:
    """What a check found, and what to do about it."""
    match check:
        case SavedCheck():
            return check.message
        case DoubtfulReading():
            return check.warning
        case Unidentified():
            return omissions.no_mle(check.reason)
        case AtFamilyLimit():
            return _at_family_limit(check)
        case NarrowBootstrap():
            return _narrow_bootstrap(check)
        case Pooling():
            return _pooling(check)
        case HazardCheck():
            return family_checks.hazard_message(check)
        case FamilyDependence():
            return family_checks.dependence_message(check)
        case CommonShape():
            return _common_shape(check)
        case LifeStress():
            return _life_stress(check)
        case FixedSlopes():
            return _fixed_slopes(check)
        case McmcSkipped():
            return _mcmc_skipped(check)
        case NoSolution():
            return _no_solution(check)
        case McmcAgreement():
            return _mcmc_agreement(check)
        case McmcConvergence():
            return _mcmc_convergence(check)
        case TooFewFailures():
            return _too_few_failures(check)
        case ApproximateBounds():
            return _approximate_bounds(check)
        case PriorShift() | FailuresFromPrior() | PriorSetAside():
            return _prior_weight(check)
    raise TypeError(f"There is no message for the check {type(check).__name__}.")


def _at_family_limit(check: AtFamilyLimit) -> str:
    model, fitted, j = check.model, check.model.for_estimates, check.cause
    cause, limit = model.data.causes[j], fitted.cause_models[j].name
    estimates = [
        f"{parameter.name} {figure(value)}"
        for parameter, value in zip(
            fitted.model_spec.parameters, fitted.mle.value[:, 0], strict=True
        )
        if parameter.cause == j and not parameter.use_row and np.isfinite(value)
    ]
    family = as_typed(family=limit if model.n_causes == 1 else {cause: limit})
    return (
        f"For cause {cause}, the {model.cause_models[j].name} family has no MLE of its own: it "
        f"fits best at its limit, the {limit} ({', '.join(estimates)}). Lives are estimated there, "
        f"and their calibrated bounds also allow for the rest of the family. For the {limit} "
        f"alone, give {family}."
    )


def _narrow_bootstrap(check: NarrowBootstrap) -> str:
    return (
        f"Do not use the bootstrap intervals: that for {subject(check.bootstrap.label)} is "
        f"{span(check.bootstrap)}, where the likelihood ratio gives "
        f"{span(check.likelihood_ratio)}. The failures are too few to resample, or vary less than "
        "this family expects."
    )


def _pooling(check: Pooling) -> str:
    columns, p = joined(list(map(repr, check.columns))), probability(check.p)
    if check.remedy is None:
        return f"Lives do not clearly depend on {columns} (p {p})."
    together, their = (" together", "their") if check.only_together else ("", "its")
    text = (
        f"Lives depend on {columns}{together} (p {p}), so this pooled answer holds for none of "
        f"{their} values. Give {as_typed(**check.remedy)}."
    )
    stresses = check.remedy.get("stress")
    if isinstance(stresses, dict):
        temperatures = [column for column in stresses if stresses[column] == "arrhenius"]
        if not all(map(temperature_scale, temperatures)):
            text += " Write :C, :F or :K after arrhenius, for its unit."
        text += f" Add {as_typed(use={'COLUMN': 'VALUE'})} for the conditions of use."
    return text


def _common_shape(check: CommonShape) -> str:
    if check.verdict == "pass":
        return f"One shape serves all levels (p {probability(check.p)})."
    return (
        f"The shape differs between levels (p {probability(check.p)}). The mechanism may change "
        "with the stress: see the probability plot."
    )


def _life_stress(check: LifeStress) -> str:
    p = probability(check.p)
    if check.verdict == "pass":
        return f"The lives at each level follow the life-stress relation (p {p})."
    return (
        f"The lives at each level do not follow the life-stress relation (p {p}). Do not "
        "extrapolate: see the life_stress plot, and drop a level that fails in another way with "
        f"{option('where')}."
    )


def _fixed_slopes(check: FixedSlopes) -> str:
    estimates = [
        f"{subject(label)} at {figure(value, 3)}" for label, value in check.estimates.items()
    ]
    return (
        f"The data contradict the fixed slope (p {probability(check.p)}): they put "
        f"{joined(estimates)}. Check its value and its sign, or leave out {option('fix')}."
    )


def _mcmc_skipped(check: McmcSkipped) -> str:
    if not check.too_diffuse:
        return (
            "MCMC was not run: with so many rows it would take many minutes. To run it anyway, "
            f"give the draws for each chain, as in {as_typed(draws=1000)}."
        )
    return (
        f"MCMC was not run. Cause {listed(check.too_diffuse)} has no known failure and a prior "
        "shape near 0, so its posterior spans hundreds of powers of ten, where the sampler "
        "diverges. Any exact results stand. The prior 'jeffreys' or 'flat' can be sampled."
    )


def _no_solution(check: NoSolution) -> str:
    why = f"cannot be trusted ({check.doubt})" if check.doubt else "would take too long"
    outcome = "are left out: run MCMC"
    if check.has_draws:
        outcome = "rest on MCMC alone, with no independent check"
    return (
        f"There is no exact posterior here, and the numerical one {why}. Bayesian results "
        f"{outcome}. A simpler family or a firmer prior would help."
    )


def _mcmc_agreement(check: McmcAgreement) -> str:
    agree = "agree" if check.verdict == "pass" else "DISAGREE"
    text = (
        f"The MCMC draws {agree} with the {check.source} posterior. The largest of {check.n_gaps} "
        f"gaps is {check.gap:.1f} Monte Carlo standard errors (limit {check.limit:.1f}), in the "
        f"{check.statistic} of {subject(check.label)}."
    )
    if check.verdict != "pass":
        text += " Do not use the draws; if another seed fails too, report it as a fault."
    return text


def _mcmc_convergence(check: McmcConvergence) -> str:
    converged = "converged" if check.verdict == "pass" else "may not have converged"
    text = (
        f"The chains {converged}: R-hat at most {check.rhat:.3f}, effective sample size at least "
        f"{check.ess:,.0f} of {check.n_draws:,} draws, {check.divergences:,} divergences."
    )
    if check.verdict != "pass":
        text += " Try more draws or a more informative prior."
    if not check.has_other_posterior:
        text += (
            " There is no other posterior to check them against, so this rests on diagnostics "
            "alone."
        )
    return text


def _too_few_failures(check: TooFewFailures) -> str:
    model, shape = check.model, check.shape
    causes = joined([model.data.causes[j] for j in check.causes])
    if model.n_causes == 1:
        start = "With under two failures, the"
    elif len(check.causes) == 1:
        start = f"Cause {causes} has under two failures, so its"
    else:
        start = f"Each of {causes} has under two failures, so its"
    options = " with ".join(as_typed(**{name: value}) for name, value in check.remedy.items())
    prior = "a prior range"
    if model.priors[check.causes[0]].informative:
        prior = f"add ';{shape}:LOW,HIGH' to its prior"
    text = (
        f"{start} {shape} must be stated: give {options}, or {prior}. Any MLE, ACI or bootstrap "
        "result for it means nothing."
    )
    if model.headline_method == "eti":
        text += f" The posterior rests on the default prior for the {shape}."
    if check.assumed_range:
        low, high = (figure(end, 2) for end in check.assumed_range)
        text += f" The whole unit's bounds hold for a {shape} from {low} to {high}."
    return text


def _approximate_bounds(check: ApproximateBounds) -> str:
    reasons = [
        why.format(f"the failures{of_causes(check.causes_by_doubt[doubt], check.n_causes)}")
        for doubt, why in _DOUBTS.items()
        if doubt in check.causes_by_doubt
    ]
    return (
        f"The bounds are approximate: {'; '.join(reasons)}. In simulated tests like this, an end "
        "was wrong up to three times as often as its level says."
    )


def _prior_weight(check: PriorShift | FailuresFromPrior | PriorSetAside) -> str:
    example = as_typed(prior="b10:LOW,HIGH")
    if isinstance(check, PriorSetAside):
        return (
            f"{default_priors_decide(check.causes, check.n_causes)} So the answer is from the data "
            "alone, and the posterior stands below it. To use your prior in the answer, add a "
            f"range such as {example}."
        )
    remedy = (
        f"Use the calibrated bounds, which need no prior, or state what you know, as in {example}."
    )
    if isinstance(check, FailuresFromPrior):
        who = (
            f"Cause {joined(check.causes)} never failed" if check.n_causes > 1 else "Nothing failed"
        )
        return (
            f"{who}, so every failure that the posterior expects there comes from the prior. "
            f"{remedy}"
        )
    life, shift = subject(check.label), f"{check.shift:.1f} standard errors"
    if check.verdict == "pass":
        return f"The prior barely moves the posterior ({shift} in {life})."
    return (
        f"The prior is meant to say nothing, but moves the posterior of {life} by {shift}. {remedy}"
    )
