"""A record as Jupyter shows it."""

from collections.abc import Sequence
from typing import Any

from lifetest.presentation.document import Block, Folded, Heading, as_html
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.record import Record


def notebook_html[R: Record[Any]](record: R, catalogue: Catalogue[R]) -> str:
    """The summary as HTML. The pictures go under the first section, which holds the answer."""
    blocks = record.document()
    cut = _end_of_first_section(blocks)
    return (
        as_html(blocks[:cut]) + "".join(catalogue.notebook_images(record)) + as_html(blocks[cut:])
    )


def _end_of_first_section(blocks: Sequence[Block]) -> int:
    """Where the second section starts, or the end if there is none."""
    starts = [i for i, block in enumerate(blocks) if isinstance(block, Heading | Folded)]
    return starts[1] if len(starts) > 1 else len(blocks)
