"""Flags that belong together are declared once, as a TypedDict, and shown under one heading."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_type_hints, is_typeddict

import typer
from typer.models import ArgumentInfo


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each group into Typer's options, and hand back the flags that were used as a dict.

    A field is `Annotated[type, METAVAR, help]`, or `Annotated[bool, help]`. The group's docstring
    is its heading.
    """
    groups, parameters = {}, []
    for name, hint in get_type_hints(function, include_extras=True).items():
        if is_typeddict(hint):
            groups[name] = get_type_hints(hint, include_extras=True)
            heading = (hint.__doc__ or "").rstrip(".")
            parameters += [_parameter(key, field, heading) for key, field in groups[name].items()]
        elif name != "return":
            parameters.append(_parameter(name, hint, None))

    @functools.wraps(function)
    def spread(**values: Any) -> None:
        for name, fields in groups.items():
            taken = {key: values.pop(key) for key in fields}
            values[name] = {k: v for k, v in taken.items() if v is not None and v is not False}
        function(**values)

    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread


def _parameter(name: str, hint: Any, heading: str | None) -> inspect.Parameter:
    kind, *metavar, text = get_args(hint)
    if isinstance(text, ArgumentInfo):
        option: Any = text
    else:
        option = typer.Option(
            "--" + name.replace("_", "-"),
            metavar=metavar[0] if metavar else "",
            help=text,
            rich_help_panel=heading,
            show_default=False,
        )
    annotation = Annotated[kind if kind is bool else kind | None, option]  # type: ignore[valid-type]
    default = False if kind is bool else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
