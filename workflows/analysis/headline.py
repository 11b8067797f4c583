"""The answer at the top: the MLE with calibrated bounds or, if the prior holds knowledge, the
posterior median with an equal-tailed interval."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import batched

from lifetest.analysis import stress
from lifetest.analysis.answers import Posterior
from lifetest.analysis.bounds import Settings
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common import wording
from lifetest.common.document import Block, Grid, Heading
from lifetest.common.results import Findings, Label, label_of, labels_in
from lifetest.common.tables import Row
from lifetest.common.wording import figure, percentage

ACROSS = 3  # quantities in one table
_LIVES = ("b_life", "reliability", "mean_life")


@dataclass(frozen=True)
class View:
    """One kind of answer: which estimate goes with which interval."""

    out: Findings
    source: str

    @classmethod
    def of(cls, out: Findings, posterior: Posterior) -> "View":
        """The kind that leads."""
        older = not any(row["method"] in ("calibrated", "eti") for row in out.intervals.rows)
        return cls(out, ((posterior.model.informed or older) and posterior.source) or SOURCE)

    @property
    def bayesian(self) -> bool:
        """Whether it rests on the prior."""
        return self.source != SOURCE

    def value(self, label: Label) -> float | None:
        """The estimate; a rate of 0 for a cause that never failed is none."""
        rows = self.out.estimates.where(
            **self.out.about(label), method="median" if self.bayesian else "mle"
        )
        found: float | None = rows[0]["value"] if rows else None
        return found if self.bayesian or found not in (0, 1) else None

    def ends(self, label: Label) -> Row:
        """Its interval. Shares and gains have no calibrated one. Fits saved by 1.0 have only
        HPDs."""
        about, rows = self.out.about(label), self.out.intervals
        if self.bayesian:
            return rows.first(**about, method="eti") or rows.first(**about, method="hpd")
        return rows.first(
            **about, method="aci" if label.quantity in ("share", "gain") else "calibrated"
        )

    def cell(self, label: Label) -> str:
        """Both, as text."""
        value, ends = self.value(label), self.ends(label)
        digits = max(wording.digits_for(ends) - 1, 3)
        reach = wording.bound(ends, label.quantity, digits) if ends else ""
        if value is None:
            return reach
        return figure(value, digits) + (f" ({reach})" if reach else "")

    def grids(
        self, labels: Sequence[Label], unit: str | None, beside: "View | None" = None
    ) -> list[Block]:
        """A row for each owner and a column for each quantity."""
        owners = sorted(
            dict.fromkeys(label[1:] for label in labels), key=lambda owner: owner[0] is not None
        )
        conditions = {condition for _, condition in owners} - {None}
        if len(conditions) == 1:  # what holds at every condition joins the row of the only one
            owners = list(
                dict.fromkeys((cause, min(filter(None, conditions))) for cause, _ in owners)
            )
        grids: list[Block] = []
        for names in batched(dict.fromkeys(label.quantity for label in labels), ACROSS):
            rows = []
            for cause, condition in owners:
                title = ", ".join(filter(None, [wording.owner(cause), condition]))
                title = condition if condition and not any(each for each, _ in owners) else title
                for view, name in [(self, title), *([(beside, "  data alone")] if beside else [])]:
                    cells = [
                        view.cell(Label(each, cause, condition))
                        or (view.cell(Label(each, cause)) if len(conditions) == 1 else "")
                        for each in names
                    ]
                    rows += [[name, *cells]] if any(cells) else []
            if rows:
                grids.append(
                    Grid(["", *(wording.quantity_title(each, unit) for each in names)], rows)
                )
        return grids


def answer_blocks(
    view: View, model: Model, settings: Settings, lead: list[str] | None = None
) -> list[Block]:
    """A sentence or two, which `lead` replaces, and one table of lives."""
    out, unit = view.out, model.data.unit
    known = dict.fromkeys([*labels_in(out.intervals), *labels_in(out.estimates)])
    lives = [
        label for kind in _LIVES for label in known if label.quantity.partition(":")[0] == kind
    ]
    few = len(model.laws) > 1 and _all_fit(lives)
    shown = [label for label in lives if few or label.cause is None]
    grids = view.grids(shown, unit, View(out, SOURCE) if view.bayesian else None)
    if not grids:
        return [Heading("Answer"), "These data give no estimate of life under this model."]
    if lead is None:
        lead = [*_statement(view, lives, unit), *_leaders(view, model)]
        lead += _energies(view, model)
        lead += filter(
            None, [stress.extrapolation(model)] if lives[0].condition == model.views[0] else []
        )
    # Much to say goes in two paragraphs, so that the first sentence stands out.
    parts = [lead[:1], lead[1:]] if len(lead) > 2 else [lead]
    kind = "MLEs, with {} calibrated"
    if view.bayesian:
        kind = "Posterior medians, with {} " + (
            "equal-tailed" if out.intervals.first(method="eti") else "HPD"
        )
    caption = kind.format(percentage(settings.level)) + (
        " bounds." if settings.one_sided else " intervals."
    )
    caption += " A cause's own lives are as if it acted alone." * few
    return [Heading("Answer"), *filter(None, map(" ".join, parts)), *grids, caption]


def _all_fit(labels: Iterable[Label]) -> bool:
    """With many owners, the causes' own lives would push the answer off the first screen."""
    return len({label[1:] for label in labels if label.quantity.startswith(_LIVES)}) <= 5


def cause_blocks(out: Findings, posterior: Posterior) -> list[Block]:
    """What the answer leaves out: parameters, shares, gains and, if there are many, lives."""
    model, view = posterior.model, View.of(out, posterior)
    known = dict.fromkeys([*labels_in(out.estimates), *labels_in(out.intervals)])
    shown = len(model.laws) == 1 or _all_fit(known)
    skipped = (
        "share_ratio",
        "outranks",
        "expected_failures",
        "future_failures",
        *(_LIVES if shown else ()),
    )
    labels = [
        each
        for each in known
        if each.cause is not None and each.quantity.partition(":")[0] not in skipped
    ]
    return view.grids(labels, model.data.unit)


def _statement(view: View, lives: list[Label], unit: str | None) -> list[str]:
    found = [label for label in lives if label.cause is None and view.ends(label)]
    if not found:
        return []
    label, ends = found[0], view.ends(found[0])
    kind, _, argument = label.quantity.partition(":")
    units = (
        ""
        if kind == "reliability" or unit is None or wording.time_unit(unit) != unit
        else f" {unit}"
    )
    what = wording.subject(*label) + (f", by which {argument}% fail," if kind == "b_life" else "")
    value = view.value(label)
    digits = max(wording.digits_for(ends) - 1, 3)
    reach = wording.bound(ends, label.quantity, digits)
    reach = reach if reach.startswith("at ") else f"from {reach}"
    sure = f"With {percentage(ends['level'])} {'probability' if view.bayesian else 'confidence'}"
    best = "" if value is None else f" The estimate is {figure(value, digits)}."
    return [f"{sure}, {what} is {reach}{units}.{best}"]


def _energies(view: View, model: Model) -> list[str]:
    """An Arrhenius slope, by the name that engineers know it by."""
    terms = (
        [name for name, kind in model.conditions.stress if kind.startswith("arr")]
        if model.conditions
        else []
    )
    cells = {
        cause: view.cell(Label(f"slope:{term}", cause))
        for term in terms[:1]
        for cause in model.data.causes[:3]
    }
    parts = [cell + f" for {cause}" * (len(cells) > 1) for cause, cell in cells.items() if cell]
    return [f"The activation energy in eV is {wording.joined(parts)}."] if parts else []


def _leaders(view: View, model: Model) -> list[str]:
    out = view.out
    shares = out.estimates.where(quantity="share", method="self")
    shares = sorted(
        (row for row in shares if row.get("condition") == shares[0].get("condition")),
        key=lambda row: -row["value"],
    )
    if not shares or view.value(label_of(shares[0])) is None:
        return []
    first, second, condition = shares[0]["cause"], shares[1]["cause"], shares[0].get("condition")
    chance = out.estimates.first(**out.about(Label(f"outranks:{second}", first, condition))).get(
        "value"
    )
    if chance is None:
        return []
    where = f" at {condition}" if condition else ""
    start = f"Cause {first} leads{where}" if chance >= 0.9 else f"No cause clearly leads{where}"
    failures = model.data.failures
    tested = max(failures, key=failures.__getitem__)
    return [
        f"{start}: the probability that cause {first} ends more lives than cause {second} is "
        f"{wording.chance(chance)}.",
        *[f"In the test, cause {tested} led."] * bool(condition and tested != first),
    ]
