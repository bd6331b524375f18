"""Which encoding a file has, told from its bytes."""

import codecs
import re
from pathlib import Path

from turingspace._errors import InputError

WINDOWS = "cp1252"

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook (.xlsx, .ods), a Word file or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls) or a Word file",
    b"\x1f\x8b": "a compressed file (.gz, .rds, .RData)",
    b"PAR1\x15": "a Parquet file",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"%PDF-": "a PDF file",
    b"{\\rtf": "rich text (.rtf)",
}
_PIECE = 2**20  # bytes
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Text in another encoding gives itself away when it is read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"""(?x)
    \ufffd                                            # The byte has no meaning.
    | [À-ÿ]{3} | [^\x00-\x7f\xa0]{4}                  # These are words in Cyrillic, Greek or an East Asian script.
    | [a-z][ŠŒŽŸÀ-ÖØ-Þ] | [A-Z][ŠŒŽŸ][a-z]            # These are the accents of an old Mac.
    | [a-zš][¹³¿¡¾§ƒ†‡ˆ‰][a-z]                        # So are these, or they are Central European.
    | (?m:^|[{,])[ ]*[À-ÿ][0-9_]*:                    # This name was a Greek letter.
    """
)


def require_text(path: Path, data: bytes, form: str) -> None:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path}:1: is {kind}, not plain text. Open it, save it as {form}, and give that file.")


def encoding_of(path: Path, data: bytes, words_matter: bool) -> str:
    """A file that is not Unicode is read as Windows-1252. If its words matter, they must then look Western."""
    encoding = _unicode_encoding(data)
    position = _first_fault(data, encoding)
    if position is None:
        return encoding
    if encoding == "utf-8":
        mixed = _UTF8_LETTER.search(data)
        if not words_matter:
            return encoding if mixed else WINDOWS
        if not mixed and not _NOT_WESTERN.search(data.decode(WINDOWS, "replace")):
            return WINDOWS
    line = data[:position].decode(encoding, "ignore").count("\n") + 1
    raise InputError(
        f"{path}:{line}: byte 0x{data[position]:02x} is not {encoding.upper()}, and the file does not say "
        "which encoding it has. Save it as UTF-8."
    )


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:_PIECE]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4:  # This is mostly Latin text in UTF-16 with no mark.
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _first_fault(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _PIECE):
        end = min(start + _PIECE, len(data))
        try:
            decoder.decode(data[start:end], final=end == len(data))
        except UnicodeDecodeError as error:
            return end - len(error.object) + error.start
    return None
