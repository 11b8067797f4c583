"""Do lives depend on several columns together? A likelihood-ratio test in a Weibull regression.

All failures count as one cause. Log life is linear in each number, and text is a factor.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifetest.analysis.model import refusals
from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.model import Model
from lifetest.common.stresses import Stress, Stresses
from lifetest.models.checks.nested import LikelihoodRatio
from lifetest.models.data.condensing import MAX_CONDITIONS
from lifetest.models.data.labels import Labels
from lifetest.models.errors import InputError
from lifetest.models.families.exponential import Exponential
from lifetest.models.families.weibull import Weibull
from lifetest.models.frequentist.mle import log_likelihood_supremum

MAX_TERMS = 20
MAX_ROWS = 5000  # where nearly every row has conditions of its own


def regression_p(model: Model, allowed_for: Sequence[str], tested: Sequence[str]) -> float:
    """The p-value of the `tested` columns, beside the model's stresses and those `allowed_for`.

    NaN if there is no such test: columns have blanks, change together, or have too many values.
    """
    smaller, larger = _regression(model, allowed_for), _regression(model, [*allowed_for, *tested])
    if smaller is None or larger is None:
        return np.nan
    gain = _log_likelihood_as_one_cause(larger) - _log_likelihood_as_one_cause(smaller)
    # Bartlett's factor counts the coefficients of the regression, and not the shape.
    n_coefficients = 1 + len(smaller.model_spec.terms), 1 + len(larger.model_spec.terms)
    ratio = LikelihoodRatio.of(gain, n_coefficients, model.data.total_failures)
    return np.nan if ratio is None else ratio.p


def can_be_stresses(model: Model, columns: Sequence[str]) -> bool:
    """Whether an analysis with these columns as further stresses would not be refused."""
    extended = _with_columns(model, columns)
    return extended is not None and refusals.can_be_fitted(extended)


def _log_likelihood_as_one_cause(model: Model) -> float:
    test = model.data.samples
    one_cause = replace(test, code=np.zeros_like(test.code), cause_sets=np.ones((1, 1), bool))
    return log_likelihood_supremum(model.model_spec.single_causes[0], one_cause)


def _regression(model: Model, columns: Sequence[str]) -> Model | None:
    """`_with_columns`, unless its slopes cannot be told apart or would be slow to fit."""
    extended = _with_columns(model, columns)
    if extended is None or (design := extended.model_spec.stress_design) is None:
        return extended
    is_slow = len(design.tested) >= MAX_CONDITIONS and len(extended.data.time) > MAX_ROWS
    if is_slow or len(design.terms) > MAX_TERMS:
        return None
    return extended if refusals.identifies_slopes(refusals.tested_rows(design)) else None


def _with_columns(model: Model, columns: Sequence[str]) -> Model | None:
    """The regression on the model's stresses and these columns; None if it is refused."""
    data, stresses = model.data, model.stresses or Stresses(())
    further = []
    for column in columns:
        is_text = isinstance(data.detailed_rows.conditions[column], Labels)
        further.append(Stress(column, "factor" if is_text else "linear"))
    stresses = replace(stresses, stresses=(*stresses.stresses, *further), use=())
    family = Exponential if refusals.rules_out_shapes(data) else Weibull
    try:
        if stresses.columns:
            data = data.by(stresses.columns)
        used = stresses if stresses.stresses else None
        return model_of(data, "flat", family, None, used, needs_slopes=False)
    except InputError:
        return None
