"""The errors that reach a user as one message, with no traceback."""

import importlib
from collections.abc import Iterable
from difflib import get_close_matches


class TuringspaceError(Exception):
    """A run that could not be finished. The message gives the cause and the remedy."""


class InputError(TuringspaceError, ValueError):
    """Bad input. The message names the file, the line, the cause and the remedy."""


def require_posix() -> None:
    try:
        importlib.import_module("fcntl")
    except ImportError:
        raise TuringspaceError(
            "turingspace needs Linux or macOS. On Windows, install WSL with `wsl --install`, and turingspace in there."
        ) from None


def suggest(name: str, known: Iterable[str], closeness: float = 0.6) -> str:
    """A remedy for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    close = [other for other in names if other.lower() == name.lower()] or get_close_matches(name, names, 1, closeness)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {', '.join(names)}." if names else "Remove it."
