"""An SBML model's equations as the text of a model file and of a study."""

import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from turingspace import _limits as limits
from turingspace._expressions.numeric import evaluate
from turingspace._spec.formula import size_of, symbol
from turingspace._spec.names import Entry, resolve
from turingspace._spec.printing import as_formula
from turingspace._spec.sbml.equations import Equations
from turingspace._spec.sbml.mathml import TIME
from turingspace._spec.sbml.ranges import ranges
from turingspace._spec.totals import conserved_sums

MODEL, STUDY = "model.yaml", "study.yaml"

_UNTIL = 100
_LONG = 2000  # operations
_LONG_NUMBER = 10**16  # From here on, Python writes a float with an exponent.
_YAML_WORDS = ("null", "true", "false", "yes", "no", "on", "off")


class Files:
    def __init__(self, equations: Equations) -> None:
        self.equations, place = equations, equations.place
        self.rates = _few_enough(equations)
        whole = {own: equations.written_out(rate) for own, rate in self.rates.items()}
        self.starts = {own: equations.at_the_start(own) for own in self.rates}
        formulas = [*self.rates.values(), *equations.definitions.values(), *self.starts.values()]
        self.parameters = _used_constants(equations, formulas)
        self.clock = symbol(equations.new_name("t")) if sp.Tuple(*formulas).has(TIME) else None
        self.is_forced = sp.Tuple(*whole.values()).has(TIME)  # Otherwise only a quantity that is read off has the time.
        exact = resolve({own.name: Entry(formula, place) for own, formula in self.parameters.items()})
        if sp.Tuple(*exact.values(), *self.starts.values()).has(sp.zoo, sp.nan, sp.I):
            raise place.error("a value is undefined, as in a compartment of size 0. Correct it.")
        values = {name: np.array(float(value)) for name, value in exact.items()} | {TIME.name: np.array(0.0)}
        self.ranges = ranges(whole, self.starts, values, _UNTIL)
        self.totals: dict[sp.Symbol, sp.Expr] = {}
        for weights in conserved_sums(list(whole), list(whole.values())):
            members = {own: weight for own, weight in zip(whole, weights, strict=True) if weight != 0}
            if size_of(sp.Tuple(*weights)) > _LONG // 2:
                warnings.warn(
                    f"{place.source}: a sum of {', '.join(map(str, members))} is conserved too, but its weights are "
                    "too long to write. So its equilibria are not isolated. Remove a species that feeds no other.",
                    stacklevel=3,
                )
            elif all(
                not weight.has(TIME) and 0 < abs(evaluate(weight, values)) < np.inf for weight in members.values()
            ):
                name = symbol(equations.new_name("total_" + "_".join(own.name for own in list(members)[:2])))
                self.totals[name] = sp.Add(*(weight * own for own, weight in members.items()))
                self.parameters[name] = self.totals[name].xreplace(self.starts)

    def model(self, origin: str) -> str:
        equations, model = self.equations, self.equations.model
        functions = {str(function(*body.variables)): body.expr for function, body in equations.functions.items()}
        parameters = self.parameters | ({self.clock: sp.S.Zero} if self.clock else {})
        quantities = {old: new.name for old, new in equations.names.items() if new in equations.starts}
        renamed = [f"{old} is {new}" for old, new in quantities.items() if old != new]
        shorthands: dict[Any, sp.Expr] = {}
        definitions, rates = (
            {own: self._within_limit(formula, shorthands) for own, formula in formulas.items()}
            for formulas in (equations.definitions, self.rates)
        )
        lines = [
            f"title: {_quoted(model.getName() or model.getId() or origin)}",
            f"source: {_quoted(f'Imported from {origin}')}",
            *([f"# These ids have a meaning of their own here, so {', '.join(renamed)}."] if renamed else []),
            "",
            "species:  # concentrations, unless the SBML gave only substance units",
            *(f"  {_plain(own)}: {self._species(own)}".rstrip() for own in self.rates),
            *self._section("parameters", parameters),
            *self._section("define", functions | definitions | shorthands, "functions, assignment rules and reactions"),
            *self._section("equations", rates),
            *self._section("conserved", self.totals, "each parameter is the value of a sum that never changes"),
        ]
        return "".join(f"{line}\n" for line in lines)

    def study(self) -> str:
        forcing = f"  vary: {{{self.clock}: time}}  # equilibria are found at {self.clock} = 0"
        lines = [
            f"model: {MODEL}",
            "",
            "# For a map, name one or two parameters to vary:",
            "# axes:",
            *(f"#   {own}: {{from: 0.1, to: 10, points: 128, scale: log}}" for own in self._likely_axes()),
            "",
            "# This runs from the initial state, in every cell. Remove it if you want only the map.",
            "simulate:",
            f"  until: {_UNTIL}  # SBML does not say how long to run",
            *([forcing] if self.is_forced else []),
            "  start:",
            *(f"    {_plain(own)}: {self._text(start)}" for own, start in self.starts.items()),
        ]
        return "".join(f"{line}\n" for line in lines)

    def _within_limit(self, formula: sp.Expr, shorthands: dict[Any, sp.Expr]) -> sp.Expr:
        """Name the parts of a formula that is too long for one entry of a model file, and add them to `shorthands`."""
        if size_of(formula) < _LONG and len(self._text(formula)) <= limits.FORMULA_LENGTH:
            return formula
        parts = list(formula.args)
        if formula.is_Add or formula.is_Mul:
            parts = [formula.func(*parts[: len(parts) // 2]), formula.func(*parts[len(parts) // 2 :])]
        for index, part in enumerate(parts):
            if not part.is_Atom:
                parts[index] = symbol(self.equations.new_name(f"part{len(shorthands) + 1}"))
                shorthands[parts[index]] = sp.S.Zero  # This keeps its number from the parts within it.
                shorthands[parts[index]] = self._within_limit(part, shorthands)
        return formula.func(*parts)

    def _likely_axes(self) -> list[sp.Symbol]:
        sizes = {self.equations.names[each.getId()] for each in self.equations.model.getListOfCompartments()}
        return [own for own in self.parameters if own not in sizes][:2]

    def _species(self, own: sp.Symbol) -> str:
        label = self.equations.labels[own]
        label = _quoted(label) if label.strip() and label != own.name else ""
        low, high = self.ranges[own]
        if (low, high) == (0, sp.oo):
            return label
        ends = f"{self._text(low)}, {self._text(high) if high.is_Atom else json.dumps(self._text(high))}"
        entries = ([f"label: {label}"] if label else []) + [f"range: [{ends}]"]
        why = "its equation lets it turn negative" if low < 0 else "it cannot rise above this"
        return f"{{{', '.join(entries)}}}  # {why}"

    def _section(self, key: str, formulas: Mapping[Any, sp.Expr], remark: str = "") -> list[str]:
        entries = [f"  {_plain(name)}: {self._text(formula)}" for name, formula in formulas.items()]
        return ["", f"{key}:" + (f"  # {remark}" if remark else ""), *entries] if entries else []

    def _text(self, formula: sp.Expr) -> str:
        """Decimals are written as decimals, however small."""
        formula = formula.xreplace({TIME: self.clock or TIME})
        decimals = {r for r in formula.atoms(sp.Rational) if r != r.p or abs(r.p) >= _LONG_NUMBER}
        decimals = {r for r in decimals if sp.Rational(repr(float(r))) == r}
        roots = {power: power for power in formula.atoms(sp.Pow) if abs(power.exp) == sp.S.Half}
        return _plain(as_formula(formula.xreplace({r: sp.Float(r, 17) for r in decimals} | roots)))


def _plain(formula: object) -> str:
    """Some readers of YAML would take a species such as NO for a truth value."""
    return json.dumps(str(formula)) if str(formula).lower() in _YAML_WORDS else str(formula)


def _quoted(text: str) -> str:
    """The file's own words stay one line of text, whatever they hold."""
    return json.dumps("".join(filter(str.isprintable, re.sub(r"\s+", " ", text))), ensure_ascii=False)


def _few_enough(equations: Equations) -> dict[sp.Symbol, sp.Expr]:
    """If there are too many, species that nothing changes become parameters."""
    if len(equations.rates) > limits.SPECIES:
        equations.rates = {own: rate for own, rate in equations.rates.items() if rate != 0}
    if not 1 <= len(equations.rates) <= limits.SPECIES:
        raise equations.place.error(
            f"has {len(equations.rates)} species or other quantities that change, and a model may have 1 to "
            f"{limits.SPECIES} species. Nothing was written. Make some of them constant, or import a smaller model."
        )
    return equations.rates


def _used_constants(equations: Equations, formulas: list[sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Return the value of each quantity that never changes. One without a value is left out, unless it is needed."""
    constants = [own for own in equations.starts if own not in equations.rates | equations.definitions]
    values = {own: equations.at_the_start(own) for own in constants if equations.starts[own] is not None}
    for own in sp.Tuple(*formulas, *values.values()).free_symbols & (set(constants) - values.keys()):
        equations.at_the_start(own)  # It says which value is missing.
    return values
