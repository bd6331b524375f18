"""Declared names, and formulas that refer to one another."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import sympy as sp

from turingspace._errors import suggest
from turingspace._spec.document import Place
from turingspace._spec.formula import Names, parse, substitute, symbol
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


def resolve(formulas: Mapping[str, Entry]) -> dict[str, sp.Expr]:
    """Each formula with the others written out in it."""
    uses = {
        name: sorted(used.name for used in entry.formula.free_symbols if used.name in formulas)
        for name, entry in formulas.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        latest = max(circle, key=list(formulas).index)
        raise formulas[latest].place.error(
            f"is defined in a circle ({' needs '.join(circle)}). Give one of them a number."
        ) from None
    values: dict[sp.Symbol, sp.Expr] = {}
    for name in order:
        values[symbol(name)] = substitute(formulas[name].formula, values, formulas[name].place)
    return {name: values[symbol(name)] for name in formulas}


def shorthands(texts: Mapping[str, str], names: Names, place: Place) -> dict[str, sp.Expr]:
    """A `define` section, written out."""
    own = declare(texts, place, names)
    return resolve(entries(texts, own, "shorthand", {**names, **own}, place))
