"""Whether an accelerated test can say how life depends on each of its stresses."""

from collections.abc import Sequence

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.models.bayes.priors import CausePrior
from lifetest.models.errors import InputError, listed
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.stress import StressDesign
from lifetest.models.numerics.arrays import Array


def check_slopes(
    ageing: StressDesign,
    causes: Sequence[str],
    cause_models: Sequence[CauseModel],
    priors: Sequence[CausePrior],
    failing: Array,
) -> None:
    """The conditions that had failures must tell apart the slopes that are not stated."""
    tested = (ageing.tested[:, None] + ageing.steps).reshape(-1, len(ageing.terms))
    by_cause = dict(zip(zip(cause_models, priors, strict=True), causes, strict=True))
    for (cause_model, prior), cause in by_cause.items():
        whose = f"For cause {cause} the slope is not stated. " if len(by_cause) > 1 else ""
        unknown = [
            t
            for t in cause_model.free_terms(ageing.terms)
            if f"slope:{t}" not in prior.stated(cause_model)
        ]
        free = list(map(ageing.terms.index, unknown))
        for rows, which in ((tested, "were tested"), (failing, "had failures")):
            if free and not _identified(rows[:, free]):
                raise InputError(
                    whose + _explained([ageing.terms[i] for i in free], rows[:, free], which)
                )


def _identified(rows: Array) -> bool:
    return len(rows) > 1 and bool(np.linalg.matrix_rank(rows - rows[0], 1e-7) == rows.shape[1])


def _explained(terms: list[str], rows: Array, which: str) -> str:
    level = [
        term
        for term, column in zip(terms, rows.T, strict=True)
        if not len(rows) or np.ptp(column) < 1e-9
    ]
    why = (
        f"Among the conditions that {which}, {listed(level)} does not vary"
        if level
        else (
            f"{listed(terms)} are confounded: among the conditions that {which}, they change "
            "together"
        )
    )
    slope = f"slope:{(level or terms)[0]}"
    fix, prior = as_typed(fix=f"{slope}=VALUE"), as_typed(prior=f"{slope}:LOW,HIGH")
    return (
        f"{why}, so the data cannot say how life depends on that. Give the slope, as in {fix}, or "
        f"a prior range on it, as in {prior}; or fit the levels apart, with {option('group')}."
    )
