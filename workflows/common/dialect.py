"""Options as the user would type them: flags on the command line, and keywords in Python."""

import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_SHELL_VALUE = r"""(?:'[^']*'|"'"|(?!--)[\w@%+=:,./-])+(?<!\S[.,])"""
_PYTHON_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_PYTHON_VALUE = rf"""(?:{_PYTHON_TEXT}|[\[{{](?:{_PYTHON_TEXT}|[^'"\]}}])*[\]}}]|\w+)"""
_FLAG = rf"--(?:(?:no-)?cumulative|[a-z][a-z\d-]*(?: {_SHELL_VALUE})?)"
_KEYWORD = rf"[a-z_]+={_PYTHON_VALUE}"
# What `as_typed` wrote, found again in a message, so that a line is not broken there.
OPTIONS = re.compile(rf"(?<![^ (])(?:{_FLAG}(?: {_FLAG})*|{_KEYWORD}(?:, {_KEYWORD})*)")

_in_shell = False


class Placeholder(str):
    """A value that only the user knows, such as DATE. It is written without quotes."""


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this block, messages name flags."""
    global _in_shell
    before, _in_shell = _in_shell, True
    try:
        yield
    finally:
        _in_shell = before


def option(name: str) -> str:
    """An option's name alone: --as-of, or `as_of=`."""
    return _flag(name) if _in_shell else f"`{name}=`"


def as_typed(**options: object) -> str:
    """Options with their values, quoted so that they can be pasted whatever they hold."""
    if _in_shell:
        return " ".join(_flags(name, value) for name, value in options.items())
    return ", ".join(
        f"{name}={value if isinstance(value, Placeholder) else repr(value)}"
        for name, value in options.items()
    )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _flags(name: str, value: object) -> str:
    """A list repeats its flag, and a dict does so with KEY=VALUE."""
    if isinstance(value, bool):
        return _flag(name if value else f"no_{name}")
    if isinstance(value, Mapping):
        value = [f"{key}={each}" for key, each in value.items()]
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{_flag(name)} {shlex.quote(str(each))}" for each in values)
