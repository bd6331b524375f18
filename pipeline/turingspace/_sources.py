"""Which of turingspace's own files a piece of work runs, and a hash of what those files do."""

import ast
import functools
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from turingspace._errors import TuringspaceError
from turingspace._paths import PACKAGE, cache_folder, write_atomically

_IMPORT = re.compile(r"\n *(?:from|import) turingspace(\S*)(?: import (\([^)]*|.*))?")
_REFUSALS = {"InputError", "TuringspaceError", "error"}  # What these are raised with is only said to the user.
_HASH_LENGTH = 16


@functools.cache
def text_of(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return file.read().decode()
    except FileNotFoundError:
        raise TuringspaceError(f"{path}: is missing. Install turingspace again.") from None


def with_imports(*paths: str) -> list[str]:
    """Return these files and every file of turingspace that they import, directly or through others.

    Each run asks for this, so the paths are text. pathlib would take several times as long.
    """
    reached, waiting = set(), list(paths)
    while waiting:
        if (source := waiting.pop()) not in reached:
            reached.add(source)
            waiting += _imported_by(source)
    return sorted(reached)


@functools.cache
def _imported_by(path: str) -> list[str]:
    """A regular expression serves, and is many times quicker than parsing. The linter forbids relative imports."""
    files = []
    for module, names in _IMPORT.findall(f"\n{text_of(path)}"):
        stem = f"{PACKAGE}{module.replace('.', '/')}"
        if not _is_package(stem):
            files.append(f"{stem}.py")
            continue
        if module:
            files.append(f"{stem}/__init__.py")
        # What is imported from a package may be its modules.
        files += filter(os.path.isfile, (f"{stem}/{name}.py" for name in re.findall(r"\w+", names)))
    return files


_is_package = functools.cache(os.path.isdir)


@functools.cache
def code_version(*names: str) -> str:
    """Return a hash of these files, and of all that they import. Comments, layout and messages do not count."""
    paths = with_imports(*(f"{PACKAGE}/{name}" for name in names))
    as_written = "".join(map(_as_written, [*paths, __file__]))
    return hash_of_meaning(as_written, lambda: "".join(map(_meaning, paths)))


def hash_of_meaning(text: str, meaning: Callable[[], str]) -> str:
    """Return a hash of what a text means. That is slow to find, so the answer is kept in the cache."""
    kept = cache_folder() / "meanings" / _hash(text)
    with suppress(OSError, ValueError):
        if re.fullmatch(f"[0-9a-f]{{{_HASH_LENGTH}}}", found := kept.read_text("ascii")):
            return found
    found = _hash(meaning())
    with suppress(OSError):
        write_atomically(kept, found)
    return found


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_HASH_LENGTH]


@functools.cache
def _as_written(path: str) -> str:
    return _hash(text_of(path))


@functools.cache
def _meaning(path: str) -> str:
    if not path.endswith(".py"):
        return text_of(path)
    return _hash(" ".join(_words(ast.parse(text_of(path)))))


def _words(node: object) -> Iterator[str]:
    """Spell out a syntax tree. Empty fields are left out, because each release of Python adds some."""
    if isinstance(node, list):
        for entry in node:
            yield from _words(entry)
    elif not isinstance(node, ast.AST):
        yield repr(node)
    elif _is_refusal(node):
        yield "raise"
    elif not _is_docstring(node):
        yield f"({type(node).__name__}"
        for name, field in ast.iter_fields(node):
            if field is not None and field != []:
                yield name
                yield from _words(field)
        yield ")"


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_refusal(node: ast.AST) -> bool:
    if not (isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call)):
        return False
    return ast.unparse(node.exc.func).rpartition(".")[2] in _REFUSALS
