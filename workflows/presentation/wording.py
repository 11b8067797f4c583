"""How numbers, quantities and methods are written for people."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lifetest.analysis.results import Interval, Label
from lifetest.common.text import MISSING, figure, joined, shortened
from lifetest.models.bayes.losses import Loss
from lifetest.models.data.plan import Plan
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import slope_name
from lifetest.models.quantities.names import QuantityKind, QuantityName

METHODS = {
    "mle": "MLE",
    "median": "Posterior median",
    "self": "Mean (SELF)",
    "aci": "Asymptotic (ACI)",
    "lr": "Likelihood ratio",
    "boot-p": "Bootstrap-p",
    "boot-t": "Bootstrap-t",
    "hpd": "HPD",
    "eti": "Equal-tailed (ETI)",
    "calibrated": "Calibrated",
    "conservative": "Conservative",
    "envelope": "Envelope of the rivals",
    "mps": "Product of spacings",
}
# Each kind of quantity's title, into which its argument goes.
_TITLES = {
    QuantityKind.SLOPE: "Slope of log life in {}",
    QuantityKind.ACCELERATION: "Acceleration factor of {}",
    QuantityKind.LIFE_RATIO: "B-life over that of {}",
    QuantityKind.MEAN_LIFE: "Mean life",
    QuantityKind.B_LIFE: "B{} life",
    QuantityKind.RELIABILITY: "Reliability at {}",
    QuantityKind.INCIDENCE: "Fraction failed of it by {}",
    QuantityKind.SHARE: "Share of all failures",
    QuantityKind.GAIN: "Mean life multiplier if removed",
    QuantityKind.SHARE_RATIO: "Failures per failure of {}",
    QuantityKind.EXPECTED_FAILURES: "Expected failures in the next {}",
    QuantityKind.FUTURE_FAILURES: "Failures in the next {}",
}
# The title of a parameter that every user knows, and the power of time in its unit.
_PARAMETERS = {
    "rate": ("Failure rate", -1),
    "scale": ("Scale", 1),
    "fraction": ("Fraction that can fail", 0),
}


class Ends(NamedTuple):
    """An interval that is to be written. None is no bound."""

    lower: float | None
    upper: float | None


def probability(value: float) -> str:
    """A p-value with its sign, as in "= 0.03" or "< 0.001"."""
    return "< 0.001" if value < 0.001 else f"= {value:.2g}"


def chance(value: float) -> str:
    """A posterior probability, which is never given as certain."""
    if value > 0.99:
        return "over 99%"
    return "under 1%" if value < 0.01 else f"{value:.0%}"


def percentage(value: float) -> str:
    """A confidence such as 0.95, as 95%."""
    return f"{value * 100:.10g}%"


def share(value: float | None) -> str:
    """A fraction as a rounded percentage."""
    return MISSING if value is None else f"{figure(100 * value, 3)}%"


def span(ends: Ends | Interval | None, digits: int = 4) -> str:
    """An interval, as in "3 to 8" or "at least 3"."""
    if ends is None:
        return MISSING
    lower, upper = figure(ends.lower, digits), figure(ends.upper, digits)
    if ends.lower is None:
        return "no bound" if ends.upper is None else f"at most {upper}"
    return f"at least {lower}" if ends.upper is None else f"{lower} to {upper}"


def bound(ends: Ends, quantity: QuantityName, digits: int) -> str:
    """As `span`, without an end that is only the end of the quantity's range."""
    return span(informative_ends(ends, quantity), digits)


def informative_ends(ends: Ends, quantity: QuantityName) -> Ends:
    """With None for an end that says nothing: a lower end of 0, or a reliability of at most 1."""
    is_certainty = quantity.kind == QuantityKind.RELIABILITY and ends.upper == 1
    return Ends(ends.lower or None, None if is_certainty else ends.upper)


def rounded(value: float | None, error: float | None) -> float | None:
    """A simulated number, without the digits that its Monte Carlo error leaves to chance."""
    if not value or not error:
        return value
    last_place = min(round(math.log10(error)), math.floor(math.log10(abs(value))))
    return round(value, -last_place)


def sure_ends(interval: Interval) -> Ends:
    """An interval without the digits that another seed would change."""
    lower_error, upper_error = interval.errors or (None, None)
    return Ends(rounded(interval.lower, lower_error), rounded(interval.upper, upper_error))


def digits_for(ends: Ends | Interval | None) -> int:
    """Enough digits to tell the ends apart, as a reliability near 1 needs: from 4 to 12."""
    if ends is None or ends.lower is None or ends.upper is None or ends.lower == ends.upper:
        return 4
    width = ends.upper - ends.lower
    return next((n for n in range(4, 12) if width > abs(ends.upper) * 10.0 ** (2 - n)), 12)


def short_digits_for(ends: Ends | None) -> int:
    """One digit fewer, for sentences and the answer's table."""
    return digits_for(ends) - 1


def time_unit(unit: str | None, power: int = 1) -> str:
    """The unit of a time, or with power -1 of a rate."""
    if unit is None or unit.lower() in ("time", "t"):
        return "time units" if power > 0 else "per time unit"
    return unit if power > 0 else f"1 / {unit}"


def quantity_name(quantity: QuantityName) -> str:
    """A quantity's name as a heading, without its unit."""
    if quantity.kind == QuantityKind.PARAMETER:
        return _parameter_title(quantity.subject)[0]
    if quantity.kind in _TITLES:
        return _TITLES[quantity.kind].format(quantity.argument)
    return str(quantity)


def quantity_title(quantity: QuantityName, unit: str | None) -> str:
    """A quantity's name with its unit, so that a rate is never taken for a life."""
    power = int(quantity.is_life)
    if quantity.kind == QuantityKind.PARAMETER:
        power = _parameter_title(quantity.subject)[1]
    name = quantity_name(quantity)
    return f"{name} ({time_unit(unit, power)})" if power else name


def caption(label: Label, unit: str | None) -> str:
    """The heading of a table about one quantity."""
    return quantity_title(label.quantity, unit) + _whose(label)


def short_caption(label: Label) -> str:
    """The heading of a column about one quantity."""
    return ", ".join(filter(None, [quantity_name(label.quantity), label.cause, label.condition]))


def subject(label: Label) -> str:
    """A quantity as it stands in a sentence: "the B10 life of cause A at Volts=5"."""
    quantity, name = label.quantity, quantity_name(label.quantity)
    is_a_symbol = quantity.kind in (QuantityKind.B_LIFE, QuantityKind.FUNCTION)
    if not is_a_symbol and name != quantity.subject:  # a parameter K stays K
        name = name[:1].lower() + name[1:]
    return f"the {name}{_whose(label)}"


def owner(cause: str | None) -> str:
    """The `cause` column, for people."""
    return "Whole unit" if cause is None else cause


def of_causes(causes: Sequence[str], n_causes: int) -> str:
    """The words " of cause A and B"; none if the test has only one cause."""
    return f" of cause {joined(causes)}" if n_causes > 1 else ""


def method_title(method: str) -> str:
    """The name of an estimator or interval, from the `method` column."""
    if method in METHODS or ":" not in method:
        return METHODS.get(method, method)
    loss = Loss.parse(method)
    symbol = "p" if loss.kind == "linex" else "q"
    return f"{loss.kind.upper()} ({symbol} = {repr(loss.parameter).removesuffix('.0')})"


def plan_text(plan: Plan) -> str:
    """A plan in one phrase."""
    removals = shortened(plan.shorthand)
    if plan.removal_probability is not None:
        removals = f"binomial with p = {plan.removal_probability:g}"
    parts = [f"n = {plan.n:,}", f"m = {plan.m:,}", f"removals {removals}"]
    for name, threshold in (("t1", plan.t1), ("t2", plan.t2)):
        if threshold is not None:
            parts.append(f"{name} = {threshold:.6g}")
    if plan.group_size > 1:
        parts.append(f"groups of {plan.group_size:,}")
    if plan.at_least:
        parts.append(f"at least {plan.at_least:,} failures")
    return ", ".join(parts)


def fixed_values(cause_model: CauseModel) -> dict[str, float]:
    """The parameters and the slopes that are fixed, by their names."""
    slopes = {slope_name(term): value for term, value in cause_model.slopes}
    return dict(cause_model.fixed) | slopes


def family_text(cause_model: CauseModel) -> str:
    """A family, with what is fixed."""
    fixed = [f"{name} fixed at {value:g}" for name, value in fixed_values(cause_model).items()]
    return f"{cause_model.name} ({', '.join(fixed)})" if fixed else cause_model.name


def families_text(cause_models: Sequence[CauseModel], causes: Sequence[str]) -> str:
    """The families of some causes: "weibull", or "weibull for A with the lognormal for B and C"."""
    by_family: dict[str, list[str]] = {}
    for cause_model, cause in zip(cause_models, causes, strict=True):
        by_family.setdefault(family_text(replace(cause_model, slopes=())), []).append(cause)
    if len(by_family) == 1:
        return next(iter(by_family))
    return " with the ".join(f"{family} for {joined(names)}" for family, names in by_family.items())


def _parameter_title(name: str) -> tuple[str, int]:
    """The title and the power of time. A name with capitals of its own keeps them as they are."""
    if name in _PARAMETERS:
        return _PARAMETERS[name]
    power = 0
    for family in REGISTRY.values():  # the latest family with such a parameter decides
        for parameter, kind in zip(family.parameters, family.kinds(), strict=True):
            if parameter == name:
                power = kind.power if kind.link == "log" else 0
    return name.capitalize() if name.islower() else name, power


def _whose(label: Label) -> str:
    cause = "" if label.cause is None else f" of cause {label.cause}"
    return f"{cause} at {label.condition}" if label.condition else cause
