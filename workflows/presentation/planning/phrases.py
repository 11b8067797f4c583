"""What all planning summaries put into words: planning values, goals and caveats."""

from lifetest.analysis.results import Label
from lifetest.models.errors import listed
from lifetest.planning.figures import FEW_FAILURES, WHY_NO_DURATION, Caveat, Figures
from lifetest.planning.goals import GoalQuantity
from lifetest.planning.values import Belief, EarlierFit, FamilyWithPrior, PlanningValues
from lifetest.presentation import wording


def values_text(values: PlanningValues) -> str:
    """Where planning values come from, as "cause 1 exponential with prior Gamma(2, 1500)"."""
    source = values.source
    if not isinstance(source, EarlierFit):
        return "; ".join(f"cause {cause} {_belief_text(source[cause])}" for cause in source)
    text = f"the posterior of an earlier test ({source.data})"
    if source.condition is not None:
        text += f" at {source.condition}"
    return text


def values_notes(values: PlanningValues) -> list[str]:
    """Any reasons to doubt the earlier fit that planning values come from."""
    source = values.source
    if not isinstance(source, EarlierFit):
        return []
    notes = []
    if source.failed_checks:
        notes.append(f"The earlier fit did not pass its check {listed(source.failed_checks)}.")
    if source.led_by_prior:
        causes = listed(source.led_by_prior)
        notes.append(f"In the earlier fit, cause {causes} is led by its prior, as is this plan.")
    return notes


def figures_notes(figures: Figures) -> list[str]:
    """The assumptions behind a plan's figures, and the reason for each that is missing."""
    caveats = [_caveat_sentence(caveat, figures) for caveat in figures.caveats]
    return [*values_notes(figures.values), *caveats]


def quantity_text(quantity: GoalQuantity) -> str:
    """As it stands in a sentence: "the B10 life of cause A", or "the least precise shape"."""
    text = wording.subject(Label(quantity.name, quantity.cause))
    if quantity.is_worst_of_several:
        return "the least precise " + text.removeprefix("the ")
    return text


def _belief_text(belief: Belief) -> str:
    if isinstance(belief, FamilyWithPrior):
        return f"{belief.cause_model.name} with prior {belief.prior.text}"
    return repr(belief)


def _caveat_sentence(caveat: Caveat, figures: Figures) -> str:
    match caveat:
        case Caveat.LARGE_SAMPLE:
            return (
                "Criteria and standard errors are large-sample figures from the expected "
                "information, with every failure's cause recorded."
            )
        case Caveat.FEW_FAILURES:
            return (
                f"A cause expects fewer than {FEW_FAILURES} failures, so its real errors may be "
                "larger. A Monte Carlo study of the plan shows them."
            )
        case Caveat.A_AND_F_DEPEND_ON_TIME_UNIT:
            return (
                "A and F add shapes to scales, so their ranking of plans depends on the time unit. "
                "That by D does not, nor does that by the variance of a log B-life (b_life:10)."
            )
        case Caveat.AVERAGED_OVER_TRUTHS:
            return (
                f"Figures are averages over {len(figures.values.truths)} points spread evenly over "
                "the planning values. Criteria and standard errors are averaged in logs, because "
                "their plain means need not exist."
            )
        case Caveat.AVERAGED_OVER_REMOVALS:
            return (
                "Figures are averages over evenly spread draws of the removals, good to about 1%."
            )
        case Caveat.NO_DURATION:
            median = f"At the median of those values it is {figures.median_duration:.4g}."
            return f"{WHY_NO_DURATION} {median}"
        case Caveat.NO_CRITERION:
            return (
                "A criterion or standard error is left out where a cause can hardly fail in this "
                "test, or where it is beyond the range of a number."
            )
