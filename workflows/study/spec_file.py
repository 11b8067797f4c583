"""A study's specification from a TOML file. Every error names its key."""

import tomllib
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from lifetest.common.options import several
from lifetest.common.truths import distributions
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, located, one_of, shown
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.catalogue import family_named
from lifetest.study.spec import DEFAULTS, SETUP, Spec

_EXTRAS = ("group_size", "at_least", "removal_probability")
_PLAN_KEYS = ("n", "m", "removals", "t1", "t2", "name", *_EXTRAS)


def read_spec(path: str | PathLike[str]) -> dict[str, Any]:
    """The file's content as arguments for `run_study`."""
    try:
        content = tomllib.loads(Path(path).expanduser().read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the study {str(path)!r}: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"{str(path)!r} is not valid TOML: {error}.") from None
    for key in content:
        one_of(key, "Each key of a study", ("truth", "plan", *DEFAULTS))
    args: dict[str, Any] = {"truth": [], "plan": []}
    for key, make in (("truth", _truth), ("plan", _plans)):
        tables = several(content.get(key))
        if not tables or not all(isinstance(table, dict) for table in tables):
            raise InputError(f"The study needs at least one [[{key}]] table.")
        for i, table in enumerate(tables, 1):
            with located(f"In the study, at [[{key}]] number {i}"):
                args[key] += make(table)
    # One key at a time, so that an error belongs to the key just added.
    args |= {key: content[key] for key in SETUP if key in content}
    with located("In the study, at the stresses or inspections"):
        Spec.of(args)
    for key in ("family", *DEFAULTS):
        if key in content:
            args[key] = content[key]
            with located(f"In the study, at the key {key!r}"):
                if key == "mcmc" and not isinstance(content[key], bool):
                    raise InputError(f"it must be true or false, but got {shown(content[key])}.")
                Spec.of(args)
    return args


def _truth(table: dict[str, Any]) -> list[Any]:
    """`rates = [...]`, or a family's name with the parameters of each cause."""
    cause_models: list[Any] = []
    for key, values in table.items():
        one_of(
            key,
            "Each key",
            ("rates", "causes", *REGISTRY, *(f"limited-{name}" for name in REGISTRY)),
        )
        try:
            if key != "causes":
                family: Any = None if key == "rates" else family_named(key)
                cause_models += distributions(
                    [family(*several(v)) if family else v for v in several(values)]
                ).values()
        except (TypeError, InputError) as error:
            why = (
                error
                if isinstance(error, InputError)
                else f"give a list of causes, as in [[{', '.join(family.parameters)}], ...]."
            )
            raise InputError(f"key {key!r}: {why}") from None
    names = several(table.get("causes")) or list(range(1, len(cause_models) + 1))
    if len(set(map(str, names))) != len(cause_models):
        raise InputError(
            f"key 'causes' needs {len(cause_models)} distinct names, but got {shown(names)}."
        )
    return [distributions(dict(zip(map(str, names), cause_models, strict=True)))]


def _plans(table: dict[str, Any]) -> list[tuple[str, Plan]]:
    """A list under a key gives a plan for each value, but numbers under `removals` give one."""
    for key in table:
        one_of(key, "Each key", _PLAN_KEYS)
    if "n" not in table:
        raise InputError("the key 'n' is missing.")
    axes = {key: several(table.get(key)) or [None] for key in _PLAN_KEYS}
    if all(isinstance(value, int | float) for value in axes["removals"]):
        axes["removals"] = [axes["removals"]]
    plans = []
    for n, m, removals, t1, t2, name, *extras in product(*axes.values()):
        more = {key: value for key, value in zip(_EXTRAS, extras, strict=True) if value is not None}
        plan = Plan(n, removals, t1, t2, m=m, **more)
        plans.append((name or (removals if isinstance(removals, str) else plan.shorthand), plan))
    return plans
