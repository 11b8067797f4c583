"""The sentences that open an answer."""

import numpy as np

from lifetest.analysis import family_dependence, rivals, stress
from lifetest.analysis.headline import View
from lifetest.analysis.model import Model
from lifetest.common import wording
from lifetest.common.dialect import as_typed
from lifetest.common.results import Label, label_of
from lifetest.common.tables import Row
from lifetest.common.wording import figure, joined, percentage
from lifetest.models.frequentist.estimate import MleState

CLEAR = 0.9  # the probability from which a cause is said to lead


def lead(view: View, model: Model) -> list[str]:
    """The answer itself, then what it rests on, then which cause leads."""
    lives = view.lives()
    of_unit = [label for label in lives if label.cause is None and view.ends(label)]
    sentences = _weak_fraction(view, model, of_unit) or _no_unit_answer(model, of_unit)
    if of_unit:
        sentences.append(_statement(view, of_unit[0], model.data.unit))
    sentences += _leaders(view, model)
    sentences += [beyond_oldest(view, model), family_dependence.assumption(model)]
    sentences += _energies(view, model)
    if lives and lives[0].condition == model.use_labels[0]:
        sentences.append(stress.extrapolation(model) or "")
    return list(filter(None, sentences))


def _unit_suffix(unit: str | None) -> str:
    return "" if unit is None or wording.time_unit(unit) != unit else f" {unit}"


def _sure(view: View, level: float) -> str:
    return f"With {percentage(level)} {'probability' if view.bayesian else 'confidence'}"


def _statement(view: View, label: Label, unit: str | None) -> str:
    ends, value = view.printed_ends(label), view.value(label)
    kind, _, argument = label.quantity.partition(":")
    what = wording.subject(*label) + (f", by which {argument}% fail," if kind == "b_life" else "")
    digits = max(wording.digits_for(ends) - 1, 3)
    reach = wording.bound(ends, label.quantity, digits)
    best = "" if value is None else f" The estimate is {figure(value, digits)}."
    if reach == "no bound":
        return f"The data give no bound on {wording.subject(*label)}.{best}"
    reach = reach if reach.startswith("at ") else f"from {reach}"
    units = "" if kind == "reliability" else _unit_suffix(unit)
    return f"{_sure(view, ends['level'])}, {what} is {reach}{units}.{best}"


def _weak_fraction(view: View, model: Model, of_unit: list[Label]) -> list[str]:
    """Where too few units can fail for a B-life to exist, how many can."""
    if any(label.quantity.startswith("b_life") and view.value(label) for label in of_unit):
        return []
    parts, plateau = [], True
    for label in view.fractions()[: len(model.cause_models)]:
        value, ends = view.value(label), view.printed_ends(label)
        if value is not None and ends:
            how = f" from cause {label.cause}" if len(model.cause_models) > 1 else ""
            reach = f"{wording.share(ends['lower'])} to {wording.share(ends['upper'])}"
            if not ends["lower"]:
                reach = f"at most {wording.share(ends['upper'])}"
            sure, plateau = _sure(view, ends["level"]).lower(), plateau and ends["upper"] < 0.99
            parts.append(f"{wording.share(value)} of the units can fail{how} ({sure}, {reach})")
    if not parts or not all(cause_model.family.base for cause_model in model.fitted.cause_models):
        return []
    start = "Only the weak units fail:" if plateau else "If only some units are weak,"
    return [
        f"{start} an estimated {joined(parts)}.",
        "So there is no estimate of a B-life beyond that, or of the mean life.",
    ]


def _no_unit_answer(model: Model, of_unit: list[Label]) -> list[str]:
    """Why the whole unit has no answer, though some cause may have one."""
    state, data = model.fitted.mle.state[:, 0], model.data
    lacking = [j for j in range(len(state)) if state[j] > MleState.ABSENT]
    if of_unit or not lacking or len(model.cause_models) == 1:
        return []
    names = joined([data.causes[j] for j in lacking])
    text = f"The whole unit has no estimate and no bounds, because cause {names} has no MLE."
    model_spec, loose = model.fitted.model_spec, model.fitted.mle.loose[0]
    slopes = [
        f"{data.causes[j]}:{name}=..."
        for name, j in zip(
            np.array(model_spec.coordinates)[loose],
            model_spec.cause_of_coordinate[loose],
            strict=True,
        )
        if name.startswith("slope:")
    ]
    if slopes:
        fix = as_typed(fix=slopes[0] if len(slopes) == 1 else slopes)
        text += f" Its failures cannot tell its slope: give {fix} or a prior range."
    return [text]


def beyond_oldest(view: View, model: Model) -> str:
    """Which of the whole unit's answers are about an age that no unit has reached."""
    lives, beyond = [label for label in view.lives() if label.cause is None], []
    if not lives:
        return ""
    condition = lives[0].condition
    oldest = _oldest_age(model, model.use_labels.index(condition))
    for label in lives:
        kind, _, argument = label.quantity.partition(":")
        if label.condition == condition and kind != "mean_life":
            age = view.value(label) or view.ends(label).get("lower") or 0
            if (float(argument) if kind == "reliability" else age) > oldest:
                beyond.append(wording.subject(label.quantity, None))
    if not beyond:
        return ""
    age = f"{figure(oldest, 3)}{_unit_suffix(model.data.unit)}"
    reached = f"ran the equivalent of {age} at {condition}" if condition else f"ran {age}"
    text = joined(beyond) + (" lies" if len(beyond) == 1 else " lie")
    sentence = f"T{text[1:]} beyond the oldest unit, which {reached}."
    return f"{sentence} Later ages are extrapolated by the family."


def _oldest_age(model: Model, view: int) -> float:
    """The greatest age in the data; with stresses, as time at one view. NaN if unknown."""
    test, ageing = model.data.samples, model.model_spec.stress_design
    if model.data.is_totals:
        return np.nan
    if ageing is None:
        return float(test.time.max())
    fit = rivals.without_prior(model).fitted.mle
    at = fit.parameters
    ages = [
        at.log_age_and_speed(j, test.log_time, test.stress_row)[0].max()
        + at.coefficients(j)[0] @ ageing.use[view]
        for j in at.causes
        if fit.state[j, 0] == MleState.FOUND or not at.model_spec.free_terms[j]
    ]
    return float(np.exp(min(ages))) if ages else np.nan


def _energies(view: View, model: Model) -> list[str]:
    """An Arrhenius slope, by the name that engineers know it by."""
    stresses = model.conditions.stress if model.conditions else ()
    terms = [name for name, kind in stresses if kind.startswith("arr")]
    cells = {
        cause: view.cell(Label(f"slope:{term}", cause))
        for term in terms[:1]
        for cause in model.data.causes[:3]
    }
    parts = [cell + f" for {cause}" * (len(cells) > 1) for cause, cell in cells.items() if cell]
    return [f"The activation energy in eV is {joined(parts)}."] if parts else []


def _leaders(view: View, model: Model) -> list[str]:
    """Which cause leads up to the age in question and, if it is another, which over whole lives."""
    tables = view.out.tables
    by_age = tables["leading_causes"].rows if "leading_causes" in tables else []
    early = max(by_age, key=lambda row: row["share"], default=None)
    sentences = [] if early is None else [_early_leader(early, model.data.unit)]
    shares = view.out.estimates.where(quantity="share", method="self")
    shares = [row for row in shares if row.get("condition") == shares[0].get("condition")]
    shares.sort(key=lambda row: -row["value"])
    if not shares or view.value(label_of(shares[0])) is None:
        return sentences
    first, second, condition = shares[0]["cause"], shares[1]["cause"], shares[0].get("condition")
    outranks = view.out.estimates.first(
        **view.out.about(Label(f"outranks:{second}", first, condition))
    )
    if outranks and (early is None or early["cause"] != first):
        where = f" at {condition}" if condition else ""
        chance = (
            f"the probability that cause {first} ends more lives than cause {second} is "
            f"{wording.chance(outranks['value'])}"
        )
        if not all(cause_model.has_constant_rate for cause_model in model.cause_models):
            sentences.append(f"If every unit ran until it failed{where}, {chance}.")
        elif outranks["value"] >= CLEAR:
            sentences.append(f"Cause {first} leads{where} at every age: {chance}.")
        else:
            sentences.append(f"No cause clearly leads{where}: {chance}.")
    failures = model.data.failures
    tested = max(failures, key=failures.__getitem__)
    if condition and tested != (first if early is None else early["cause"]):
        sentences.append(f"In the test, cause {tested} led.")
    return sentences


def _early_leader(row: Row, unit: str | None) -> str:
    where = f" at {row['condition']}" if row.get("condition") else ""
    when = f"{where} in the first {figure(row['age'], 3)} {wording.time_unit(unit)}"
    share = f"{wording.chance(row['share'])} of the failures"
    if row["probability"] is not None and row["probability"] < CLEAR:
        return f"No cause clearly leads{when}: cause {row['cause']} has an estimated {share}."
    return f"Cause {row['cause']} leads{when}, with {share}."
