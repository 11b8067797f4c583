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
_ENGLISH = {word: english for english, words in _FOREIGN.items() for word in words.split()}
_UNSPACED = re.compile("|".join(word for word in _ENGLISH if ord(word[0]) > 0x2E80))
_GLUED = re.compile(r"([a-z]{3,})(date|code|hours|hrs|num|mode|cause|count|qty|status)")
_UNGLUED = spaced("candidate validate mandate account discount because barcode")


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
    text = re.sub(r"(?<![a-z])(to[-_ ]date|so[-_ ]far)\b", " todate", text)  # which is no date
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
