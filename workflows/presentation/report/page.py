"""A report: one self-contained page, with the verdict, the answer and a figure at the top."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import resources
from importlib.metadata import version
from os import PathLike
from typing import Any

import jinja2

from lifetest.common.files import writable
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
from lifetest.presentation.record import Record
from lifetest.presentation.report.captions import CAPTIONS

_PACKAGES = ("lifetest", "pymc", "nutpie", "arviz", "numpy", "scipy")
LEAD_ROWS = 12  # a longer table does not go on the first screen


@dataclass
class Page:
    """What a report holds. The first figure is the main one."""

    title: str
    checks: Sequence[CheckLine]
    lead: list[Block]
    sections: dict[str, list[Block]] = field(default_factory=dict)
    figures: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def draw[R](self, record: R, catalogue: Catalogue[R], first: Sequence[str] = ()) -> None:
        """Add every figure that there is, and say why one that could be expected is not."""
        kinds = [kind for kind in dict.fromkeys([*first, *CAPTIONS]) if kind in catalogue.plots]
        with progress("Drawing the report", len(kinds)) as advance:
            for kind in kinds:
                reason = catalogue.why_not(record, kind)
                try:
                    self.figures += (
                        []
                        if reason
                        else [(catalogue.embedded(record, kind, "svg"), CAPTIONS[kind])]
                    )
                except InputError as error:
                    reason = str(error)
                self.notes += (
                    [f"The {kind} plot is left out. {reason}"]
                    if reason and kind in ("ttt", "goodness", "mse")
                    else []
                )
                advance(1)

    def write(self, path: str | PathLike[str]) -> None:
        """Render it. Every piece of HTML comes from `as_html`, which escapes it."""
        doubts = [check for check in self.checks if check.verdict != "pass"]
        passed = [check for check in self.checks if check.verdict == "pass"]
        sections: dict[str, list[Block]] = {
            **self.sections,
            "Checks that passed": [Verdicts(passed)] * bool(passed),
            "Notes": [Bullets(list(dict.fromkeys(self.notes)))] * bool(self.notes),
        }
        source = (
            resources.files("lifetest.presentation.report").joinpath("page.html").read_text("utf-8")
        )
        template = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined
        ).from_string(source)
        versions = ", ".join(
            [
                *(f"{name} {version(name)}" for name in _PACKAGES),
                f"Python {platform.python_version()}",
            ]
        )
        text = template.render(
            title=self.title,
            checks=len(self.checks),
            doubts=len(doubts),
            warnings=as_html([Verdicts(doubts)]),
            lead=as_html([block for block in self.lead if not isinstance(block, Heading)]),
            figures=self.figures,
            sections={name: as_html(blocks) for name, blocks in sections.items() if blocks},
            footer=f"Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by {versions}.",
        )
        export.saved(text, path)


def write_report[R: Record[Any]](
    record: R, catalogue: Catalogue[R], path: str | PathLike[str]
) -> None:
    """The report of any result: its summary up to the first table, and then the rest."""
    writable(path)
    blocks = [block for block in record.blocks() if not isinstance(block, Verdicts)]
    title = next((block.text for block in blocks if isinstance(block, Heading)), "Life test")
    tables = (
        i + (len(block.rows) <= LEAD_ROWS)
        for i, block in enumerate(blocks)
        if isinstance(block, Grid)
    )
    cut, found = next(tables, len(blocks)), record.findings
    caution = [
        block
        for block in record.document()
        if isinstance(block, str) and block.startswith("CAUTION")
    ]
    page = Page(
        title,
        found.checks,
        [*caution, *blocks[:cut]],
        {"Details": unfolded(blocks[cut:])},
        notes=list(found.notes),
    )
    page.draw(record, catalogue, list(catalogue.plots)[:1])
    page.write(path)


def unfolded(blocks: Sequence[Block]) -> list[Block]:
    """A page that may be printed hides nothing. Checks have their own section."""
    shown: list[Block] = []
    for block in blocks:
        if isinstance(block, Folded):
            shown += [Heading(block.title), *unfolded(block.blocks)]
        elif not isinstance(block, Verdicts):
            shown.append(block)
    return shown
