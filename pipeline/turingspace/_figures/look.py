"""What a user asks of the figures: a width on paper, a Matplotlib style, and grey."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style

from turingspace._errors import InputError, suggest
from turingspace._figures.fonts import installed, warn_of_boxes

_UNITS_AN_INCH = {"mm": 25.4, "cm": 2.54, "in": 1.0, "pt": 72.0}
_NARROWEST, _WIDEST = 50, 500  # mm
_FONT_KEYS = ("font.family", "font.serif", "font.sans-serif", "font.monospace")


@dataclass(frozen=True)
class Look:
    width: float | None = None  # in inches; without it each figure takes the width that suits its panels
    style: Mapping[str, Any] = field(default_factory=dict)  # Matplotlib's settings, which win over ours
    grey: bool = False
    lacking: set[str] = field(default_factory=set)  # Drawing gathers here the characters that no font has.

    @classmethod
    def of(cls, width: str | None, style: str | os.PathLike[str] | None, grey: bool) -> "Look":
        return cls(None if width is None else _inches(width), {} if style is None else _settings(style), bool(grey))

    @property
    def chooses_font(self) -> bool:
        return any(key in self.style for key in _FONT_KEYS)


_IN_USE: ContextVar[Look | None] = ContextVar("look", default=None)


def look() -> Look:
    return _IN_USE.get() or Look()


@contextmanager
def using(chosen: Look) -> Iterator[None]:
    """Draw with this look. The outermost use warns, once, of characters that could not be drawn."""
    is_outermost, token = _IN_USE.get() is None, _IN_USE.set(chosen)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield
    finally:
        _IN_USE.reset(token)
    if is_outermost and chosen.lacking:
        warn_of_boxes(chosen.lacking)


def _inches(width: object) -> float:
    parts = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*", str(width).lower())
    if not parts or parts[2] not in _UNITS_AN_INCH:
        raise InputError(
            f"width: '{width}' is no length. Give a number with its unit, as in 85mm, 8.5cm, 3in or 240pt."
        )
    inches = float(parts[1]) / _UNITS_AN_INCH[parts[2]]
    if not _NARROWEST <= round(inches * _UNITS_AN_INCH["mm"], 6) <= _WIDEST:
        raise InputError(f"width: {width} is out of range. Give a width from {_NARROWEST}mm to {_WIDEST}mm.")
    return inches


def _settings(style: object) -> dict[str, Any]:
    if not isinstance(style, str | os.PathLike):
        raise InputError("style: must be the path of a Matplotlib style file, or the name of a built-in style.")
    if style == "default":  # Matplotlib's own settings lie beneath ours in any case.
        keys = ("font.family", "font.size", "axes.titlesize", "axes.linewidth", "axes.prop_cycle", "lines.linewidth")
        return {key: value for key, value in dict.items(matplotlib.rcParamsDefault) if key in keys}
    if style in matplotlib.style.library:
        settings = {str(key): value for key, value in matplotlib.style.library[str(style)].items()}
    elif os.path.isfile(path := os.path.expanduser(style)):
        settings = _read(Path(path))
    else:
        names = ["default", *(name for name in matplotlib.style.available if not name.startswith("_"))]
        raise InputError(f"style: '{style}' is no file, and no built-in style. {suggest(str(style), names)}")
    if "font.family" in settings:
        with matplotlib.rc_context({key: settings[key] for key in _FONT_KEYS if key in settings}):  # type: ignore[misc]
            families = list(filter(installed, settings["font.family"]))
        if not families:
            raise InputError(
                f"style: {style} asks for the font '{settings['font.family'][0]}', which Matplotlib does not find. "
                "Install it, or name another under font.family."
            )
        settings["font.family"] = families
    return settings


def _read(path: Path) -> dict[str, Any]:
    """Matplotlib's own reader only logs a line that it cannot use, and goes on."""
    try:
        lines = path.read_text("utf-8-sig").splitlines()
    except (OSError, UnicodeError):
        raise InputError(f"{path}: cannot be read as text. Give a Matplotlib style file, in UTF-8.") from None
    settings: Any = matplotlib.RcParams()
    for number, line in enumerate(lines, 1):
        before_comment = re.sub(r'("[^"]*")|#.*', lambda found: found[1] or "", line).strip()
        if not before_comment:
            continue
        key, colon, value = (part.strip() for part in before_comment.partition(":"))
        if not colon:
            raise InputError(f"{path}:{number}: is no setting. Write it as in 'font.size: 8'.")
        if key not in matplotlib.rcParams:
            hint = suggest(key, matplotlib.rcParams)
            remedy = hint if hint.startswith("Did") else "Remove it."
            raise InputError(f"{path}:{number}: '{key}' is no setting of Matplotlib. {remedy}")
        try:
            settings[key] = value[1:-1] if re.fullmatch(r'"[^"]*"', value) else value
            if key == "image.cmap":
                matplotlib.colormaps.get_cmap(settings[key])
        except (ValueError, TypeError):
            remedy = "Matplotlib's page on style sheets lists the values. A colour is written without its #."
            raise InputError(f"{path}:{number}: '{value}' is no value for {key}. {remedy}") from None
    return dict(dict.items(settings))
