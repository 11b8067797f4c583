"""What a header says about its column. One known word is a hint; only the whole name is sure."""

import re
from dataclasses import dataclass
from functools import lru_cache

from lifetest.reading.cells.meanings import has_failed
from lifetest.reading.cells.vocabulary import (
    CENSORING,
    FAILURE,
    NEGATIONS,
    SURVIVAL,
    TIME_UNITS,
    lookup_form,
    phrase_set,
    tokens,
    word_set,
)

# The roles of columns that a life test has no use for. None is that of an unknown header.
UNUSED_ROLES = frozenset({None, "other", "remark"})

_JOINERS = word_set(
    "of to at in on the per by or and until till before since is was has did it for"
)
ITEMS = word_set(
    "unit units item items part parts sample samples specimen specimens device devices"
)
_NEUTRAL_STATUS = word_set("status state outcome result condition disposition fate fstatus stat")
# One of these words suggests the role. Where several roles are suggested, the first wins.
_KEYWORDS = {
    "time": (TIME_UNITS.keys() - word_set("s d h min mo mi year month day week second"))
    | word_set(
        "time times lifetime lifetimes life age duration ttf tte tbf futime ftime stime runtime "
        "uptime survival mileage odometer distance revolutions revs strokes operations actuations "
        "strength"
    ),
    "cause": word_set("cause causes mode modes mechanism reason"),
    "count": word_set("count counts qty quantity freq frequency pcs pieces multiplicity"),
    "removed": word_set("removed removal removals withdrawn withdrawals"),
    "status": FAILURE | SURVIVAL | _NEUTRAL_STATUS | {"observed", "uncensored"},
}
# Words that may stand beside a role's keyword and leave it sure, as in "Total test time".
_FILLERS = {
    "time": FAILURE
    | CENSORING
    | word_set(
        "test run running operating operation service use usage elapsed total observed end exit "
        "survived thousands thousand hundreds millions million k number no n count fatigue load "
        "thermal follow up h s d min mm ss hh x t 10 100 1000 last removal flight accumulated "
        "todate"
    ),
    "cause": FAILURE | word_set("root code type id name primary removal"),
    "count": ITEMS | word_set("number no n"),
    "removed": ITEMS | word_set("number no n num count qty survivors"),
    "status": NEGATIONS
    | ITEMS
    | word_set("end indicator ind flag code type test final current still right y n yes f s c 0 1"),
}
# Whole headers that give a role, though they have no keyword or that of another role.
_PHRASES = {
    "time": phrase_set("t, h, x, ti, xi, t i, x i, state end time, nf, n f"),
    "cause": phrase_set("subset id, subset, risk, fm"),
    "status": phrase_set("f s, f or s, s f, f c, state f or s, delta, d, c, in service"),
    "count": phrase_set("number in state, number in group, how many"),
    "maybe count": phrase_set(
        "n, num, number, nombre, units, weight, weights, wt, items, parts, samples, specimens, "
        "devices"
    ),
    "removed": phrase_set("r, ri, r i"),
}

_NUMBER_OF = word_set("number no num n nb nr")
# A word of each of the next two sets makes a cause, as in "Defect type".
_KINDS_OF = word_set(
    "type description desc category class code location site component part kind item symptom"
)
_TROUBLE = FAILURE | {"problem"}
_START = word_set("start entry left lower begin inspected truncation from")
_REMARKS = word_set(
    "notes note comment comments remark remarks description observation observations details"
)
_IDS = word_set(
    "id index idx serial sn no nr row unnamed number numbers serials tag asset ref obs rank order"
)
# Times, but not how long the unit lived.
_OTHER_TIMES = word_set(
    "repair down downtime dwell ramp soak hold lead warranty rated design nominal labor labour "
    "interval planned target response setup cumulative mttr mtbf mttf"
)
# Units that a life is not measured in, as in "Load (kN)".
_OTHER_UNITS = word_set(
    "hz khz rpm c f v kv mv a ma w kw mpa ksi psi bar kpa kn n nm kg g lb mm um ohm ohms rh usd eur"
)
# Beside a unit of time, these may mean a total over many units, as in "Fleet hours".
_FLEETS = word_set(
    "fleet aggregate combined unit device drive component machine vehicle population"
)
_SHARES = word_set("percent percentage pct rate ppm")
_LOADS = word_set("stress load voltage volts force pressure torque")
# Headers that we know, and know to be no part of the life data.
_OTHER_COLUMNS = (
    (_IDS | _LOADS | ITEMS)
    | word_set(
        "batch lot operator technician inspector tester engineer site plant location lab line rack "
        "rig stand bench station chamber position slot channel group temperature temp degrees "
        "celsius kelvin humidity supplier vendor manufacturer maker brand customer model product "
        "name shift source extra year month cost price amount region country city fleet design "
        "material alloy version revision rev variant configuration treatment coating lubricant "
        "machine system vehicle speed current resistance amplitude ratio diameter thickness length "
        "width hardness mass ambient environment application sex arm colour color spool litter"
    )
) - _PHRASES["maybe count"] | {"number"}

# The ways to write a legend. A meaning ends at punctuation, or where the next code starts.
_CODE = r"(?<![\w.])(?P<code>-?\d+|[^\W\d]{1,5})"
_DIGIT = r"(?P<code>-?\d)"
_MEANING = r"(?P<meaning>[^\W\d][^=:,;/|()\[\]]*?)"
_END = r"(?=\s*(?:[,;/|()\[\].]|$)|\s+\w{1,5}\s*[=:])"
_CODE_EQUALS_MEANING = re.compile(rf"{_CODE}\s*(?:=|->)\s*{_MEANING}{_END}")
_LEGENDS = (
    _CODE_EQUALS_MEANING,  # "F = failed"
    # "1: failed" or "1 if failed"
    re.compile(rf"(?<![\w.]){_DIGIT}(?:\s*[:\-]\s*| if | for | means | ){_MEANING}{_END}"),
    re.compile(rf"{_MEANING}\s*(?:[=:]\s*|\(){_DIGIT}(?![\d.])\)?"),  # "failed (1)"
)
_LONGEST_LEGEND = 400  # characters that are searched
_IN_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")


@dataclass(frozen=True)
class Name:
    """What a header says about its column.

    Attributes:
        role: "time", "cause", "status", "count", "removed", "start", "date" or "remark";
            "maybe count" for such as "n"; "other time" for such as "Repair hours"; "other" for a
            known header that we do not use, such as "Operator"; None if it is unknown.
        whole: Whether every word fits that role, as in "Test hours" but not in "Oven hours".
        words: The header's tokens, without any legend and without what stands in brackets.
    """

    role: str | None
    whole: bool
    words: frozenset[str]

    def says(self, role: str) -> bool:
        """Whether the whole name fits this role."""
        return self.role == role and self.whole

    @property
    def yes_means_failed(self) -> bool | None:
        """Whether "yes" under this name means a failure; None if the name does not say.

        True for "Failed" and "Not censored"; False for "Censored" and "Leak-free".
        """
        words = self.words
        if not words:
            return None
        names_survival = self._names_survival
        names_failure = bool(words & FAILURE) or words <= {"delta", "d", "observed", "uncensored"}
        if "free" in words and not names_survival:  # "leak-free" negates a way of failing
            names_failure = True
        if names_failure == names_survival:
            return None
        negations = words & NEGATIONS
        if words & {"of", "yes"}:  # "No. of failures" and "Failed yes/no" negate nothing
            negations -= {"no"}
        if negations:
            return names_survival
        return names_failure

    @property
    def _names_survival(self) -> bool:
        """Whether the name speaks of units that did not fail, be it negated or not."""
        if self.words & (SURVIVAL | _KEYWORDS["removed"]) or self.words == {"c"}:
            return True
        # "In service", but neither "Out of service" nor "Last service".
        return "service" in self.words and not self.words & (_OTHER_TIMES | {"last", "out"})

    @property
    def of_survivors(self) -> bool:
        """Whether times under this name are those of units that did not fail."""
        if self.yes_means_failed is not False:
            return False
        if self.words & (CENSORING | FAILURE):  # "Suspension time", "Hours without failure"
            return True
        # "Working (h)" heads survivors, but "Working hours" any unit.
        return not self.words & _KEYWORDS["time"]

    @property
    def is_id(self) -> bool:
        """Whether the column only labels its rows, as "Serial" and "#" do."""
        return self.role == "other" and bool(self.words & _IDS or not self.words)

    @property
    def names_items(self) -> bool:
        """Whether it is such as "Specimen" or "Unit No", which says what each row is."""
        return self.role == "other" and bool(self.words & ITEMS)

    @property
    def is_total(self) -> bool:
        """Whether times under this name, such as "Device hours", may be totals over many units."""
        if "exposure" in self.words:
            return True
        return bool(self.words & _FLEETS and self.words & TIME_UNITS.keys())

    @property
    def is_share(self) -> bool:
        """Whether it is a percentage or a rate, and so no number of units."""
        return bool(self.words & _SHARES)

    @property
    def is_load(self) -> bool:
        """Whether it could be what a unit withstood, as in a test of strength."""
        return bool(self.words & _LOADS)


@lru_cache(4096)
def name_of(header: str) -> Name:
    """What a header says: "Time to failure (h)" is surely a time, and "Oven hours" may be one."""
    if legend_of(header):
        for pattern in _LEGENDS:
            header = pattern.sub(" ", header)
    # In "No. failed", the first word is a number and not a negation.
    header = re.sub(r"(?i)^no\.\s*(?=fail|susp|cens|surv)", "number of ", header)
    if header.strip() in ("#", "N°", "Nº", "n°", "№"):
        return Name("other", whole=True, words=frozenset())

    in_brackets = " ".join(_IN_BRACKETS.findall(header))
    words = tokens(_IN_BRACKETS.sub(" ", header)) or tokens(header)
    if words == ("t",) and in_brackets.upper() == "K":  # elsewhere, K is more often a thousand
        return Name("other", whole=True, words=frozenset({"temperature"}))
    if header.lstrip().startswith("#"):
        words = ("number", *words)

    name = _name_from_words(words, frozenset(tokens(in_brackets)))
    is_share = "%" in header or not _SHARES.isdisjoint(tokens(header))
    if is_share and name.role in ("status", "count"):  # "Failed (%)"
        return Name("other", whole=True, words=name.words | {"percent"})
    return name


def role_of(header: str) -> str | None:
    """The role that a header suggests, however weakly."""
    return name_of(header).role


@lru_cache(4096)
def legend_of(text: str) -> dict[str, str]:
    """The codes that a text explains: "0=failed; 1=running" gives {"0": "failed", ...}."""
    for pattern in _LEGENDS:
        entries = pattern.finditer(text[:_LONGEST_LEGEND])
        legend = {lookup_form(entry["code"]): entry["meaning"].strip() for entry in entries}
        is_backwards = any(has_failed(code) is not None for code in legend)  # as in "fail=yes"
        if not legend or is_backwards:
            continue
        # The looser forms also match such as "2 bearings", so they must speak of failing.
        explains_status = any(has_failed(meaning) is not None for meaning in legend.values())
        if pattern is _CODE_EQUALS_MEANING or explains_status:
            return legend
    return {}


def _name_from_words(in_order: tuple[str, ...], in_brackets: frozenset[str]) -> Name:
    """The first role that fits a header, given its words outside brackets and those inside."""
    words = frozenset(in_order)
    if special_role := _special_role(in_order, in_brackets):
        return Name(special_role, whole=True, words=words)

    has_time_unit = bool(in_brackets & TIME_UNITS.keys())
    for role, keywords in _KEYWORDS.items():
        if words & keywords or (role == "time" and has_time_unit):
            unexplained = words - _JOINERS - keywords - _FILLERS[role]
            return Name(role, whole=not unexplained, words=words)

    if in_order[-1:] == ("free",):  # "Leak-free"
        return Name("status", whole=False, words=words)
    is_number_of = in_order[1:2] == ("of",) and in_order[0] in _NUMBER_OF
    if is_number_of or in_order[-1:] == ("size",):  # "Number of pumps", "Lot size"
        return Name("count", whole=False, words=words)
    if words & _OTHER_COLUMNS or _phrase(in_order).endswith(" by"):  # "Operator", "Checked by"
        return Name("other", whole=True, words=words)
    return Name(None, whole=False, words=words)


def _special_role(in_order: tuple[str, ...], in_brackets: frozenset[str]) -> str | None:
    """The role of a header that keywords would miss or mistake, as "Start time" for the time."""
    words, phrase = frozenset(in_order), _phrase(in_order)
    main_words = words - _JOINERS
    has_time_unit = bool(in_brackets & TIME_UNITS.keys())
    if words & {"date", "timestamp"}:
        return "date"

    has_other_unit = bool(in_brackets) and in_brackets <= _OTHER_UNITS and not has_time_unit
    is_measurement = has_other_unit or bool(words & {"hz", "khz", "rpm"})
    if is_measurement and not words & (_KEYWORDS["time"] | _KEYWORDS["status"] | _START):
        return "other"  # "Frequency (Hz)"

    for role, phrases in _PHRASES.items():
        if phrase in phrases:
            return role
    if words & _START:
        return "start"

    is_time = has_time_unit or bool(words & _KEYWORDS["time"]) or "downtime" in words
    if is_time and (words & _OTHER_TIMES or phrase == "cycle time"):
        return "other time"
    if main_words & _TROUBLE and main_words & _KINDS_OF and main_words <= _TROUBLE | _KINDS_OF:
        return "cause"
    things = main_words - _NUMBER_OF
    if things and in_order[0] in _NUMBER_OF and things <= ITEMS | {"pieces", "pcs", "tested"}:
        return "count"  # "No. of units"
    if words & _REMARKS and not words & (_KEYWORDS["cause"] | _NEUTRAL_STATUS):
        return "remark"
    return None


def _phrase(words: tuple[str, ...]) -> str:
    """The words as one text, without a first "still" or the number in Weibull++'s "Subset ID 1"."""
    return re.sub(r"(?<=\w{2}) \d$|^still ", "", " ".join(words))
