"""What the reader must tell the user: notes, guesses, and the questions that it cannot settle.

A step of the reader only proposes options, as `Choice`s. `advice.py` tries them and words them.
"""

from dataclasses import dataclass, field
from typing import Any

from lifetest.models.errors import InputError

# Stands for the value of the option `causes` until the reading is finished and they are known.
ALL_CAUSES = object()


@dataclass(frozen=True)
class Choice:
    """Options of `read` that would be right in some case.

    Attributes:
        when: That case, in words that complete "If ...", such as "0 marks survivors".
        options: Keywords of `read`, each with a value of the type that it takes.
        stand_in: Values with which to try the options that only the user knows, such as the
            date on which the test ended. `options` has a `Placeholder` for each.
        drops_no_unit: Whether the rows that it drops are surely no units. If they might be, the
            choice is not offered where it could lose a survivor.
        keeps_units: Whether it is meant to change only what became of the units. It is then not
            offered where it changes their number.
    """

    when: str
    options: dict[str, Any]
    stand_in: dict[str, object] = field(default_factory=dict)
    drops_no_unit: bool = False
    keeps_units: bool = False


def choice(when: str, **options: object) -> Choice:
    """Make a choice from options whose values may be columns, or lists of columns or cells."""
    return Choice(when, {name: _option_value(value) for name, value in options.items()})


def _option_value(value: object) -> object:
    """A value as the user would give it: a column by its name, and a single item with no list."""
    if not isinstance(value, list):
        return getattr(value, "handle", value)  # `Column` is in the layer above this file
    items = [_option_value(item) for item in value]
    return items[0] if len(items) == 1 else items


def confirmed_by(**options: object) -> Choice:
    """The options with which the user states what the reader guessed, and so ends its warning."""
    return choice("it is right", **options)


class Question(InputError):
    """The file cannot be read as it is, and no way to read it is likelier than the others."""

    def __init__(self, problem: str, *choices: Choice) -> None:
        super().__init__(problem)
        self.choices = choices


@dataclass(frozen=True)
class Doubt:
    """A guess that could change the result. It becomes a warning.

    Attributes:
        assumed: The guess, as a sentence without its full stop. It also identifies the doubt
            when the file is read again with other options.
        choices: The other ways to read the file.
        confirm: The options that state the guess, if any can.
        edit: How to change the file, where no option would help.
        needs_rival: Whether the warning is given only if one of the choices works.
    """

    assumed: str
    choices: tuple[Choice, ...]
    confirm: Choice | None
    edit: str
    needs_rival: bool


@dataclass
class Account:
    """What the steps of one reading have to tell the user, in the order that they found it."""

    notes: list[str] = field(default_factory=list)  # sentences on what was done, beyond doubt
    # Each completes "Counted as censored: ...".
    censoring_rules: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def doubt(
        self,
        assumed: str,
        *choices: Choice,
        confirm: Choice | None = None,
        edit: str = "",
        needs_rival: bool = False,
    ) -> None:
        """Record a guess, unless it is recorded already. `Doubt` explains the arguments."""
        if all(doubt.assumed != assumed for doubt in self.doubts):
            self.doubts.append(Doubt(assumed, choices, confirm, edit, needs_rival))

    def copy(self) -> "Account":
        """An account to which one reading of a sheet can add without affecting the next."""
        return Account(list(self.notes), list(self.censoring_rules), list(self.doubts))
