"""What became of the units on each row: censored, or failed of a known or unknown cause."""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import ONLY_CAUSE, Labels, natural_order
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles import causes, status
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import rows_with, words_of


class Outcomes:
    """Works out each row's label. `marked` holds the times typed as 350+."""

    def __init__(self, roles: Roles, units: float) -> None:
        plan = roles.options.plan
        self.roles, self.plan = roles, plan
        self.marked = np.asarray(roles.time.values.mark > 0)
        self._named = {vocabulary.word(name) for name in roles.causes or ()}
        self._only_failures = (
            units not in (plan.n, plan.units) if plan else roles.one("removed") is not None
        )

    def labels(self) -> Labels:
        """The cause of each row, None where it is censored."""
        roles = self.roles
        causes.named_cause(roles)
        columns = roles.found.get("status", [])
        for each in columns:
            if roles.stated and each.name != roles.time.name:
                status.check_usual_marks(each, roles)
        if roles.one("cause") is None and len(columns) == 1:
            self._refuse_paper_codes(columns[0])
            if status.holds_causes(columns[0], roles):
                roles.found |= {"cause": columns, "status": []}
        censored = self._by_status()
        if self.marked.any():
            roles.account.rules.append("times marked as in 350+")
        for shown in (self.marked, roles.running):
            if shown is not None and censored is not None:
                roles.time.refuse(
                    shown & ~censored,
                    "the time or its mark means a survivor, but the status a failure",
                )
        if roles.running is not None:
            self.marked = self.marked | roles.running
        known = self.marked if censored is None and self.marked.any() else censored
        causes.weigh_cause(roles, known)
        roles.found["cause"] = [column.as_names() for column in roles.found.get("cause", [])]
        self._check_stated()
        self._refuse_errors()
        column = roles.one("cause")
        if column is None:
            if roles.causes and len(roles.causes) > 1:
                raise InputError(causes.no_column())
            censored = self.marked if censored is None else censored
            only = roles.causes[0] if roles.causes else ONLY_CAUSE
            return Labels([only, None], censored.astype(int))
        if censored is None:
            censored = self._by_cause(column)
        else:
            self._cross_check(column, censored)
        return causes.spelt(column, censored, roles)

    def _refuse_errors(self) -> None:
        """A formula that failed must not pass for a cause or for a blank."""
        roles = self.roles
        for column in [*roles.found.get("cause", []), *roles.found.get("status", [])]:
            for word, cell in column.words.items():
                if vocabulary.ERROR.fullmatch(word) and word not in roles.stated:
                    column.refuse(
                        rows_with(column, [word]),
                        "that is a formula with an error or with no stored value. Correct it and "
                        "save the file again",
                        choice("it marks survivors", censored=cell),
                    )

    def _check_stated(self) -> None:
        """A mistyped `censored` would turn every survivor into a failure."""
        found, stated = self.roles.found, self.roles.stated
        columns = [*found.get("status", []), *found.get("cause", [])]
        present = {word for column in columns for word in words_of(column)}
        occurs = any(status.has_stated_mark(column, self.roles) for column in columns)
        if stated and not occurs and len(present) != 1:
            holders = [c for c in self.roles.rest if c.coded and stated & c.words.keys()]
            raise Question(
                f"{option('censored')} gives {listed(sorted(stated))}, but the status and cause "
                f"columns hold {listed(sorted(present)) or 'nothing'}.",
                *(choice(f"it is meant for {c.name!r}", status=c) for c in holders),
            )

    def _refuse_paper_codes(self, column: Column) -> None:
        if self._only_failures and not self.roles.stated and set(words_of(column)) == {"0", "1"}:
            raise Question(
                f"Column {column.name!r} holds 0 and 1, but with a plan or removals the rows are "
                "usually all failures.",
                choice("these are two causes", cause=column),
                choice("0 marks survivors", censored="0"),
            )

    def _by_status(self) -> Array | None:
        roles, cause = self.roles, self.roles.one("cause")
        has_cause = None
        if cause is not None:
            has_cause = (
                causes.labelled(cause)
                | rows_with(cause, self._named)
                | cause.where(meanings.is_unknown)
            )
        columns, verdicts = roles.found.get("status", []), []
        for column in columns:
            applies = status.has_stated_mark(column, roles) or len(words_of(column)) == 1
            stated = roles.stated if applies else set()
            verdicts.append(status.censored_rows(column, roles, stated, has_cause))
            column.refuse(
                verdicts[-1] != verdicts[0],
                f"that contradicts column {columns[0].name!r}",
                *(choice(f"{c.name!r} is right", status=c) for c in (columns[0], column)),
            )
            if column.name != roles.time.name:
                status.check_numbers_differ(column, roles, verdicts[-1])
            self._record(column, verdicts[-1])
        return verdicts[0] if verdicts else None

    def _marks(self, column: Column) -> set[str]:
        """The labels among the causes that surely mean a survivor."""
        legend = status.legend_for(column, self.roles)
        words = set(words_of(column)) - self._named
        return {word for word in words if meanings.has_failed(legend.get(word, word)) is False}

    def _by_cause(self, column: Column) -> Array:
        """With no status column, the cause column marks the survivors itself."""
        roles, words = self.roles, set(words_of(column)) - self._named
        column.refuse(
            rows_with(column, words & meanings.UNSUPPORTED - {"left"}),
            "give the kind of censoring a column of its own, beside the causes",
        )
        marks = self._marks(column) | roles.stated
        if "" in roles.stated:
            marks |= vocabulary.BLANKS & words
        if not roles.stated and not marks & status.legend_for(column, roles).keys():
            marks |= self._letters(column, words) | self._zero(column, words)
        for word in words - marks:
            if meanings.resembles_censoring(word) and not meanings.has_failed(word):
                column.refuse(
                    rows_with(column, [word]),
                    "that may be a cause or mark a survivor",
                    *self._mark_or_cause(column, word),
                )
        censored = rows_with(column, marks)
        blank = rows_with(column, words & vocabulary.BLANKS - marks)
        if self.marked.any():
            if roles.running is None or not roles.stacked:
                roles.time.refuse(
                    self.marked & ~censored & ~blank,
                    "the mark means a survivor, but the row has a cause of failure",
                )
        elif censored.any() or (roles.one("removed") and not roles.one("count")):
            column.refuse(
                blank,
                "survivors are marked in another way here, so this may be a failure. Write '?' "
                "for an unknown cause",
                choice("blanks are survivors too", censored=""),
            )
        else:
            censored = blank
        if "cause" not in roles.sources or roles.running is None:
            self._record(column, censored)
        return np.asarray(censored | self.marked)

    def _letters(self, column: Column, words: set[str]) -> set[str]:
        """S and C mean censoring, unless causes are also written as single letters."""
        found = words & {"s", "c"}
        letters = {word for word in words_of(column) if len(word) == 1 and word.isalpha()}
        if "c" in found and letters & {"a", "b"}:
            found.remove("c")
        if not found or words & vocabulary.BLANKS or self._marks(column):
            return set()
        if letters - found - {"f"} or len(found) > 1:
            letter = max(found)
            raise Question(
                f"In column {column.name!r}, {letter.upper()!r} may be a cause or mark a survivor.",
                *self._mark_or_cause(column, letter),
            )
        return found

    def _zero(self, column: Column, words: set[str]) -> set[str]:
        """0 among 0/1/2 marks survivors, but the paper codes its two causes 1 and 0."""
        if "0" not in words:
            return set()
        otherwise_marked = bool(
            words & vocabulary.BLANKS or self._marks(column) or self.marked.any()
        )
        others = (
            set(words_of(column))
            - vocabulary.BLANKS
            - self._marks(column)
            - set(filter(meanings.is_unknown, column.words))
            - {"0"}
        )
        binary = others <= {"1", "0|1", "1|0"}
        if binary and (self._only_failures or (self.plan and otherwise_marked)):
            self.roles.account.notes.append(
                f"In column {column.name!r}, 0 was read as a cause, not as censoring."
            )
            return set()
        if not binary and not otherwise_marked and not self._only_failures:
            return {"0"}
        raise Question(
            f"In column {column.name!r}, 0 may be a cause or mark a survivor.",
            *self._mark_or_cause(column, "0"),
        )

    def _mark_or_cause(self, column: Column, word: str) -> list[Choice]:
        cell, marks = column.words[word], self._marks(column)
        names = {
            part.strip()
            for each, label in column.as_names().words.items()
            if each not in marks and not meanings.is_vague(label)
            for part in label.split("|")
        }
        return [
            choice(f"{cell!r} marks survivors", censored=cell),
            choice(f"{cell!r} is a cause", causes=",".join(sorted(names, key=natural_order))),
        ]

    def _cross_check(self, column: Column, censored: Array) -> None:
        first = self.roles.found["status"][0]
        marks = self._marks(column) | (self.roles.stated - set(words_of(first)))
        column.refuse(
            rows_with(column, marks) & ~censored, f"column {first.name!r} says that it failed"
        )
        if named := int((censored & causes.labelled(column) & ~rows_with(column, marks)).sum()):
            note = f"{named:,} censored rows also name a cause, which was not used."
            self.roles.account.notes.append(note)

    def _record(self, column: Column, censored: Array) -> None:
        if used := column.cells_on(censored):
            cells = " or ".join(repr(value) if value else "blank" for value in used)
            self.roles.account.rules.append(f"rows where {column.name!r} is {cells}")
