"""From the bytes of a text file to UTF-8."""

import codecs
from typing import NamedTuple

from lifetest.common.dialect import option
from lifetest.models.errors import InputError
from lifetest.reading.formats.codepages import likeliest_code_page

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL_BYTES = bytes([*range(9), *range(14, 26)])  # without tabs and line ends
_END_PADDING = b"\0\x1a"  # zeros, and the Ctrl-Z with which DOS ends a file
_NOT_TEXT = "This is neither a text table nor a workbook (xlsx, xls or ods)."


class Decoded(NamedTuple):
    """The text of a file."""

    utf8: bytes  # with \n at the ends of lines
    notes: list[str]  # one, if the encoding had to be guessed


def as_utf8(raw: bytes, encoding: str | None) -> Decoded:
    """A file's text as UTF-8. Without `encoding`, its bytes decide how it is read."""
    is_plain_ascii = encoding is None and raw.isascii() and b"\0" not in raw
    notes = []
    if not is_plain_ascii:
        encoding = encoding or _unicode_encoding(raw)
        if encoding is None:
            encoding = _guess_code_page(raw)
            notes.append(
                f"The text is not UTF-8 and was read as {encoding}. If names look wrong, give "
                f"{option('encoding')} with another."
            )
        raw = _recode(raw, encoding)
    raw = raw.rstrip(_END_PADDING)
    if b"\0" in raw:
        raise InputError(_NOT_TEXT)
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Decoded(raw, notes)


def _recode(raw: bytes, encoding: str) -> bytes:
    """Text in this encoding as UTF-8, without a byte order mark."""
    try:
        return raw.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise InputError(
            f"There is no encoding {encoding!r}. Try utf-8, utf-16 or cp1252."
        ) from None
    except UnicodeError as error:
        raise InputError(
            f"The file is not valid {encoding} ({error}). Give {option('encoding')} with another."
        ) from None


def _unicode_encoding(raw: bytes) -> str | None:
    """The form of Unicode that the bytes leave no doubt of, or None if they are in none."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of each ASCII character is zero.
    start = raw[:4000]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) / 4:
        return "utf-16-be"
    try:
        raw.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guess_code_page(raw: bytes) -> str:
    """The code page of bytes that are not valid Unicode. Binary data is refused."""
    _refuse_damaged_utf8(raw)
    if not _looks_binary(raw):
        code_page = likeliest_code_page(raw)
        if code_page is not None:
            return code_page
    raise InputError(f"{_NOT_TEXT} If it is text, give {option('encoding')} with its code page.")


def _refuse_damaged_utf8(raw: bytes) -> None:
    """Refuse UTF-8 with a few bad bytes. A code page would spell one cause in two ways."""
    text = raw.decode(errors="replace")
    n_damaged = text.count("\N{REPLACEMENT CHARACTER}")
    n_non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if n_damaged < n_non_ascii / 3:
        row = text.count("\n", 0, text.index("\N{REPLACEMENT CHARACTER}")) + 1
        raise InputError(
            f"The file is UTF-8, but row {row} has a byte that is not. Retype that row, or give "
            f"{option('encoding')} with its code page."
        )


def _looks_binary(raw: bytes) -> bool:
    """Whether more than 1 in 50 of the first bytes are control characters."""
    start = raw[:100_000].rstrip(_END_PADDING)
    n_controls = len(start) - len(start.translate(None, delete=_CONTROL_BYTES))
    return n_controls > len(start) / 50
