"""The words that headers and cells are made of. `names` and `meanings` put them together."""

import re
import unicodedata
from functools import lru_cache


def listing(text: str) -> frozenset[str]:
    """The words or phrases between commas."""
    return frozenset(word.strip() for word in text.split(","))


def spaced(text: str) -> frozenset[str]:
    """The words between spaces."""
    return frozenset(text.split())


BLANKS = listing("na, n/a, nan, nat, <na>, null, none, -, --, ---, \u2013, \u2014, ., *,")
ERROR = re.compile(r"#(n/a|nv|[\w/ ]+[!?])")  # what a spreadsheet shows for a failed formula
NEGATIONS = spaced("no not non never without nil zero free didnt")
FAILURE = spaced(
    "failed failure failures fail fails failing dead died death deaths event events broken broke "
    "break breakdown fracture fractured rupture ruptured fault faults faulty defect defects "
    "defective damage damaged"
)
# These mean censoring even beside a word for time: "running hours" are not survivors' hours.
CENSORING = spaced(
    "censored censor censoring cens cnsr suspended suspension suspensions suspend susp survivor "
    "survivors unfailed unbroken runout runouts"
)
SURVIVAL = CENSORING | spaced(
    "survived surviving survive survives running alive ok okay good intact working passed pass "
    "operating operational functional functioning serviceable healthy active ongoing withdrawn"
)
TIME_UNITS = {
    name: (dimension, size)
    for dimension, size, names in (
        ("time", 1 / 3600, "s sec secs second seconds"),
        ("time", 1 / 60, "min mins minute minutes"),
        ("time", 1.0, "h hr hrs hour hours"),
        ("time", 1000.0, "kh khr khrs"),
        ("time", 24.0, "d day days"),
        ("time", 168.0, "wk wks week weeks"),
        ("time", 730.5, "mo month months"),
        ("time", 8766.0, "yr yrs year years"),
        ("distance", 1.0, "km kms kilometer kilometers kilometre kilometres"),
        ("distance", 1.609344, "mi mile miles"),
        ("cycles", 1.0, "cyc cycle cycles"),
        ("cycles", 1e3, "kcyc kcycle kcycles kilocycles"),
        ("cycles", 1e6, "mcyc mcycles megacycles"),
    )
    for name in names.split()
}

# Other languages, without accents, by the English word that stands for them.
_FOREIGN = {
    "time": "zeit dauer lebensdauer laufzeit temps duree tiempo duracion tempo duracao durata tijd "
    "tid czas vida время наработка 时间 時間 寿命",
    "hours": "stunden std heures horas ore uren timmar godziny часы часов 小时",
    "days": "tage tagen jours dias giorni dagen 天数",
    "cycles": "zyklen lastwechsel schwingspiele ciclos cicli циклы 循环",
    "operating": "betriebs betrieb bedrijf fonctionnement funcionamiento operacion operacao",
    "date": "datum fecha 日期",
    "status": "zustand toestand etat statut estado stato situacao статус состояние 状态 状態",
    "type": "typ art tipo 类型",
    "cause": "ursache grund causa oorzaak przyczyna причина 原因",
    "mode": "modo modus 模式",
    "count": "anzahl menge stuck stuckzahl quantite effectif cantidad quantidade quantita qtd qtde "
    "aantal antal liczba количество 数量 个数 個数 台数",
    "failed": "ausfall ausfalle ausgefallen defekt bruch gebrochen fehler panne defaillance "
    "defaillant defaut falla fallo fallado averia averiado falha falhou guasto rotto uitval "
    "gefaald awaria "
    "отказ 失效 故障",
    "censored": "zensiert censure censurado censurato suspensao suspendido suspenso suspendu "
    "sospeso durchlaufer 删失 截尾 打切り",
    "ok": "intakt funktioniert lauft funcionando operativo funzionante исправен 正常",
    "not": "kein keine nicht ohne pas sans aucun aucune sin sem senza geen niet без нет 未 无",
    "yes": "ja oui si sim да 是 wahr vrai",
    "no": "nein nao nee 否 falsch faux",
    "unknown": "unbekannt unklar inconnu inconnue indetermine indeterminee desconocido desconocida "
    "desconhecido desconhecida indeterminado sconosciuto sconosciuta onbekend okand nieznana "
    "неизвестно 不明",
    "total": "summe gesamt somme suma totale totaal итого 合计 总计 合計",
    "mean": "mittelwert moyenne promedio media 平均",
    "notes": "bemerkung bemerkungen kommentar remarque commentaire observaciones 备注",
    "in": "en im em",
    "service": "servicio servico servizio",
    "of": "de du di del da bis zum",
}
_ENGLISH = {word: english for english, words in _FOREIGN.items() for word in words.split()}
_UNSPACED = re.compile("|".join(word for word in _ENGLISH if ord(word[0]) > 0x2E80))
_GLUED = re.compile(r"([a-z]{3,})(date|code|hours|hrs|num|mode|cause|count|qty|status)")
_UNGLUED = spaced("candidate validate mandate account discount because barcode")
_NUMBER = re.compile(
    r"[+\-\u2212>\uff1e]?\s*[.,]?\d[\d.,\uff0e'\u2019\s]*([eE][+-]?\d+)?\s*[+*\uff0b]?"
)
_CLOCK = re.compile(r"(\d+ days?,? )?\d+:[0-5]\d(:[0-5]\d([.,]\d+)?)?")
_SPELT_CLOCK = re.compile(r"(?:(\d+) ?d )?(\d+) ?h(?: ?(\d\d?) ?m(?:in)?)?")
_WITH_UNIT = re.compile(r"(>?\s*[\d.,' ]*\d)\s*([^\W\d]+)\.?\s*([+*]?)")
_DATE = re.compile(
    r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[-/. ]+[a-z]{3,9}[-/., ]+\d{2,4}"
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4}|\d\d[a-z]{3}\d{2,4})([ t]\d{1,2}:\d\d.*)?",
    re.IGNORECASE,
)


def tidy(cell: str) -> str:
    """A cell without stray or invisible spaces, and without the '.0' that spreadsheets add."""
    text = " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", cell)).split())
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def key(cell: str) -> str:
    """What two spellings of one name have in common: no case, no final full stop."""
    return re.sub(r"(?<=\w)\.$", "", tidy(unicodedata.normalize("NFKC", cell)).casefold())


@lru_cache(8192)
def word(cell: str) -> str:
    """`key`, with hyphens and underscores between letters as spaces: for looking words up."""
    return re.sub(r"(?<=\w)[-_](?=\w)", " ", key(cell))


@lru_cache(8192)
def tokens(text: str) -> tuple[str, ...]:
    """The words of a header or a cell: in lower case, without accents, and in English if known."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    text = _UNSPACED.sub(r" \g<0> ", re.sub(r"run[-_ ]outs?\b", "runout", text.replace("'", "")))
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not "\u0300" <= c <= "\u036f")
    parts = (part for each in re.findall(r"[^\W\d_]+|\d+", plain) for part in _compound(each))
    return tuple(_ENGLISH.get(part, part) for part in parts)


def _compound(text: str) -> list[str]:
    """'betriebsstunden' and 'installdate' as two words each."""
    cuts = () if text in _ENGLISH else range(3, min(len(text) - 2, 16))
    cut = next((i for i in cuts if text[:i] in _ENGLISH and text[i:] in _ENGLISH), 0)
    if not cut and (glued := _GLUED.fullmatch(text)) and text not in _UNGLUED:
        return list(glued.groups())
    return [text[:cut], text[cut:]] if cut else [text]


@lru_cache(4096)
def is_number(cell: str) -> bool:
    """Whether a cell is a number in any of the usual spellings, or a time such as 350+."""
    return len(cell) < 400 and _NUMBER.fullmatch(cell.strip()) is not None


def is_clock(cell: str) -> bool:
    """Whether a cell is a duration such as 412:30 or 412h 30m."""
    return hours_of(cell) is not None


def hours_of(cell: str) -> float | None:
    """Such a duration in hours, without any mark for a survivor."""
    text = cell.strip("> +*")
    if (spelt := _SPELT_CLOCK.fullmatch(text)) and (spelt[1] or spelt[3]):
        return 24 * int(spelt[1] or 0) + int(spelt[2]) + int(spelt[3] or 0) / 60
    if not _CLOCK.fullmatch(text):
        return None
    parts = [float(part.replace(",", ".")) for part in re.findall(r"\d+(?:[.,]\d+)?", text)]
    days = parts.pop(0) if "day" in text else 0.0
    return 24 * days + sum(part / 60.0**i for i, part in enumerate(parts))


def split_unit(cell: str) -> tuple[str, str] | None:
    """'412 h' as its number and its unit; None if it is not of that form."""
    match = _WITH_UNIT.fullmatch(cell.strip()) if len(cell) < 60 else None
    unit = " ".join(tokens(match[2])) if match else ""
    return (match[1] + match[3], unit) if match and unit in TIME_UNITS else None


def is_date(cell: str) -> bool:
    """Whether a cell has the form of a date. 1.234.567 is a number."""
    return _DATE.fullmatch(cell.strip()) is not None


@lru_cache(4096)
def is_value(cell: str) -> bool:
    """Whether a cell is data rather than a name: a number, a duration or a date."""
    return is_number(cell) or is_clock(cell) or is_date(cell) or split_unit(cell) is not None
