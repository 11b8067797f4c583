"""A record as Jupyter shows it."""

from typing import Any

from lifetest.presentation.document import Folded, Heading, as_html
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.record import Record


def illustrated[R: Record[Any]](record: R, catalogue: Catalogue[R]) -> str:
    """The summary as HTML. The pictures go under the first section, which holds the answer."""
    blocks = record.document()
    headings = [i for i, block in enumerate(blocks) if isinstance(block, Heading | Folded)]
    cut = [*headings, len(blocks), len(blocks)][1 if headings else 0]
    return as_html(blocks[:cut]) + "".join(catalogue.pictures(record)) + as_html(blocks[cut:])
