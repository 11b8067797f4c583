"""What a test keeps of how its file was read."""

from dataclasses import dataclass

from lifetest.models.errors import Advice


@dataclass(frozen=True)
class Reading:
    """How a file was read, in one line, and each guess that could change a result."""

    line: str
    warnings: tuple[str, ...] = ()
    advice: tuple[Advice, ...] = ()  # the options that the warnings offer
