"""The paper's informative prior IP: a gamma with the mean and variance of a study's own MLEs."""

from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.priors import Gamma, Prior
from lifetest.models.errors import InputError
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.study.chunks import chunks_of
from lifetest.study.moments import Moments, merge
from lifetest.study.spec import PriorToMatch, Setting, StudyOptions, StudyPrior


def matched_priors(setting: Setting, options: StudyOptions) -> dict[str, StudyPrior]:
    """The setting's priors, with a gamma for each cause in place of each `PriorToMatch`."""
    priors = dict(setting.priors)
    if not setting.has_priors_to_match:
        return priors
    mles = _moments_of_mles(setting, options)
    for name, prior in setting.priors.items():
        if isinstance(prior, PriorToMatch):
            priors[name] = tuple(
                _matched_gamma(mle, prior.factor, cause_model)
                for mle, cause_model in zip(mles, setting.model_spec.cause_models, strict=True)
            )
    return priors


def _moments_of_mles(setting: Setting, options: StudyOptions) -> list[Moments]:
    """For each cause's rate, over the very tests that the study goes on to analyse."""
    by_cause: dict[str, Moments] = {}
    for chunk in chunks_of(setting, options):
        rates = maximum_likelihood(setting.model_spec, chunk.simulate()).value
        by_cause = merge(by_cause, dict(zip(setting.causes, map(Moments.of, rates), strict=True)))
    if any(mle.sum_of_squares <= 0 for mle in by_cause.values()):
        raise InputError(
            f"In setting {setting.number} a cause's MLE never varies, so the prior 'ip' has no "
            "moments to match."
        )
    return list(by_cause.values())


def _matched_gamma(mle: Moments, factor: float, cause_model: CauseModel) -> CausePrior:
    """`factor` scales both the mean and the sd, so the prior is worth as many failures."""
    sd = (mle.sum_of_squares / (mle.n - 1)) ** 0.5
    return Prior(Gamma.from_moments(factor * mle.mean, factor * sd)).resolve(cause_model)
