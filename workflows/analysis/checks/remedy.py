"""What a check advises, as data. Only the presentation writes it as flags or as keywords."""

from dataclasses import dataclass, field
from enum import Enum, auto

from lifetest.analysis.model.model import Model

type AnalyzeOptions = dict[str, object]  # keywords of `analyze`, with their values


class RemedyKind(Enum):
    """The kinds of remedy for a family that is in doubt."""

    # Where the data contradict the model.
    CHANGE_EARLIER_FIT = auto()
    ESTIMATE_FIXED_VALUES = auto()
    QUESTION_ASSUMPTIONS = auto()
    NOTHING_FITS = auto()
    FAMILY_FITS = auto()
    RIVALS_FIT = auto()
    ANALYSE_GROUP_ALONE = auto()
    MAY_BE_CHANCE = auto()  # the family fits the groups as a whole
    FITS_GROUPS_AS_A_WHOLE = auto()  # another family does, though not this group
    # Where rival families give other answers.
    RELY_ON_ALL = auto()
    USE_ENVELOPE = auto()
    FAMILY_FITS_BEST = auto()


@dataclass(frozen=True)
class Remedy:
    """One kind of advice, with what it needs.

    Attributes:
        better: The model that was fitted and checked, and that `options` would give.
        leaves_group_without_estimate: Whether some group has too few failures for that model.
        alone: With ANALYSE_GROUP_ALONE, the remedy for that group by itself.
    """

    kind: RemedyKind
    better: Model | None = None
    options: AnalyzeOptions = field(default_factory=dict)
    n_groups: int = 1
    leaves_group_without_estimate: bool = False
    alone: "Remedy | None" = None


def family_option(names: dict[str, str]) -> AnalyzeOptions:
    """The option that gives each cause its family: one name if they are all alike."""
    distinct = set(names.values())
    return {"family": distinct.pop() if len(distinct) == 1 else names}
