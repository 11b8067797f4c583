"""The few pieces of wording that error messages and the reader need too."""

import re
from collections.abc import Sequence

MISSING = "none"
# Control characters would let a label rewrite the terminal, and direction marks reorder a line.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def figure(value: float | None, digits: int = 4) -> str:
    """A number to about `digits` significant digits. A large one is written out, up to 1e9."""
    if value is None:
        return MISSING
    if min(10**digits, 10**5) - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def joined(items: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str) -> str:
    """1 unit, or 2 units."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def printable(text: str) -> str:
    """The text with its control characters spelt out."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shortened(text: str, most: int = 60) -> str:
    """Text cut to fit a message, a table cell or an axis label."""
    return text if len(text) <= most else text[: most - 3] + "..."
