"""Which of turingspace's own files a piece of work runs, and a hash of what those files do."""

import ast
import functools
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from turingspace._errors import TuringspaceError
from turingspace._paths import PACKAGE, cache_folder, write_atomically

_IMPORT = re.compile(r"^ *(?:from|import) (turingspace\S*)(?: import (\([^)]*|.*))?", re.MULTILINE)
_REFUSALS = {"InputError", "TuringspaceError", "error"}  # What these are raised with is only said to the user.
_HASH_LENGTH = 16


@functools.cache
def text_of(path: Path) -> str:
    try:
        return path.read_text("utf-8")
    except FileNotFoundError:
        raise TuringspaceError(f"{path}: is missing. Install turingspace again.") from None


def with_imports(*paths: Path) -> list[Path]:
    """Return these files and every file of turingspace that they import, directly or through others."""
    reached, waiting = set(), list(paths)
    while waiting:
        if (source := waiting.pop()) not in reached:
            reached.add(source)
            waiting += _imported_by(source)
    return sorted(reached)


@functools.cache
def _imported_by(path: Path) -> list[Path]:
    """A regular expression serves, and is many times quicker than parsing. The linter forbids relative imports."""
    files = []
    for module, names in _IMPORT.findall(text_of(path)):
        stem = PACKAGE.joinpath(*module.split(".")[1:])
        if not stem.is_dir():
            files.append(stem.with_suffix(".py"))
            continue
        if stem != PACKAGE:
            files.append(stem / "__init__.py")
        # What is imported from a package may be its modules.
        files += [file for name in re.findall(r"\w+", names) if (file := stem / f"{name}.py").is_file()]
    return files


@functools.cache
def code_version(*names: str) -> str:
    """Return a hash of these files, and of all that they import. Comments, layout and messages do not count.

    Parsing takes a second, so the answer is kept in the cache under a hash of the files as they are.
    """
    paths = with_imports(*(PACKAGE / name for name in names))
    kept = cache_folder() / "versions" / _hash("".join(map(text_of, [*paths, Path(__file__)])))
    with suppress(OSError, ValueError):
        if re.fullmatch(f"[0-9a-f]{{{_HASH_LENGTH}}}", version := kept.read_text("ascii")):
            return version
    version = _hash("".join(map(_meaning, paths)))
    with suppress(OSError):
        write_atomically(kept, version)
    return version


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_HASH_LENGTH]


@functools.cache
def _meaning(path: Path) -> str:
    if path.suffix != ".py":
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
