"""Could a column that was left out mark survivors, or hold counts, causes or times?"""

import re

import numpy as np

from lifetest.models.errors import listed
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS
from lifetest.reading.cells.values import Kind
from lifetest.reading.roles import selection, status
from lifetest.reading.roles.audit import Evidence
from lifetest.reading.roles.columns import alike, as_two_ends, is_flag, numbers_rows

_EXCLUDING = vocabulary.spaced("exclude excluded omit ignore outlier invalid void")
_INCLUDING = vocabulary.spaced("valid include use")
_SEVERAL = (
    r"(?i)\b(remaining|rest|all others?|others)\b|\d+ ?(more|other|units|pcs|parts|samples|off)\b"
    r"|(^|\s|\()[x\x{d7}] ?\d+\)?$|^\d+ ?[x\x{d7}]\b|\d (to|thru|through) \D*\d|^#?\d{1,3} ?- "
    r"?\d{1,3}$"
)
_SERIALS = r"|\d ?[;,&+] ?\w*\d"  # several in one cell
_SURVIVAL_HINT = "(?i)run|surv|cens|susp|no.? fail"
_IN_UNITS = re.compile(r"\b(?:in|are|is|unit:?) (minutes|hours|days|weeks|months|years|km|miles)\b")


class UnusedColumns(Evidence):
    """Each method weighs one kind of column, and records a doubt or asks."""

    def run(self) -> None:
        """Look at every unused column."""
        roles = self.roles
        for column in roles.rest:
            if column.title.words & (_EXCLUDING | _INCLUDING) and 0 < len(column.words) < 3:
                self._excluded_rows(column)
            elif self._may_hold_failures(column):
                self._doubt_ratios(column)
            elif column.dated or not column.words:
                continue
            elif column.timed:
                self._unused_numbers(column)
            else:
                self._unused_text(column)
        self._unused_dates()

    def _excluded_rows(self, column: Column) -> None:
        excluding = bool(column.title.words & _EXCLUDING)
        cells = [c for c in column.words.values() if meanings.truth_of(c) in (None, excluding)]
        self.roles.account.doubt(
            f"Every row was used, whatever its {column.name!r}",
            *(selection.without(f"rows with {c!r} do not count", [(column, c)]) for c in cells),
        )

    def _unused_numbers(self, column: Column) -> None:
        roles, title = self.roles, column.title
        if column.numbering or title.is_id or numbers_rows(column):
            self._counts_in_words(column)
            return
        unknown = title.role in (None, "status", "maybe count", "count", "removed", "cause")
        unknown |= title.role == "time" and is_flag(column)  # such as X beside Y
        if unknown and column.counted:
            self._ask_about_codes(column)
        if roles.open("count") and self._could_count(column, unknown):
            roles.account.doubt(
                f"{column.name!r} was not used, so each row is one unit",
                choice(f"{column.name!r} is the number of units", count=column),
                *self._as_totals(column),
                confirm=confirmed_by(count="none"),
            )
        elif "removed" not in roles.asked and unknown and self._could_withdraw(column):
            roles.account.doubt(
                f"{column.name!r} was not used",
                choice("it counts survivors withdrawn at each time", removed=column),
                *self._as_totals(column),
                confirm=confirmed_by(removed="none"),
            )
        elif not roles.asked & {"time", "start", "end"} and self._could_time(column, unknown):
            self._other_times(column)

    def _as_totals(self, column: Column) -> list[Choice]:
        time, varied = self.roles.time, 3 * len(column.words) > 2 * len(column.head)
        likely = time.title.is_total or column.title.words & RETURNS or varied
        return [status.as_exposure(time, column)] if self.complete and likely else []

    def _could_withdraw(self, column: Column) -> bool:
        named = column.title.role == "removed" or column.title.failed is False
        return column.counted and (named or (self.complete and 0 in column.sample))

    def _other_times(self, column: Column) -> None:
        roles, time = self.roles, self.roles.time
        choices, confirm = [choice("that holds the lives", time=column)], None
        if "time" not in roles.sources:
            if column.title.role == "time" or column.title.words & time.title.words:
                choices = [*as_two_ends(column, time), *choices]
            if alike(column, time):
                choices.append(choice("both hold lives", time=[time, column]))
            confirm = confirmed_by(time=time)
        roles.account.doubt(
            f"The times were taken from {roles.sources.get('time', repr(time.name))}, and "
            f"{column.name!r} was not used",
            *choices,
            confirm=confirm,
        )

    def _ask_about_codes(self, column: Column) -> None:
        """Small codes in a column of unknown name could be anything, so nothing is assumed."""
        roles, cells, sample = self.roles, sorted(column.words.values()), column.sample
        codes = column.counted and 1 < len(cells) <= 10 and sample.max() < 10
        choices = {}
        binary = len(cells) == 2 and (codes or not column.numeric)
        if binary and self.complete and roles.open("status"):
            choices["status"] = [self._as_status(column, [cell]) for cell in cells]
        several = codes and np.count_nonzero(column.tally(~self.censored)) > 1
        several = several and column.title.role != "count" and not _is_designed(column)
        if several and roles.open("cause") and not self._on_survivors(column):
            choices["cause"] = [choice(f"{column.name!r} holds the causes", cause=column)]
        mostly_ones = column.numeric and 0 not in sample and 2 * (sample == 1).sum() > len(sample)
        if mostly_ones and len(cells) > 1 and roles.open("count"):
            choices["count"] = [choice(f"{column.name!r} is the number of units", count=column)]
        if choices:
            raise Question(
                f"Column {column.name!r} (values {listed(cells, 5)}) may be the "
                f"{' or the '.join(choices)}.",
                *(status.as_readouts(roles, column) if column.numeric and self.complete else []),
                *(each for role in choices.values() for each in role),
                *(self._as_totals(column) if len(cells) > 2 else []),
                choice(f"{column.name!r} can be ignored", **dict.fromkeys(choices, "none")),
            )

    def _on_survivors(self, column: Column) -> bool:
        return bool(((column.tally(self.censored) > 0) & (column.tally(~self.censored) > 0)).any())

    def _could_count(self, column: Column, unknown: bool) -> bool:
        sample = column.sample
        if not column.counted or (sample == 1).all() or column.blank.all():
            return False
        of_failures = self.complete and (
            column.title.words & RETURNS or self.roles.time.title.is_total
        )
        if unknown and (column.title.role in ("count", "maybe count") or of_failures):
            return True
        if unknown and sample.min() < 10 and 0 not in sample and not _labels_batches(column):
            return True
        # Whatever its name: single failures, and survivors in batches.
        if not column.coded or not self.censored.any() or (~self.censored).sum() < 2:
            return False
        return column.cells_on(~self.censored) == ["1"] and bool(sample.max() > 1)

    def _could_time(self, column: Column, unknown: bool) -> bool:
        time = self.roles.time
        if len(column.words) < 2 or (column.sample < 0).any():
            return column.title.of_survivors
        if column.title.role == "time" or column.title.words == {"exposure"}:
            return True
        varied = len(column.words) > 0.6 * min(len(column.head), 1000)
        sure = (
            time.title.says("time") and "age" not in time.title.words
        ) or "time" in self.roles.sources
        levels = len(time.words) < 0.6 * len(time.head) and self.count is None
        return (
            unknown
            and varied
            and (not sure or levels or alike(column, time) or column.title.role == "status")
        )

    def _unused_text(self, column: Column) -> None:
        roles = self.roles
        errors = [cell for word, cell in column.words.items() if vocabulary.ERROR.fullmatch(word)]
        if errors and column.title.role not in ("other", "remark", "other time", "date"):
            column.refuse(
                column.where(errors.__contains__), "that is a formula's error. Correct it"
            )
        if column.title.role == "remark":
            self._units_in_remarks(column)
        self._counts_in_words(column)
        self._unused_causes(column)
        if "status" in roles.asked or column.title.is_id:
            return
        hints = self._hints(column)
        if hints:
            marked = self.censored.any()  # as the status, it would turn those into failures
            self.roles.account.doubt(
                f"{column.name!r} was not used, so rows that say {listed(hints, 4)} are failures",
                *([] if marked else [self._as_status(column, hints)]),
                edit="If they are survivors, mark them like the others" if marked else "",
                confirm=confirmed_by(status=roles.one("status") or "none"),
            )
        elif self.complete and column.coded and not roles.one("status"):
            self._unused_marks(column)

    def _may_hold_failures(self, column: Column) -> bool:
        """Cells such as 0/77, perhaps turned into dates, and no survivor elsewhere."""
        if not self.complete or "status" in self.roles.asked or column.title.role == "date":
            return False
        if "/" in column.name and column.title.failed and column.holds(Kind.DATE).any():
            return True
        has_zero = (column.values.number == 0).any() or (column.values.second == 0).any()
        return column.mostly(Kind.RATIO) and (column.title.role != "other" or bool(has_zero))

    def _doubt_ratios(self, column: Column) -> None:
        dated = column.holds(Kind.DATE).any()
        self.roles.account.doubt(
            f"{column.name!r} was not used, so every row is one failure",
            choice("it holds the failures out of one sample", at_risk=column),
            choice("each row is a sample of its own", tested=column),
            confirm=confirmed_by(status="none"),
            edit="If its cells, such as 1/77, have become dates, type them as text"
            if dated
            else "",
        )

    def _unused_causes(self, column: Column) -> None:
        """Whatever its name, labels that only failures have may be causes."""
        if not (self.roles.open("cause") and column.coded and self.censored.any()):
            return
        repeated = 1 < len(column.words) < len(column.head)
        modes = len(column.words) > 1 and all(map(meanings.names_a_mode, column.words))
        mostly = 2 * column.blank[~self.censored].sum() < (~self.censored).sum()
        if (repeated or modes) and column.blank[self.censored].all() and mostly:
            self.roles.account.doubt(
                f"{column.name!r} was not used, so there is one cause",
                choice(f"{column.name!r} holds the causes", cause=column),
                confirm=confirmed_by(cause="none"),
            )

    def _counts_in_words(self, column: Column) -> None:
        if self.count is not None or "count" in self.roles.asked:
            return
        pattern = _SEVERAL + (_SERIALS if column.title.role == "other" else "")
        last = None if column.coded else np.arange(len(self.time)) >= len(self.time) - 50
        found = column.search(pattern, last)
        if 0 < len(found) < len(self.time) and not column.mostly(Kind.RANGE):
            self.roles.account.doubt(
                f"The row whose {column.name!r} is {found[0]!r} was read as one unit",
                edit="If it stands for several, add a column Qty",
                confirm=confirmed_by(count="none"),
            )

    def _hints(self, column: Column) -> list[str]:
        """The cells, on rows read as failures, that may say that the unit did not fail."""
        cells = column.search("" if column.coded else _SURVIVAL_HINT, ~self.censored)
        if not self.complete or self.roles.one("status"):
            # Survivors are marked, so only a plain contradiction counts, in a column about fate.
            about = column.title.role in ("remark", "status")
            return [c for c in cells if about and meanings.resembles_censoring(c) and c[0] != "-"]
        return [cell for cell in cells if meanings.hints_at_survival(cell)]

    def _unused_marks(self, column: Column) -> None:
        """With no survivor in the file, any column that splits the rows in two might mark them."""
        cells, title = list(column.words.values()), column.title
        unknown = title.role in (None, "status")
        if unknown and len(cells) == 2 and all(meanings.truth_of(c) is not None for c in cells):
            self._ask_about_codes(column)
        lettered = {meanings.status_of(cell) for cell in cells} >= {True, False}
        says_failed = title.role == "remark" and any(map(meanings.names_a_mode, cells))
        last = self.time == self.time.max()
        ending = last.sum() > 1 and not set(column.cells_on(last)) & set(column.cells_on(~last))
        ticks = len(cells) == 1 and column.blank.any() and unknown
        if (
            lettered
            or ticks
            or (ending and len(cells) < len(self.time) / 2)
            or (says_failed and column.blank.any())
        ):
            values = cells if len(cells) <= status.MAX_CODES else []
            if ending:
                values = column.cells_on(last)
            elif column.blank.any():
                values = [*values, ""]
            self.roles.account.doubt(
                f"{column.name!r} was not used, so every row is a failure",
                *(self._as_status(column, [cell]) for cell in values),
                confirm=confirmed_by(status="none"),
            )

    def _units_in_remarks(self, column: Column) -> None:
        own = set(vocabulary.tokens(f"{self.roles.time.name} {self.roles.unit}"))
        for word, cell in column.words.items():
            unit = _IN_UNITS.search(word) or re.fullmatch(
                r"\(?(minutes|days|weeks|months)\)?", word
            )
            if unit and unit[1] not in own:
                self.roles.account.doubt(
                    f"All times were read in one unit, but {column.name!r} says {cell!r}",
                    edit="If that row has another unit, write it after its time, as in '27 days'",
                )
                return

    def _unused_dates(self) -> None:
        roles, spare = self.roles, self.roles.date_columns()
        if (
            len(spare) > 1
            and not roles.time.title.says("time")
            and "time" not in roles.asked | roles.sources.keys()
        ):
            self.roles.account.doubt(
                f"The times were taken from {roles.time.name!r}, and the dates were not used",
                choice("lives run between them", start=spare[0], end=spare[1]),
                choice("lives run between them", start=spare[1], end=spare[0]),
                confirm=confirmed_by(time=roles.time),
            )
        for column in spare if self.complete and "status" not in roles.asked else ():
            if column.blank.any():
                self.roles.account.doubt(
                    f"Every row is a failure, though some have no {column.name!r}",
                    self._as_status(column, [""]),
                    confirm=confirmed_by(status="none"),
                )
        end = roles.one("end")
        told = roles.one("status") or roles.one("cause") or "status" in roles.asked
        if end is not None and roles.one("start") and not told and not end.title.failed:
            self.roles.account.doubt(
                f"Every unit with a {end.name!r} was read as a failure",
                edit="If some were only taken out of service, add a column that says which",
                confirm=confirmed_by(status="none"),
            )


def _in_blocks(column: Column) -> bool:
    """Whether the rows with each number stand together."""
    return bool(np.count_nonzero(np.diff(column.sample)) == len(np.unique(column.sample)) - 1)


def _labels_batches(column: Column) -> bool:
    """Batches are numbered in even steps, with about as many rows each. Counts thin out."""
    numbers, rows = np.unique(column.sample, return_counts=True)
    stepped = len(numbers) > 2 and (np.diff(numbers) == np.diff(numbers).min()).mean() > 0.7
    if _in_blocks(column) and rows.min() > 1 and numbers.min() > 1 and len(numbers) > 1:
        return True
    return bool(stepped and np.median(rows) >= 2 and rows.max() <= 2 * np.median(rows))


def _is_designed(column: Column) -> bool:
    """Positions come in equal blocks, or in turn. Causes come as they happen."""
    numbers, rows = np.unique(column.sample, return_counts=True)
    if len(numbers) < 3 or rows.min() < 3 or rows.min() < rows.max():
        return False
    in_turn = (column.sample[len(numbers) :] == column.sample[: -len(numbers)]).all()
    return bool(in_turn or _in_blocks(column))
