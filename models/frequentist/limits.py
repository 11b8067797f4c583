"""A family whose likelihood is highest at one of its limits answers with that limit.

A Lomax with a huge scale is an exponential, and a limited family with the fraction 1 is its base.
The parameters then have no MLE, but lives have one.
"""

from dataclasses import replace

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.families.law import Law
from lifetest.models.frequentist.estimate import Estimate, State
from lifetest.models.frequentist.mle import heights
from lifetest.models.life.form import Form
from lifetest.models.numerics.arrays import Array

AS_HIGH = 2e-3  # in log-likelihood


def limit_of(law: Law) -> Law | None:
    """The law that this one tends to; None if it has none, or a fixed value rules that out."""
    family = law.family.limiting_family
    if family is None or (law.fixed and (not law.family.base or "fraction" in dict(law.fixed))):
        return None
    return replace(law, family=family)


def with_limits(form: Form, causes: Array) -> Form:
    """The form in which the causes that are flagged have their limits."""
    pairs = zip(form.laws, causes, strict=True)
    laws = ((limit_of(law) or law) if flagged else law for law, flagged in pairs)
    return replace(form, laws=tuple(laws))


def reached(fit: Estimate, samples: Samples) -> Array:
    """Which causes fit best at their families' limits, as (causes, tests)."""
    form = fit.lifetimes.form
    adrift = np.array(
        [
            (fit.state[j] == State.BOUNDARY) & fit.loose[:, span].any(1) & bool(limit_of(law))
            for j, (law, span) in enumerate(zip(form.laws, form.spans, strict=True))
        ]
    )
    for j in np.flatnonzero(adrift.any(1)).tolist():
        tests = np.flatnonzero(adrift[j])
        adrift[j, tests] = gain_over_limit(form, samples.beside(tests), j) < AS_HIGH
    return adrift


def gain_over_limit(form: Form, samples: Samples, cause: int) -> Array:
    """For each test, how much higher the log-likelihood gets than at one cause's limit."""
    if samples.separable:
        form, samples, cause = form.alone[cause], samples.only(cause), 0
    limit = with_limits(form, np.arange(len(form)) == cause)
    return np.asarray(heights(form, samples) - heights(limit, samples))
