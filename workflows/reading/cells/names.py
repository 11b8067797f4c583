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
    listing,
    spaced,
    tokens,
    word,
)

_JOINERS = spaced("of to at in on the per by or and until till before since is was has did it for")
ITEMS = spaced("unit units item items part parts sample samples specimen specimens device devices")
_NEUTRAL = spaced("status state outcome result condition disposition fate fstatus stat")
_CORES = {
    "time": (TIME_UNITS.keys() - spaced("s d h min mo mi year month day week second"))
    | spaced(
        "time times lifetime lifetimes life age duration ttf tte tbf futime ftime stime runtime "
        "uptime survival mileage odometer distance revolutions revs strokes operations actuations "
        "strength"
    ),
    "cause": spaced("cause causes mode modes mechanism reason"),
    "count": spaced("count counts qty quantity freq frequency pcs pieces multiplicity"),
    "removed": spaced("removed removal removals withdrawn withdrawals"),
    "status": FAILURE | SURVIVAL | _NEUTRAL | {"observed", "uncensored"},
}
_FILLERS = {
    "time": FAILURE
    | CENSORING
    | spaced(
        "test run running operating operation service use usage elapsed total observed end exit "
        "survived thousands thousand hundreds millions million k number no n count fatigue load "
        "thermal follow up h s d min mm ss hh x t 10 100 1000 last removal flight accumulated "
        "todate"
    ),
    "cause": FAILURE | spaced("root code type id name primary removal"),
    "count": ITEMS | spaced("number no n"),
    "removed": ITEMS | spaced("number no n num count qty survivors"),
    "status": NEGATIONS
    | ITEMS
    | spaced("end indicator ind flag code type test final current still right y n yes f s c 0 1"),
}
_PHRASES = {
    "time": listing("t, h, x, ti, xi, t i, x i, state end time, nf, n f"),
    "cause": listing("subset id, subset, risk, fm"),
    "status": listing("f s, f or s, s f, f c, state f or s, delta, d, c, in service"),
    "count": listing("number in state, number in group, how many"),
    "maybe count": listing(
        "n, num, number, nombre, units, weight, weights, wt, items, parts, samples, specimens, "
        "devices"
    ),
    "removed": listing("r, ri, r i"),
}
_NUMBER_OF = spaced("number no num n nb nr")
_KINDS_OF = spaced(
    "type description desc category class code location site component part kind item symptom"
)
_TROUBLE = FAILURE | {"problem"}
_START = spaced("start entry left lower begin inspected truncation from")
_REMARKS = spaced(
    "notes note comment comments remark remarks description observation observations details"
)
_IDS = spaced(
    "id index idx serial sn no nr row unnamed number numbers serials tag asset ref obs rank order"
)
# Times, but not how long the unit lived.
_OTHER_TIMES = spaced(
    "repair down downtime dwell ramp soak hold lead warranty rated design nominal labor labour "
    "interval planned target response setup cumulative mttr mtbf mttf"
)
_MEASURES = spaced(
    "hz khz rpm c f v kv mv a ma w kw mpa ksi psi bar kpa kn n nm kg g lb mm um ohm ohms rh usd eur"
)
_FLEETS = spaced("fleet aggregate combined unit device drive component machine vehicle population")
_SHARES = spaced("percent percentage pct rate ppm")
_LOADS = spaced("stress load voltage volts force pressure torque")
_OTHERS = (
    (_IDS | _LOADS | ITEMS)
    | spaced(
        "batch lot operator technician inspector tester engineer site plant location lab line rack "
        "rig stand bench station chamber position slot channel group temperature temp degrees "
        "celsius kelvin humidity supplier vendor manufacturer maker brand customer model product "
        "name shift source extra year month cost price amount region country city fleet design "
        "material alloy version revision rev variant configuration treatment coating lubricant "
        "machine system vehicle speed current resistance amplitude ratio diameter thickness length "
        "width hardness mass ambient environment application sex arm colour color spool litter"
    )
) - _PHRASES["maybe count"] | {"number"}
_CODE = r"(?<![\w.])(-?\d+|[^\W\d]{1,5})"
_TEXT = r"([^\W\d][^=:,;/|()\[\]]*?)"
_STOP = r"(?=\s*(?:[,;/|()\[\].]|$)|\s+\w{1,5}\s*[=:])"
_LEGENDS = (  # each with the groups of the code and of its meaning
    (re.compile(rf"{_CODE}\s*(?:=|->)\s*{_TEXT}{_STOP}"), 1, 2),
    (re.compile(rf"(?<![\w.])(-?\d)(?:\s*[:\-]\s*| if | for | means | ){_TEXT}{_STOP}"), 1, 2),
    (re.compile(rf"{_TEXT}\s*(?:[=:]\s*|\()(-?\d)(?![\d.])\)?"), 2, 1),
)


@dataclass(frozen=True)
class Name:
    """The role that a header suggests: None if unknown, "other" if nothing that we use."""

    role: str | None
    whole: bool
    words: frozenset[str]

    def says(self, role: str) -> bool:
        """Whether the whole name fits this role."""
        return self.role == role and self.whole

    @property
    def failed(self) -> bool | None:
        """Whether "yes" under this name means a failure; None if the name does not say."""
        failure = bool(self.words & FAILURE) or self.words <= {
            "delta",
            "d",
            "observed",
            "uncensored",
        }
        survival = bool(self.words & (SURVIVAL | _CORES["removed"]))
        survival |= self.words == {"c"}
        survival |= "service" in self.words and not self.words & (_OTHER_TIMES | {"last", "out"})
        # In "No. of failures" and "Failed (yes/no)", the word is no negation.
        negated = self.words & (NEGATIONS - {"no"} if self.words & {"of", "yes"} else NEGATIONS)
        failure |= "free" in self.words and not survival  # as in "leak-free"
        return None if failure == survival or not self.words else failure != bool(negated)

    @property
    def of_survivors(self) -> bool:
        """Whether times under this name are those of units that did not fail."""
        # "Working (h)" heads survivors, but "Working hours" any unit.
        plain = self.words & (CENSORING | FAILURE) or not self.words & _CORES["time"]
        return self.failed is False and bool(plain)

    @property
    def is_id(self) -> bool:
        """Whether the column only labels its rows."""
        return self.role == "other" and bool(self.words & _IDS or not self.words)

    @property
    def names_items(self) -> bool:
        """Whether it is such as "Specimen" or "Unit No", which says what each row is."""
        return self.role == "other" and bool(self.words & ITEMS)

    @property
    def is_total(self) -> bool:
        """Whether times under this name, such as "Device hours", may be totals over many units."""
        return "exposure" in self.words or bool(
            self.words & _FLEETS and self.words & TIME_UNITS.keys()
        )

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
    """Read a header."""
    for pattern, *_ in _LEGENDS if legend_of(header) else ():
        header = pattern.sub(" ", header)
    header = re.sub(r"(?i)^no\.\s*(?=fail|susp|cens|surv)", "number of ", header)  # no negation
    aside = " ".join(re.findall(r"[(\[](.*?)[)\]]", header))
    words = tokens(re.sub(r"[(\[].*?[)\]]", " ", header)) or tokens(header)
    if header.strip() in ("#", "N°", "Nº", "n°", "№"):
        return Name("other", True, frozenset())
    if aside.upper() == "K" and words == ("t",):  # elsewhere, K is more often a thousand
        return Name("other", True, frozenset({"temperature"}))
    words = tokens("number") + words if header.lstrip().startswith("#") else words
    role, whole = _role(words, frozenset(tokens(aside)))
    if role in ("status", "count") and ("%" in header or _SHARES.intersection(tokens(header))):
        return Name("other", True, frozenset({*words, "percent"}))
    return Name(role, whole, frozenset(words))


def role_of(header: str) -> str | None:
    """The role that a header suggests, however weakly."""
    return name_of(header).role


@lru_cache(4096)
def legend_of(text: str) -> dict[str, str]:
    """The codes that a text explains, as in "0=failed; 1=running", with their meanings."""
    for pattern, code, meaning in _LEGENDS:
        found = {
            word(match[code]): match[meaning].strip() for match in pattern.finditer(text[:400])
        }
        explains = any(has_failed(each) is not None for each in found.values())
        backwards = any(has_failed(each) is not None for each in found)  # as in "fail=yes"
        if found and not backwards and (explains or pattern is _LEGENDS[0][0]):
            return found
    return {}


def _role(ordered: tuple[str, ...], aside: frozenset[str]) -> tuple[str | None, bool]:
    words, phrase = frozenset(ordered), " ".join(ordered)
    rest = words - _JOINERS
    phrase = re.sub(r"(?<=\w{2}) \d$|^still ", "", phrase)  # Weibull++ numbers its subsets
    timed = bool(aside & TIME_UNITS.keys())
    if words & {"date", "timestamp"}:
        return "date", True
    measured = (aside and aside <= _MEASURES and not timed) or words & {"hz", "khz", "rpm"}
    if measured and not words & (_CORES["time"] | _CORES["status"] | _START):
        return "other", True
    for role, phrases in _PHRASES.items():
        if phrase in phrases:
            return role, True
    if words & _START:
        return "start", True
    if (words & _OTHER_TIMES or phrase == "cycle time") and (
        timed or words & _CORES["time"] or "downtime" in words
    ):
        return "other time", True
    if rest & _TROUBLE and rest & _KINDS_OF and rest <= _TROUBLE | _KINDS_OF:
        return "cause", True
    counted = rest - _NUMBER_OF
    if counted and ordered[0] in _NUMBER_OF and counted <= ITEMS | {"pieces", "pcs", "tested"}:
        return "count", True
    if words & _REMARKS and not words & (_CORES["cause"] | _NEUTRAL):
        return "remark", True
    for role, core in _CORES.items():
        if words & core or (role == "time" and timed):
            known = core | _FILLERS[role]
            return role, rest <= known
    if ordered[-1:] == ("free",):
        return "status", False
    if ordered[:2] in {(first, "of") for first in _NUMBER_OF} or ordered[-1:] == ("size",):
        return "count", False
    return ("other", True) if words & _OTHERS or phrase.endswith(" by") else (None, False)
