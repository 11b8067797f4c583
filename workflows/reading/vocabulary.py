"""The words by which columns and censoring are recognised."""

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


BLANKS = _words("na, n/a, nan, <na>, null, none, -, --, \u2013, \u2014, .,")
ERRORS = _words("#n/a, #ref!, #value!, #name?, #div/0!, #num!, #null!, #nv, #wert!, #bezug!")
TOTALS = _words("total, totals, grand total, sum, summe, mean, average")
UNKNOWNS = _words("?, ??, ???, unknown, unk, masked, undetermined, not known, unidentified")
# These mean censoring in any column, even one of causes.
CENSORED = _words(
    "zensiert, censuré, censurado, censored, censor, cens, right censored, suspended, suspension, "
    "suspend, susp, survived, survivor, surviving, running, still running, unfailed, not failed, "
    "no failure, did not fail, withdrawn, removed, runout, run out, alive, ok, working, in "
    "service, passed, pass, operating"
)
FAILED = _words(
    "failed, failure, fail, dead, died, event, exact, observed, uncensored, not censored"
)
CENSORED_STATUS = CENSORED | _words("s, c, rc, right, +")
FAILED_STATUS = FAILED | _words("f, broken")
UNSUPPORTED = _words("left, left censored, interval, interval censored, truncated, left truncated")
TRUE, FALSE = _words("true, t, yes, y, wahr, vrai"), _words("false, f, no, n, falsch, faux")

# Whole names, which take precedence over single words within a name.
_NAMES = {
    "time": _words("t, h, x, ti, xi, t i, x i, state end time"),
    "cause": _words("subset id, subset, failure type, type of failure, event type, risk, fm"),
    "status": _words("f s, f or s, s f, state f or s, delta, d, failures, number failed, n failed"),
    "censor": _words("c, number censored, n censored"),
    "count": _words(
        "number in state, number of units, no of units, num units, n units, unit count"
    ),
    "maybe count": _words("n, num, number, units, weight, weights, wt"),
    "removed": _words("r, ri, r i"),
}
# In order of precedence: "failure time" is a time, and "failure mode" a cause.
_WORDS = {
    "start": _words("start, entry, left, lower, begin, inspected, truncation"),
    "other": _words(
        "date, timestamp, notes, note, comment, comments, remark, remarks, description"
    ),
    "time": _words(
        "time, times, lifetime, lifetimes, life, age, duration, ttf, tte, futime, runtime, hours, "
        "hour, hrs, hr, minutes, mins, seconds, sec, secs, days, weeks, months, years, cycles, "
        "kcycles, kilocycles, megacycles, kilometers, kilometres, km, miles, mileage, distance, "
        "revolutions, revs, operations, strength, zeit, stunden, temps, heures, tiempo, horas"
    ),
    "cause": _words("cause, causes, mode, modes, mechanism, reason, ursache, causa"),
    "count": _words("count, counts, qty, quantity, freq, frequency, anzahl"),
    "removed": _words("removed, removal, removals, withdrawn, withdrawals"),
    "censor": _words(
        "censored, censor, censoring, cens, cnsr, suspended, suspension, suspensions, survived"
    ),
    "status": _words(
        "status, event, failed, failure, fail, state, observed, dead, died, outcome, result"
    ),
}
_OTHER = _words(
    "id, index, idx, serial, sn, no, nr, row, unnamed, unit, item, sample, specimen, batch, lot, "
    "operator, technician, inspector, tester, site, plant, location, lab, line, rack, rig, "
    "station, chamber, position, group, temperature, temp, voltage, stress, load, humidity, "
    "supplier, vendor, customer, model, product, name, shift, source, extra, year, month, cost, "
    "price"
)
_NUMBER = re.compile(r"[+\-\u2212>]?\s*[.,]?\d[\d.,'\u2019\s]*([eE][+-]?\d+)?\s*\+?")


def tidy(cell: str) -> str:
    """A cell without stray or invisible spaces, and without the '.0' that spreadsheets add."""
    text = " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", cell)).split())
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def key(cell: str) -> str:
    """What two spellings of one name have in common: no case, no final full stop."""
    return re.sub(r"(?<=\w)\.$", "", tidy(unicodedata.normalize("NFKC", cell)).casefold())


def word(cell: str) -> str:
    """`key`, with hyphens and underscores between letters as spaces: for looking words up."""
    return re.sub(r"(?<=\w)[-_](?=\w)", " ", key(cell))


def resembles_censoring(text: str) -> bool:
    """Whether a `word` that is not a known one looks like a way to say "censored"."""
    surest = ("censored", "suspended", "survived", "survivor", "unfailed")
    if re.fullmatch(r"-\d+", text):  # some tools code a survivor's cause as -1
        return True
    if any(part in text for part in (*surest, "no fail", "not fail", "still running")):
        return True
    return bool(get_close_matches(text, surest, cutoff=0.85))


@lru_cache(4096)
def is_number(cell: str) -> bool:
    """Whether a cell is a number in any of the usual spellings, or a time such as 350+."""
    return len(cell) < 400 and _NUMBER.fullmatch(cell.strip()) is not None


def phrase(name: str) -> str:
    """A column's name as lower-case words."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


@lru_cache(4096)
def role_of(name: str) -> str | None:
    """What a column of this name holds; "other" if surely nothing that we use, None if unknown."""
    text = phrase(name)
    words = set(text.split())
    named = [role for role, names in _NAMES.items() if text in names]
    named += [role for role, known in _WORDS.items() if words & known]
    return named[0] if named else "other" if words & _OTHER or name.strip() == "#" else None
