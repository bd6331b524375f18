"""A formula's text as tokens, with the signs that a PDF or a word processor leaves in it made plain."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple


class FormulaError(Exception):
    """The cause and the remedy; the caller knows the file and the line."""


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    text: str


_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("×·⋅∙•∗＊", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | {"＋": "+", "（": "(", "）": ")", "ˆ": "^", "≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">="}
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SIGN = re.compile(r"\*\*|<=|>=|[-+*/^(),<>√]")
_REMEDIES = {
    "=": "Write only the right-hand side.",
    "%": "Write a percentage as a fraction of 1.",
    "\\": "Write plain arithmetic such as a*x/(1 + x), not LaTeX.",
    "|": "Write abs(...).",
    ".": "Write * for a product.",
    **dict.fromkeys("[]{}", "Use round brackets."),
    **dict.fromkeys("“”‘’\"'", "Remove the quotation marks."),
}


def canonical(name: str) -> str:
    """One spelling for look-alikes: the micro sign and mu, d₁ and d1, an italic x and x."""
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    return bool(text) and _name_length(text) == len(text)


def _name_length(text: str) -> int:
    if not (text[0].isidentifier() and _in_name(text[0])):
        return 0
    return next((index for index, letter in enumerate(text) if not _in_name(letter)), len(text))


def _in_name(letter: str) -> bool:
    raised = unicodedata.decomposition(letter).startswith("<super>")
    return not raised and letter == letter.translate(_SIGNS) and (f"a{letter}".isidentifier() or "₀" <= letter <= "₉")


def tokenise(text: str) -> Iterator[Token]:
    rest = _SUPERSCRIPT.sub(lambda match: f"^({canonical(match[0])})", text).translate(_SIGNS).strip()
    while rest:
        if match := _NUMBER.match(rest):
            token = Token("number", match[0])
        elif match := _SIGN.match(rest):
            token = Token("sign", match[0])
        elif length := _name_length(rest):
            token = Token("name", rest[:length])
        else:
            letter = rest[0]
            remedy = _REMEDIES.get(letter, "Use only numbers, names, + - * / ^ and round brackets.")
            raise FormulaError(
                f"{letter!r} ({unicodedata.name(letter, 'no name').lower()}) is not arithmetic. {remedy}"
            )
        yield Token("sign", "^") if token.text == "**" else token
        rest = rest[len(token.text) :].lstrip()
    yield Token("end", "")
