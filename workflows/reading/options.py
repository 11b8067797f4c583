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
_ADDING = ("where", "censored", "fill")  # a further value joins those that were given


@dataclass(frozen=True)
class Options:
    """`given` holds the keywords that are not None."""

    plan: Plan | None
    given: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.given.get(name)

    @property
    def causes(self) -> tuple[str, ...] | None:
        """All the causes, if the user listed them."""
        return None if self["causes"] is None else cause_names(self["causes"])

    def values(self, name: str) -> list[Any]:
        """An option's values as a list. A dict for `where` becomes COLUMN=VALUE."""
        given = self[name]
        if name == "where" and isinstance(given, Mapping):
            return [f"{key}={text_of(v)}" for key in given for v in several(given[key]) or [""]]
        return several(given)

    def include(self, others: Mapping[str, Any]) -> bool:
        """Whether every value of those options is among these."""
        return all(
            set(map(text_of, several(value))) <= set(map(text_of, self.values(name)))
            for name, value in others.items()
        )

    def adding(self, more: Mapping[str, Any]) -> "Options":
        """With further options. A column that gets a new role loses its old one."""
        moved = {
            str(column).casefold()
            for role in (*ROLES, "as_of")
            for column in several(more.get(role))
        } - {"none"}
        given = dict(self.given)
        for role in (given.keys() & set(ROLES)) - {"conditions", *more}:
            if moved & {str(column).casefold() for column in self.values(role)}:
                del given[role]
        for name, value in more.items():
            if name in _ADDING and name in given:
                value = list(dict.fromkeys([*map(text_of, self.values(name)), *several(value)]))
            given[name] = value
        return replace(self, given=given)
