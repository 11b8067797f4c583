"""What a cell's text says about a unit. It is sure only if every word of it fits."""

import re
from difflib import get_close_matches
from functools import lru_cache

from lifetest.reading.cells.vocabulary import (
    BLANKS,
    FAILURE,
    NEGATIONS,
    SURVIVAL,
    listing,
    spaced,
    tokens,
    word,
)

_UNKNOWN = spaced("unknown unk masked undetermined unidentified unclear unspecified tbd pending")
_KNOWN = spaced("known determined identified recorded analysed analyzed diagnosed specified")
UNSUPPORTED = listing("left, left censored, interval, interval censored, truncated, left truncated")
_ENDING = spaced("end ended stopped terminated completed complete finished over")
_FILLERS = spaced(
    "still right did has had was is yet at the of in on to and test testing study observation unit "
    "units item part found seen observed date todate"
)
_SURVIVED = listing(
    "removed, in service, in use, in field, on test, in operation, in test, eot, i o, dnf"
)
_FAILED = listing("exact, observed, uncensored, not censored, nok, not ok, ng, bad, n i o")
_OUTRIGHT = re.compile(r"\b((no|not|without) fail(ed|ures?)?|unfailed)$")
_STATUS_LETTERS = {"s": False, "c": False, "rc": False, "right": False, "+": False, "f": True}
# A label with one of these may say that the unit left the test, not that it failed.
_LEAVING = SURVIVAL | spaced(
    "removed removal pulled retired sold lost stolen scrapped preventive preventative planned "
    "scheduled pm routine upgrade upgraded decommissioned terminated stopped halted aborted "
    "discontinued completed complete finished ended still service spare teardown nff ntf normal "
    "fine nothing none nil truncated timeout survival live continuing installed"
)
# Enough to show that a column holds ways of failing. A label that is not here may be one too.
_MODES = FAILURE | spaced(
    "abrasion actuator arcing battery bearing belt blade board bolt bond brake brush burn burnout "
    "burnt burst bushing cable cap capacitor chain circuit clog clogged coil compressor connector "
    "contact contamination controller corrosion coupling crack cracked cracking creep degradation "
    "delamination dielectric diode disk drift electrical electronic electronics erosion fan "
    "fatigue filament filter firmware fuse gasket gear gearbox hose housing hydraulic impeller "
    "infant insulation jam jammed joint leak leakage leaking lubrication mechanical misalignment "
    "motor noise open other others overheat overheating overload oxidation pcb piston pitting "
    "power pump random relay resistor ring rotor rust seal seized seizure sensor shaft shock short "
    "software solder spall spalling spring stator stuck surge switch tear thermal tooth valve "
    "vibration wear wearout weld winding wire wiring worn"
)


@lru_cache(8192)
def has_failed(cell: str) -> bool | None:
    """True for "Failed", False for "No failure" or "End of test", None if it says neither."""
    words = tokens(cell)
    phrase = " ".join(each for each in words if each != "still")
    if phrase in _SURVIVED or phrase in _FAILED:
        return phrase in _FAILED
    rest = set(words) - _FILLERS
    negated, rest = bool(rest & NEGATIONS), rest - NEGATIONS
    if rest and rest <= FAILURE:
        # "No fault found" is said of units that were returned as failed.
        return None if negated and "found" in words else not negated
    if _OUTRIGHT.search(phrase) and not (rest & _MODES) - FAILURE and "found" not in words:
        return False
    if rest & SURVIVAL and rest <= SURVIVAL | _ENDING:
        return negated
    about_test = {"test", "testing", "study", "observation"} & set(words)
    return False if about_test and rest and rest <= _ENDING and not negated else None


def status_of(cell: str) -> bool | None:
    """As `has_failed`, with the letters that are sure only in a column of statuses."""
    return _STATUS_LETTERS.get(word(cell), has_failed(cell))


def truth_of(cell: str) -> bool | None:
    """True for yes, 1 or a tick; False for no or 0."""
    if cell in ("0", "1"):
        return cell == "1"
    text = " ".join(tokens(cell)) or cell
    if text in ("true", "t", "yes", "y", "j", "x", "\u2713", "\u2714", "\u221a"):
        return True
    return False if text in ("false", "f", "no", "n", "non", "\u2717", "\u2718") else None


@lru_cache(8192)
def is_unknown(cell: str) -> bool:
    """Whether a label says that the cause is not known."""
    words = set(tokens(cell)) - spaced("cause mode reason failure failed root of yet")
    denied = bool(words & NEGATIONS) and bool(words & _KNOWN) and words <= NEGATIONS | _KNOWN
    return bool(re.fullmatch(r"\?+", cell.strip())) or denied or bool(words and words <= _UNKNOWN)


def hints_at_unknown(cell: str) -> bool:
    """Whether a label may stand for a cause that was not found."""
    words = set(tokens(cell))
    unsure = _UNKNOWN | spaced("investigation unconfirmed possibly probably suspected either")
    return bool(words & unsure or (words & NEGATIONS and words & (_KNOWN | {"found"})))


def is_vague(cell: str) -> bool:
    """Whether a failure with this label has no named cause. "Fracture" is a name."""
    generic = spaced("failed failure fail dead died event exact observed uncensored censored not")
    plain = bool(has_failed(cell)) and spaced(word(cell)) <= generic
    return word(cell) in BLANKS or is_unknown(cell) or plain


def resembles_censoring(cell: str) -> bool:
    """Whether a label that is not a known mark is too like one to pass as a cause."""
    text, surest = word(cell), ("censored", "suspended", "survived", "survivor", "unfailed")
    if re.fullmatch(r"-\d+", text):  # some tools code a survivor's cause as -1
        return True
    if any(part in text for part in (*surest, "no fail", "not fail", "still running")):
        return True
    return bool(get_close_matches(text, surest, cutoff=0.85))


def hints_at_survival(cell: str) -> bool:
    """Whether any part of a label or a remark could mean that the unit did not fail."""
    words = set(tokens(cell))
    if has_failed(cell) is not None or word(cell) in BLANKS:
        return has_failed(cell) is False
    negated = words & NEGATIONS and words & (FAILURE | spaced("issue issues problem trouble"))
    at_end = words & spaced("end limit reached") and not words & _MODES
    in_use = re.search(r"\b(in|on) (use|test|operation|field)\b", word(cell))
    return bool(negated or at_end or in_use or words & _LEAVING or resembles_censoring(cell))


def names_a_mode(cell: str) -> bool:
    """Whether a label is plainly a way of failing."""
    words = set(tokens(cell))
    return bool(words & _MODES or {each.removesuffix("s") for each in words} & _MODES)


def is_code(cell: str) -> bool:
    """Whether a label is a mere code, such as B, 3 or Mode 2."""
    return (
        all(
            len(each) < 3 or each.isdigit() or each in ("mode", "cause", "type", "risk")
            for each in tokens(cell)
        )
        and cell.isascii()
    )
