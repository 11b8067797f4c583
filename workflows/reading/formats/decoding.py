"""From the bytes of a text file to UTF-8."""

import codecs

from lifetest.common.dialect import option
from lifetest.models.errors import InputError
from lifetest.reading.formats import codepages

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROLS = bytes([*range(9), *range(14, 26)])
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
                f"{option('encoding')} with another."
            ]
        try:
            raw = raw.decode(name).removeprefix("\ufeff").encode()
        except LookupError:
            raise InputError(
                f"There is no encoding {name!r}. Try utf-8, utf-16 or cp1252."
            ) from None
        except UnicodeError as error:
            raise InputError(
                f"The file is not valid {name} ({error}). Give {option('encoding')} with another."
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
    lenient = raw.decode(errors="replace")
    damaged = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 3 * damaged:
        row = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(
            f"The file is UTF-8, but row {row} has a byte that is not. Retype that row, or give "
            f"{option('encoding')} with its code page."
        )
    start = raw[:100_000].rstrip(b"\0\x1a")
    is_binary = 50 * (len(start) - len(start.translate(None, _CONTROLS))) > len(start)
    name = None if is_binary else codepages.guess(raw)
    if name is None:
        raise InputError(
            f"{_NOT_TEXT} If it is text, give {option('encoding')} with its code page."
        )
    return name
