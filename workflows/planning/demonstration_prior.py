"""The argument `prior` of `demonstrate`, which has no `family` to go with it.

A demonstration test takes lives to be Weibull, and so is each cause that is given by a prior.
"""

from numbers import Real

from lifetest.analysis.analysis import analysis_of
from lifetest.common.options import result_of
from lifetest.common.prior_options import prior_of
from lifetest.models.bayes.priors import Gamma, Prior
from lifetest.models.errors import InputError, listed
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import family_named
from lifetest.models.families.cause_model import CauseModel
from lifetest.planning.values import (
    PlanningValues,
    priors_among,
    stated_by_cause,
    values_from_fit,
    values_from_statements,
)

N_POINTS = 8192  # far more than for a plan, as each costs only one binomial chance


def product_values(prior: object, test_shape: float) -> PlanningValues:
    """What is known of the product: an earlier fit, or a prior or a guess for each cause."""
    if result_of(prior) is not None:
        return values_from_fit(analysis_of(prior), N_POINTS)
    stated = stated_by_cause(prior)
    for cause, statement in stated.items():
        if not isinstance(statement, Prior | Gamma | str | Family | Real):
            raise InputError(
                f"The prior of cause {cause!r} must be a Prior, a Gamma, text such as "
                f"'b10:200,800', a distribution or a rate, but got a {type(statement).__name__}. A "
                "list or a dict has one of these for each cause, and an earlier fit stands alone."
            )
    cause_models = {
        cause: _cause_model_for(cause, prior_of(statement), test_shape)
        for cause, statement in priors_among(stated).items()
    }
    return values_from_statements(stated, cause_models, N_POINTS)


def _cause_model_for(cause: str, prior: Prior, test_shape: float) -> CauseModel:
    """A Weibull, whose shape is the test's own unless this cause's prior has a range for it."""
    weibull = CauseModel(family_named("weibull"))
    ranges = prior.ranges_by_parameter()
    if unusable := [name for name in ranges if name not in weibull.free]:
        raise InputError(
            f"The prior of cause {cause!r} has a range for {listed(unusable)}, but a demonstration "
            "test takes priors only for a Weibull's shape, scale or B-life, or for a constant "
            "rate. For another family, give a distribution or an earlier fit."
        )
    if "shape" in ranges:
        return weibull
    if test_shape == 1 and "scale" not in ranges:
        return CauseModel(family_named("exponential"))  # the same lives, and it takes a `Gamma`
    return weibull.fixing("shape", test_shape)
