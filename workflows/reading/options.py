"""The arguments of `read`, as one value that advice can add to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lifetest.common.options import several
from lifetest.models.data.labels import cause_names, text_of
from lifetest.models.data.plan import Plan

# The options that give columns a role.
ROLES = (
    "time",
    "cause",
    "status",
    "count",
    "removed",
    "start",
    "end",
    "lower",
    "upper",
    "entry",
    "at_risk",
    "tested",
    "exposure",
    "conditions",
)
# A further value of one of these joins the earlier ones. Of any other option, it replaces them.
_ACCUMULATING = ("where", "censored", "fill")


@dataclass(frozen=True)
class Options:
    """The censoring plan, and those keywords of `read` that are not None."""

    plan: Plan | None
    keywords: dict[str, object] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        """An option's value, of the type that `read` declares for it; None if it is not given."""
        return self.keywords.get(name)

    @property
    def causes(self) -> tuple[str, ...] | None:
        """All the causes, if the user listed them."""
        if self["causes"] is None:
            return None
        return cause_names(self["causes"])

    def values(self, name: str) -> list[object]:
        """An option's values as a list. A dict for `where` becomes texts such as "Lot=A"."""
        value = self[name]
        if name != "where" or not isinstance(value, Mapping):
            return several(value)
        conditions: list[object] = []
        for column, wanted in value.items():
            cells = several(wanted) or [""]  # None asks for the blank cells
            conditions += [f"{column}={text_of(cell)}" for cell in cells]
        return conditions

    def includes(self, others: Mapping[str, object]) -> bool:
        """Whether every value of the options `others` is also among these options."""
        for name, value in others.items():
            wanted = set(map(text_of, several(value)))
            if not wanted <= set(map(text_of, self.values(name))):
                return False
        return True

    def adding(self, more: Mapping[str, object]) -> "Options":
        """These options with further ones. A column that gets a new role loses its old one."""
        displaced = self._roles_displaced_by(more)
        keywords = {name: value for name, value in self.keywords.items() if name not in displaced}
        for name, value in more.items():
            if name in _ACCUMULATING and name in keywords:
                earlier = [text_of(item) for item in self.values(name)]
                keywords[name] = list(dict.fromkeys(earlier + several(value)))
            else:
                keywords[name] = value
        return replace(self, keywords=keywords)

    def _roles_displaced_by(self, more: Mapping[str, object]) -> list[str]:
        """The roles whose column the options `more` use for something else."""
        reassigned: set[str] = set()
        for role in (*ROLES, "as_of"):
            reassigned |= _column_names(several(more.get(role)))
        reassigned.discard("none")
        return [
            role
            for role in ROLES
            if role != "conditions"
            and role not in more
            and reassigned & _column_names(self.values(role))
        ]


def _column_names(columns: list[object]) -> set[str]:
    """The names or numbers of columns, in a form in which they can be compared."""
    return {str(column).casefold() for column in columns}
