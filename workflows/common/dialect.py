"""Options as the user would type them: flags on the command line, and keywords in Python."""

import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# OPTIONS finds what `as_typed` wrote in a message, so that a line is not broken there.
# A value as `shlex.quote` writes it: 'Run time', 'it'"'"'s' or a bare word. A full stop or a comma
# after it belongs to the sentence, but one that stands alone is the value, as in --decimal ,
_SHELL_VALUE = r"""(?:'[^']*'|"'"|(?!--)[\w@%+=:,./-])+(?<!\S[.,])"""
# A flag with any value. --cumulative takes none, so the word after it belongs to the sentence.
_FLAG = rf"--(?:(?:no-)?cumulative|[a-z][a-z\d-]*(?: {_SHELL_VALUE})?)"
# A value as `repr` writes it: a string, a flat list or dict, or a word such as True or DATE.
_PYTHON_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_PYTHON_VALUE = rf"""(?:{_PYTHON_TEXT}|[\[{{](?:{_PYTHON_TEXT}|[^'"\]}}])*[\]}}]|\w+)"""
_KEYWORD = rf"[a-z_]+={_PYTHON_VALUE}"
# A run of flags or of keywords, at the start or after a space or a bracket.
OPTIONS = re.compile(rf"(?<![^ (])(?:{_FLAG}(?: {_FLAG})*|{_KEYWORD}(?:, {_KEYWORD})*)")

_in_shell = False


class Placeholder(str):
    """A value that only the user knows, such as DATE. It is written without quotes."""


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this block, messages name flags."""
    global _in_shell
    was_in_shell = _in_shell
    _in_shell = True
    try:
        yield
    finally:
        _in_shell = was_in_shell


def option(name: str) -> str:
    """An option's name alone: --as-of, or `as_of=`."""
    return _flag(name) if _in_shell else f"`{name}=`"


def as_typed(**options: object) -> str:
    """Options with their values, quoted so that they can be pasted whatever they hold.

    For example, --time 'Run time' --no-cumulative, or time='Run time', cumulative=False.
    """
    if _in_shell:
        return " ".join(_as_flags(name, value) for name, value in options.items())
    return ", ".join(_as_keyword(name, value) for name, value in options.items())


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _as_flags(name: str, value: object) -> str:
    """A list repeats its flag, and a dict does so with KEY=VALUE."""
    if isinstance(value, bool):
        return _flag(name if value else f"no_{name}")
    if isinstance(value, Mapping):
        arguments = [f"{key}={item}" for key, item in value.items()]
    elif isinstance(value, list):
        arguments = [str(item) for item in value]
    else:
        arguments = [str(value)]
    return " ".join(f"{_flag(name)} {shlex.quote(argument)}" for argument in arguments)


def _as_keyword(name: str, value: object) -> str:
    if isinstance(value, Placeholder):
        return f"{name}={value}"
    return f"{name}={value!r}"
