"""What became of the units on each row: censored, or failed of a known or unknown cause."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.labels import ONLY_CAUSE, UNKNOWN, Labels
from lifetest.models.numerics import Array
from lifetest.models.plan import Plan
from lifetest.reading import status, vocabulary
from lifetest.reading.columns import Roles
from lifetest.reading.sheet import Column
from lifetest.reading.status import rows_with, words_of


@dataclass
class Outcomes:
    """Works out each row's label, and keeps the sentences that say how."""

    roles: Roles
    marked: Array  # times typed as 350+
    stated: set[str]  # values that the user says mean censoring
    causes: tuple[str, ...] | None
    plan: Plan | None
    units: float

    def __post_init__(self) -> None:
        self.cause, self.status = self.roles.cause, self.roles.status
        self.rules: list[str] = []
        self.notes: list[str] = []
        self._named = {vocabulary.word(name) for name in self.causes or ()}
        if self.cause is None and len(self.status) == 1:
            self._refuse_paper_codes(self.status[0])
            if status.holds_causes(self.status[0], self.stated):
                self.cause, self.status = self.status[0], []
        self._check_stated()

    def labels(self) -> Labels:
        """The cause of each row, None where it is censored."""
        censored = self._by_status()
        if self.marked.any():
            self.rules.append("times marked as in 350+")
            if censored is not None:
                self.roles.time.refuse(
                    self.marked & ~censored, "the mark means a survivor, but the status a failure"
                )
        if self.cause is None:
            if self.causes and len(self.causes) > 1:
                raise InputError(
                    "Several causes are named, but no column holds them. Name it with --cause."
                )
            censored = self.marked if censored is None else censored
            return Labels(
                [self.causes[0] if self.causes else ONLY_CAUSE, None], censored.astype(int)
            )
        if censored is None:
            censored = self._by_cause(self.cause)
        else:
            self._cross_check(self.cause, censored)
        broken = rows_with(self.cause, vocabulary.ERRORS) & ~censored
        self.cause.refuse(broken, "that is a formula's error. Correct it, or name it in --censored")
        return self._spelt(self.cause, censored)

    def _check_stated(self) -> None:
        """A mistyped --censored would turn every survivor into a failure."""
        columns = [*self.status, *filter(None, [self.cause])]
        present = {word for column in columns for word in words_of(column)}
        if self.stated and not self.stated & present and (len(present) != 1):
            raise InputError(
                f"--censored gives {listed(sorted(self.stated))}, but the status and cause columns "
                f"hold {listed(sorted(present)) or 'nothing'}. Correct it, or name the column with "
                "--status."
            )

    def _refuse_paper_codes(self, column: Column) -> None:
        if self.stated or set(words_of(column)) != {"0", "1"}:
            return
        if self.plan.n != self.units if self.plan else self.roles.removed is not None:
            raise InputError(
                f"Column {column.name!r} holds 0 and 1, but with a plan or removals the rows are "
                f"usually all failures. Give --cause {column.name!r} if these are two causes, or "
                "--censored 0."
            )

    def _by_status(self) -> Array | None:
        if not self.status:
            return None
        has_cause = None
        if self.cause is not None:
            silent = vocabulary.BLANKS | vocabulary.CENSORED | {"0", "s"}
            has_cause = ~rows_with(self.cause, silent - self._named)
        verdicts = []
        for column in self.status:
            stated = (
                self.stated
                if self.stated & set(words_of(column)) or len(words_of(column)) == 1
                else set()
            )
            verdicts.append(status.censored_rows(column, stated, has_cause))
            first = self.status[0].name
            column.refuse(
                verdicts[-1] != verdicts[0],
                f"that contradicts column {first!r}. Choose one with --status",
            )
            self._record(column, verdicts[-1])
        return verdicts[0]

    def _by_cause(self, column: Column) -> Array:
        """With no status column, the cause column marks the survivors itself."""
        words = set(words_of(column)) - self._named
        column.refuse(
            rows_with(column, words & vocabulary.UNSUPPORTED - {"left"}),
            "only right censoring is supported",
        )
        marks = (words & vocabulary.CENSORED) | self.stated
        if not self.stated:
            marks |= self._letters(column, words) | self._zero(column, words)
        doubtful = filter(vocabulary.resembles_censoring, words - marks - vocabulary.FAILED)
        column.refuse(
            rows_with(column, set(doubtful)),
            "if that marks a survivor, name it in --censored; if it is a cause, list it in "
            "--causes",
        )
        censored, blank = (
            rows_with(column, marks),
            rows_with(column, words & vocabulary.BLANKS - marks),
        )
        if self.marked.any():
            self.roles.time.refuse(
                self.marked & ~censored & ~blank,
                "the mark means a survivor, but the row has a cause of failure",
            )
        elif censored.any() or (self.roles.removed is not None and self.roles.count is None):
            column.refuse(
                blank,
                "survivors are marked in another way here, so this may be a failure. Write '?' "
                "for an unknown cause, or give --censored '' if blanks are survivors too",
            )
        else:
            censored = blank
        self._record(column, censored)
        return np.asarray(censored | self.marked)

    def _letters(self, column: Column, words: set[str]) -> set[str]:
        """S and C mean censoring, unless causes are also written as single letters."""
        found = words & {"s", "c"}
        letters = {word for word in words_of(column) if len(word) == 1 and word.isalpha()}
        if "c" in found and letters & {"a", "b"}:
            found.remove("c")
        if not found or words & (vocabulary.CENSORED | vocabulary.BLANKS):
            return set()
        if letters - found - {"f"} or len(found) > 1:
            letter = sorted(found)[-1].upper()
            raise InputError(
                f"In column {column.name!r}, {letter!r} may be a cause or mark a survivor. Give "
                f"--censored {letter}, or list it in --causes."
            )
        return found

    def _zero(self, column: Column, words: set[str]) -> set[str]:
        """0 among 0/1/2 marks survivors, but the paper codes its two causes 1 and 0."""
        if "0" not in words:
            return set()
        otherwise_marked = (
            bool(words & (vocabulary.BLANKS | vocabulary.CENSORED)) or self.marked.any()
        )
        others = (
            set(words_of(column))
            - vocabulary.BLANKS
            - vocabulary.CENSORED
            - vocabulary.UNKNOWNS
            - {"0"}
        )
        binary = others <= {"1", "0|1", "1|0"}
        only_failures = self.plan.n != self.units if self.plan else self.roles.removed is not None
        if binary and (only_failures or (self.plan and otherwise_marked)):
            self.notes.append(
                f"In column {column.name!r}, 0 was read as a cause, not as censoring."
            )
            return set()
        if not binary and not otherwise_marked and not only_failures:
            return {"0"}
        raise InputError(
            f"In column {column.name!r}, 0 may be a cause or mark a survivor. Give --censored 0, "
            f"or list it among the causes: --causes {','.join(['0', *sorted(others)])}."
        )

    def _cross_check(self, column: Column, censored: Array) -> None:
        marks = (vocabulary.CENSORED - self._named) | (self.stated - set(words_of(self.status[0])))
        column.refuse(
            rows_with(column, marks) & ~censored,
            f"column {self.status[0].name!r} says that it failed",
        )
        silent = marks | vocabulary.BLANKS | vocabulary.UNKNOWNS | {"0", "s", "c"}
        if named := int((censored & ~rows_with(column, silent)).sum()):
            self.notes.append(f"{named:,} censored rows also name a cause, which was not used.")

    def _record(self, column: Column, censored: Array) -> None:
        used = sorted(column.distinct[0][i] for i in np.flatnonzero(column.tally(censored)))
        if used:
            cells = " or ".join(repr(value) if value else "blank" for value in used)
            self.rules.append(f"rows where {column.name!r} is {cells}")

    def _spelt(self, column: Column, censored: Array) -> Labels:
        """Give each cause one spelling: the user's, or else the commonest."""
        values, index = column.distinct
        rows = column.tally(~censored)
        words = [word for word, used in zip(words_of(column), rows, strict=True) if used]
        vague = (vocabulary.BLANKS | vocabulary.FAILED | vocabulary.UNKNOWNS) - self._named
        if not any(len(word) == 1 and word.isalpha() and word != "f" for word in words):
            vague |= {"f"} - self._named
        # "Failed" beside named causes is an unknown cause; with none, it is the only cause.
        alone = not set(words) - vague and not self.causes
        spellings: dict[str, Counter[str]] = {}
        for value, used in zip(values, rows.tolist(), strict=True):
            for part in value.split("|") if used else ():
                spellings.setdefault(vocabulary.key(part), Counter())[vocabulary.tidy(part)] += used
        chosen = {
            key: min(tally, key=lambda text: (-tally[text], text))
            for key, tally in spellings.items()
        }
        chosen |= {vocabulary.key(name): name for name in self.causes or ()}
        for key, tally in spellings.items():
            if len(tally) > 1 and vocabulary.word(key) not in vague:
                self.notes.append(
                    f"{listed(sorted(tally))} were read as one cause, {chosen[key]!r}."
                )

        def label(value: str) -> str:
            word = vocabulary.word(value)
            if word in vague:
                return ONLY_CAUSE if alone and word not in vocabulary.UNKNOWNS else UNKNOWN
            return "|".join(chosen[vocabulary.key(part)] for part in value.split("|"))

        names = [label(value) if used else None for value, used in zip(values, rows, strict=True)]
        broken = np.array([name is not None and "" in name.split("|") for name in names])
        if broken.any():
            column.refuse(broken[index] & ~censored, "write a set of causes as 'a|b'")
        return Labels([*names, None], np.where(censored, len(names), index))
