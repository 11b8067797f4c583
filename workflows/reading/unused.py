"""Could a column that was left out mark survivors, or hold counts, causes or times?"""

import re

import numpy as np
import pyarrow.compute as pc

from lifetest.common.wording import either, flags
from lifetest.models.errors import InputError, listed
from lifetest.reading import ages, meanings, status, vocabulary
from lifetest.reading.audit import Evidence
from lifetest.reading.columns import alike
from lifetest.reading.sheet import Column

_EXCLUDING = vocabulary.spaced(
    "exclude excluded omit ignore outlier valid invalid include use void"
)
_SEVERAL = (
    r"(?i)\b(remaining|rest|all others?|others)\b|\d+ ?(more|other|units|pcs|parts|samples|off)\b"
    r"|(^|\s|\()[x\x{d7}] ?\d+\)?$|^\d+ ?[x\x{d7}]\b|\d (to|thru|through) \D*\d|^#?\d{1,3} ?- "
    r"?\d{1,3}$"
)
_IN_UNITS = re.compile(r"\b(?:in|are|is|unit:?) (minutes|hours|days|weeks|months|years|km|miles)\b")


class UnusedColumns(Evidence):
    """Each method weighs one kind of column, and records a doubt or asks."""

    def run(self) -> None:
        """Look at every unused column."""
        roles = self.roles
        for column in roles.rest:
            if column.title.words & _EXCLUDING and 0 < len(column.words) < 3:
                self._excluded_rows(column)
            elif column.dated or not column.words:
                continue
            elif column.timed:
                self._unused_numbers(column)
            else:
                self._unused_text(column)
        self._unused_dates()

    def _excluded_rows(self, column: Column) -> None:
        options = either(*(flags(where=f"{column.name}!={c}") for c in column.words.values()))
        self._doubt(
            f"Every row was used, whatever its {column.name!r}", f"To drop some, give {options}"
        )

    def _unused_numbers(self, column: Column) -> None:
        roles, title = self.roles, column.title
        if column.numbering or title.is_id:
            return
        unknown = title.role in (None, "status", "maybe count", "count", "removed", "cause")
        codes = column.counted and 1 < len(column.words) <= 10 and column.sample.max() < 10
        if unknown and column.counted:
            self._ask_about_codes(column, codes)
        if (
            "count" not in roles.asked
            and not roles.one("count")
            and self._could_count(column, unknown)
        ):
            self._doubt(
                f"{column.name!r} was not used, so each row is one unit",
                f"If it is the number of units, give {flags(count=column)}",
                flags(count="none"),
            )
        elif (
            "removed" not in roles.asked
            and unknown
            and column.counted
            and (
                title.role == "removed"
                or title.failed is False
                or (self.complete and 0 in column.sample)
            )
        ):
            self._doubt(
                f"{column.name!r} was not used",
                f"If it counts survivors withdrawn at each time, give {flags(removed=column)}",
                flags(removed="none"),
            )
        elif not roles.asked & {"time", "start", "end"} and self._could_time(column, unknown):
            both = f", or {flags(time=[roles.time, column])} for both" * (
                "time" not in roles.sources
            )
            self._doubt(
                f"The times were taken from {roles.sources.get('time', repr(roles.time.name))}, "
                f"and {column.name!r} was not used",
                f"If that holds the lives, give {flags(time=column)}{both}",
                "" if "time" in roles.sources else flags(time=roles.time),
            )

    def _ask_about_codes(self, column: Column, codes: bool) -> None:
        """Small codes in a column of unknown name could be anything, so nothing is assumed."""
        roles, cells = self.roles, sorted(column.words.values())
        choices = {}
        if (
            len(cells) == 2
            and (codes or not column.numeric)
            and self.complete
            and roles.open("status")
        ):
            choices["status"] = either(*(self._as_status(column, [cell]) for cell in cells))
        several = np.count_nonzero(column.tally(~self.censored)) > 1
        if codes and several and roles.open("cause") and not self._on_survivors(column):
            choices["cause"] = flags(cause=column)
        ones = (
            column.numeric
            and 0 not in column.sample
            and 2 * (column.sample == 1).sum() > len(column.sample)
        )
        if ones and len(cells) > 1 and roles.open("count"):
            choices["count"] = flags(count=column)
        if choices:
            raise InputError(
                f"Column {column.name!r} (values {listed(cells, 5)}) may be the "
                f"{' or the '.join(choices)}. Give {either(*choices.values())}; or, to ignore it, "
                f"{flags(**dict.fromkeys(choices, 'none'))}."
            )

    def _on_survivors(self, column: Column) -> bool:
        return bool(((column.tally(self.censored) > 0) & (column.tally(~self.censored) > 0)).any())

    def _could_count(self, column: Column, unknown: bool) -> bool:
        sample = column.sample
        if not column.counted or (sample == 1).all() or column.blank.all():
            return False
        if unknown and (
            column.title.role in ("count", "maybe count") or (sample.min() < 10 and 0 not in sample)
        ):
            return True
        # Whatever its name: single failures, and survivors in batches.
        if not column.coded or not self.censored.any() or (~self.censored).sum() < 2:
            return False
        return status.marks_of(column, ~self.censored) == ["1"] and bool(sample.max() > 1)

    def _could_time(self, column: Column, unknown: bool) -> bool:
        time = self.roles.time
        if len(column.words) < 2 or (column.sample < 0).any():
            return column.title.of_survivors
        if column.title.role == "time":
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
            earlier = " (which replaces the present status)" * bool(roles.one("status"))
            self._doubt(
                f"{column.name!r} was not used, so rows that say {listed(hints, 4)} are failures",
                f"If they are survivors, give {self._as_status(column, hints[:12])}{earlier}",
                flags(status=roles.one("status") or "none"),
            )
        elif self.complete and column.coded and not roles.one("status"):
            self._unused_marks(column)

    def _unused_causes(self, column: Column) -> None:
        """Whatever its name, labels that only failures have may be causes."""
        if not (self.roles.open("cause") and column.coded and self.censored.any()):
            return
        repeated = 1 < len(column.words) < len(column.head)
        modes = len(column.words) > 1 and all(map(meanings.names_a_mode, column.words))
        mostly = column.blank[~self.censored].mean() < 0.5 if column.words else False
        if (repeated or modes) and column.blank[self.censored].all() and mostly:
            self._doubt(
                f"{column.name!r} was not used, so there is one cause",
                f"If it holds the causes, give {flags(cause=column)}",
                flags(cause="none"),
            )

    def _counts_in_words(self, column: Column) -> None:
        cells = (
            column.encoded.dictionary if column.coded else column.cells.slice(len(self.time) - 50)
        )
        lists = r"|\d ?[;,&+] ?\w*\d" * (column.title.role == "other")  # of serial numbers
        found = cells.filter(pc.match_substring_regex(cells, _SEVERAL + lists))
        if (
            len(found)
            and self.count is None
            and "count" not in self.roles.asked
            and len(found) < len(self.time)
        ):
            self._doubt(
                f"The row whose {column.name!r} is {found[0].as_py()!r} was read as one unit",
                "If it stands for several, add a column Qty",
                flags(count="none"),
            )

    def _hints(self, column: Column) -> list[str]:
        """The cells, on rows read as failures, that may say that the unit did not fail."""
        cells = pc.unique(column.cells.filter(~self.censored))
        if not column.coded:  # a first sieve, since there may be a million remarks
            cells = cells.filter(
                pc.match_substring_regex(cells, "(?i)run|surv|cens|susp|no.? fail")
            )
        cells = cells[:5000].to_pylist()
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
            self._ask_about_codes(column, codes=False)
        lettered = {meanings.status_of(cell) for cell in cells} >= {True, False}
        says_failed = title.role == "remark" and any(map(meanings.names_a_mode, cells))
        last = self.time == self.time.max()
        ending = last.sum() > 1 and not set(status.marks_of(column, last)) & set(
            status.marks_of(column, ~last)
        )
        ticks = len(cells) == 1 and column.blank.any() and unknown
        if (
            lettered
            or ticks
            or (ending and len(cells) < len(self.time) / 2)
            or (says_failed and column.blank.any())
        ):
            values = (
                status.marks_of(column, last)
                if ending
                else [*cells[:3], *[""] * bool(column.blank.any())]
            )
            options = either(*(self._as_status(column, [cell]) for cell in values))
            self._doubt(
                f"{column.name!r} was not used, so every row is a failure",
                f"If it marks survivors, give {options}",
                flags(status="none"),
            )

    def _units_in_remarks(self, column: Column) -> None:
        own = set(vocabulary.tokens(f"{self.roles.time.name} {self.roles.unit}"))
        for word, cell in column.words.items():
            unit = _IN_UNITS.search(word) or re.fullmatch(
                r"\(?(minutes|days|weeks|months)\)?", word
            )
            if unit and unit[1] not in own:
                self._doubt(
                    f"All times were read in one unit, but {column.name!r} says {cell!r}",
                    "If that row has another unit, write it after its time, as in '27 days'",
                )
                return

    def _unused_dates(self) -> None:
        roles, spare = self.roles, ages.date_columns(self.roles)
        if (
            len(spare) > 1
            and not roles.time.title.says("time")
            and "time" not in roles.asked | roles.sources.keys()
        ):
            self._doubt(
                f"The times were taken from {roles.time.name!r}, and the dates were not used",
                f"If lives run between them, give {flags(start=spare[0], end=spare[1])}",
                flags(time=roles.time),
            )
        for column in spare if self.complete and "status" not in roles.asked else ():
            if column.blank.any():
                self._doubt(
                    f"Every row is a failure, though some have no {column.name!r}",
                    f"If those are survivors, give {self._as_status(column, [''])}",
                    flags(status="none"),
                )
        end = roles.one("end")
        told = roles.one("status") or roles.one("cause") or "status" in roles.asked
        if end is not None and not told and not end.title.failed:
            self._doubt(
                f"Every unit with a {end.name!r} was read as a failure",
                "If some were only taken out of service, add a column that says which",
                flags(status="none"),
            )
