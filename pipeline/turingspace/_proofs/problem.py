"""A theorem in exact terms: its ring, its premises, and the equations of which it speaks."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from turingspace._exact.equations import SQUARED_WAVENUMBER, Equations, Formulas
from turingspace._exact.logic import FALSE, TRUE, Statement, all_of, compare, either, implies, negation
from turingspace._exact.quotient import Quotient, generators_in
from turingspace._exact.ring import Ring
from turingspace._exact.smtlib import script, variable
from turingspace._exact.solver import Answer
from turingspace._space.domain.domain import Domain
from turingspace._spec.formula import symbol
from turingspace._spec.study import Study, with_values
from turingspace._spec.theorems import Theorem
from turingspace._system.building import system_of
from turingspace._typeset.conventions import Letters
from turingspace._typeset.display import Typesetter
from turingspace._typeset.document import Text

HERE, BASELINE = "here", "baseline"

_DIGITS = 30  # An irrational constant is known to lie between two numbers that agree to so many digits.

Obligation = tuple[str, Statement]  # This is something that must be impossible, and a sentence that says what it is.


class Proof(NamedTuple):
    method: str
    reason: str
    smtlib: str
    text: Text


class Problem:
    def __init__(self, study: Study, theorem: Theorem) -> None:
        self.study, self.theorem, model = study, theorem, theorem.model
        self.setter = Typesetter(model)
        self.values = {HERE: theorem.parameters}
        if "effect" in theorem.wanted and theorem.baseline:
            self.values[BASELINE] = theorem.baseline
        formulas = {key: Formulas.of(system_of(model), values) for key, values in self.values.items()}
        self.domain = Domain.of(study)
        self.lowest_wavenumbers = {
            key: [with_values(k, values, theorem.place) for k in self.domain.lowest_wavenumbers if k != 0]
            for key, values in self.values.items()
        }
        # Each species has a twin, for its value at an equilibrium, its bound, or its rate of diffusion.
        self.twins = [self.setter.notation.own(f"{self.setter.tex(x)}^*") for x in model.state]
        self.setter.notation.call(SQUARED_WAVENUMBER, f"{{{Letters.of(self.setter.notation).wavenumber}^2}}")
        positive = [symbol(name) for name, (low, _) in theorem.ranges.items() if low >= 0]
        nonnegative = set(model.state).intersection(*(each.nonnegative(positive) for each in formulas.values()))
        nonnegative |= {twin for twin, x in zip(self.twins, model.state, strict=True) if x in nonnegative}
        used = [theorem.where, *map(symbol, theorem.ranges), *self._range_margins(), *(m for m, _ in self._needs)]
        used += [formula for key, each in formulas.items() for formula in (*each.every, *self.lowest_wavenumbers[key])]
        spares = [*self.twins, SQUARED_WAVENUMBER]
        self.ring = Ring(model.state, spares, used, [*positive, SQUARED_WAVENUMBER], nonnegative)
        self.equations = {key: Equations(self.ring, each) for key, each in formulas.items()}

    @property
    def is_rational(self) -> bool:
        ring, parts = self.ring, [self.ring.symbols[index] for index in self.ring.stand_ins]
        hiding = [part for part in parts if ring.depends_on_species(ring.index[part])]
        rates = sp.Tuple(*(rate for each in self.equations.values() for rate in each.formulas.rates))
        return not any(rates.has(part) or _has_root(rates, part) for part in hiding)

    @property
    def variables(self) -> dict[str, str]:
        """By parameter that has a range, its name in SMT-LIB."""
        return {name: variable(self.ring, self.ring.index[symbol(name)]) for name in self.theorem.ranges}

    def point(self, answer: Answer) -> dict[str, Fraction]:
        return {name: answer.values[own] for name, own in self.variables.items()}

    def _range_margins(self) -> Iterator[sp.Expr]:
        for name, (low, high) in self.theorem.ranges.items():
            if not low.is_infinite:
                yield symbol(name) - low
            if not high.is_infinite:
                yield high - symbol(name)

    @cached_property
    def premises(self) -> Statement:
        ranges = (compare(self.ring(margin), ">") for margin in self._range_margins())
        stand_ins = (self._facts(index) for index in self.ring.stand_ins if not self.ring.depends_on_species(index))
        return all_of(*ranges, *stand_ins, self._condition(self.theorem.where))

    def _condition(self, condition: sp.Basic) -> Statement:
        if condition in (sp.true, sp.false):
            return TRUE if condition else FALSE
        if isinstance(condition, sp.And | sp.Or):
            parts = map(self._condition, condition.args)
            return all_of(*parts) if isinstance(condition, sp.And) else either(*parts)
        value = self.ring(condition.gts) - self.ring(condition.lts)
        defined = TRUE if self.ring.known.sign(value.bottom) else compare(Quotient.of(value.bottom), "!=")
        return all_of(defined, compare(value, ">=" if "=" in condition.rel_op else ">"))

    def _facts(self, generator: int) -> Statement:
        """Return what is known of a stand-in. To know too little can lose a proof, but never make a false one."""
        ring, meaning, own = self.ring, self.ring.symbols[generator], self.ring.generator(generator)
        facts = []
        if generator in ring.known.nonnegative:
            facts.append(compare(own, ">" if generator in ring.known.positive else ">="))
        if meaning.is_Pow and meaning.exp.is_Rational:
            base = ring(meaning.base)
            root = all_of(compare(own, ">="), compare(own ** int(meaning.exp.q) - base, "="))
            facts.append(implies(all_of(_is_finite(base), compare(base, ">=")), root))
        elif meaning.is_number:
            middle = sp.Rational(meaning.evalf(2 * _DIGITS))
            error = (abs(middle) + sp.Rational(1, 10**_DIGITS)) / 10**_DIGITS
            facts += [compare(own - ring(middle - error), ">"), compare(own - ring(middle + error), "<")]
        elif isinstance(meaning, sp.exp):
            exponent = ring(meaning.args[0])
            bounds = all_of(compare(own - exponent - 1, ">="), implies(compare(exponent, "<"), compare(own - 1, "<")))
            facts.append(implies(_is_finite(exponent), bounds))
        return all_of(*facts)

    @cached_property
    def _needs(self) -> list[tuple[sp.Expr, str]]:
        """These comparisons with 0 hold wherever the equations are defined."""
        model, needs = self.theorem.model, []
        ends = [end for species in model.species for end in (species.low, species.high) if not end.is_infinite]
        written = sp.Tuple(*model.rates, *ends, *(model.diffusion or ()), *(model.advection or ()))
        for values in self.values.values():
            formulas = sp.Tuple(written, *(values[s.name] for s in written.free_symbols if s.name in values))
            for node in formulas.atoms(sp.Pow, sp.log):
                base, relation = node.args[0], _relation_needed(node)
                if relation and not base.has(*model.state):
                    own = written.has(node)
                    needs.append((with_values(base, values, model.place) if own else base, relation))
            for species in model.species:
                if not (species.low.is_infinite or species.high.is_infinite):
                    needs.append((with_values(species.high - species.low, values, model.place), ">"))
        return sorted(set(needs), key=str)

    @cached_property
    def is_defined(self) -> Statement:
        """The parameters give no division by 0, no root or logarithm of a negative number, and no empty range."""
        ring, parts = self.ring, []
        for formula, relation in self._needs:
            value = ring(formula)
            if ring.known.sign(value.top) * ring.known.sign(value.bottom) <= 0:
                parts += [_is_finite(value), compare(value, relation)]
        for equations in self.equations.values():
            poles = (pole for pole in equations.poles if min(generators_in(pole)) >= ring.first_parameter)
            parts += [compare(Quotient.of(pole), "!=") for pole in poles if not ring.known.sign(pole)]
        return all_of(*parts)

    @property
    def undefined(self) -> Obligation:
        return "The equations are undefined.", negation(self.is_defined)

    def script(self, obligations: list[Obligation], heading: str = "") -> str:
        return script(self.ring, self.premises, obligations, heading)

    def certificate(self, obligations: list[Obligation]) -> str:
        heading = (
            f"Theorem: {self.theorem.name}. The first assertion gives its premises, and each case is one way in which "
            "the theorem or its proof could fail. So the answer that proves it is unsat."
        )
        return self.script([each for each in obligations if each[1] != FALSE], heading)


def _has_root(formulas: sp.Basic, root: sp.Expr) -> bool:
    return root.is_Pow and any(power.base == root.base and not power.exp.is_Integer for power in formulas.atoms(sp.Pow))


def _is_finite(value: Quotient) -> Statement:
    return compare(Quotient.of(value.bottom), "!=")


def _relation_needed(node: sp.Expr) -> str:
    """Return how the base of a power, or the argument of a logarithm, must compare with 0."""
    if not node.is_Pow:
        return ">"
    if node.exp.is_Integer:
        return "!=" if node.exp < 0 else ""
    return ">=" if node.exp.is_positive else ">"
