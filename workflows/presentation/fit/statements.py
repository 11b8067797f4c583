"""The sentences that open an answer."""

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.checks.identified import open_parameters
from lifetest.analysis.estimates import extrapolation
from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.estimates.leading_causes import EarlyShare
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Interval, Label, PointEstimate
from lifetest.common.dialect import as_typed
from lifetest.common.text import figure, joined
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.likelihood.model_spec import slope_term
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation import wording
from lifetest.presentation.fit.answer import cell
from lifetest.presentation.fit.family_checks import assumption

CLEAR = 0.9  # the probability from which a cause is said to lead
MOST_ENERGIES = 3  # causes whose activation energies are told


def opening_sentences(analysis: Analysis) -> list[str]:
    """The answer itself, then which cause leads, then what the answer rests on."""
    headline, model = analysis.headline, analysis.model
    lives = headline.lives()
    of_unit = [label for label in lives if label.cause is None and headline.interval(label)]
    sentences = _weak_fraction(headline, model, of_unit)
    if of_unit:
        sentences.append(_main_statement(headline, of_unit[0], model.data.unit))
    elif not sentences:
        sentences.append(_why_no_answer(model))
    sentences += _leading_causes(headline, model)
    sentences += [
        beyond_oldest(headline, model),
        assumption(model),
        _activation_energies(headline, model),
    ]
    if lives and lives[0].condition == model.use_labels[0]:
        sentences.append(_beyond_tested(model))
    return list(filter(None, sentences))


def beyond_oldest(headline: Headline, model: Model) -> str:
    """Which of the whole unit's answers are about an age that no unit has reached, if any."""
    labels, oldest_age = extrapolation.beyond_oldest(headline, model)
    if not labels:
        return ""
    age, condition = _with_unit(figure(oldest_age, 3), model.data.unit), labels[0].condition
    ran = f"ran the equivalent of {age} at {condition}" if condition else f"ran {age}"
    subjects = joined([wording.subject(Label(label.quantity, None)) for label in labels])
    lie = "lies" if len(labels) == 1 else "lie"
    return (
        f"{subjects[0].upper()}{subjects[1:]} {lie} beyond the oldest unit, which {ran}. Later "
        "ages are extrapolated by the family."
    )


def _with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if wording.time_unit(unit) == unit else text


def _how_sure(headline: Headline, interval: Interval) -> str:
    kind = "probability" if headline.is_bayesian else "confidence"
    return f"{wording.percentage(interval.confidence)} {kind}"


def _main_statement(headline: Headline, label: Label, unit: str | None) -> str:
    interval, value, quantity = headline.interval(label), headline.value(label), label.quantity
    assert interval is not None
    ends, what = wording.sure_ends(interval), wording.subject(label)
    digits = wording.short_digits_for(ends)
    ends = wording.informative_ends(ends, quantity)
    estimate = "" if value is None else f" The estimate is {figure(value, digits)}."
    if ends.lower is None and ends.upper is None:
        return f"The data give no bound on {what}.{estimate}"
    bounds = wording.span(ends, digits)
    if ends.lower is not None and ends.upper is not None:
        bounds = f"from {bounds}"
    if quantity.is_life:
        bounds = _with_unit(bounds, unit)
    if quantity.kind == QuantityKind.B_LIFE:
        what += f", by which {quantity.argument}% fail,"
    return f"With {_how_sure(headline, interval)}, {what} is {bounds}.{estimate}"


def _weak_fraction(headline: Headline, model: Model, of_unit: list[Label]) -> list[str]:
    """Where too few units can fail for a B-life to exist, how many can."""
    all_limited = all(cause_model.family.base for cause_model in model.for_estimates.cause_models)
    if headline.has_b_life(of_unit) or not all_limited:
        return []
    parts, plateau_is_clear = [], True
    for label in headline.fractions()[: model.n_causes]:
        if (interval := headline.interval(label)) is None:
            continue
        lower, upper = wording.sure_ends(interval)
        bounds = f"at most {wording.share(upper)}"
        if lower:
            bounds = f"{wording.share(lower)} to {wording.share(upper)}"
        how = f" from cause {label.cause}" if model.n_causes > 1 else ""
        fraction, sure = wording.share(headline.value(label)), _how_sure(headline, interval)
        parts.append(f"{fraction} of the units can fail{how} (with {sure}, {bounds})")
        plateau_is_clear &= upper is not None and upper < 0.99
    if not parts:
        return []
    start = "Only the weak units fail:" if plateau_is_clear else "If only some units are weak,"
    return [
        f"{start} an estimated {joined(parts)}.",
        "So there is no estimate of a B-life beyond that, or of the mean life.",
    ]


def _why_no_answer(model: Model) -> str:
    """Why the whole unit has no answer, though some cause may have one."""
    fitted, causes = model.for_estimates, model.data.causes
    without_mle = [
        causes[j] for j in range(model.n_causes) if fitted.mle_states[j] > MleState.ABSENT
    ]
    if not without_mle or model.n_causes == 1:
        return ""
    text = (
        f"The whole unit has no estimate and no bounds, because cause {joined(without_mle)} has no "
        "MLE."
    )
    slopes = []
    for j, cause in enumerate(causes):
        slopes += [f"{cause}:{name}=..." for name in open_parameters(fitted, j) if slope_term(name)]
    if slopes:
        fix = as_typed(fix=slopes[0] if len(slopes) == 1 else slopes)
        text += f" Its failures cannot tell its slope: give {fix} or a prior range."
    return text


def _activation_energies(headline: Headline, model: Model) -> str:
    """An Arrhenius slope, by the name that engineers know it by."""
    stresses = model.stresses.stresses if model.stresses else ()
    temperatures = [stress.column for stress in stresses if stress.relation == "arrhenius"]
    if not temperatures:
        return ""
    slope, parts = QuantityName(QuantityKind.SLOPE, temperatures[0]), []
    for cause in model.data.causes[:MOST_ENERGIES]:
        if text := cell(headline, Label(slope, cause)):
            parts.append(f"{text} for {cause}" if model.n_causes > 1 else text)
    return f"The activation energy in eV is {joined(parts)}." if parts else ""


def _beyond_tested(model: Model) -> str:
    """How far the first use condition lies from those at which units failed."""
    beyond, use, sentences = extrapolation.beyond_tested(model), model.use_labels[0], []
    distances = [
        f"{figure(ranges, 2)} times their range in {term}"
        for term, ranges in beyond.ranges_beyond.items()
    ]
    if distances:
        sentences.append(
            f"At {use}, this extrapolates beyond the conditions with failures by "
            f"{joined(distances)}."
        )
    if beyond.at_one_level:
        sentences.append(
            f"Units failed at only one {joined(beyond.at_one_level)}, so the answer at {use} rests "
            "on the slope that you gave."
        )
    return " ".join(sentences)


def _leading_causes(headline: Headline, model: Model) -> list[str]:
    """Which cause leads up to the age in question and, if it is another, which over whole lives."""
    early = max(headline.results.of_type(EarlyShare), key=lambda cause: cause.share, default=None)
    sentences = [_early_leader(early, model.data.unit)] if early else []
    shares = _mean_shares(headline)
    if not shares or headline.value(shares[0].label) is None:
        return sentences
    leader, runner_up = shares[0].label, shares[1].label
    if early is None or early.label.cause != leader.cause:
        sentences.append(_lifelong_leader(headline, model, leader, runner_up))
    at_use = early.label.cause if early else leader.cause
    in_test = max(model.data.failures, key=model.data.failures.__getitem__)
    if leader.condition and in_test != at_use:
        sentences.append(f"In the test, cause {in_test} led.")
    return sentences


def _mean_shares(headline: Headline) -> list[PointEstimate]:
    """The causes' posterior mean shares of all failures at the first condition, largest first."""
    means = [estimate for estimate in headline.results.estimates if estimate.method == "self"]
    shares = [mean for mean in means if mean.label.quantity.kind == QuantityKind.SHARE]
    at_first = [share for share in shares if share.label.condition == shares[0].label.condition]
    return sorted(at_first, key=lambda share: -share.value)


def _lifelong_leader(headline: Headline, model: Model, leader: Label, runner_up: Label) -> str:
    outranks = QuantityName(QuantityKind.OUTRANKS, runner_up.cause or "")
    probability = headline.results.estimate(leader._replace(quantity=outranks), "self")
    if probability is None:
        return ""
    where = f" at {leader.condition}" if leader.condition else ""
    chance = (
        f"the probability that cause {leader.cause} ends more lives than cause {runner_up.cause} "
        f"is {wording.chance(probability)}"
    )
    if not all(cause_model.has_constant_rate for cause_model in model.cause_models):
        return f"If every unit ran until it failed{where}, {chance}."
    if probability >= CLEAR:
        return f"Cause {leader.cause} leads{where} at every age: {chance}."
    return f"No cause clearly leads{where}: {chance}."


def _early_leader(leader: EarlyShare, unit: str | None) -> str:
    _, cause, condition = leader.label
    where = f" at {condition}" if condition else ""
    when = f"{where} in the first {figure(leader.age, 3)} {wording.time_unit(unit)}"
    share = f"{wording.chance(leader.share)} of the failures"
    if leader.probability is not None and leader.probability < CLEAR:
        return f"No cause clearly leads{when}: cause {cause} has an estimated {share}."
    return f"Cause {cause} leads{when}, with {share}."
