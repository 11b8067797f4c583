"""A study's arguments from a TOML file. Every error names its key."""

import tomllib
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from lifetest.common.options import several
from lifetest.common.truths import distributions
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, located, one_of, shown
from lifetest.models.families.base import REGISTRY, Family
from lifetest.models.families.catalogue import family_named
from lifetest.study.arguments import ARGUMENT_NAMES, NamedPlan, StudyArguments, spec_of

type TomlTable = dict[str, Any]  # as tomllib gives it: a user may write anything under any key

_SETUP_KEYS = ("inspections", "stress", "levels", "use", "steps", "slopes")
_OPTION_KEYS = tuple(key for key in ARGUMENT_NAMES if key not in ("truth", "plan", *_SETUP_KEYS))
_PLAN_KEYS = (
    "n",
    "m",
    "removals",
    "t1",
    "t2",
    "name",
    "group_size",
    "at_least",
    "removal_probability",
)


def read_arguments(path: str | PathLike[str]) -> StudyArguments:
    """The file's content, which is checked here so that an error can say where it lies."""
    content = _load(path)
    for key in content:
        one_of(key, "Each key of a study", ARGUMENT_NAMES)
    truths = _read_tables(content, "truth", _truth)
    plans = [plan for plans in _read_tables(content, "plan", _plans) for plan in plans]

    # These keys make sense only together.
    setup = {key: content[key] for key in _SETUP_KEYS if key in content}
    arguments = StudyArguments(truths, plans, **setup)
    with located("In the study, at the stresses or inspections"):
        spec_of(arguments)

    # The others come one at a time, so that an error belongs to the key just added. The family is
    # first, as the priors must suit it.
    for key in dict.fromkeys(["family", *_OPTION_KEYS]):
        if key not in content:
            continue
        arguments = replace(arguments, **{key: content[key]})
        with located(f"In the study, at the key {key!r}"):
            if key == "mcmc" and not isinstance(content[key], bool):
                raise InputError(f"it must be true or false, but got {shown(content[key])}.")
            spec_of(arguments)
    return arguments


def _load(path: str | PathLike[str]) -> TomlTable:
    try:
        return tomllib.loads(Path(path).expanduser().read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the study {str(path)!r}: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"{str(path)!r} is not valid TOML: {error}.") from None


def _read_tables[T](content: TomlTable, key: str, read: Callable[[TomlTable], T]) -> list[T]:
    """What `read` makes of each of the file's [[key]] tables."""
    tables = several(content.get(key))
    if not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"The study needs at least one [[{key}]] table.")
    values = []
    for number, table in enumerate(tables, 1):
        with located(f"In the study, at [[{key}]] number {number}"):
            values.append(read(table))
    return values


def _truth(table: TomlTable) -> dict[str, Family]:
    """Each cause's distribution, from a [[truth]] table.

    The causes are in the order in which they are written, so here "shock" has the constant rate:

        rates = [0.6]
        weibull = [[0.8, 3], [2.5, 1.2]]
        causes = ["shock", "seal", "wear"]
    """
    keys = ("rates", "causes", *REGISTRY, *(f"limited-{name}" for name in REGISTRY))
    true_distributions: list[Family] = []
    for key, values in table.items():
        if one_of(key, "Each key", keys) != "causes":
            with located(f"key {key!r}"):
                true_distributions += _distributions_under(key, values)
    n_causes = len(true_distributions)
    names = several(table.get("causes")) or list(range(1, n_causes + 1))
    if len(set(map(str, names))) != n_causes:
        raise InputError(f"key 'causes' needs {n_causes} distinct names, but got {shown(names)}.")
    return distributions(dict(zip(map(str, names), true_distributions, strict=True)))


def _distributions_under(key: str, values: object) -> list[Family]:
    """The causes under "rates", or under a family's name with a list of parameters for each."""
    causes = several(values)
    if key != "rates":
        family = family_named(key)
        try:
            causes = [family(*several(parameters)) for parameters in causes]
        except TypeError:
            example = f"[[{', '.join(family.parameters)}], ...]"
            raise InputError(f"give a list of causes, as in {example}.") from None
    return list(distributions(causes).values())


def _plans(table: TomlTable) -> list[NamedPlan]:
    """A list under a key gives a plan for each value, but numbers under `removals` give one."""
    for key in table:
        one_of(key, "Each key", _PLAN_KEYS)
    if "n" not in table:
        raise InputError("the key 'n' is missing.")
    choices = {key: several(table.get(key)) or [None] for key in _PLAN_KEYS}
    if all(isinstance(value, int | float) for value in choices["removals"]):
        choices["removals"] = [choices["removals"]]
    combinations = product(*choices.values())
    return [_named_plan(dict(zip(choices, values, strict=True))) for values in combinations]


def _named_plan(values: TomlTable) -> NamedPlan:
    """From one value, or None, for each key. Without a name, a plan goes by its removals."""
    name, n = values.pop("name"), values.pop("n")
    plan = Plan(n, **{key: value for key, value in values.items() if value is not None})
    if name:
        return NamedPlan(name, plan)
    if isinstance(values["removals"], str):
        return NamedPlan(values["removals"], plan)
    return NamedPlan(plan.shorthand, plan)
