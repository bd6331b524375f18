"""The tables of a derivation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from turingspace._analyses.variables import free_name
from turingspace._derivation.existence import Existence
from turingspace._derivation.result import Derived, Row
from turingspace._derivation.solutions import Algebra
from turingspace._derivation.symbols import Symbols
from turingspace._derivation.thresholds import Survey, Threshold
from turingspace._exact.equations import Face
from turingspace._typeset.document import Text
from turingspace._typeset.notation import Notation

_OWN_COLUMNS = ("present", "polynomial", "exists")


@dataclass
class Analysed:
    """What has been found of one family."""

    algebra: Algebra
    existence: Existence
    survey: Survey | None = None
    thresholds: list[Threshold] = field(default_factory=list)

    @property
    def jacobian(self) -> sp.ImmutableMatrix | None:
        algebra = self.algebra
        held = {algebra.ring.symbols[species]: end for species, end in algebra.solution.face.items()}
        return algebra.on_face.formulas.jacobian.xreplace(held) if algebra.has_jacobian else None


def present(state: Sequence[sp.Symbol], face: Face) -> list[str]:
    return [x.name for index, x in enumerate(state) if face.get(index) != 0]


def derived(symbols: Symbols, families: list[Analysed], notation: Notation, notes: list[str], text: Text) -> Derived:
    rows = [(row, family.jacobian) for family in families for row in _equilibria(family, notation)]
    equilibria = [row for row, _ in rows]
    thresholds: list[Row] = []
    for family in families:
        names = " ".join(present(symbols.formulas.state, family.algebra.solution.face))
        for row in (_threshold(names, threshold) for threshold in family.thresholds):
            if not any(all(row[key] == other[key] for key in ("kind", "present", "condition")) for other in thresholds):
                thresholds.append(row)
    texts = {
        name: [{column: _as_text(notation, cell) for column, cell in row.items()} for row in table]
        for name, table in (("equilibria", equilibria), ("thresholds", thresholds))
    }
    jacobians = [jacobian for _, jacobian in rows]
    formulas, columns = symbols.formulas, ["present", *_species_columns(symbols.formulas.state), "polynomial", "exists"]
    return Derived(
        tuple(symbols.used), formulas.jacobian, columns, equilibria, jacobians, thresholds, texts, notes, text
    )


def _species_columns(state: Sequence[sp.Symbol]) -> list[str]:
    return [free_name(x.name, [*_OWN_COLUMNS, *(other.name for other in state if other != x)]) for x in state]


def _equilibria(family: Analysed, notation: Notation) -> Iterator[Row]:
    """A species without a formula has its own name."""
    solution, found, state = family.algebra.solution, family.existence, family.algebra.symbols.formulas.state
    values = [(solution.face | solution.formulas).get(index, x) for index, x in enumerate(state)]
    polynomials = [
        sp.Add(*(part * state[index] ** power for power, part in enumerate(parts)))
        for index, parts in found.powers.items()
    ]
    for polynomial, index in zip(polynomials, found.powers, strict=True):
        notation.order.in_powers(polynomial, state[index])
    equations = [] if found.explicit else [*polynomials, *solution.unsolved]
    for root in found.explicit or [None]:
        known = {} if root is None else {state[index]: root for index in solution.roots}
        yield {
            "present": " ".join(present(state, solution.face)),
            **{column: value.xreplace(known) for column, value in zip(_species_columns(state), values, strict=True)},
            "polynomial": sp.Tuple(*equations) if len(equations) > 1 else next(iter(equations), None),
            "exists": sp.And(*(sp.Gt(each.xreplace(known), 0, evaluate=False) for each in found.conditions)),
        }


def _threshold(names: str, threshold: Threshold) -> Row:
    return {
        "kind": threshold.kind,
        "present": names,
        "condition": threshold.condition,
        "parameter": threshold.parameter,
        "value": threshold.value,
        "wavenumber_squared": threshold.squared_wavenumber,
        "fixed": threshold.fixed,
    }


def _as_text(notation: Notation, cell: Any) -> str:
    if cell is None or cell is sp.true:
        return ""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, dict):
        return " ".join(f"{name}={notation.text(value).replace(' ', '')}" for name, value in cell.items())
    if isinstance(cell, sp.Tuple | sp.And):
        return ("; " if isinstance(cell, sp.Tuple) else " and ").join(_as_text(notation, part) for part in cell.args)
    return notation.condition_text(cell.gts - cell.lts) if cell.is_Relational else notation.text(cell)
