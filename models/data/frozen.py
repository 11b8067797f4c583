"""Help for frozen dataclasses whose constructors take a user's arguments rather than the fields.

`Plan` and `LifeTest` are such classes. Plain assignment and `dataclasses.replace` do not work on
them.
"""

import dataclasses
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import DataclassInstance


def set_fields(instance: object, **fields: object) -> None:
    """Fill in a frozen instance that is under construction, as a dataclass's own __init__ does."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def copy_with[T: DataclassInstance](instance: T, **changes: object) -> T:
    """A copy with some fields changed, and none of the original's cached properties."""
    fields = {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}
    copy = object.__new__(type(instance))
    set_fields(copy, **(fields | changes))
    return copy
