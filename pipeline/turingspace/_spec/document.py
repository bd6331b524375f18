"""A YAML 1.2 file as plain data that remembers its line numbers."""

import itertools
import numbers
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import sympy as sp
from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from turingspace import _limits as limits
from turingspace._errors import InputError, suggest
from turingspace._spec.printing import as_formula
from turingspace._spec.text import read_text

Key = tuple[str | int, ...]
Schema = TypeVar("Schema", bound=BaseModel)
Read = TypeVar("Read")

_CORE_TAG = "tag:yaml.org,2002:"


@dataclass(frozen=True)
class Place:
    """One entry of a document, for messages."""

    source: str
    lines: Mapping[Key, int] = field(default_factory=dict, repr=False)
    key: Key = ()

    def __truediv__(self, step: str | int) -> "Place":
        return Place(self.source, self.lines, (*self.key, step))

    def error(self, message: str) -> InputError:
        known = (self.key[:length] for length in range(len(self.key), -1, -1))
        line = next((f":{self.lines[key]}" for key in known if key in self.lines), "")
        entry = ".".join(step for step in self.key if isinstance(step, str))
        return InputError(f"{self.source}{line}: {f'{entry}: ' if entry else ''}{message}")


@dataclass(frozen=True)
class Document:
    """Mappings, lists, None and strings. Numbers stay text until the formula parser reads them exactly."""

    data: Any
    place: Place
    folder: Path
    _named: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def once(self, role: str, read: Callable[[], Read]) -> Read:
        """Read a file that this document names. The document keeps it, so later edits of that file change nothing."""
        if role not in self._named:
            self._named[role] = read()
        return self._named[role]

    def checked(self, schema: type[Schema]) -> Schema:
        try:
            return schema.model_validate(self.data)
        except ValidationError as error:
            problems = error.errors()
            # A misspelt key is also a missing one, and the misspelling is the cause.
            problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
            raise self._explain(problem, schema) from None

    def _explain(self, problem: Mapping[str, Any], schema: type[BaseModel]) -> InputError:
        place = self.place
        entry: Any = self.data
        for step in problem["loc"]:  # the names of union members are in `loc` too
            if (isinstance(entry, dict) and step in entry) or (isinstance(entry, list) and step in range(len(entry))):
                place, entry = place / step, entry[step]
        kind = problem["type"]
        if kind == "extra_forbidden":
            name = problem["loc"][-1]
            return place.error(f"is not a key that belongs here. {suggest(name, _keys(schema, problem['loc']))}")
        if kind == "missing":
            return place.error(f"the key '{problem['loc'][-1]}' is missing. Add it.")
        if kind in ("dict_type", "model_type") and isinstance(entry, str) and "=" in entry:
            return place.error("must be a mapping. Write ': ' in place of '='.")
        if kind == "string_type" and isinstance(entry, list) and problem["loc"][0] == "axes":
            return place.error("must be a flat list of values. Give each axis by itself, and not a mesh or a table.")
        if kind in ("dict_type", "model_type"):
            return place.error("must be a mapping. Write 'name: value' pairs, with a space after each colon.")
        if kind == "string_type":
            if entry is None:
                return place.error("has no value. Write one after the colon.")
            return place.error("must be a single value. Write it without [ ] or { }; formulas take round brackets.")
        if kind in ("list_type", "tuple_type") and isinstance(entry, str):
            return place.error(f"must be a list. Write [{entry[:60]}].")
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
        shown = f", but is '{entry[:60]}'" if isinstance(entry, str) else ""
        return place.error(f"{reason}{shown}. Correct it.")


# A job of the workflow finds here the files as its run has read them. In any other process this stays empty.
READ_BEFORE: dict[Path, Document | str] = {}


def _keys(schema: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    """The keys that the mapping around `location` may have."""
    top = schema.model_json_schema()
    keys = list(top["properties"])
    for step in location[:-1]:
        for name, nested in top.get("$defs", {}).items():
            if name.lower() in (str(step).lower(), f"{str(step).removesuffix('s')}entry"):
                keys = list(nested["properties"])
    return keys


def from_mapping(mapping: Mapping[str, Any], name: str) -> Document:
    place = Place(name)
    return Document(_as_text(mapping, place), place, Path.cwd())


def _as_text(value: Any, place: Place) -> Any:
    if len(place.key) > limits.YAML_DEPTH:
        raise place.error(f"is nested deeper than {limits.YAML_DEPTH} levels. Flatten it.")
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {str(key): _as_text(entry, place / str(key)) for key, entry in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, sp.Basic) and not hasattr(value, "__array__"):
        return as_formula(value)
    if isinstance(value, numbers.Real):
        return str(value).replace("inf", ".inf")
    if hasattr(value, "__array__"):
        return _as_text(np.asarray(value).tolist(), place)
    if isinstance(value, Sequence):
        return [_as_text(entry, place / index) for index, entry in enumerate(value)]
    raise place.error(f"cannot be a {type(value).__name__}. Give a number, a formula, a list or a mapping.")


def read_document(path: Path) -> Document:
    read = READ_BEFORE[path] if path in READ_BEFORE else read_text(path, limits.FILE_BYTES)
    return parse_document(read, path) if isinstance(read, str) else read


def parse_document(text: str, path: Path) -> Document:
    if re.match(r"\s*<(\?xml|sbml)", text):
        raise InputError(f"{path}: is XML, and not YAML. If it is SBML, run `turingspace import` on it first.")
    try:
        roots = list(YAML(typ="safe", pure=True).compose_all(re.sub(r"(?m)[ \t]+$", "", text)))
    except RecursionError:
        raise InputError(f"{path}: is nested deeper than {limits.YAML_DEPTH} levels. Flatten it.") from None
    except YAMLError as error:
        raise _syntax_error(path, text, error) from None
    roots = [root for root in roots if root.value != ""]
    if len(roots) != 1:
        cause = "holds several YAML documents. Keep one a file" if roots else "is empty. See `turingspace init`"
        raise InputError(f"{path}:{roots[1].start_mark.line + 1 if roots else 1}: {cause}.")
    reader = _Reader()
    place = Place(str(path), reader.lines)
    return Document(reader.read(roots[0], place), place, path.parent)


def _syntax_error(path: Path, text: str, error: YAMLError) -> InputError:
    if not isinstance(error, MarkedYAMLError):
        line = text[: getattr(error, "position", 0)].count("\n") + 1
        return InputError(f"{path}:{line}: holds a control character, so it is not YAML text. Remove it.")
    line = error.problem_mark.line
    if "\t" in text.split("\n")[min(line, text.count("\n"))]:
        return InputError(f"{path}:{line + 1}: YAML does not allow a tab here. Use spaces.")
    opened = error.context_mark
    since = f", in what starts on line {opened.line + 1}" if opened and opened.line != line else ""
    return InputError(
        f"{path}:{line + 1}: is not valid YAML ({error.problem}{since}). Check the indentation and the brackets, "
        "and put text that holds ': ' or starts with a symbol in quotes."
    )


class _Reader:
    def __init__(self) -> None:
        self.lines: dict[Key, int] = {}

    def read(self, node: Node, place: Place) -> Any:
        self.lines.setdefault(place.key, node.start_mark.line + 1)
        if len(self.lines) > limits.YAML_NODES or len(place.key) > limits.YAML_DEPTH:
            raise place.error(
                f"the file has over {limits.YAML_NODES:,} entries or {limits.YAML_DEPTH} levels. "
                "Remove aliases that repeat themselves, and put long lists in a `table`."
            )
        if not str(node.tag).startswith(_CORE_TAG) or "python" in str(node.tag):
            raise place.error(f"the YAML tag '{node.tag}' has no meaning here. Remove it.")
        if isinstance(node, MappingNode):
            return self._mapping(node, place)
        if isinstance(node, SequenceNode):
            _refuse_decimal_commas(node.value, place)
            return [self.read(entry, place / index) for index, entry in enumerate(node.value)]
        return None if str(node.tag) == f"{_CORE_TAG}null" else node.value

    def _mapping(self, node: MappingNode, place: Place) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise place.error("a key must be a name. Remove the brackets around it.")
            name, first = key.value.strip(), self.lines.get((*place.key, key.value.strip()))
            self.lines[(*place.key, name)] = key.start_mark.line + 1
            if name in entries:
                raise (place / name).error(f"is given twice (first on line {first}). Keep one.")
            if node.flow_style and value.value == "" and not name.isidentifier():
                raise place.error(
                    f"'{name}' stands alone inside {{ }}. Write a space after each colon, a decimal point in place "
                    "of a decimal comma, and quotes around a formula that holds a comma."
                )
            entries[name] = self.read(value, place / name)
        return entries


def _refuse_decimal_commas(entries: list[Node], place: Place) -> None:
    """[0,5, 0,8] is four numbers to YAML, and most likely two to its author."""
    pairs = list(itertools.pairwise(entries))
    tight = [(a, b) for a, b in pairs if b.start_mark.index - a.end_mark.index == 1]
    if len(tight) == len(pairs):  # With no space after any comma, none is a decimal one.
        return
    for a, b in tight:
        are_scalars = isinstance(a, ScalarNode) and isinstance(b, ScalarNode)
        if are_scalars and re.fullmatch(r"-?\d+,\d+", f"{a.value},{b.value}"):
            raise place.error(
                f"'{a.value},{b.value}' could be one number or two. Write {a.value}.{b.value} or {a.value}, {b.value}."
            )
