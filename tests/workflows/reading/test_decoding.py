"""Text files in code pages. The labels are model-written."""

# ruff: noqa: RUF001

import random

import pytest

from lifetest.models.errors import InputError
from lifetest.reading.formats.decoding import as_utf8

CAUSES = {
    "gbk": [
        "磨损,裂纹",
        "疲劳,腐蚀,断裂",
        "轴承失效,密封泄漏",
        "短路,开路",
        "过热",
        "时间,失效模式,磨损,漏油",
    ],
    "cp950": [
        "磨損,裂紋",
        "疲勞,腐蝕,斷裂",
        "軸承失效,密封洩漏",
        "短路,開路",
        "過熱",
        "時間,失效模式,磨損,漏油",
    ],
    "cp932": [
        "摩耗,亀裂",
        "疲労,腐食,破断",
        "ベアリング,シール漏れ",
        "短絡,断線",
        "時間,故障モード,摩耗,割れ",
    ],
    "cp949": [
        "마모,균열",
        "피로,부식,파단",
        "베어링,누유",
        "단락,단선",
        "과열",
        "시간,고장원인,마모,누설",
        "소음",
        "파손,깨짐",
    ],
    "cp1251": [
        "Износ,Трещина",
        "усталость,коррозия",
        "Износ подшипника",
        "обрыв,КЗ",
        "Знос,Тріщина",
        "Время,Причина,Износ,Течь",
    ],
    "cp1250": [
        "Zużycie,Pęknięcie",
        "Opotřebení,Únava,Ložisko",
        "Łożysko,Uszczelka",
        "Trošenje,Ležaj,Oštećenje",
        "Čas,Příčina,Netěsnost",
    ],
    "cp1252": [
        "Verschleiß,Ermüdung",
        "Défaut,Usure,Étanchéité",
        "Corrosión,Daño",
        "Corrosão,Vedação",
        "Läckage,Nötning,Överhettning",
        "Tæring,Brud på rør",
        "Durée (µs),85°C",
        "Umidità,Perdita",
        "Größe,Überhitzung",
        "Pièce cassée,Fuite",
        "Wear – outer,“Seal”",
        "Väsyminen,Jäätyminen",
        "Défaut",
        "Þreyta,Tæring",
        "Ø12,±5%,m²",
        "Støj,Dæk",
        "Cœur",
        "Sì",
        "µm",
        "Naïve,Île",
        "N·m",
        "Válvula,Cigüeñal",
    ],
    "cp1253": ["Φθορά,Ρωγμή", "κόπωση,διάβρωση", "Χρόνος,Αιτία,Διαρροή"],
    "cp1254": ["Aşınma,Çatlak", "Sızıntı,Kırılma"],
    "cp1255": ["שחיקה,סדק", "זמן,סיבה,דליפה"],
    "cp1256": ["تآكل,كسر", "الوقت,السبب,تسرب"],
    "cp874": ["สึกหรอ,แตกร้าว", "เวลา,สาเหตุ,รั่ว"],
}


def table(causes):
    """A CSV of 20 failures that take these causes in turn."""
    names = causes.split(",")
    return "time,cause\n" + "".join(f"{i + 1},{names[i % len(names)]}\n" for i in range(20))


@pytest.mark.parametrize(
    ("encoding", "causes"),
    [(encoding, causes) for encoding in CAUSES for causes in CAUSES[encoding]],
)
def test_code_pages(encoding, causes):
    text, notes = as_utf8(table(causes).encode(encoding), None)
    assert text.decode() == table(causes)
    assert "`encoding=`" in notes[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(encoding):
    assert as_utf8(table("磨损,裂纹").encode(encoding), None) == (table("磨损,裂纹").encode(), [])


def test_a_given_encoding_wins():
    assert as_utf8("1,Plīsums\r\n".encode("cp1257"), "cp1257") == ("1,Plīsums\n".encode(), [])


def test_binary_data_is_refused():
    with pytest.raises(InputError, match="neither a text table"):
        as_utf8(random.Random(1).randbytes(5000).replace(b"\0", b"\1"), None)
