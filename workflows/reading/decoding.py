"""From the bytes of a text file to UTF-8."""

import codecs

from lifetest.models.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
]
_CODE_PAGES += ["cp932", "gbk", "cp949", "cp950"]
_NOT_TEXT = "This is neither a text table nor a workbook (xlsx, xls or ods)."


def as_utf8(raw: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text with \\n line ends, and a note if its encoding had to be guessed."""
    notes = []
    if encoding is not None or not raw.isascii() or b"\0" in raw:
        name = encoding or _marked(raw)
        if name is None:
            name = _code_page(raw)
            notes = [
                f"The text is not UTF-8 and was read as {name}. If names look wrong, give "
                "--encoding."
            ]
        try:
            raw = raw.decode(name).removeprefix("\ufeff").encode()
        except LookupError:
            raise InputError(
                f"There is no encoding {name!r}. Try utf-8, utf-16 or cp1252."
            ) from None
        except UnicodeError as error:
            raise InputError(
                f"The file is not valid {name} ({error}). Give another --encoding."
            ) from None
    raw = raw.rstrip(b"\0\x1a")
    if b"\0" in raw:
        raise InputError(_NOT_TEXT)
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return raw, notes


def _marked(raw: bytes) -> str | None:
    """The encoding, where the bytes leave no doubt."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:4000]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return name
    try:
        if not raw.isascii():
            raw.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    lenient = raw.decode(errors="replace")
    damaged = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 3 * damaged:
        row = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(
            f"The file is UTF-8, but row {row} has a byte that is not. Retype that row, or give "
            "--encoding."
        )
    lines = list(dict.fromkeys(line for line in raw.splitlines() if not line.isascii()))
    sample = b"\n".join(lines[:2000])
    # A few accents among ASCII letters are too little for detection; Western is the usual case.
    letters = [byte for byte in sample if byte > 127 or chr(byte).isalpha()]
    runs = any(min(sample[i : i + 3]) > 127 for i in range(min(len(sample), 20_000) - 2))
    if letters and not runs and not set(sample) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5).best()
    if best is None:
        raise InputError(f"{_NOT_TEXT} If it is text, give its --encoding.")
    return best.encoding
