"""Work that holds a user's family, packed so that a worker runs the family as it is here and now.

Left to itself, pickle sends a module's class as a name, which a worker looks up in the module that
it imported before the edit. cloudpickle sends a notebook's class whole, but loads it into the class
that the receiver already has, whose cached results then stand.
"""

import io
import pickle
import sys
import types
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TypeGuard

import cloudpickle

from lifetest.models.errors import InputError, listed
from lifetest.models.families.base import Family
from lifetest.study.chunks import Chunk
from lifetest.study.fingerprints import (
    Fingerprint,
    edited_families,
    family_names,
    fingerprints_of,
    is_user_defined,
    user_families_by_place,
)
from lifetest.study.spec import Setting

_MADE_WITH_EACH_CLASS = ("__dict__", "__weakref__", "_abc_impl")  # and cannot be pickled


class StaleWorker(InputError):
    """A worker has another version of something that a family uses."""


@dataclass(frozen=True)
class Parcel:
    """A pickled setting or chunk, and what its families must compute on arrival."""

    content: bytes
    fingerprints: list[Fingerprint]


def pack[T: (Setting, Chunk)](item: T) -> T | Parcel:
    """What to send to a worker. Built-in families need no packing."""
    setting = _setting_of(item)
    families = [use.family for use in user_families_by_place(setting).values()]
    if not families:
        return item
    try:
        content = _pickle_with_code(item, families)
    except (pickle.PicklingError, TypeError, ValueError):
        # A module's family may use what cannot be sent, such as a lock. Then its name must do.
        content = cloudpickle.dumps(item)
    return Parcel(content, fingerprints_of([setting]))


def unpack_and_run[T: (Setting, Chunk), R](work: Callable[[T], R], sent: T | Parcel) -> R:
    """Do the work in a worker. What a family imports is the worker's own, so it is checked."""
    if not isinstance(sent, Parcel):
        return work(sent)
    try:
        item: T = pickle.loads(sent.content)
    except (ImportError, AttributeError) as error:
        raise StaleWorker(
            f"A worker cannot load the family {listed(family_names(sent.fingerprints))}: {error}. "
            "Restart the workers, with the modules that the family uses as they are here."
        ) from None
    if changed := edited_families(sent.fingerprints, fingerprints_of([_setting_of(item)])):
        raise StaleWorker(
            f"The family {listed(changed)} gives other values in a worker than here, so a module "
            "that it uses differs between the two. Restart the workers, and reload that module "
            "here."
        )
    return work(item)


def _setting_of(item: Setting | Chunk) -> Setting:
    return item.setting if isinstance(item, Chunk) else item


def _pickle_with_code(item: Setting | Chunk, families: list[type[Family]]) -> bytes:
    """Pickle with the code of the families, and of the helpers in their own modules."""
    stream = io.BytesIO()
    with ExitStack() as stack:
        for module in _modules_to_send(families):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _NewClassPickler(stream).dump(item)
    return stream.getvalue()


def _modules_to_send(families: list[type[Family]]) -> list[types.ModuleType]:
    """The modules of these families and their parents, but for any that the user has registered."""
    names = set()
    for family in families:
        lineage = (family.base or family).__mro__
        names |= {parent.__module__ for parent in lineage if _is_user_family(parent)}
    names -= {"builtins", *cloudpickle.list_registry_pickle_by_value()}
    return [sys.modules[name] for name in names if name in sys.modules]


class _NewClassPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A user's family arrives as a new class, of which no cache knows anything."""

    def reducer_override(self, value: object) -> object:
        """How to make `value` again, in the form of `object.__reduce__`."""
        if not _is_user_family(value):
            return super().reducer_override(value)
        members = {
            name: member
            for name, member in vars(value).items()
            if name not in _MADE_WITH_EACH_CLASS
        }
        # The worker calls new_class(name, bases), and then _set_members(that class, members). The
        # members follow the empty class, since they may refer to it. That also keeps the copy out
        # of the registry of names.
        return types.new_class, (value.__name__, value.__bases__), members, None, None, _set_members


def _is_user_family(value: object) -> TypeGuard[type[Family]]:
    return isinstance(value, type) and issubclass(value, Family) and is_user_defined(value)


def _set_members(empty_class: type, members: dict[str, object]) -> None:
    for name, member in members.items():
        setattr(empty_class, name, member)
