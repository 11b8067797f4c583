"""What the reader must tell the user: notes, guesses, and the questions that it cannot settle.

A step of the reader only proposes options, as `Choice`s. `advice.py` tries them and words them.
"""

from dataclasses import dataclass, field
from typing import Any

from lifetest.models.errors import InputError

ALL_CAUSES = object()  # as the value of `causes`: those that the reading ends up with


@dataclass(frozen=True)
class Choice:
    """Options that would be right in some case."""

    when: str  # completes "If ..."
    options: dict[str, Any]
    stand_in: dict[str, Any] = field(default_factory=dict)  # to try in place of placeholders
    drops_no_unit: bool = False  # whether the rows that it drops are surely no units
    keeps_units: bool = False  # whether it only changes fates, so that the units must stay


def choice(when: str, **options: object) -> Choice:
    """A choice whose values may be columns, or lists of columns or cells."""
    return Choice(when, {name: _plain(value) for name, value in options.items()})


def _plain(value: object) -> object:
    if isinstance(value, list):
        return _plain(value[0]) if len(value) == 1 else [_plain(each) for each in value]
    return getattr(value, "handle", value)


def confirmed_by(**options: object) -> Choice:
    """The options that state what was guessed."""
    return choice("it is right", **options)


class Question(InputError):
    """No reading is likelier than the others."""

    def __init__(self, problem: str, *choices: Choice) -> None:
        super().__init__(problem)
        self.choices = choices


@dataclass(frozen=True)
class Doubt:
    """A guess that could change the result."""

    assumed: str
    choices: tuple[Choice, ...]
    confirm: Choice | None
    edit: str  # how to change the file, where no option would help
    needs_rival: bool  # whether it is no doubt unless one of the choices works


@dataclass
class Account:
    """Gathered while a file is read."""

    notes: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)  # what counted as censored
    doubts: list[Doubt] = field(default_factory=list)

    def doubt(
        self,
        assumed: str,
        *choices: Choice,
        confirm: Choice | None = None,
        edit: str = "",
        needs_rival: bool = False,
    ) -> None:
        """Record a guess, with the other readings."""
        if all(each.assumed != assumed for each in self.doubts):
            self.doubts.append(Doubt(assumed, choices, confirm, edit, needs_rival))

    def copy(self) -> "Account":
        """An account that starts from this one."""
        return Account([*self.notes], [*self.rules], [*self.doubts])
