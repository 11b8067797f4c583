"""Which code page a text is in.

A life test has only a few words outside ASCII, too few for a statistical detector alone. So the
code pages in which those words look misspelt are ruled out first, and chardet ranks the rest.
"""

import codecs
import re
import unicodedata

_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_CASELESS = ("cp1255", "cp1256", "cp874")
# Punctuation, kana, hangul, and the characters that each standard lists as the frequent ones.
_FREQUENT = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa2\xa4-\xc6].", re.DOTALL),
}
_SIGNS = "±²³½¼¾£®©§«»°×"  # noqa: RUF001
_PUNCTUATION = _SIGNS + "·€™№–—‘’“”„…\xa0،؛"  # noqa: RUF001
_MISPLACED_SIGN = re.compile(rf"[^\W\d{_SIGNS}][{_SIGNS}]+[^\W\d]|[{_SIGNS}]{{2}}|[£³][a-z]{{2}}")
_LETTERS = re.compile(rf"[^\W\d_µºª{_SIGNS}]+")
# What Turkish, Czech and Polish letters turn into when they are read as Western.
_HARDLY_WESTERN = re.compile("[ðýþšžÿ]|œ(?![ui])|ø.*[áíì]|[áíì].*ø|ì[a-z]", re.IGNORECASE)
# Korean bytes are always good Chinese too, so Chinese must show words of the trade.
_CHINESE = set("失效故障损坏磨裂纹断短开路过热老化变形疲劳腐蚀泄漏击穿脱剥落堵塞卡电池机齿轮")
_WORDS = 500  # distinct ones that are looked at


def guess(raw: bytes) -> str | None:
    """The likeliest code page, or None if the bytes are text in none."""
    lines = [line for line in dict.fromkeys(raw.splitlines()) if not line.isascii()]
    # These bytes are never the second half of a character.
    split = re.split(rb"[\x00-\x2f:-?]+", b"\n".join(lines[:20_000]))
    words = [word[:400] for word in dict.fromkeys(split) if not word.isascii()][:_WORDS]
    oddness = {
        page: sum(_is_odd(word.decode(page, "ignore"), page) for word in words)
        for page in (*_LATIN, "cp1251", "cp1253", *_CASELESS, *_FREQUENT)
        if _decodes(raw, page)
    }
    if not oddness:
        return None
    allowed = min(oddness.values()) + len(words) // 10
    pages = [page for page in oddness if oddness[page] <= allowed]
    sample = b" ".join(words)
    if "cp1252" in pages and not _HARDLY_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    if "gb18030" in pages:
        letters = [char for char in sample.decode("gb18030", "ignore") if not char.isascii()]
        if 2 * sum(char in _CHINESE for char in letters) > len(letters):
            return "gb18030"
        if "cp949" in pages:
            pages.remove("gb18030")
    if any(page in _FREQUENT for page in pages):
        # Nearly any bytes pass for a script without capitals; few pass for frequent characters.
        pages = [page for page in pages if page not in _CASELESS]
    if len(pages) == 1:
        return pages[0]
    import chardet

    best = chardet.detect(sample, include_encodings=pages, no_match_encoding=pages[0])["encoding"]
    name = codecs.lookup(best or pages[0]).name
    return name if name in pages else pages[0]


def _decodes(raw: bytes, page: str) -> bool:
    try:
        raw.decode(page)
    except UnicodeError:
        return False
    return True


def _is_odd(word: str, page: str) -> bool:
    """Whether someone who uses this code page would hardly write this."""
    foreign = [char for char in word if not char.isascii()]
    if page in _FREQUENT:
        return bool(re.search("[a-z][^ -~]|[^ -~][a-z]", word)) or not all(
            _FREQUENT[page].fullmatch(char.encode(page, "ignore")) for char in foreign
        )
    if _MISPLACED_SIGN.search(word) or any(
        unicodedata.category(char)[0] not in "LM" and char not in _PUNCTUATION for char in foreign
    ):
        return True
    if page in _LATIN and re.search("[^ -~]{4}|^[^ -~]{3}$", word):
        return True
    return any(
        not (part[1:] == part[1:].lower() or part.replace("ß", "").isupper())
        or (page not in _LATIN and re.search("[A-Za-z]", part))
        for part in _LETTERS.findall(word)
        if not part.isascii()
    )
