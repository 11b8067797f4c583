"""Lifetime families. Each module in this folder registers its own."""

import importlib
import pkgutil
from typing import Any

from lifetest.models.errors import one_of
from lifetest.models.families.base import REGISTRY, Family

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

DEFAULT_FAMILY = "exponential"


def family_named(name: Any) -> type[Family]:
    """The family with this name, in any case; a family's class stands for itself."""
    if isinstance(name, type) and issubclass(name, Family):
        return name
    key = name.strip().lower() if isinstance(name, str) else name
    return REGISTRY[one_of(key, "family", REGISTRY)]
