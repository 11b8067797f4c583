"""A second look at a finished reading: do its labels and times bear it out?"""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import ALL_CAUSES, Choice, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles import status
from lifetest.reading.roles.roles import Roles


@dataclass
class Evidence:
    """A finished reading, for a second look."""

    roles: Roles
    time: Array
    censored: Array
    count: Array | None
    complete: bool  # whether nothing at all, not even a plan, accounts for survivors

    @cached_property
    def _piled_at_end(self) -> float:
        """The units at the last time, if no other time has as many; otherwise 0."""
        index = np.unique(self.time, return_inverse=True)[1]
        units = np.bincount(index, self.count)
        return float(units[-1]) if len(units) > 1 and units[-1] > units[:-1].max(initial=1) else 0.0

    def _as_status(self, column: Column, cells: list[str]) -> Choice:
        keep_out = {} if self.roles.one("cause") else {"cause": "none"}
        marks = "a blank" if cells == [""] else listed(cells, 4)
        when = f"{marks} in {column.name!r} marks survivors"
        return choice(when, status=column, censored=cells, **keep_out)


class Patterns(Evidence):
    """Each method weighs one pattern in the columns that were used."""

    def run(self) -> None:
        """Look at every cause label, and at how the test ends."""
        roles = self.roles
        if (cause := roles.one("cause")) is not None:
            self._labels(cause)
            self._grades(cause)
            self._written_once(cause)
        for column in roles.found.get("status", [])[:1]:
            self._reversed(column)
            self._failures_in_samples(column)
        if self.complete and not roles.one("status") and "status" not in roles.asked:
            self._unmarked_survivors()

    def _labels(self, column: Column) -> None:
        """A cause's label may really mean "survived"."""
        roles = self.roles
        if roles.causes:
            return
        cells = [c for c in column.cells_on(~self.censored) if not meanings.is_vague(c)]
        legend = status.legend_for(column, roles)
        texts = {cell: legend.get(vocabulary.word(cell), cell) for cell in cells}
        plain = {cell for cell in cells if meanings.names_a_mode(texts[cell])}
        suspects = [cell for cell in cells if meanings.hints_at_survival(texts[cell])]
        if roles.one("status"):
            suspects = [cell for cell in suspects if cell not in plain and self.complete]
        elif self.complete:
            suspects += [c for c in cells if re.fullmatch("9+", c) and len(cells) < 6]
            last = self.time == self.time.max()
            at_end = column.cells_on(last)
            if len(at_end) == 1 and len(cells) > 1 and at_end[0] in cells:
                strange = at_end[0] not in plain
                if (
                    self._piled_at_end
                    and (strange or not column.where(at_end.__contains__)[~last].any())
                ) or (strange and not meanings.is_code(at_end[0]) and plain):
                    suspects += at_end
            suspects += [c for c in cells if c not in plain and len(plain) == len(cells) - 1 > 1]
        for cell in (c for c in cells if meanings.hints_at_unknown(texts[c]) and c not in suspects):
            self.roles.account.doubt(
                f"{cell!r} in {column.name!r} was read as a cause of its own",
                edit="If the cause of those failures is not known, write '?' or 'a|b'",
                confirm=confirmed_by(causes=ALL_CAUSES),
            )
        if suspects := list(dict.fromkeys(suspects)):
            as_status = {"status": "none"} if roles.one("status") else {}
            marks = column.cells_on(self.censored)  # a stated mark takes the place of S or 0
            self.roles.account.doubt(
                f"{listed(suspects)} in {column.name!r} counted as a failure",
                choice("that marks survivors", censored=[*marks, *suspects], **as_status),
                confirm=confirmed_by(causes=ALL_CAUSES),
            )

    def _grades(self, column: Column) -> None:
        """Beside "poor" and "average", "good" may be a grade and mark no survivor."""
        roles = self.roles
        told = roles.stated or roles.causes or roles.one("status") or "cause" in roles.asked
        if told or column.title.role == "cause" or any(map(meanings.names_a_mode, column.words)):
            return
        marks = column.cells_on(self.censored)
        if marks and {vocabulary.word(cell) for cell in marks} <= {"good", "ok"}:
            roles.account.doubt(
                f"{listed(marks)} in {column.name!r} was read as a survivor, and its other labels "
                "as causes",
                choice("the column is about something else", cause="none", status="none"),
                confirm=confirmed_by(cause=column),
            )

    def _written_once(self, column: Column) -> None:
        """A pivot table writes a label once, at the top of its block."""
        filled, roles = column.filled, self.roles
        labels = int(filled.sum())
        if (
            not filled[0]
            or labels != len(column.words)
            or len(filled) < labels + 2
            or "" in roles.stated
        ):
            return
        order = [each.name for each in roles.sheet.columns]
        leads = {column.name, roles.time.name} <= {*order} and order.index(
            column.name
        ) < order.index(roles.time.name)
        blocks = (
            labels > 1
            and not (filled[:-1] & filled[1:]).all()
            and (np.diff(self.time)[filled[1:]] < 0).any()
        )
        unexplained = not roles.one("status") or (~filled & ~self.censored).any()
        if (leads or blocks) and unexplained and "cause" not in roles.sources:
            self.roles.account.doubt(
                f"Each label in {column.name!r} stands once, and the blanks below it were read as "
                + ("unknown causes" if roles.one("status") else "survivors"),
                choice("a label holds for the rows below it", fill=column),
                confirm=confirmed_by(censored=""),
            )

    def _reversed(self, column: Column) -> None:
        """Tests end with their survivors, so failures that all come at the end are suspect."""
        failed = ~self.censored
        coded = all(meanings.truth_of(word) is not None for word in column.words)
        if self.roles.stated or not coded or column.legend or not failed.any() or failed.all():
            return
        last = self.time == self.time.max()
        units = last.sum() if self.count is None else self.count[last].sum()
        tied = units > 1 and failed[last].all()
        if tied and (column.title.failed is None or not failed[~last].any()):
            survivor, failure = (column.cells_on(rows) for rows in (self.censored, failed))
            self.roles.account.doubt(
                f"{listed(failure)} in {column.name!r} was read as a failure, but all "
                f"{units:,.0f} units at the last time have it",
                choice("it marks survivors", censored=failure),
                confirm=confirmed_by(censored=survivor),
            )

    def _failures_in_samples(self, column: Column) -> None:
        """Units seldom fail in large, equal batches, so 0 and 1 may count failures in samples."""
        count, roles = self.count, self.roles
        if (
            count is None
            or not column.numeric
            or not column.title.failed
            or "status" in roles.asked
        ):
            return
        if count.min() >= max(5, count.max() / 2) and (len(count) > 1 or not self.censored.all()):
            roles.account.doubt(
                f"{column.name!r} was read as the fate of all the units on its row",
                *status.as_readouts(roles, column),
                confirm=confirmed_by(status=column),
                needs_rival=True,
            )

    def _unmarked_survivors(self) -> None:
        roles, time = self.roles, self.roles.time
        last = self.time == self.time.max()
        if time.title.of_survivors and "time" not in roles.sources:
            self.roles.account.doubt(
                f"Every time under {time.name!r} was read as a failure",
                choice("none failed", time=time, censored=time.name),
                confirm=confirmed_by(status="none"),
            )
        elif self._piled_at_end and not roles.one("cause") and "time" not in roles.sources:
            cell = time.cell(int(last.argmax()))
            ended = choice(
                "the test ended then", time=time, status=time, censored=cell, cause="none"
            )
            self.roles.account.doubt(
                f"Nothing marks survivors, so the {self._piled_at_end:,.0f} units at the last "
                "time are failures",
                replace(ended, keeps_units=True),
                edit=""
                if "count" not in roles.sources
                else "Survivors may also be counted in a column of their own",
                confirm=confirmed_by(status="none"),
            )
        for column in [*roles.sheet.empty, *(c for c in roles.rest if not c.head)]:
            if self._would_mark_failures(column):
                roles.account.doubt(
                    f"{column.name!r} is empty, and every row was read as a failure",
                    choice("none failed", time=time, censored=time.name),
                    confirm=confirmed_by(status="none"),
                )
        prose = roles.sheet.prose
        stated = re.findall(
            r"(?i)\bn ?[=:]\s*(\d+)|(\d+) (?:units|samples|specimens|parts)|(?:units|size|tested|"
            r"on test)\W+(\d+)\b(?! ?[hdc])",
            f"{prose}; {time.name}",
        )
        total = len(self.time) if self.count is None else self.count.sum()
        more = any(int(number) > total for each in stated for number in each if number)
        if more or set(vocabulary.tokens(prose)) & (
            vocabulary.CENSORING | {"survived", "remaining", "still"}
        ):
            self.roles.account.doubt(
                "Every unit was read as a failure, but the text above the times suggests survivors",
                edit="If there were any, add a row for them, or give the test's plan",
                confirm=confirmed_by(status="none"),
            )

    def _would_mark_failures(self, column: Column) -> bool:
        """As a status does, or a time to failure beside a mere age."""
        roles, title = self.roles, column.title
        if title.role != "time":
            return title.says("status") and title.failed is not False
        told = roles.one("cause") or "time" in roles.asked or "time" in roles.sources
        return bool(title.failed) and roles.time.title.failed is None and not told
