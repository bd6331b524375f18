"""Declared names, and formulas that refer to one another."""

import re
from collections.abc import Container, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import sympy as sp

from turingspace._errors import suggest
from turingspace._expressions.operations import BY_NAME
from turingspace._spec.document import Place
from turingspace._spec.formula import Names, names_in, parse, substitute, symbol
from turingspace._spec.tokens import canonical, is_name


class Entry(NamedTuple):
    formula: sp.Expr
    place: Place


def declare(names: Iterable[str], place: Place, taken: Names) -> dict[str, sp.Expr]:
    """A symbol for each new name."""
    seen = {canonical(name) for name in taken}
    symbols = {}
    for name in names:
        if not is_name(name):
            raise (place / name).error("is not a name. Use letters, digits and _, and start with a letter.")
        if canonical(name) in seen:
            raise (place / name).error("is already the name of a species, parameter or shorthand. Rename one of them.")
        seen.add(canonical(name))
        symbols[name] = symbol(name)
    return symbols


def match(keys: Iterable[str], declared: Iterable[str], place: Place, what: str) -> dict[str, str]:
    """Each key, under the declared spelling of the name that it stands for."""
    spellings = {canonical(name): name for name in declared}
    found: dict[str, str] = {}
    for key in keys:
        name = spellings.get(canonical(key))
        if name is None:
            raise (place / key).error(f"is not a {what} of the model. {suggest(key, spellings.values())}")
        if name in found:
            raise (place / key).error(f"is given twice (also as '{found[name]}'). Keep one.")
        found[name] = key
    return found


def entries(
    texts: Mapping[str, str], declared: Iterable[str], what: str, names: Names, place: Place
) -> dict[str, Entry]:
    keys = match(texts, declared, place, what)
    return {name: Entry(parse(texts[key], names, place / key), place / key) for name, key in keys.items()}


def overridden(
    formulas: Mapping[str, Entry], overrides: Mapping[str, Entry], varied: Container[str]
) -> dict[str, Entry]:
    """The overrides come last, so that a circle which they close is blamed on them."""
    return {name: entry for name, entry in formulas.items() if name not in overrides and name not in varied} | {
        name: entry for name, entry in overrides.items() if name not in varied
    }


def resolve(formulas: Mapping[str, Entry]) -> dict[str, sp.Expr]:
    """Each formula with the others written out in it."""
    uses = {name: {used.name for used in entry.formula.free_symbols} for name, entry in formulas.items()}
    values: dict[sp.Symbol, sp.Expr] = {}
    for name in _in_order(uses, {name: entry.place for name, entry in formulas.items()}):
        values[symbol(name)] = substitute(formulas[name].formula, values, formulas[name].place)
    return {name: values[symbol(name)] for name in formulas}


def _in_order(uses: Mapping[str, set[str]], places: Mapping[str, Place]) -> list[str]:
    """Each name comes after those that it uses."""
    try:
        return list(TopologicalSorter({name: sorted(used & uses.keys()) for name, used in uses.items()}).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        latest = max(circle, key=list(uses).index)
        raise places[latest].error(
            f"is defined in a circle ({' needs '.join(circle)}). Give one of them a number."
        ) from None


def shorthands(texts: Mapping[str, str], names: Names, place: Place) -> dict[str, sp.Expr]:
    """A `define` section, written out. A shorthand with arguments is a Lambda, and they hide other names in it."""
    keys: dict[str, str] = {}
    arguments, uses = {}, {}
    for key in texts:
        name, listed = _heading(key, place / key)
        declare([name], place, {**names, **dict.fromkeys(keys, sp.S.Zero)})
        keys[name], arguments[name] = key, {own: sp.Dummy(own, real=True) for own in listed}
    spellings = {canonical(name): name for name in keys}
    for name, key in keys.items():
        mentioned = names_in(texts[key], place / key) - set(map(canonical, arguments[name]))
        uses[name] = {spellings[used] for used in mentioned if used in spellings}
    known: dict[str, sp.Expr] = {name: symbol(name) for name in keys}
    for name in _in_order(uses, {name: place / key for name, key in keys.items()}):
        formula = parse(texts[keys[name]], {**names, **known, **arguments[name]}, place / keys[name])
        known[name] = sp.Lambda(tuple(arguments[name].values()), formula) if arguments[name] else formula
    return known


def _heading(key: str, place: Place) -> tuple[str, list[str]]:
    """Split 'hill(x, K)' into the name and the arguments."""
    if not (parts := re.fullmatch(r"(.*?)\s*\((.*)\)", key)):
        return key, []
    listed = [argument.strip() for argument in parts[2].split(",")]
    if not all(map(is_name, listed)) or len(set(map(canonical, listed))) < len(listed):
        raise place.error("needs a different name for each argument. Write, for example, 'hill(x, K)'.")
    if canonical(parts[1]) in BY_NAME:
        raise place.error(f"'{parts[1]}' is already a function. Choose another name.")
    return parts[1], listed
