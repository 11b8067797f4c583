"""Inspection intervals and entry ages, in the layouts that people keep them in."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.common.wording import either, flags
from lifetest.models.data import columns as rules
from lifetest.models.data.rows import factorised
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading import meanings, vocabulary
from lifetest.reading.numbers import NumberReader
from lifetest.reading.roles import Roles
from lifetest.reading.sheet import Column
from lifetest.reading.status import rows_with
from lifetest.reading.vocabulary import listing, spaced

PREVIOUS, NEW = "previous", "0"  # what --lower takes in place of a column
_LOWER, _UPPER = spaced("lower left lo low inspected l"), spaced("upper right hi high r u")
_FROM, _TO = spaced("start begin from beginning"), spaced("end to stop finish until exit")
_ENTRY = spaced("entry entered entering truncation truncated trunc enrolled")
_INSPECTION = spaced("inspected inspection inspections readout checked")
_BEFORE = listing("left, left censored, lc, l")
_WITHIN = listing("interval, interval censored, ic, i")
_OTHER_KINDS = {"r": "Right", "e": "Failed", "right censored": "Right", "none": "Failed"}
_ENDLESS = r"(?i)^\+?(inf|infinity|infinite|\x{221e})$"


@dataclass
class Intervals:
    """Runs in three steps, around the reading of times and statuses."""

    roles: Roles
    lower_word: str | None  # PREVIOUS or NEW, if that is what --lower says

    def find(self) -> None:
        """Take the columns of ends, of entry ages and of kinds of censoring."""
        roles = self.roles
        if roles.asked & {"start", "end"}:
            return
        self._find_entry()
        before, within = self._find_kinds()
        self._find_ends(before is not None)
        lower, upper = roles.one("lower"), roles.one("upper")
        if upper is not None and lower is not None:
            self._join(lower, upper, before, within)
        elif upper is not None:
            roles.take("time", [upper])
        if within is not None and lower is None and self.lower_word is None:
            roles.found["status"][0].refuse(
                within,
                "an interval needs its lower end. Name that column with --lower, or give --lower "
                "previous",
            )
        if before is not None:
            roles.found["before"] = [_numeric("before", 1.0 * before, roles.found["status"][0])]
        if (
            roles.open("time")
            and len(inspected := self._named(_INSPECTION)) == 1
            and not [c for c in roles.named("time") if c.title.whole]
        ):
            roles.take("time", inspected)

    def after_time(self) -> None:
        """Where the times are those of inspections, each interval starts at the one before."""
        roles, time = self.roles, self.roles.time
        inspected = bool(time.title.words & _INSPECTION) and roles.open("lower")
        if roles.one("lower") or not (inspected or self.lower_word):
            return
        tabled = any(
            c.counted
            and c.title.words & spaced("withdrawn removed remaining risk censored suspended")
            for c in roles.rest
        )
        if not (tabled or self.lower_word):
            roles.account.doubt(
                f"Failures were taken to happen exactly at their {time.name!r}",
                "If they were found then, give --lower previous for repeated inspections, or "
                "--lower 0 if each unit was inspected once",
                "--lower none",
            )
            return
        values = self._numbers(time)
        earlier = np.append(0, np.unique(values))[np.searchsorted(np.unique(values), values)]
        if (
            tabled and (np.diff(values) != 0).all() and (np.diff(values) < 0).mean() < 0.4
        ):  # one block for each group
            earlier = np.append(0, np.where(np.diff(values) > 0, values[:-1], 0))
        roles.found["lower"] = [
            _numeric("the inspection before", earlier * (self.lower_word != NEW), time)
        ]
        roles.sources["lower"] = "new" if self.lower_word == NEW else "the inspection before"

    def values(self, time: Array, survivors: Array) -> tuple[Array, Array | None, Array | None]:
        """The times, the lower ends and the entry ages."""
        roles = self.roles
        lower, entry, before = (
            None if (c := roles.one(role)) is None else self._numbers(c)
            for role in ("lower", "entry", "before")
        )
        entry = None if entry is None else np.nan_to_num(entry)
        if lower is not None:
            time = self._survivors_times(time, lower, survivors)
        if before is not None:
            lower = np.where(before > 0, 0.0, time if lower is None else lower)
        lower = None if lower is None else np.nan_to_num(lower)
        for rows, why in rules.impossible(time, ~survivors, lower, entry):
            roles.time.refuse(rows, f"the row is impossible, because {why}. Correct or remove it")
        return time, lower, entry

    def _survivors_times(self, time: Array, lower: Array, survivors: Array) -> Array:
        roles, column = self.roles, self.roles.found["lower"][0]
        unclear = survivors & (lower < time) & (lower > 0)
        counted = (
            "count" in roles.sources
            or "lower" in roles.sources
            or "inspected" in column.title.words
        )
        if counted or not unclear.any():
            return time
        roles.account.doubt(
            f"Row {column.rows[unclear][0]} is a survivor with two different ends, and was "
            "censored at the lower",
            "If it worked until the upper, write that as its lower end and leave the upper blank",
        )
        return np.where(unclear, lower, time)

    def _named(self, words: frozenset[str]) -> list[Column]:
        return [
            c
            for c in self.roles.rest
            if c.title.words & words and (c.timed or not c.head) and not c.dated
        ]

    def _find_entry(self) -> None:
        roles = self.roles
        found = [
            c
            for c in self._named(_ENTRY)
            if not c.title.is_id
            and not c.numbering
            and not c.title.words & spaced("units number no id")
        ]
        if found and roles.open("entry") and "time" in roles.asked:
            roles.account.doubt(
                f"{found[0].name!r} was not used, so all units were taken to be watched from new",
                f"If it is the age at entry, give {flags(entry=found[0])}",
                flags(entry="none"),
            )
        elif found and roles.open("entry"):
            if len(found) > 1:
                raise InputError(
                    "Several columns could be the age at entry. Give "
                    f"{either(*(flags(entry=c) for c in found))}."
                )
            roles.take("entry", found)
        for column in [
            c for c in roles.rest if c.title.words & _ENTRY - {"entry"} and not c.timed and c.coded
        ]:
            column.refuse(
                column.where(lambda cell: vocabulary.word(cell).startswith(("right", "interval"))),
                "only late entry (left truncation) is supported",
            )
            roles.drop([column] if roles.one("entry") else [])

    def _find_kinds(self) -> tuple[Array | None, Array | None]:
        """A column of Left, Interval and Right becomes the status."""
        roles = self.roles
        for column in roles.found.get("status") or (roles.rest if roles.open("status") else []):
            words = set(column.words) - roles.stated if column.coded and not column.timed else set()
            special, about = (
                words & (_BEFORE | _WITHIN),
                column.title.words & (vocabulary.CENSORING | {"type", "kind"}),
            )
            known = all(
                word in special or word in _OTHER_KINDS or meanings.status_of(word) is not None
                for word in words
            )
            spelt = special - spaced("left l i") or ("left" in special and "exact" in words)
            if not (
                special
                and known
                and (
                    spelt
                    or column.title.role == "status"
                    or "status" in roles.asked
                    or (about and len(words) > 2)
                )
            ):
                continue
            if not (spelt or about or words & {"right", "r"}):
                roles.account.doubt(
                    f"{column.words[min(special)]!r} in {column.name!r} was read as a failure "
                    "before that time",
                    "If the unit left the test working, give "
                    f"{flags(censored=column.words[min(special)])}",
                )
            cells, index = column.distinct
            plain = [
                "Failed" if (w := vocabulary.word(cell)) in special else _OTHER_KINDS.get(w, cell)
                for cell in cells
            ]
            roles.drop([column])
            roles.take("status", [Column.of(column.name, plain, index, column.rows)])
            before, within = (rows_with(column, kind & special) for kind in (_BEFORE, _WITHIN))
            return before, within
        return None, None

    def _find_ends(self, kinds: bool) -> None:
        roles = self.roles
        if roles.one("lower") and roles.one("time"):
            roles.take("upper", roles.found.pop("time"))
        if (
            self.lower_word
            or roles.one("time")
            or ("lower" in roles.asked and not roles.one("lower"))
        ):
            return
        for low, high in ((_LOWER, _UPPER), (_FROM | _LOWER, _TO | _UPPER | vocabulary.FAILURE)):
            lower = roles.found.get("lower") or [c for c in self._named(low) if _is_end(c, low)]
            upper = roles.found.get("upper") or [
                c for c in self._named(high) if c not in lower and _is_end(c, high)
            ]
            if low is not _LOWER and not upper:
                upper = [c for c in roles.named("time") if c not in lower and c.timed]
            if len(lower) == len(upper) == 1:
                weak = not (
                    lower[0].title.words & _LOWER or roles.asked & {"lower", "upper"} or kinds
                )
                if weak and not self._plainly_intervals(lower[0], upper[0]):
                    raise InputError(
                        f"Columns {lower[0].name!r} and {upper[0].name!r} can be read in three "
                        "ways. "
                        f"For inspection intervals, give {flags(lower=lower[0], upper=upper[0])}; "
                        "for late entry, "
                        f"{flags(entry=lower[0], time=upper[0])}; for meter readings, "
                        f"{flags(start=lower[0], end=upper[0])}. To ignore the first, give "
                        f"{flags(time=upper[0])}."
                    )
                roles.take("lower", lower)
                roles.take("upper", upper)
                return
        if roles.asked & {"lower", "upper"}:
            raise InputError("Give both --lower and --upper.")
        if (
            len(
                starts := [
                    c for c in roles.named("start") if c.numeric and not c.title.words & _INSPECTION
                ]
            )
            > 0
        ):
            raise InputError(
                f"Column {starts[0].name!r} suggests late entry or inspection intervals. Give "
                f"{flags(entry=starts[0])}, or --lower and --upper. If it can be ignored, name the "
                "column of times with --time. The columns are "
                f"{listed(c.name for c in roles.rest)}."
            )

    def _plainly_intervals(self, start: Column, end: Column) -> bool:
        """Minitab's stars, equal ends, or a table whose intervals follow one another."""
        lower, upper = self._numbers(start), self._numbers(end)
        follows = len(lower) > 2 and (lower[1:] == upper[:-1]).mean() > 0.6
        others = [
            c
            for c in self.roles.named("time", None)
            if c.timed
            and c not in (start, end)
            and c.title.words & spaced("current last seen now latest")
        ]
        tabled = follows and any(
            c.counted and c not in (start, end) and c.title.role in ("count", "status", "removed")
            for c in self.roles.rest
        )
        running = np.isnan(upper)
        starred = (np.isnan(lower).any() or running.any()) and (lower[running] > 0).all()
        return not others and bool(starred or tabled or (lower == upper).any())

    def _join(
        self, lower: Column, upper: Column, before: Array | None, within: Array | None
    ) -> None:
        """The time is the upper end, or the lower if there is none."""
        roles, low, high = self.roles, self._numbers(lower), self._numbers(upper)
        upper.refuse(np.isnan(low) & np.isnan(high), "the row has neither a lower nor an upper end")
        upper.refuse(
            low > high,
            f"the ends are reversed, since {lower.name!r} is later. Correct them, or leave a "
            "survivor's upper end blank",
        )
        running = np.isnan(high)
        if before is not None and within is not None:
            upper.refuse(
                within & ~(np.nan_to_num(low) < high),
                "the row is called an interval, so it needs a later upper end",
            )
            if roles.one("entry") is None:
                lower.refuse(
                    before & (low > 0) & (low < high),
                    "the row is called left censored, but has two different ends",
                )
            running &= ~before
        roles.found.pop("upper")
        roles.take("time", [_numeric(upper.name, np.where(np.isnan(high), low, high), upper)])
        roles.sources["time"] = f"{lower.name!r} to {upper.name!r}"
        name = re.sub(
            r"(?i)[ _]*(?<![a-z])(upper|right|end|to|bound|limit)(?![a-z])", "", upper.name
        )
        roles.unit = (
            name.strip("_ ()[]") if name.count("(") == name.startswith("(") else name.strip()
        )
        roles.unit = roles.unit if len(roles.unit) > 1 or name != upper.name else None
        if running.any():
            roles.running = running
            roles.account.rules.append(f"rows with no {upper.name!r}")

    def _numbers(self, column: Column) -> Array:
        if (
            column.typed is not None
            and not np.isnan(column.typed).any()
            and np.isfinite(column.typed).all()
        ):
            values = column.typed
        else:
            endless = (
                pc.match_substring_regex(column.encoded.dictionary, _ENDLESS)
                if column.coded
                else None
            )
            if endless is None or pc.any(endless).as_py():
                column = replace(
                    column,
                    cells=pc.replace_substring_regex(column.cells, _ENDLESS, ""),
                    typed=None
                    if column.typed is None
                    else np.where(np.isinf(column.typed), np.nan, column.typed),
                )
            values = NumberReader([column], self.roles.sheet.delimiter, self.roles.decimal).read(
                column
            )[0]
        column.refuse(~rules.valid_times(values) & ~column.blank, rules.TIME_RULE)
        return np.asarray(values)


def _is_end(column: Column, words: frozenset[str]) -> bool:
    """Whether the rest of a header fits an end of a life, as "Lower temperature" does not."""
    rest = column.title.words - words - spaced("bound limit interval of at last first state age")
    letters = column.title.words <= spaced("l r u")
    known = (
        vocabulary.TIME_UNITS.keys()
        | spaced("time t thousands hundreds millions censoring voltage stress load dose")
        | vocabulary.FAILURE
    )
    counts = column.title.words <= vocabulary.FAILURE
    return not counts and (
        letters
        or (rest <= known and not column.title.words & spaced("l r u"))
        or bool(
            column.title.words & {"lower", "upper"}
            and not rest & spaced("temperature temp spec ci confidence")
        )
    )


def _numeric(name: str, values: Array, like: Column) -> Column:
    """A column of numbers that were worked out. Few distinct ones are written out only once."""
    distinct, index = factorised(np.nan_to_num(values, nan=-1.0))
    return Column(name, pa.array(distinct).cast(pa.string()).take(index), like.rows, values)
