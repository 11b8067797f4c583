"""The argument `prior` of `demonstrate`, which has no `family` to go with it."""

from lifetest.analysis.analysis import analysis_of
from lifetest.common.family_options import cause_models_for
from lifetest.common.options import result_of
from lifetest.planning.values import (
    PlanningValues,
    priors_among,
    stated_by_cause,
    values_from_fit,
    values_from_statements,
)

N_POINTS = 8192  # far more than for a plan, as each costs only one binomial chance


def product_values(prior: object, test_shape: float) -> PlanningValues:
    """What is known of the product. A prior that gives no range for the shape has the test's."""
    if result_of(prior) is not None:
        return values_from_fit(analysis_of(prior), N_POINTS)
    has_shape_range = "shape:" in str(prior) or (
        getattr(prior, "probability", None) and getattr(prior, "shape", None)
    )
    stated = stated_by_cause(prior)
    causes = tuple(priors_among(stated))
    if has_shape_range:
        cause_models = cause_models_for("weibull", causes)
    elif test_shape != 1 and causes:
        cause_models = cause_models_for("weibull", causes, {"shape": test_shape})
    else:
        cause_models = cause_models_for(None, causes)
    return values_from_statements(stated, dict(zip(causes, cause_models, strict=True)), N_POINTS)
