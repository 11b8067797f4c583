"""Calibrated and conservative bounds as rows, and what a user must know about them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed
from lifetest.common.options import stream
from lifetest.common.results import Findings
from lifetest.common.wording import figure, joined, percentage, subject
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.estimate import State
from lifetest.models.life.quantities import Quantity
from lifetest.models.numerics.arrays import Array

Found = list[tuple[Quantity, str, Array]]  # with the method, and the ends on the unbounded scale


@dataclass(frozen=True)
class Settings:
    """What an analysis was run with."""

    level: float
    bootstrap: int
    seed: int
    one_sided: bool = False
    percent: float = 10.0  # of the B-life that sentences and plots are about

    def tail(self, quantity: Quantity) -> float:
        """The error that each end of a quantity's interval is allowed."""
        return (1 - self.level) / (1 if self.one_sided and quantity.cautious else 2)

    def shown(self, quantity: Quantity, ends: Array) -> Array:
        """Both ends in order; if one-sided, the other is at the end of the quantity's range."""
        ends = np.sort(ends)
        if self.one_sided and quantity.cautious:
            other = int(quantity.cautious < 0)
            ends[other] = np.sort(quantity.back(np.array([-np.inf, np.inf])))[other]
        return ends


def linked_ends(
    model: Model, quantities: Sequence[Quantity], effort: Effort, *, conservative: bool = False
) -> list[Array]:
    """Each quantity's ends on its unbounded scale, as (2, rows)."""
    targets = [target for each in quantities for target in targets_of(each, len(model.laws))]
    method = bounds.conservative if conservative else bounds.calibrated
    ends = method(model.mle, model.data.samples, targets, effort)[..., 0]
    return np.split(ends, np.cumsum([len(each.causes) for each in quantities])[:-1], axis=1)


def found(model: Model, quantities: Sequence[Quantity], settings: Settings) -> Found:
    """Both kinds of bound, for those of the quantities that have them."""
    bounded, result = [each for each in quantities if each.cautious is not None], []
    for tail in dict.fromkeys(map(settings.tail, bounded)):
        group = [each for each in bounded if settings.tail(each) == tail]
        effort = Effort(tail, 1 - settings.level, stream(settings.seed, "bounds"))
        for method in ("calibrated", "conservative"):
            ends = linked_ends(model, group, effort, conservative=method == "conservative")
            result += [(each, method, own) for each, own in zip(group, ends, strict=True)]
    return result


def add_bounds(out: Findings, model: Model, ends: Found, settings: Settings) -> None:
    """The rows of what was `found`."""
    for each in ends:
        _add_rows(out, model, *each, settings)


def _add_rows(
    out: Findings, model: Model, quantity: Quantity, method: str, ends: Array, settings: Settings
) -> None:
    for cause, pair in zip(quantity.causes, ends.T, strict=True):
        label = model.label(quantity.name, cause, quantity.view)
        with np.errstate(all="ignore"):
            lower, upper = settings.shown(quantity, quantity.back(pair))
        if not np.isnan(pair).any() and lower < np.inf:
            out.interval(label, method, SOURCE, settings.level, (lower, upper))
        elif (
            method == "calibrated"
            and not model.thin
            and out.intervals.first(**out.about(label), method="aci")
        ):
            out.note(
                f"The calibrated interval for {subject(*label)} could not be found, and is left "
                "out."
            )


def add_checks(out: Findings, model: Model, level: float) -> None:
    """Say what too few failures allow, and what they do not."""
    data = model.data
    failed = data.total_failures > 0
    if not failed:
        out.note(
            f"Nothing failed, so there is no estimate, and lives have only a lower bound: the life "
            f"at which no failure would be seen in {percentage(1 - level)} of such tests."
        )
    thin = [j for j in model.thin if not failed or model.mle.state[j, 0] != State.ABSENT]
    if not thin:
        return
    law, whose = model.laws[thin[0]], data.causes[thin[0]]
    name = law.shapes[0]
    low, high = sorted(
        dict(bounds.guessed(law, side, data.time[-1]).fixed)[name] for side in (-1, 1)
    )
    fix = as_typed(fix=f"{whose}:{name}=..." if len(model.laws) > 1 else f"{name}=...")
    out.check(
        "too_few_failures",
        "warn",
        f"Cause {joined([data.causes[j] for j in thin])} has under two failures, so its {name} "
        "must "
        f"be stated: give {fix} or a prior range. Any MLE, ACI or bootstrap "
        f"result for it means nothing. The whole unit's bounds hold for a {name} from "
        f"{figure(low, 2)} to {figure(high, 2)}.",
    )
