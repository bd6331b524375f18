"""A user's names and text in LaTeX. The result is ASCII, holds no command of the user's, and pdflatex reads it."""

import re
import unicodedata

# LaTeX has a command for each of these Greek letters, and for the capitals that look unlike Latin ones.
_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {*_SMALL.split(), "omega", *_CAPITAL.split()}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_IN_TEXT = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "`{}",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "—": "---",
    "−": "--",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
    "∞": r"$\infty$",
}


def _greek(letter: str) -> str | None:
    parts = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not parts:
        return None
    name = parts[2].lower().replace("lamda", "lambda")
    name = name.capitalize() if parts[1] == "CAPITAL" else name
    return name if name in _GREEK else None


def as_text(text: str) -> str:
    return "".join(map(_letter_in_text, unicodedata.normalize("NFKC", " ".join(text.split()))))


def _letter_in_text(letter: str) -> str:
    if letter in _IN_TEXT:
        return _IN_TEXT[letter]
    if letter.isascii() and letter.isprintable():
        return letter
    if greek := _greek(letter):
        return f"$\\{greek}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(letter):04X})"  # The standard fonts have no such letter.


def as_symbol(name: str) -> str:
    """Digits at the end, and what follows an underscore, become a subscript."""
    name = unicodedata.normalize("NFKC", name)
    parts = re.fullmatch(r"([^\W_]+?)(?:_([^\W_]\w*)|([0-9]+))?", name)
    if not parts:
        return verbatim(name)
    stem, subscript = _word(parts[1], "mathit"), parts[2] or parts[3]
    if not subscript:
        return stem
    return f"{stem}_{{{','.join(_word(word, 'mathrm') for word in subscript.split('_') if word)}}}"


def verbatim(name: str) -> str:
    return rf"\mathit{{{_letters(name)}}}"


def _word(word: str, font: str) -> str:
    if word in _GREEK:
        return f"\\{word}"
    if word.isascii() and word.isdigit():
        return word
    letters = _letters(word)
    return letters if len(word) == 1 and not letters.startswith("(") else f"\\{font}{{{letters}}}"


def _letters(word: str) -> str:
    return "".join(map(_letter_in_formula, word)).strip()


def _letter_in_formula(letter: str) -> str:
    if letter.isascii():
        return letter if letter.isalnum() else r"\_"
    if greek := _greek(letter):
        return f"\\{greek} "
    base, *marks = list(unicodedata.normalize("NFD", letter))
    accents = {"\u0300": "grave", "\u0301": "acute", "\u0302": "hat", "\u0303": "tilde", "\u0308": "ddot"}
    if base.isascii() and len(marks) == 1 and marks[0] in accents:
        return f"\\{accents[marks[0]]}{{{base}}}"
    return f"(U{ord(letter):04X})"
