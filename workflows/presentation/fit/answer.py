"""The tables of the answer: each quantity's headline estimate, with its interval."""

from collections.abc import Iterable, Sequence
from itertools import batched

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.estimates.headline import LIVES, Headline
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Label
from lifetest.analysis.settings import Settings
from lifetest.common.text import figure
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.fit.family_checks import rival_names

ACROSS = 3  # quantities in one table
MOST_ROWS = 5  # more would push the answer off the first screen
_SHOWN_ELSEWHERE = (
    QuantityKind.SHARE_RATIO,
    QuantityKind.OUTRANKS,
    QuantityKind.EXPECTED_FAILURES,
    QuantityKind.FUTURE_FAILURES,
)
type Owner = tuple[str | None, str | None]  # a row's cause and condition


def answer_blocks(
    headline: Headline, model: Model, settings: Settings, sentences: list[str]
) -> list[Block]:
    """The opening `sentences`, one table of lives, and its caption."""
    lives = headline.lives()
    with_causes = model.n_causes > 1 and _all_lives_fit(lives)
    shown = [label for label in lives if with_causes or label.cause is None]
    if not headline.has_b_life(shown):
        shown = headline.fractions() + shown
    tables = _grids(headline, shown, model.data.unit, with_data_alone=headline.is_bayesian)
    if not tables:
        nothing = "These data give no estimate of life under this model."
        return [Heading("Answer"), " ".join([nothing, *sentences[:1]])]
    # Much to say goes in two paragraphs, so that the first sentence stands out.
    paragraphs = [sentences[:1], sentences[1:]] if len(sentences) > 2 else [sentences]
    caption = _caption(headline, model, settings)
    if with_causes:
        caption += " A cause's own lives are as if it acted alone."
    return [Heading("Answer"), *filter(None, map(" ".join, paragraphs)), *tables, caption]


def cause_blocks(analysis: Analysis) -> list[Block]:
    """What the answer leaves out: parameters, shares, gains and, if there are many, lives."""
    model, headline, results = analysis.model, analysis.headline, analysis.results
    labels = list(dict.fromkeys([*results.estimated_labels, *results.bounded_labels]))
    skipped = set(_SHOWN_ELSEWHERE)
    if model.n_causes == 1 or _all_lives_fit(labels):
        skipped |= set(LIVES)
    labels = [
        label for label in labels if label.cause is not None and label.quantity.kind not in skipped
    ]
    if model.uses_prior_ranges:  # a parameter's MLE ignores those ranges, and so would mislead
        with_mle = [label for label in model.parameter_labels if headline.value(label)]
        labels = [label for label in labels if label not in with_mle]
    return _grids(headline, [label for label in labels if cell(headline, label)], model.data.unit)


def cell(headline: Headline, label: Label) -> str:
    """An estimate with its interval, as in "46.3 (31.6 to 64.8)"; empty if there is neither."""
    value, interval = headline.value(label), headline.interval(label)
    if interval is None:
        return "" if value is None else figure(value, 3)
    ends = wording.sure_ends(interval)
    digits = wording.short_digits_for(ends)
    bounds = wording.bound(ends, label.quantity, digits)
    return bounds if value is None else f"{figure(value, digits)} ({bounds})"


def _grids(
    headline: Headline, labels: Sequence[Label], unit: str | None, *, with_data_alone: bool = False
) -> list[Block]:
    """A row for each cause and condition, the whole unit's first; a column for each quantity."""
    owners: list[Owner] = list(dict.fromkeys((label.cause, label.condition) for label in labels))
    owners.sort(key=lambda owner: owner[0] is not None)
    conditions = {condition for _, condition in owners if condition is not None}
    has_one_condition = len(conditions) == 1
    if has_one_condition:  # what holds at every condition joins that one's row
        owners = list(dict.fromkeys((cause, min(conditions)) for cause, _ in owners))
    any_cause = any(cause for cause, _ in owners)

    def cells(answers: Headline, quantities: Iterable[QuantityName], owner: Owner) -> list[str]:
        texts = []
        for quantity in quantities:
            text = cell(answers, Label(quantity, *owner))
            if has_one_condition and not text:
                text = cell(answers, Label(quantity, owner[0]))
            texts.append(text)
        return texts

    grids: list[Block] = []
    data_alone = headline.data_alone()
    for quantities in batched(dict.fromkeys(label.quantity for label in labels), ACROSS):
        rows = []
        for owner in owners:
            rows.append(
                [_row_title(owner, any_cause=any_cause), *cells(headline, quantities, owner)]
            )
            if with_data_alone:
                rows.append(["  data alone", *cells(data_alone, quantities, owner)])
        if filled := [row for row in rows if any(row[1:])]:
            titles = [wording.quantity_title(quantity, unit) for quantity in quantities]
            grids.append(Grid(["", *titles], filled))
    return grids


def _row_title(owner: Owner, *, any_cause: bool) -> str:
    cause, condition = owner
    if not condition:
        return wording.owner(cause)
    return f"{wording.owner(cause)}, {condition}" if any_cause else condition


def _caption(headline: Headline, model: Model, settings: Settings) -> str:
    confidence = wording.percentage(settings.confidence)
    intervals = "bounds" if settings.one_sided else "intervals"
    if headline.is_bayesian:
        kind = "equal-tailed" if headline.results.has_intervals("eti") else "HPD"
        return f"Posterior medians, with {confidence} {kind} {intervals}."
    calibrated = f"{confidence} calibrated {intervals}"
    if headline.method == "envelope" and len(model.envelope_members) > 1:
        estimates = "Estimates at the centres of your ranges" if model.uses_prior_ranges else "MLEs"
        return f"{estimates}, with the envelope of the {calibrated} of the {rival_names(model)}."
    if model.uses_prior_ranges:
        caption = f"{calibrated}, which take only your ranges from the prior."
        return (
            f"{caption} Estimates are at their centres." if model.data.total_failures else caption
        )
    if not any(map(headline.value, headline.lives())):
        return f"{confidence} calibrated bounds."
    return f"MLEs, with {calibrated}."


def _all_lives_fit(labels: Iterable[Label]) -> bool:
    """Whether the answer has room for the lives of every cause."""
    rows = {(label.cause, label.condition) for label in labels if label.quantity.kind in LIVES}
    return len(rows) <= MOST_ROWS
