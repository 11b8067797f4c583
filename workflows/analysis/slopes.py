"""Whether an accelerated test can say how life depends on each of its stresses."""

from collections.abc import Sequence

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.models.bayes.priors import CausePrior
from lifetest.models.errors import InputError, listed
from lifetest.models.life.ageing import Ageing
from lifetest.models.numerics.arrays import Array


def check_slopes(ageing: Ageing, priors: Sequence[CausePrior], failing: Array) -> None:
    """Slopes without a prior range must be told apart by the conditions that had failures."""
    tested = (ageing.design[:, None] + ageing.steps).reshape(-1, len(ageing.terms))
    for stated in {frozenset(name for name, _, _ in prior.normals) for prior in priors}:
        free = [i for i, term in enumerate(ageing.terms) if f"slope:{term}" not in stated]
        for rows, which in ((tested, "were tested"), (failing, "had failures")):
            if free and not _identified(rows[:, free]):
                raise InputError(_explained([ageing.terms[i] for i in free], rows[:, free], which))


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
    prior = as_typed(prior=f"slope:{(level or terms)[0]}:LOW,HIGH")
    return (
        f"{why}, so the data cannot say how life depends on that. Give a prior range on the slope, "
        f"as in {prior}; or fit the levels apart, with {option('group')}."
    )
