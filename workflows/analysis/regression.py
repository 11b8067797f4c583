"""Do lives depend on several columns together? A likelihood-ratio test in a Weibull regression.

All failures count as one cause. Log life is linear in each number, and text is a factor.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common.conditions import Stresses
from lifetest.models.checks.nested import Ratio
from lifetest.models.data.condensing import MAX_LEVELS
from lifetest.models.data.labels import Labels
from lifetest.models.errors import InputError
from lifetest.models.families.exponential import Exponential
from lifetest.models.families.weibull import Weibull
from lifetest.models.frequentist.mle import highest

MAX_TERMS = 20
MAX_ROWS = 5000  # where nearly every row has conditions of its own


def regression_p(model: Model, allowed_for: Sequence[str], tested: Sequence[str]) -> float:
    """The p-value of the `tested` columns, beside the model's stresses and those `allowed_for`.

    NaN if there is no such test: columns have blanks, change together, or have too many values.
    """
    fits = [_regression(model, columns) for columns in (allowed_for, [*allowed_for, *tested])]
    if fits[0] is None or fits[1] is None:
        return np.nan
    heights = []
    for each in (fits[0], fits[1]):
        test = each.data.samples
        one_cause = replace(test, code=np.zeros_like(test.code), cause_sets=np.ones((1, 1), bool))
        heights.append(highest(each.model_spec.single_causes[0], one_cause))
    # Bartlett's factor counts the coefficients of the regression, and not the shape.
    sizes = 1 + len(fits[0].model_spec.terms), 1 + len(fits[1].model_spec.terms)
    ratio = Ratio.of(heights[1] - heights[0], sizes, model.data.total_failures)
    return np.nan if ratio is None else ratio.p


def slopes_can_be_told(model: Model, columns: Sequence[str]) -> bool:
    """Whether an analysis with these columns as further stresses would not be refused."""
    try:
        with_stresses = _with_columns(model, columns)
        if with_stresses.conditions:
            replace(with_stresses, lenient=False).checked()
    except InputError:
        return False
    return True


def _regression(model: Model, columns: Sequence[str]) -> Model | None:
    try:
        found = _with_columns(model, columns)
    except InputError:
        return None
    ageing = found.model_spec.stress_design
    if ageing is None:
        return found
    tested = (ageing.tested[:, None] + ageing.steps).reshape(-1, len(ageing.terms))
    slow = len(ageing.tested) >= MAX_LEVELS and len(found.data.time) > MAX_ROWS
    confounded = np.linalg.matrix_rank(tested - tested[0], 1e-7) < len(ageing.terms)
    return None if slow or confounded or len(ageing.terms) > MAX_TERMS else found


def _with_columns(model: Model, columns: Sequence[str]) -> Model:
    data, stated = model.data, model.conditions or Stresses(())
    given = data.columns.conditions
    more = tuple((n, "factor" if isinstance(given[n], Labels) else "linear") for n in columns)
    conditions = replace(stated, stress=stated.stress + more, use=())
    if conditions.columns:
        data = data.by(conditions.columns)
    ageless = data.is_totals or (data.time[data.code >= 0] == 0).any()
    family = Exponential if ageless else Weibull
    return Model.of(
        data, "flat", family, None, conditions if conditions.stress else None, lenient=True
    )
