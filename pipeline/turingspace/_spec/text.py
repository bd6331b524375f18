"""Bytes to text, for files as editors and spreadsheets save them."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from turingspace._errors import InputError
from turingspace._spec.encoding import encoding_of, require_text

_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff\x1a]")
_LINE_ENDS = re.compile("\r+\n|[\r\u2028\u2029]")
_FENCE = re.compile(r"(?m)^```\w* *$")  # It comes along when text is copied from a README.
_PIECE = 2**16  # characters
_LONGEST_LINE = 2**22  # characters


@dataclass(frozen=True)
class TextFile:
    """Its lines are decoded as they are asked for, so a large file is in memory only once."""

    path: Path
    data: bytes = field(repr=False)
    encoding: str

    def lines(self) -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(self.data), self.encoding, "replace", newline="")
        rest, count = "", 0
        while piece := stream.read(_PIECE):
            text = rest + (piece if piece.isascii() and "\x1a" not in piece else _plain(piece))
            settled = text.rstrip("\r")  # A line feed may follow in the next piece.
            whole, end, rest = _with_line_feeds(settled).rpartition("\n")
            rest += text[len(settled) :]
            count += whole.count("\n") + len(end)
            yield from _split(whole + end)
            if len(rest) > _LONGEST_LINE:
                raise InputError(f"{self.path}:{count + 1}: is over {_LONGEST_LINE:,} characters long. Break it up.")
        yield from _split(_with_line_feeds(rest))


def open_text(path: Path, most_bytes: int, form: str, words_matter: bool = True) -> TextFile:
    """`form` is what to save the file as, if it is not text."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    require_text(path, data, form)
    if len(data) > most_bytes:
        raise InputError(f"{path}: is larger than {most_bytes // 2**20} MiB. Check the path, or split the file.")
    return TextFile(path, data, encoding_of(path, data, words_matter))


def read_text(path: Path, most_bytes: int) -> str:
    return "".join(open_text(path, most_bytes, "plain text in UTF-8").lines())


def _plain(text: str) -> str:
    return _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text))


def _with_line_feeds(text: str) -> str:
    return text if text.isascii() and "\r" not in text else _LINE_ENDS.sub("\n", text)


def _split(text: str) -> Iterator[str]:
    return io.StringIO(_FENCE.sub("", text) if "```" in text else text)
