"""How wide a text is, and which font can draw it."""

import functools
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable

import matplotlib
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

_MATHEMATICS = re.compile(r"(?<!\\)\$(.*?)(?<!\\)\$")
_WORD = re.compile(r"\S+(?: = \S+)?")  # A name stays on the line of its value.
_SPARE = 1.03  # Hinting and italics make a text a little wider than its outline.
_MOST_NAMED = 8


def installed(family: str) -> bool:
    try:
        findfont(FontProperties(family=[family]), fallback_to_default=False)
    except ValueError:
        return False
    return True


@functools.cache
def _characters(file: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(file).get_charmap()))
    except (OSError, RuntimeError):  # The font was removed after Matplotlib had listed it.
        return frozenset()


def _known(family: str) -> frozenset[str]:
    return _characters(str(findfont(FontProperties(family=[family]))))


def without_mathematics(text: str) -> str:
    """Return a text with its typeset symbols as ordinary letters."""

    def greek(command: re.Match[str]) -> str:
        case = "CAPITAL" if command[1][0].isupper() else "SMALL"
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {command[1].upper().replace('LAMBDA', 'LAMDA')}")
        except KeyError:
            return ""

    return _MATHEMATICS.sub(lambda found: re.sub(r"[{}]", "", re.sub(r"\\([A-Za-z]+)", greek, found[1])), text)


def points(size: str | float) -> float:
    """Return a font size that may be relative, such as "small"."""
    return FontProperties(size=size).get_size_in_points()


def width_of(text: str, size: str | float) -> float:
    """Return the width of the longest line in inches. A character from another font counts as a square."""
    return _measure(size)(text)


def _measure(size: str | float) -> Callable[[str], float]:
    """Finding the font takes longer than measuring does."""
    file, unit = str(findfont(FontProperties())), _SPARE * points(size) / 72
    return lambda text: (
        unit * max(sum(_advance(file, each) for each in line) for line in without_mathematics(text).split("\n"))
    )


@functools.cache
def _advance(file: str, character: str) -> float:
    if character not in _characters(file):
        return 1.0
    font = get_font(file)
    font.set_size(text_to_path.FONT_SCALE, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / text_to_path.FONT_SCALE


def wrapped(text: str, room: float, size: str | float) -> str:
    """Break a text into lines of at most so many inches. Its own breaks stay."""
    lines, width = [], _measure(size)
    for paragraph in text.split("\n"):
        line = ""
        for word in _WORD.findall(paragraph):
            # Some scripts have no spaces, and may be broken anywhere.
            must_break = width(word) > room and " " not in word and not _MATHEMATICS.search(word)
            pieces = re.findall(r"\\\$|.", word) if must_break else [word]
            for number, piece in enumerate(pieces):
                longer = f"{line} {piece}" if line and number == 0 else line + piece
                if line and width(longer) > room:
                    lines.append(line)
                    longer = piece
                line = longer
        lines.append(line)
    return "\n".join(lines)


def find_fonts(texts: Iterable[Text]) -> set[str]:
    """Give each text the installed fonts that its characters need. Return the characters that none has."""
    lacking = set[str]()
    for text in texts:
        if text.get_text().isascii():
            continue
        families = list(text.get_fontfamily())
        wanted = set(text.get_text()) - {"\n"} - _known(families[0])
        if not wanted:
            continue
        # Beside mathematics, Matplotlib looks in the first font alone.
        text.set_text(without_mathematics(text.get_text()))
        wanted = wanted.difference(*map(_known, families))
        for entry in sorted(fontManager.ttflist, key=lambda entry: entry.name):
            is_stand_in = "lastresort" in entry.name.lower().replace(" ", "")  # It has a box for every character.
            if wanted and not is_stand_in and wanted & _characters(entry.fname) and wanted & _known(entry.name):
                families.append(entry.name)
                wanted -= _known(entry.name)
        text.set_fontfamily(families)
        lacking |= wanted
    return lacking


def warn_of_boxes(lacking: set[str]) -> None:
    named = " ".join(sorted(lacking)[:_MOST_NAMED]) + (" and others" if len(lacking) > _MOST_NAMED else "")
    warnings.warn(
        f"No font that Matplotlib knows has the characters {named}, so the figures show boxes in their place. Install "
        "one that has them, such as Noto Sans CJK for Chinese, Japanese and Korean. Then delete fontlist-*.json in "
        f"{matplotlib.get_cachedir()}, so that Matplotlib finds it, and draw again.",
        stacklevel=2,
    )
