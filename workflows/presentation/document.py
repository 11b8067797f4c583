"""A summary as a list of blocks, shown as plain text or as HTML. All text in it is data."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lifetest.common.dialect import OPTIONS
from lifetest.common.text import printable

WIDTH = 100
_UNBROKEN = re.compile(rf" *(?:{OPTIONS.pattern}|[^ ])+")
_COLOURS = {"pass": "#007a5a", "warn": "#a86400", "fail": "#c2370a"}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Grid:
    """A table of finished text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


class CheckLine(NamedTuple):
    """A check in words: one row of the table `checks`."""

    name: str
    verdict: str
    message: str


@dataclass(frozen=True)
class Verdicts:
    checks: Sequence[CheckLine]


@dataclass(frozen=True)
class Folded:
    """Detail under a heading, which a page shows only when it is opened."""

    title: str
    blocks: Sequence["Block"]


Block = str | Heading | Bullets | Grid | Verdicts | Folded


def as_text(blocks: Sequence[Block]) -> str:
    """For a terminal."""
    parts = [_text(block) + ("\n" if isinstance(block, Heading) else "\n\n") for block in blocks]
    return "".join(parts).strip()


def as_html(blocks: Sequence[Block]) -> str:
    """For Jupyter and the report. The classes keep MathJax away from labels that hold a '$'."""
    return (
        f'<div class="lifetest tex2jax_ignore mathjax_ignore">{"".join(map(_html, blocks))}</div>'
    )


def _wrapped(text: str, first: str = "") -> str:
    """Lines break between words, but never within options, which people paste."""
    lines: list[str] = []
    for word in _UNBROKEN.findall(printable(text)):
        if lines and len(first) + len(lines[-1]) + len(word) <= WIDTH:
            lines[-1] += word
        else:
            lines.append(word.lstrip(" "))
    return first + f"\n{' ' * len(first)}".join(lines)


def _text(block: Block) -> str:
    match block:
        case Heading(text):
            return f"{printable(text)}\n{'-' * min(len(text), WIDTH)}"
        case Folded(title, blocks):
            return as_text([Heading(title), *blocks])
        case Bullets(items):
            return "\n".join(_wrapped(item, "- ") for item in items)
        case Verdicts(checks):
            return "\n".join(
                _wrapped(check.message, f"{check.verdict.upper()}  ") for check in checks
            )
        case Grid(header, rows, caption):
            cells = [[printable(cell) for cell in row] for row in (header, *rows)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
            return "\n".join([_wrapped(caption), *lines] if caption else lines)
    return _wrapped(block)


def _escaped(text: str) -> str:
    # JupyterLab typesets $...$ whatever the class, but not across elements.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def _with_options(text: str) -> str:
    """Options are set as code, in which their spaces are kept for pasting."""
    style = "display:inline-block;text-indent:0;white-space:pre-wrap"  # no breaks at hyphens
    parts = re.split(f"({OPTIONS.pattern})", text)
    return "".join(
        f'<code style="{style}">{_escaped(part)}</code>' if i % 2 else _escaped(part)
        for i, part in enumerate(parts)
    )


def _html(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h3>{_escaped(text)}</h3>"
        case Folded(title, blocks):
            inside = "".join(map(_html, blocks))
            return f"<details><summary><b>{_escaped(title)}</b></summary>{inside}</details>"
        case Bullets(items):
            return f"<ul>{''.join(f'<li>{_escaped(item)}</li>' for item in items)}</ul>"
        case Verdicts(checks):
            return "".join(
                f'<p class="verdict"><b style="color:{_COLOURS[check.verdict]}">'
                f"{check.verdict.upper()}</b> {_with_options(check.message)}</p>"
                for check in checks
            )
        case Grid(header, rows, caption):
            left = ' style="text-align:left"'
            title = (
                f'<caption style="text-align:left;caption-side:top">{_escaped(caption)}</caption>'
            )
            head = "".join(f"<th{left}>{_escaped(cell)}</th>" for cell in header)
            lines = ("".join(f"<td{left}>{_escaped(cell)}</td>" for cell in row) for row in rows)
            body = "".join(f"<tr>{line}</tr>" for line in lines)
            content = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
            return f"<table>{title if caption else ''}{content}</table>"
    return f"<p>{_escaped(block)}</p>"
