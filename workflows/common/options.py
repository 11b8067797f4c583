"""The forms in which arguments come: one or several, by cause, by name, or an earlier result."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lifetest.models.data.labels import text_of
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, listed, shown

# A value for each column: a dict, or texts such as "DegreesC=arrhenius".
type ByColumn = str | Sequence[str] | Mapping[str, Any] | None
OTHERS = "*"  # in a dict by cause, the key for the causes that it does not name


def several(values: object) -> list[Any]:
    """A list, from one value or from many. Text and dicts count as one value."""
    if values is None:
        return []
    if isinstance(values, Iterable) and not isinstance(values, str | Mapping):
        return list(values)
    return [values]


def by_cause(argument: object, causes: Sequence[str], default: object, what: str) -> list[Any]:
    """One value for each cause, from one for all or from a dict.

    Args:
        default: For a cause that is given nothing.
        what: The argument's name, for an error.
    """
    if not isinstance(argument, Mapping):
        return [default if argument is None else argument] * len(causes)
    values = {text_of(cause): value for cause, value in argument.items()}
    unknown = [cause for cause in values if cause not in (*causes, OTHERS)]
    if unknown:
        raise InputError(
            f"There is a {what} for the cause {listed(unknown)}, but the causes are "
            f"{listed(causes)}. Correct the name or, if that cause never failed, add it to the "
            "list of causes."
        )
    return [values.get(cause, values.get(OTHERS, default)) for cause in causes]


def assignments(argument: object, name: str, example: str) -> dict[str, Any]:
    """A dict, from one or from texts of the form KEY=VALUE. `name` and `example` serve an error."""
    if isinstance(argument, Mapping):
        return {text_of(key): value for key, value in argument.items()}
    parts = [str(text).rpartition("=") for text in several(argument)]
    values = {key.strip(): value.strip() for key, equals, value in parts if equals}
    if len(values) < len(parts):
        raise InputError(
            f"{name} takes settings such as {example!r}, each once, but got {shown(argument)}."
        )
    return values


def named(values: object, what: str, self_naming: tuple[type, ...] = (str,)) -> dict[str, Any]:
    """A dict by name, from one or from a list.

    In a list, a value of a `self_naming` type goes by its own text, and any other by `what` and
    its place, as in "plan 2".
    """
    if isinstance(values, Mapping):
        return {str(name): value for name, value in values.items()}
    by_name: dict[str, Any] = {}
    for place, value in enumerate(several(values), 1):
        name = str(value) if isinstance(value, self_naming) else f"{what} {place}"
        if name in by_name:
            name = f"{name} ({place})"
        by_name[name] = value
    return by_name


def plan_of(plan: object) -> Plan:
    """Validate an argument that must be a plan."""
    if not isinstance(plan, Plan):
        raise InputError(f"Expected a lifetest.Plan, but got {shown(plan)}.")
    return plan


def result_of(argument: object) -> object | None:
    """The workflow's result inside a public result such as a `Fit`; None for any other argument.

    The public classes lie in a higher layer, so they are known here only by their attributes.
    """
    return getattr(getattr(argument, "record", None), "result", None)
