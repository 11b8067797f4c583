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
from typing import Any

import cloudpickle

from lifetest.models.errors import InputError, listed
from lifetest.models.families.base import Family
from lifetest.study.chunks import Chunk
from lifetest.study.fingerprints import (
    Fingerprint,
    edited,
    fingerprints_of,
    is_users,
    users_families,
)
from lifetest.study.spec import Setting


class StaleWorker(InputError):
    """A worker has another version of something that a family uses."""


@dataclass(frozen=True)
class Parcel:
    """A pickled setting or chunk, and what its families must compute on arrival."""

    content: bytes
    fingerprints: list[Fingerprint]


def packed(item: Setting | Chunk) -> Parcel | Setting | Chunk:
    """What to send to a worker. Built-in families need no packing."""
    setting = _setting_of(item)
    families = [family for family, _ in users_families(setting).values()]
    if not families:
        return item
    try:
        content = _with_code(item, families)
    except (pickle.PicklingError, TypeError, ValueError):
        # A module's family may use what cannot be sent, such as a lock. Then its name must do.
        content = cloudpickle.dumps(item)
    return Parcel(content, fingerprints_of([setting]))


def on_unpacked[R](work: Callable[[Any], R], sent: Parcel | Setting | Chunk) -> R:
    """Do the work in a worker. What a family imports is the worker's own, so it is checked."""
    if not isinstance(sent, Parcel):
        return work(sent)
    try:
        item = pickle.loads(sent.content)
    except (ImportError, AttributeError) as error:
        names = dict.fromkeys(each["name"] for each in sent.fingerprints)
        raise StaleWorker(
            f"A worker cannot load the family {listed(names)}: {error}. Restart the workers, with "
            "the modules that the family uses as they are here."
        ) from None
    if changed := edited(sent.fingerprints, fingerprints_of([_setting_of(item)])):
        raise StaleWorker(
            f"The family {listed(changed)} gives other values in a worker than here, so a module "
            "that it uses differs between the two. Restart the workers, and reload that module "
            "here."
        )
    return work(item)


def _setting_of(item: Setting | Chunk) -> Setting:
    return item.setting if isinstance(item, Chunk) else item


def _with_code(item: Setting | Chunk, families: list[type[Family]]) -> bytes:
    """Pickled with the code of the families, and of the helpers in their own modules."""
    names = {
        parent.__module__
        for family in families
        for parent in (family.base or family).__mro__
        if _is_users_class(parent)
    }
    names -= {"builtins", *cloudpickle.list_registry_pickle_by_value()}
    stream = io.BytesIO()
    with ExitStack() as stack:
        for name in names & sys.modules.keys():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        _NewClassPickler(stream).dump(item)
    return stream.getvalue()


class _NewClassPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A user's family arrives as a new class, of which no cache knows anything."""

    def reducer_override(self, value: Any) -> Any:
        if not _is_users_class(value):
            return super().reducer_override(value)
        # The members follow the empty class, since they may refer to it. That also keeps the copy
        # out of the registry of names.
        members = {
            name: member
            for name, member in vars(value).items()
            if name not in ("__dict__", "__weakref__", "_abc_impl")
        }
        return types.new_class, (value.__name__, value.__bases__), members, None, None, _fill


def _is_users_class(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Family) and is_users(value)


def _fill(empty: type, members: dict[str, object]) -> None:
    for name, member in members.items():
        setattr(empty, name, member)
