"""Flags that belong together are declared once, as a TypedDict, and shown under one heading.

    class PlanFlags(TypedDict, total=False):
        '''Plan.'''

        n: Annotated[int, "N", "Units put on test."]

    @command
    def simulate(plan: PlanFlags, seed: Annotated[int | None, "S", "Makes it repeatable."]): ...

This gives the flag `--n N` under the heading "Plan", and `--seed S` among the plain options. With
`--n 30`, the function gets plan={"n": 30} and seed=None.

A flag is `Annotated[type, METAVAR, help]`, and a switch is `Annotated[bool, help]`. A positional
argument is `Annotated[type, typer.Argument(...)]`.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, get_args, get_type_hints, is_typeddict

import typer
from typer.models import ArgumentInfo


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Turn a function of groups of flags into one that Typer can call, with a parameter a flag."""
    hints = get_type_hints(function, include_extras=True)
    hints.pop("return", None)
    flags_by_group: dict[str, list[str]] = {}
    parameters = []
    for name, hint in hints.items():
        if is_typeddict(hint):
            fields = get_type_hints(hint, include_extras=True)
            heading = (hint.__doc__ or "").rstrip(".")
            flags_by_group[name] = list(fields)
            parameters += [_typer_parameter(flag, fields[flag], heading) for flag in fields]
        else:
            parameters.append(_typer_parameter(name, hint, heading=None))

    @functools.wraps(function)
    def call_with_groups(**values: object) -> None:
        groups = {}
        for group, flags in flags_by_group.items():
            groups[group] = _used_flags({flag: values.pop(flag) for flag in flags})
        function(**values, **groups)

    # Typer reads the flags from these two.
    call_with_groups.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call_with_groups.__annotations__ = {flag.name: flag.annotation for flag in parameters}
    return call_with_groups


def _used_flags(values: Mapping[str, object]) -> dict[str, object]:
    """Leave out the flags that were not typed, so that the library's own defaults hold. 0 stays."""
    return {
        flag: value for flag, value in values.items() if value is not None and value is not False
    }


def _typer_parameter(name: str, hint: object, heading: str | None) -> inspect.Parameter:
    """One flag as Typer wants it declared. Its default is None, or False for a switch."""
    value_type, *metavar, help_or_argument = get_args(hint)
    if isinstance(help_or_argument, ArgumentInfo):
        declaration = help_or_argument
    else:
        declaration = typer.Option(
            "--" + name.replace("_", "-"),
            metavar=metavar[0] if metavar else "",
            help=help_or_argument,
            rich_help_panel=heading,
            show_default=False,
        )
    if value_type is bool:
        default = False
    else:
        value_type, default = value_type | None, None
    annotation = Annotated[value_type, declaration]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
