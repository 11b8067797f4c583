"""How numbers, quantities and methods are written for people. Rounding happens only here."""

import math
from collections.abc import Sequence
from dataclasses import replace

from lifetest.common.results import Label
from lifetest.common.tables import Row
from lifetest.models.data.plan import Plan
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.cause_model import CauseModel

MISSING = "none"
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
# The title of each kind of quantity, and the power of time in its unit.
_QUANTITIES = {
    "rate": ("Failure rate", -1),
    "scale": ("Scale", 1),
    "fraction": ("Fraction that can fail", 0),
    "slope": ("Slope of log life in {}", 0),
    "acceleration": ("Acceleration factor of {}", 0),
    "life_ratio": ("B-life over that of {}", 0),
    "mean_life": ("Mean life", 1),
    "b_life": ("B{} life", 1),
    "reliability": ("Reliability at {}", 0),
    "incidence": ("Fraction failed of it by {}", 0),
    "share": ("Share of all failures", 0),
    "gain": ("Mean life multiplier if removed", 0),
    "share_ratio": ("Failures per failure of {}", 0),
    "expected_failures": ("Expected failures in the next {}", 0),
    "future_failures": ("Failures in the next {}", 0),
}


def figure(value: float | None, digits: int = 4) -> str:
    """A number to about `digits` significant digits."""
    if value is None:
        return MISSING
    return (
        f"{value:,.0f}"
        if min(10**digits, 10**5) - 0.5 <= abs(value) < 1e9
        else f"{value:.{digits}g}"
    )


def probability(value: float) -> str:
    """A p-value or a chance."""
    return "< 0.001" if value < 0.001 else f"= {value:.2g}"


def chance(value: float) -> str:
    """A posterior probability, which is never given as certain."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def percentage(value: float) -> str:
    """A level such as 0.95, as 95%."""
    return f"{value * 100:.10g}%"


def share(value: float | None) -> str:
    """A fraction as a rounded percentage."""
    return MISSING if value is None else f"{figure(100 * value, 3)}%"


def span(row: Row, digits: int = 4) -> str:
    """The interval on a row of an intervals table."""
    if not row:
        return MISSING
    lower, upper = figure(row["lower"], digits), figure(row["upper"], digits)
    if row["lower"] is None:
        return "no bound" if row["upper"] is None else f"at most {upper}"
    return f"at least {lower}" if row["upper"] is None else f"{lower} to {upper}"


def bound(row: Row, quantity: str, digits: int) -> str:
    """As `span`, without an end that is only the end of the quantity's range."""
    whole = quantity.startswith("reliability") and row["upper"] == 1
    return span({"lower": row["lower"] or None, "upper": None if whole else row["upper"]}, digits)


def rounded(value: float | None, error: float | None) -> float | None:
    """A simulated number, without the digits that its Monte Carlo error leaves to chance."""
    if not value or not error:
        return value
    place = min(round(math.log10(error)), math.floor(math.log10(abs(value))))
    return round(value, -place)


def digits_for(row: Row) -> int:
    """Enough digits to tell the ends of this interval apart, as a reliability near 1 needs."""
    lower, upper = row.get("lower"), row.get("upper")
    if lower is None or upper is None or lower == upper:
        return 4
    return next((d for d in range(4, 12) if upper - lower > abs(upper) * 10.0 ** (2 - d)), 12)


def time_unit(unit: str | None, power: int = 1) -> str:
    """The unit of a time, or with power -1 of a rate."""
    if unit is None or unit.lower() in ("time", "t"):
        return "time units" if power > 0 else "per time unit"
    return unit if power > 0 else f"1 / {unit}"


def quantity_title(quantity: str, unit: str | None) -> str:
    """A quantity's name with its unit, so that a rate is never taken for a life."""
    kind, _, argument = quantity.partition(":")
    known = {
        name: (name.capitalize(), each.power * (each.link == "log"))
        for family in REGISTRY.values()
        for name, each in zip(family.parameters, family.kinds(), strict=True)
    } | _QUANTITIES
    if kind not in known:
        return quantity
    title, power = known[kind]
    return title.format(argument) + (f" ({time_unit(unit, power)})" if power else "")


def quantity_name(quantity: str) -> str:
    """A quantity's name without its unit."""
    return (
        quantity_title(quantity, None)
        .removesuffix(" (time units)")
        .removesuffix(" (per time unit)")
    )


def caption(label: Label, unit: str | None) -> str:
    """The heading of a table about one quantity."""
    return quantity_title(label.quantity, unit) + _whose(label.cause, label.condition)


def short_caption(label: Label) -> str:
    """The heading of a column about one quantity."""
    return ", ".join(filter(None, [quantity_name(label.quantity), label.cause, label.condition]))


def _whose(cause: str | None, condition: str | None) -> str:
    return ("" if cause is None else f" of cause {cause}") + (
        f" at {condition}" if condition else ""
    )


def method_title(method: str) -> str:
    """The name of an estimator or interval."""
    kind, _, value = method.partition(":")
    if value:
        return f"{kind.upper()} ({'p' if kind == 'linex' else 'q'} = {value})"
    return METHODS.get(method, method)


def subject(quantity: str, cause: str | None, condition: str | None = None) -> str:
    """A quantity of a cause, as it stands in a sentence."""
    name = quantity_name(quantity)
    name = name if name[1:2].isdigit() else name[:1].lower() + name[1:]
    return f"the {name}" + _whose(cause, condition)


def owner(cause: str | None) -> str:
    """The `cause` column, for people."""
    return "Whole unit" if cause is None else cause


def joined(items: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str) -> str:
    """1 unit, or 2 units."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def plan_text(plan: Plan) -> str:
    """A plan in one phrase."""
    limits = "".join(
        f", {name} = {t:.6g}" for name, t in (("t1", plan.t1), ("t2", plan.t2)) if t is not None
    )
    chance = plan.removal_probability
    removals = shortened(plan.shorthand) if chance is None else f"binomial with p = {chance:g}"
    extras = f", groups of {plan.group_size:,}" * (plan.group_size > 1)
    extras += f", at least {plan.at_least:,} failures" if plan.at_least else ""
    return f"n = {plan.n:,}, m = {plan.m:,}, removals {removals}{limits}{extras}"


def shortened(text: str, most: int = 60) -> str:
    """Text cut to fit a table cell or an axis label."""
    return text if len(text) <= most else text[: most - 3] + "..."


def fixed_values(cause_model: CauseModel) -> dict[str, float]:
    """The parameters and the slopes that are fixed, by their names."""
    return dict(cause_model.fixed) | {f"slope:{term}": value for term, value in cause_model.slopes}


def families_text(cause_models: Sequence[CauseModel], causes: Sequence[str]) -> str:
    """The families of some causes: "weibull", or "weibull for A with the lognormal for B and C"."""
    groups: dict[str, list[str]] = {}
    for cause_model, cause in zip(cause_models, causes, strict=True):
        groups.setdefault(law_text(replace(cause_model, slopes=())), []).append(cause)
    if len(groups) == 1:
        return next(iter(groups))
    return " with the ".join(f"{family} for {joined(names)}" for family, names in groups.items())


def law_text(cause_model: CauseModel) -> str:
    """A family, with what is fixed."""
    held = ", ".join(
        f"{name} fixed at {value:g}" for name, value in fixed_values(cause_model).items()
    )
    return f"{cause_model.name} ({held})" if held else cause_model.name
