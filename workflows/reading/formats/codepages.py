"""Which code page a text is in.

A life test has only a few words outside ASCII, too few for a statistical detector alone. So the
code pages in which those words look misspelt are ruled out first, and chardet ranks the rest.
"""

import codecs
import re
import unicodedata

_WESTERN, _CHINESE, _KOREAN = "cp1252", "gb18030", "cp949"
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257")  # and Central European, Turkish, Baltic
_CYRILLIC_AND_GREEK = ("cp1251", "cp1253")
_CASELESS = ("cp1255", "cp1256", "cp874")  # Hebrew, Arabic, Thai
# The East Asian code pages, each with the bytes of its frequent characters: punctuation, kana,
# hangul, and those that its standard lists as the frequent ones.
_EAST_ASIAN = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),  # Japanese
    _CHINESE: re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    _KOREAN: re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa2\xa4-\xc6].", re.DOTALL),  # traditional Chinese
}
_CODE_PAGES = (*_LATIN, *_CYRILLIC_AND_GREEK, *_CASELESS, *_EAST_ASIAN)

_SIGNS = "±²³½¼¾£®©§«»°×"  # noqa: RUF001
_PUNCTUATION = _SIGNS + "·€™№–—‘’“”„…\xa0،؛"  # noqa: RUF001
# A sign between letters, two signs together, or a Polish Ł or ł that was read as a sign.
_MISPLACED_SIGN = re.compile(rf"[^\W\d{_SIGNS}][{_SIGNS}]+[^\W\d]|[{_SIGNS}]{{2}}|[£³][a-z]{{2}}")
_LETTERS = re.compile(rf"[^\W\d_µºª{_SIGNS}]+")
_NOT_ASCII = "[^ -~]"
# What Turkish, Czech and Polish letters turn into when they are read as Western.
_HARDLY_WESTERN = re.compile("[ðýþšžÿ]|œ(?![ui])|ø.*[áíì]|[áíì].*ø|ì[a-z]", re.IGNORECASE)
_CHINESE_OF_FAILURES = set(
    "失效故障损坏磨裂纹断短开路过热老化变形疲劳腐蚀泄漏击穿脱剥落堵塞卡电池机齿轮"
)
# How much is looked at: distinct lines, distinct words, and bytes of a word.
_MAX_LINES, _MAX_WORDS, _MAX_WORD_LENGTH = 20_000, 500, 400


def likeliest_code_page(raw: bytes) -> str | None:
    """The code page in which the bytes make the best text, or None if they are text in none."""
    words = _non_ascii_words(raw)
    candidates = _plausible_code_pages(raw, words)
    if not candidates:
        return None
    sample = b" ".join(words)
    if _WESTERN in candidates and not _HARDLY_WESTERN.search(sample.decode(_WESTERN)):
        return _WESTERN
    if _CHINESE in candidates:
        # Korean bytes are always good Chinese too, so Chinese must show words of the trade.
        if _is_chinese_about_failures(sample):
            return _CHINESE
        if _KOREAN in candidates:
            candidates.remove(_CHINESE)
    if any(code_page in _EAST_ASIAN for code_page in candidates):
        # Nearly any bytes pass for a script without capitals; few pass for frequent characters.
        candidates = [code_page for code_page in candidates if code_page not in _CASELESS]
    if len(candidates) == 1:
        return candidates[0]
    return _best_by_chardet(sample, candidates)


def _non_ascii_words(raw: bytes) -> list[bytes]:
    """The first distinct words that have a byte outside ASCII."""
    lines = [line for line in dict.fromkeys(raw.splitlines()) if not line.isascii()]
    # These bytes are never the second half of a character.
    all_words = re.split(rb"[\x00-\x2f:-?]+", b"\n".join(lines[:_MAX_LINES]))
    words = [word[:_MAX_WORD_LENGTH] for word in dict.fromkeys(all_words) if not word.isascii()]
    return words[:_MAX_WORDS]


def _plausible_code_pages(raw: bytes, words: list[bytes]) -> list[str]:
    """The code pages in which fewest words look misspelt, give or take a tenth of the words."""
    n_misspelt = {}
    for code_page in _CODE_PAGES:
        if _can_decode(raw, code_page):
            decoded = [word.decode(code_page, "ignore") for word in words]
            n_misspelt[code_page] = sum(_looks_misspelt(word, code_page) for word in decoded)
    allowed = min(n_misspelt.values(), default=0) + len(words) // 10
    return [code_page for code_page, count in n_misspelt.items() if count <= allowed]


def _can_decode(raw: bytes, code_page: str) -> bool:
    try:
        raw.decode(code_page)
    except UnicodeError:
        return False
    return True


def _looks_misspelt(word: str, code_page: str) -> bool:
    """Whether someone who uses this code page would hardly write this word."""
    if code_page in _EAST_ASIAN:
        return _looks_misspelt_in_east_asia(word, code_page)
    if _MISPLACED_SIGN.search(word) or any(map(_is_rare_symbol, word)):
        return True
    is_latin = code_page in _LATIN
    # Accented letters seldom come four in a row, or make up a word of three.
    if is_latin and re.search(f"{_NOT_ASCII}{{4}}|^{_NOT_ASCII}{{3}}$", word):
        return True
    for letters in _LETTERS.findall(word):
        if letters.isascii():
            continue
        mixes_scripts = not is_latin and re.search("[A-Za-z]", letters) is not None
        if mixes_scripts or not _has_usual_capitals(letters):
            return True
    return False


def _looks_misspelt_in_east_asia(word: str, code_page: str) -> bool:
    """Whether a word has a rare character, or a small Latin letter next to one of its own."""
    if re.search(f"[a-z]{_NOT_ASCII}|{_NOT_ASCII}[a-z]", word):
        return True
    frequent = _EAST_ASIAN[code_page]
    encoded = [char.encode(code_page, "ignore") for char in word if not char.isascii()]
    return not all(map(frequent.fullmatch, encoded))


def _is_rare_symbol(char: str) -> bool:
    """Whether a character is outside ASCII, and is no letter, accent or usual punctuation."""
    if char.isascii() or char in _PUNCTUATION:
        return False
    return not unicodedata.category(char).startswith(("L", "M"))


def _has_usual_capitals(letters: str) -> bool:
    """Whether only the first letter may be a capital, or all are. German ß stays small."""
    return letters[1:] == letters[1:].lower() or letters.replace("ß", "").isupper()


def _is_chinese_about_failures(sample: bytes) -> bool:
    """Whether most characters, read as Chinese, are those of usual ways of failing."""
    characters = [char for char in sample.decode(_CHINESE, "ignore") if not char.isascii()]
    known = [char for char in characters if char in _CHINESE_OF_FAILURES]
    return len(known) > len(characters) / 2


def _best_by_chardet(sample: bytes, candidates: list[str]) -> str:
    """The candidate that chardet prefers, or the first if it prefers none of them."""
    import chardet

    fallback = candidates[0]
    detected = chardet.detect(sample, include_encodings=candidates, no_match_encoding=fallback)
    code_page = codecs.lookup(detected["encoding"] or fallback).name
    return code_page if code_page in candidates else fallback
