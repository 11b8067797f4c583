"""A summary as a list of blocks, shown as plain text or as HTML.

Blocks may hold users' labels, so their text is never taken as markup: it is escaped when shown.
"""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lifetest.common.dialect import OPTIONS
from lifetest.common.text import printable

WIDTH = 100  # of a terminal's lines
# A word with the spaces before it. A run of options counts as one word.
_WORD = re.compile(rf" *(?:{OPTIONS.pattern}|[^ ])+")
_VERDICT_COLOURS = {"pass": "#007a5a", "warn": "#a86400", "fail": "#c2370a"}
_OPTIONS_STYLE = "display:inline-block;text-indent:0;white-space:pre-wrap"  # no breaks at hyphens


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
    """Checks, each shown as its verdict and its message."""

    checks: Sequence[CheckLine]


@dataclass(frozen=True)
class Folded:
    """Detail under a heading, which a page shows only when it is opened."""

    title: str
    blocks: Sequence["Block"]


Block = str | Heading | Bullets | Grid | Verdicts | Folded  # a str is a paragraph


# Plain text


def as_text(blocks: Sequence[Block]) -> str:
    """The blocks for a terminal, with a blank line after each but a heading."""
    parts = []
    for block in blocks:
        parts.append(_block_text(block))
        parts.append("\n" if isinstance(block, Heading) else "\n\n")
    return "".join(parts).strip()


def _block_text(block: Block) -> str:
    match block:
        case Heading(text):
            underline = "-" * min(len(text), WIDTH)
            return f"{printable(text)}\n{underline}"
        case Folded(title, blocks):
            return as_text([Heading(title), *blocks])
        case Bullets(items):
            return "\n".join(_wrap(item, prefix="- ") for item in items)
        case Verdicts(checks):
            return "\n".join(_wrap(check.message, f"{check.verdict.upper()}  ") for check in checks)
        case Grid():
            return _grid_text(block)
    return _wrap(block)


def _grid_text(grid: Grid) -> str:
    rows = [list(map(printable, row)) for row in (grid.header, *grid.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [_wrap(grid.caption)] if grid.caption else []
    for row in rows:
        padded = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  " + "   ".join(padded).rstrip())
    return "\n".join(lines)


def _wrap(text: str, prefix: str = "") -> str:
    """Break lines between words, but never within options, which people paste.

    The first line starts with `prefix`, and the others are indented to match.
    """
    lines: list[str] = []
    for word in _WORD.findall(printable(text)):
        if lines and len(prefix) + len(lines[-1]) + len(word) <= WIDTH:
            lines[-1] += word
        else:
            lines.append(word.lstrip(" "))
    indent = " " * len(prefix)
    return prefix + f"\n{indent}".join(lines)


# HTML


def as_html(blocks: Sequence[Block]) -> str:
    """The blocks for Jupyter or a report. The classes keep MathJax away from labels with a '$'."""
    content = "".join(map(_block_html, blocks))
    return f'<div class="lifetest tex2jax_ignore mathjax_ignore">{content}</div>'


def _block_html(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h3>{_escape(text)}</h3>"
        case Folded(title, blocks):
            content = "".join(map(_block_html, blocks))
            return f"<details><summary><b>{_escape(title)}</b></summary>{content}</details>"
        case Bullets(items):
            content = "".join(f"<li>{_escape(item)}</li>" for item in items)
            return f"<ul>{content}</ul>"
        case Verdicts(checks):
            return "".join(map(_check_html, checks))
        case Grid():
            return _grid_html(block)
    return f"<p>{_escape(block)}</p>"


def _check_html(check: CheckLine) -> str:
    verdict = f'<b style="color:{_VERDICT_COLOURS[check.verdict]}">{check.verdict.upper()}</b>'
    return f'<p class="verdict">{verdict} {_message_html(check.message)}</p>'


def _message_html(message: str) -> str:
    """Options are set as code, in which their spaces are kept for pasting."""
    parts, position = [], 0
    for options in OPTIONS.finditer(message):
        parts.append(_escape(message[position : options.start()]))
        parts.append(f'<code style="{_OPTIONS_STYLE}">{_escape(options[0])}</code>')
        position = options.end()
    parts.append(_escape(message[position:]))
    return "".join(parts)


def _grid_html(grid: Grid) -> str:
    caption = ""
    if grid.caption:
        style = "text-align:left;caption-side:top"
        caption = f'<caption style="{style}">{_escape(grid.caption)}</caption>'
    head = _row_html(grid.header, "th")
    body = "".join(_row_html(row, "td") for row in grid.rows)
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"


def _row_html(cells: Sequence[str], tag: str) -> str:
    content = "".join(f'<{tag} style="text-align:left">{_escape(cell)}</{tag}>' for cell in cells)
    return f"<tr>{content}</tr>"


def _escape(text: str) -> str:
    # JupyterLab typesets $...$ whatever the class, but not across elements.
    return html.escape(printable(text)).replace("$", "<span>$</span>")
