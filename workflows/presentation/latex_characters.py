"""Any text in plain LaTeX, since pdflatex stops at a character that its fonts lack."""

import re
import unicodedata

_COMMANDS = {
    **{char: rf"\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break, [ and * would be read as its options
    "*": "{*}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "°": r"$^\circ$",
    "±": r"$\pm$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
}
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING MACRON}": r"\=",
    "\N{COMBINING BREVE}": r"\u",
    "\N{COMBINING DOT ABOVE}": r"\.",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H",
    "\N{COMBINING CARON}": r"\v",
    "\N{COMBINING CEDILLA}": r"\c",
}
# LaTeX has no command for a Greek capital that looks like a Latin one.
_GREEK_CAPITALS = {
    "alpha": "A",
    "beta": "B",
    "gamma": r"$\Gamma$",
    "delta": r"$\Delta$",
    "epsilon": "E",
    "zeta": "Z",
    "eta": "H",
    "theta": r"$\Theta$",
    "iota": "I",
    "kappa": "K",
    "lambda": r"$\Lambda$",
    "mu": "M",
    "nu": "N",
    "xi": r"$\Xi$",
    "omicron": "O",
    "pi": r"$\Pi$",
    "rho": "P",
    "sigma": r"$\Sigma$",
    "tau": "T",
    "upsilon": r"$\Upsilon$",
    "phi": r"$\Phi$",
    "chi": "X",
    "psi": r"$\Psi$",
    "omega": r"$\Omega$",
}
_GREEK_UNICODE_NAME = re.compile(r"GREEK (?P<case>SMALL|CAPITAL) LETTER (?:FINAL )?(?P<letter>\w+)")


def escape_latex(text: str) -> str:
    """The text as LaTeX. A character that cannot be spelt becomes its code, as in [U+4E2D]."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def _latex_character(char: str) -> str:
    if char in _COMMANDS:
        return _COMMANDS[char]
    if char.isascii():
        return char
    # This splits an accented letter into the letter and its accents, and a ligature into letters.
    decomposed = unicodedata.normalize("NFKD", char)
    base, marks = decomposed[0], decomposed[1:]
    if greek := _greek_letter(base):
        return greek
    if latin := _latin_letter(base, marks):
        return latin
    return f"{{[}}U+{ord(char):04X}]"


def _greek_letter(char: str) -> str | None:
    """A Greek letter in LaTeX; None for any other character."""
    match = _GREEK_UNICODE_NAME.fullmatch(unicodedata.name(char, ""))
    if match is None:
        return None
    letter = match["letter"].lower().replace("lamda", "lambda")  # Unicode's spelling has no b
    if letter not in _GREEK_CAPITALS:
        return None
    if match["case"] == "CAPITAL":
        return _GREEK_CAPITALS[letter]
    return "o" if letter == "omicron" else rf"$\{letter}$"


def _latin_letter(base: str, marks: str) -> str | None:
    """A letter or digit with its accents, or with the rest of its ligature; otherwise None."""
    if not (base.isascii() and base.isalnum()):
        return None
    latex = base
    for mark in marks:
        if mark in _ACCENTS:
            latex = f"{_ACCENTS[mark]}{{{latex}}}"
        elif mark.isascii() and mark.isalnum():
            latex += mark
        else:
            return None
    return latex
