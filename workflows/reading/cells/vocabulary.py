"""The words that headers and cells are made of. `names` and `meanings` put them together."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


def phrase_set(text: str) -> frozenset[str]:
    """The set of phrases in a list such as "in use, on test"."""
    return frozenset(phrase.strip() for phrase in text.split(","))


def word_set(text: str) -> frozenset[str]:
    """The set of words in a list such as "failed dead broken"."""
    return frozenset(text.split())


class TimeUnit(NamedTuple):
    """A unit in which a life is measured. Only units of one dimension can be converted."""

    dimension: str  # "time", "distance" or "cycles"
    size: float  # in hours, kilometres or cycles


# What stands for a missing value. The last comma adds the empty cell.
BLANKS = phrase_set("na, n/a, nan, nat, <na>, null, none, -, --, ---, \u2013, \u2014, ., *,")
# What a spreadsheet shows for a failed formula.
FORMULA_ERROR = re.compile(r"#(n/a|nv|[\w/ ]+[!?])")
NEGATIONS = word_set("no not non never without nil zero free didnt")
FAILURE = word_set(
    "failed failure failures fail fails failing dead died death deaths event events broken broke "
    "break breakdown fracture fractured rupture ruptured fault faults faulty defect defects "
    "defective damage damaged"
)
# These mean censoring even beside a word for time: "running hours" are not survivors' hours.
CENSORING = word_set(
    "censored censor censoring cens cnsr suspended suspension suspensions suspend susp survivor "
    "survivors unfailed unbroken runout runouts"
)
SURVIVAL = CENSORING | word_set(
    "survived surviving survive survives running alive ok okay good intact working passed pass "
    "operating operational functional functioning serviceable healthy active ongoing withdrawn"
)
TIME_UNITS = {
    name: TimeUnit(dimension, size)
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
    "year": "jahr annee anno jaar",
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
    "failures": "defaillances pannes fallos fallas falhas guasti",
    "cumulative": "kumuliert kumulativ cumule cumules acumulado acumulados",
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
_ENGLISH = {foreign: english for english, words in _FOREIGN.items() for foreign in words.split()}

# Chinese and Japanese put no spaces between words, so their known words are searched for.
_FIRST_CJK_CHARACTER = "\u2e80"
_CJK_WORD = re.compile("|".join(known for known in _ENGLISH if known[0] > _FIRST_CJK_CHARACTER))
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])")
_ACCENT = re.compile("[\u0300-\u036f]")
# Two English words with no space, as in "installdate"; and single words that look like two.
_RUN_TOGETHER = re.compile(r"([a-z]{3,})(date|code|hours|hrs|num|mode|cause|count|qty|status)")
_NOT_RUN_TOGETHER = word_set("candidate validate mandate account discount because barcode")
_SHORTEST_STEM, _LONGEST_STEM = 3, 15  # letters in a part of a foreign compound


def tidy(cell: str) -> str:
    """A cell without stray or invisible spaces, and without the '.0' that spreadsheets add."""
    visible = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", cell))
    single_spaced = " ".join(visible.split())
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", single_spaced)


def comparison_key(cell: str) -> str:
    """A form in which two spellings of one name are equal: " Wear." and "WEAR" give "wear"."""
    lower_case = tidy(unicodedata.normalize("NFKC", cell)).casefold()
    return re.sub(r"(?<=\w)\.$", "", lower_case)


@lru_cache(8192)
def lookup_form(cell: str) -> str:
    """The form in which a whole cell is looked up: "Right-Censored." gives "right censored"."""
    return re.sub(r"(?<=\w)[-_](?=\w)", " ", comparison_key(cell))


@lru_cache(8192)
def tokens(text: str) -> tuple[str, ...]:
    """The words of a header or a cell: in lower case, without accents, and in English if known.

    "FailureMode_2" gives ("failure", "mode", "2"), and "Betriebsstunden" ("operating", "hours").
    """
    text = _CAMEL_CASE_BREAK.sub(" ", text).casefold()
    # "Failures to date" are no dates, so that phrase becomes a word of its own.
    text = re.sub(r"(?<![a-z])(to[-_ ]date|so[-_ ]far)\b", " todate", text)
    text = text.replace("'", "")
    text = re.sub(r"run[-_ ]outs?\b", "runout", text)
    text = _CJK_WORD.sub(r" \g<0> ", text)
    text = _ACCENT.sub("", unicodedata.normalize("NFKD", text))
    parts = []
    for letters_or_digits in re.findall(r"[^\W\d_]+|\d+", text):
        parts += _split_compound(letters_or_digits)
    return tuple(_ENGLISH.get(part, part) for part in parts)


def _split_compound(text: str) -> list[str]:
    """The two words in "betriebsstunden" or "installdate". Any other word stays whole."""
    if text not in _ENGLISH:
        last_cut = min(len(text) - _SHORTEST_STEM, _LONGEST_STEM)
        for cut in range(_SHORTEST_STEM, last_cut + 1):
            if text[:cut] in _ENGLISH and text[cut:] in _ENGLISH:
                return [text[:cut], text[cut:]]
    two_words = _RUN_TOGETHER.fullmatch(text)
    if two_words and text not in _NOT_RUN_TOGETHER:
        return list(two_words.groups())
    return [text]
