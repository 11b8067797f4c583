"""A report: one self-contained page, with the verdict, the answer and a figure at the top."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import resources
from importlib.metadata import version
from os import PathLike
from typing import Any, NamedTuple

import jinja2

from lifetest.common.files import writable_path
from lifetest.common.progress import progress
from lifetest.models.errors import InputError
from lifetest.presentation import export
from lifetest.presentation.document import (
    Block,
    Bullets,
    CheckLine,
    Folded,
    Grid,
    Heading,
    Verdicts,
    as_html,
)
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.record import Record, distinct
from lifetest.presentation.report.captions import CAPTIONS

_PACKAGES = ("lifetest", "pymc", "nutpie", "arviz", "numpy", "scipy")
MAX_LEAD_ROWS = 12  # a longer table does not go on the first screen
# Readers may look for these plots, so a note says why one is missing. Others are left out quietly.
_EXPECTED_PLOTS = ("ttt", "goodness", "mse")


class CaptionedFigure(NamedTuple):
    image: str  # an <img> element
    caption: str


@dataclass
class Page:
    """A report as it is put together. `page.html` lays it out.

    Attributes:
        checks: Those that did not pass go in a banner at the top, and the rest in a section.
        lead: What the first screen shows, beside the first figure.
        sections: What follows the other figures, by title.
    """

    title: str
    checks: Sequence[CheckLine]
    lead: list[Block]
    sections: dict[str, list[Block]] = field(default_factory=dict)
    figures: list[CaptionedFigure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add_figures[R](self, record: R, catalogue: Catalogue[R], first: Sequence[str] = ()) -> None:
        """Add each of a record's plots that has a caption and can be drawn.

        Args:
            first: Kinds of plot that go before the rest, which are in the order of CAPTIONS.
        """
        kinds = [kind for kind in dict.fromkeys([*first, *CAPTIONS]) if kind in catalogue.plots]
        with progress("Drawing the report", len(kinds)) as advance:
            for kind in kinds:
                self._add_figure(record, catalogue, kind)
                advance(1)

    def _add_figure[R](self, record: R, catalogue: Catalogue[R], kind: str) -> None:
        if reason := catalogue.why_not(record, kind):
            self._note_missing_figure(kind, reason)
            return
        try:
            image = catalogue.as_img(record, kind, "svg")
        except InputError as error:
            self._note_missing_figure(kind, str(error))
        else:
            self.figures.append(CaptionedFigure(image, CAPTIONS[kind]))

    def _note_missing_figure(self, kind: str, reason: str) -> None:
        if kind in _EXPECTED_PLOTS:
            self.notes.append(f"The {kind} plot is left out. {reason}")

    def write(self, path: str | PathLike[str]) -> None:
        """Write the page. All HTML that goes into the template has been escaped already."""
        doubts = [check for check in self.checks if check.verdict != "pass"]
        passed = [check for check in self.checks if check.verdict == "pass"]
        sections = dict(self.sections)
        if passed:
            sections["Checks that passed"] = [Verdicts(passed)]
        if self.notes:
            sections["Notes"] = [Bullets(distinct(self.notes))]
        text = _template().render(
            title=self.title,
            n_checks=len(self.checks),
            n_doubts=len(doubts),
            warnings=as_html([Verdicts(doubts)]),
            lead=as_html([block for block in self.lead if not isinstance(block, Heading)]),
            figures=self.figures,
            sections={title: as_html(blocks) for title, blocks in sections.items() if blocks},
            footer=_footer(),
        )
        export.write_if_path(text, path)


def _template() -> jinja2.Template:
    file = resources.files("lifetest.presentation.report").joinpath("page.html")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(file.read_text("utf-8"))


def _footer() -> str:
    versions = [f"{package} {version(package)}" for package in _PACKAGES]
    versions.append(f"Python {platform.python_version()}")
    return f"Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by {', '.join(versions)}."


def write_report[R: Record[Any]](
    record: R, catalogue: Catalogue[R], path: str | PathLike[str]
) -> None:
    """The report of any result but a fit: its summary up to the first table, and then the rest."""
    writable_path(path)
    blocks = [block for block in record.blocks() if not isinstance(block, Verdicts)]
    title = next((block.text for block in blocks if isinstance(block, Heading)), "Life test")
    n_lead = _n_lead_blocks(blocks)
    page = Page(
        title,
        record.findings.checks,
        lead=[*record.cautions(), *blocks[:n_lead]],
        sections={"Details": with_folds_opened(blocks[n_lead:])},
        notes=list(record.findings.notes),
    )
    page.add_figures(record, catalogue, first=list(catalogue.plots)[:1])  # the default plot leads
    page.write(path)


def _n_lead_blocks(blocks: Sequence[Block]) -> int:
    """How many blocks go on the first screen: those before the first table, and it if short."""
    for i, block in enumerate(blocks):
        if isinstance(block, Grid):
            return i + 1 if len(block.rows) <= MAX_LEAD_ROWS else i
    return len(blocks)


def with_folds_opened(blocks: Sequence[Block]) -> list[Block]:
    """The blocks with every fold opened, since a page may be printed.

    Checks are left out, because a page has a place of its own for them.
    """
    shown: list[Block] = []
    for block in blocks:
        if isinstance(block, Folded):
            shown += [Heading(block.title), *with_folds_opened(block.blocks)]
        elif not isinstance(block, Verdicts):
            shown.append(block)
    return shown
