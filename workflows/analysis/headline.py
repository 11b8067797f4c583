"""The answer at the top: the MLE with calibrated bounds or, if the prior holds knowledge, the
posterior median with an equal-tailed interval."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import batched

from lifetest.analysis import partial_prior
from lifetest.analysis.answers import Posterior
from lifetest.analysis.bounds import Settings, printable
from lifetest.analysis.family_dependence import rival_names
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common import wording
from lifetest.common.document import Block, Grid, Heading
from lifetest.common.results import Findings, Label, labels_in
from lifetest.common.tables import Row
from lifetest.common.wording import figure, percentage

ACROSS = 3  # quantities in one table
_LIVES = ("b_life", "reliability", "mean_life")


@dataclass(frozen=True)
class View:
    """One kind of answer: which estimate goes with which interval."""

    out: Findings
    source: str
    method: str = "calibrated"  # of its intervals
    meaningless: frozenset[Label] = frozenset()  # MLEs that rest on a shape from one failure

    @classmethod
    def of(cls, out: Findings, posterior: Posterior) -> "View":
        """The kind that leads."""
        older = not any(row["method"] in ("calibrated", "eti") for row in out.intervals.rows)
        view = cls(out, SOURCE).data_alone()
        view = replace(view, meaningless=_meaningless(view, posterior.model))
        if (posterior.model.headline == "eti" or older) and posterior.source:
            return replace(view, source=posterior.source, method="eti")
        return view

    def data_alone(self) -> "View":
        """The frequentist answer."""
        method = "envelope" if self.out.intervals.first(method="envelope") else "calibrated"
        return replace(self, source=SOURCE, method=method)

    def lives(self) -> list[Label]:
        """The B-lives, reliabilities and mean lives that have a value or an interval."""
        known = dict.fromkeys([*labels_in(self.out.intervals), *labels_in(self.out.estimates)])
        return [
            label
            for kind in _LIVES
            for label in known
            if label.quantity.partition(":")[0] == kind and (self.value(label) or self.ends(label))
        ]

    def fractions(self) -> list[Label]:
        """The fraction that can fail, of each limited cause at each condition."""
        known = labels_in(self.out.estimates)
        return [label for label in known if label.quantity == "fraction" and self.value(label)]

    @property
    def bayesian(self) -> bool:
        """Whether it rests on the prior."""
        return self.source != SOURCE

    def value(self, label: Label) -> float | None:
        """The estimate; a rate of 0 for a cause that never failed is none."""
        if not self.bayesian and label in self.meaningless:
            return None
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
        if label.quantity in ("share", "gain"):
            return rows.first(**about, method="aci")
        # A family's own parameters have no envelope.
        is_life = label.quantity.partition(":")[0] in _LIVES
        found = rows.first(**about, method=self.method)
        return found if found or is_life else rows.first(**about, method="calibrated")

    def printed_ends(self, label: Label) -> Row:
        """Its interval, without the digits that another seed would change."""
        return printable(self.out, self.ends(label))

    def cell(self, label: Label) -> str:
        """Both, as text."""
        value, ends = self.value(label), self.printed_ends(label)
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


def _meaningless(view: View, model: Model) -> frozenset[Label]:
    """The MLEs of causes whose shapes cannot be estimated. The whole unit's stand if another cause
    has an estimate, unless they lie outside their own bounds."""
    data = model.data
    thin = {data.causes[j] for j in partial_prior.unknown_shapes(model)}
    if not thin:
        return frozenset()
    others_failed = any(count for cause, count in data.failures.items() if cause not in thin)

    def is_sound(label: Label) -> bool:
        if label.cause is not None:
            return label.cause not in thin
        value, ends = view.value(label) or 0, view.ends(label)
        return others_failed and (ends.get("lower") or 0) <= value <= (ends.get("upper") or value)

    return frozenset(label for label in labels_in(view.out.estimates) if not is_sound(label))


def answer_blocks(view: View, model: Model, settings: Settings, lead: list[str]) -> list[Block]:
    """The sentences of `lead`, and one table of lives."""
    unit, lives = model.data.unit, view.lives()
    few = len(model.cause_models) > 1 and _all_fit(lives)
    shown = [label for label in lives if few or label.cause is None]
    if not any(label.quantity.startswith("b_life") and view.value(label) for label in shown):
        shown = view.fractions() + shown
    grids = view.grids(shown, unit, view.data_alone() if view.bayesian else None)
    if not grids:
        nothing = "These data give no estimate of life under this model."
        return [Heading("Answer"), " ".join([nothing, *lead[:1]])]
    # Much to say goes in two paragraphs, so that the first sentence stands out.
    parts = [lead[:1], lead[1:]] if len(lead) > 2 else [lead]
    caption = _caption(view, model, settings)
    if few:
        caption += " A cause's own lives are as if it acted alone."
    return [Heading("Answer"), *filter(None, map(" ".join, parts)), *grids, caption]


def _caption(view: View, model: Model, settings: Settings) -> str:
    level, ends = percentage(settings.confidence), "bounds" if settings.one_sided else "intervals"
    if view.bayesian:
        kind = "equal-tailed" if view.out.intervals.first(method="eti") else "HPD"
        return f"Posterior medians, with {level} {kind} {ends}."
    if view.method == "envelope" and len(model.rivals) > 1:
        names = rival_names(model)
        estimates = "Estimates at the centres of your ranges" if model.borrows else "MLEs"
        return f"{estimates}, with the envelope of the {level} calibrated {ends} of the {names}."
    if not any(map(view.value, view.lives())) and not model.borrows:
        return f"{level} calibrated bounds."
    if model.borrows:
        caption = f"{level} calibrated {ends}, which take only your ranges from the prior."
        return caption + (" Estimates are at their centres." if model.data.total_failures else "")
    return f"MLEs, with {level} calibrated {ends}."


def _all_fit(labels: Iterable[Label]) -> bool:
    """With many owners, the causes' own lives would push the answer off the first screen."""
    return len({label[1:] for label in labels if label.quantity.startswith(_LIVES)}) <= 5


def cause_blocks(out: Findings, posterior: Posterior) -> list[Block]:
    """What the answer leaves out: parameters, shares, gains and, if there are many, lives."""
    model, view = posterior.model, View.of(out, posterior)
    known = dict.fromkeys([*labels_in(out.estimates), *labels_in(out.intervals)])
    shown = len(model.cause_models) == 1 or _all_fit(known)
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
    if (
        model.borrows
    ):  # the MLE of such a parameter ignores the ranges, so only its posterior counts
        labels = [each for each in labels if each not in model.parameters or not view.value(each)]
    labels = [each for each in labels if view.cell(each)]
    return view.grids(labels, model.data.unit)
