"""A study's theorems, checked and resolved against its model."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import sympy as sp

from turingspace import _limits as limits
from turingspace._classes import Effect, Flag, Possible, Regime, Turing
from turingspace._errors import suggest
from turingspace._spec.document import Document, Place
from turingspace._spec.formula import parse_bound, parse_condition, substitute, symbol
from turingspace._spec.model import Model, build_model
from turingspace._spec.names import Entry, entries, match, overridden, resolve
from turingspace._spec.schema import TheoremEntry

COUNTS = ("n_interior", "n_stable", "n_stable_boundary", "n_hopf", "n_unstable_focus")
CLASSES: dict[str, type[Flag]] = {"turing_possible": Possible, "turing": Turing, "regime": Regime, "effect": Effect}
PROVED, REFUTED, OPEN = "proved", "refuted", "open"
MANY = limits.EQUILIBRIA + 1  # This count stands for all higher ones too.

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "!=": operator.ne}
_NEED_DIFFUSION = {"turing", "turing_hopf", "induces_turing", "removes_turing"}
_TRUTH_VALUES = {"true": "yes", "false": "no"}  # Other readers of YAML turn yes and no into these.


class Wanted(NamedTuple):
    """The values that a theorem names for one variable."""

    codes: frozenset[int]
    words: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Theorem:
    name: str
    place: Place
    model: Model  # This is the study's, less the species that the theorem does `without`.
    ranges: dict[str, tuple[sp.Expr, sp.Expr]]
    where: sp.Basic
    parameters: dict[str, sp.Expr]  # Each is a number, or a formula in those that have a range.
    baseline: dict[str, sp.Expr] | None
    set: tuple[str, ...]  # The theorem gives these parameters values of its own.
    without: tuple[str, ...]
    kind: str  # This is "never", "always", or what it `shows`.
    wanted: dict[str, Wanted]


def every_code(variable: str) -> frozenset[int]:
    return frozenset(map(int, CLASSES[variable])) if variable in CLASSES else frozenset(range(MANY + 1))


def build_theorems(
    written: list[TheoremEntry],
    model: Model,
    formulas: Mapping[str, Entry],
    switched: Mapping[str, Entry],
    place: Place,
) -> tuple[Theorem, ...]:
    """`formulas` are the study's values of the parameters, and `switched` those that its baseline changes."""
    theorems: dict[str, Theorem] = {}
    for index, entry in enumerate(written):
        if not entry.name.strip() or entry.name in theorems:
            raise (place / index / "name").error("is empty, or is that of an earlier theorem. Give each its own name.")
        theorems[entry.name] = _theorem(entry, model, formulas, switched, place / index)
    return tuple(theorems.values())


def _theorem(
    entry: TheoremEntry, model: Model, formulas: Mapping[str, Entry], switched: Mapping[str, Entry], place: Place
) -> Theorem:
    names = model.parameter_symbols
    keys = match(entry.for_all, names, place / "for_all", "parameter")
    ranges = {name: _range(entry.for_all[key], place / "for_all" / key) for name, key in keys.items()}
    own = entries(entry.set, names, "parameter", names, place / "set")
    for name in own.keys() & ranges.keys():
        raise own[name].place.error("is both set and under `for_all`. Keep one of the two.")
    formulas = overridden(formulas, own, ranges)
    parameters = names | resolve(formulas)
    baseline = names | resolve(overridden(formulas, switched, {})) if switched else None
    given = [key for key in ("never", "always", "shows") if getattr(entry, key)]
    if len(given) != 1:
        raise (place / given[1] if given else place).error("needs one of `never`, `always` and `shows`. Give just one.")
    without = tuple(match(entry.without, model.species_names, place / "without", "species"))
    theorem = Theorem(
        name=entry.name,
        place=place,
        model=_without(model, without, [parameters, baseline or parameters], place / "without") if without else model,
        ranges=ranges,
        where=parse_condition(entry.where, parameters, place / "where") if entry.where else sp.true,
        parameters=parameters,
        baseline=baseline,
        set=tuple(own),
        without=without,
        kind=entry.shows or given[0],
        wanted={},
    )
    if theorem.where == sp.false:
        raise (place / "where").error("is false with the values in use, so the theorem says nothing. Correct it.")
    stated = (entry.never or entry.always).items()
    return replace(
        theorem, wanted={name: _wanted(theorem, name, words, place / given[0] / name) for name, words in stated}
    )


def _range(texts: list[str], place: Place) -> tuple[sp.Expr, sp.Expr]:
    low, high = (parse_bound(text, {}, place) for text in texts)
    if not low < high:
        raise place.error(
            "is empty, because its ends do not count. Write [low, high] with low below high, or use `set`."
        )
    return low, high


def _without(model: Model, absent: tuple[str, ...], scenarios: list[dict[str, sp.Expr]], place: Place) -> Model:
    """Return the model in which these species are shorthands for 0."""
    if len(absent) == len(model.species):
        raise place.error("names every species. Keep at least one.")
    for parameters in scenarios:
        values = {symbol(name): value for name, value in (parameters | dict.fromkeys(absent, sp.S.Zero)).items()}
        for species, rate in zip(model.species, model.rates, strict=True):
            if species.name in absent and substitute(rate, values, place) != 0:
                raise place.error(f"'{species.name}' does not stay absent, for its rate is not 0 there. Keep it.")

    def kept(section: Mapping[str, object]) -> dict[str, object]:
        keys = match(section, model.species_names, place, "species")
        own = {key: section[key] for name, key in keys.items() if name not in absent}
        return {key: kept(value) if isinstance(value, dict) else value for key, value in own.items()}

    written = model.written | {key: kept(model.written.get(key, {})) for key in ("equations", "diffusion", "advection")}
    written["species"] = {name: entry for name, entry in written["species"].items() if name not in absent}
    written["define"] = written.get("define", {}) | dict.fromkeys(absent, "0")
    return build_model(Document(written, place, Path()), model.title)


def _wanted(theorem: Theorem, variable: str, words: list[str], place: Place) -> Wanted:
    if variable not in (*COUNTS, *CLASSES):
        raise place.error(f"is not a linear variable of the cube. {suggest(variable, [*COUNTS, *CLASSES])}")
    if variable == "effect" and theorem.baseline is None:
        raise place.error("compares with a baseline, and there is none. Give the model or the study a `baseline`.")
    words = [word.strip() for word in words]
    if variable in CLASSES:
        words = [_TRUTH_VALUES.get(word.lower(), word) for word in words]
        codes = frozenset(_class(word, variable, place) for word in words)
    else:
        codes = frozenset().union(*(_counts(word, place) for word in words))
    if theorem.model.diffusion is None and (variable == "turing" or _NEED_DIFFUSION.issuperset(words)):
        raise place.error(
            "needs a model with `diffusion`. Add it, or use `turing_possible`, which is for any diffusion."
        )
    if codes in (frozenset(), every_code(variable)):
        raise place.error("is the same for every point, so the theorem says nothing. Name some values, and not all.")
    return Wanted(codes, tuple(words))


def _class(word: str, variable: str, place: Place) -> int:
    codes = {member.meaning: int(member) for member in CLASSES[variable]}
    if word not in codes:
        raise place.error(f"'{word}' is no class of {variable}. {suggest(word, codes)}")
    return codes[word]


def _counts(word: str, place: Place) -> set[int]:
    parts = re.fullmatch(r"(<=|>=|!=|<|>|==?|)\s*([0-9]{1,4})", word.replace("≤", "<=").replace("≥", ">="))
    if not parts or int(parts[2]) > limits.EQUILIBRIA:
        raise place.error(
            f"'{word[:60]}' is not a count. Write a whole number from 0 to {limits.EQUILIBRIA}, "
            'or a comparison in quotes, such as "> 0".'
        )
    compare = _COMPARISONS.get(parts[1], operator.eq)
    return {count for count in range(MANY + 1) if compare(count, int(parts[2]))}
