"""The passage on one family's Jacobian, its invasion conditions and its Routh-Hurwitz conditions."""

import itertools
from collections.abc import Sequence

import sympy as sp

from turingspace._derivation.simplifying import Simplifier
from turingspace._exact.equations import Matrix
from turingspace._exact.factored import factored
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import length
from turingspace._exact.spectrum import Block, blocks, characteristic, hurwitz, needed_orders, signed_minor
from turingspace._typeset.conventions import Letters, index
from turingspace._typeset.display import Typesetter
from turingspace._typeset.document import Row, Text, listed

_SHORT = 28  # A value up to this length is written out beside its definition.
_INLINE = 36  # Conditions that are no wider together stand in the sentence.
_WORTH_SOLVING = 60  # A condition in the parameters alone is printed up to this length.


class Passage:
    """What the writers of one family share."""

    def __init__(self, simplifier: Simplifier, setter: Typesetter) -> None:
        self.simplifier, self.setter, self.text = simplifier, setter, Text()
        self.algebra, self.ring, self.letters = simplifier.algebra, simplifier.ring, Letters.of(setter.notation)
        self.signs_of_minors: dict[tuple[int, ...], int] = {}  # With 1, a minor is never negative.

    def entries(self, letter: str, matrix: Matrix) -> list[list[sp.Expr]]:
        """Return the matrix with a name such as J_12 for each entry that is not 0."""
        own = self.setter.notation.own
        return [
            [sp.S.Zero if entry.is_zero else own(f"{letter}_{index(i, j)}") for j, entry in enumerate(row)]
            for i, row in enumerate(matrix)
        ]

    def value(self, name: str, value: Quotient, definition: sp.Expr | None = None) -> tuple[list[Row], int]:
        """Return the rows that give a value, and its sign. A long one is given by its definition alone."""
        value, setter = self.simplifier.plainest(value), self.setter
        formula, sign = self.simplifier.formula(value), self.simplifier.sign(value)
        after = {1: "> 0", -1: "< 0"}.get(sign, "") if not formula.is_number else ""
        if definition is not None and definition != formula and setter.is_printable(definition):
            if length(value) > _SHORT or not setter.is_printable(formula):
                return setter.equation(name, definition, after), sign
            return setter.chain(name, definition, formula, after), sign
        return setter.equation(name, formula, after) if setter.is_printable(formula) else [], sign

    def minor(self, *members: int) -> sp.Symbol:
        return self.setter.notation.own(f"{self.letters.minor}_{index(*members)}")

    def write_minors(self, jacobian: Matrix, members: Sequence[int]) -> None:
        """Write the principal minors of two rows, unless that has been done."""
        names, rows = self.entries(self.letters.jacobian, jacobian), []
        for pair in itertools.combinations(members, 2):
            if pair not in self.signs_of_minors:
                minor = signed_minor(jacobian, pair)
                own, sign = self.value(self.setter.tex(self.minor(*pair)), minor, sp.expand(signed_minor(names, pair)))
                self.signs_of_minors[pair] = 1 if self.simplifier.shortest(minor).is_zero else sign
                rows += [own] if own else []
        if rows:
            self.text.say(r"The $2 \times 2$ principal minors are")
            self.setter.show(self.text, rows)

    def conditions(self, opening: str, values: Sequence[Quotient], ending: str = "") -> None:
        """Write a sentence that ends in the condition that these polynomials are positive."""
        say_conditions(self.text, self.setter, opening, [factored(self.ring, value) for value in values], ending)


def say_conditions(text: Text, setter: Typesetter, opening: str, formulas: Sequence[sp.Expr], ending: str = "") -> None:
    if sum(map(setter.width, formulas)) <= _INLINE:
        comparisons = [setter.is_positive(formula) for formula in formulas]
        text.say(f"{opening} {listed([f'${each}$' for each in comparisons])}. {ending}")
        setter.define_new(text)
    else:
        text.say(opening)
        setter.show(text, [[("", setter.is_positive(formula))] for formula in formulas])
        text.say(ending)


def write_stability(passage: Passage) -> None:
    simplifier, setter, text, equations = passage.simplifier, passage.setter, passage.text, passage.algebra.on_face
    jacobian = equations.jacobian
    shown = [[simplifier.entry(row, column) for column in passage.ring.species] for row in passage.ring.species]
    if all(setter.is_printable(entry) for row in shown for entry in row):
        text.say(
            "Its Jacobian is"
            if passage.algebra.solution.is_explicit
            else "Using the equations of the equilibrium, its Jacobian is"
        )
        setter.show(text, setter.matrix(passage.letters.jacobian, shown))
    found = blocks(jacobian, equations.totals)
    verdicts = [_write_block(passage, block, jacobian, len(found) == 1) for block in found]
    if len(found) > 1 and False in verdicts:
        text.say("So this equilibrium is never linearly stable.")
    elif len(found) > 1 and all(verdicts):
        text.say("So this equilibrium is stable wherever it exists.")


def _write_block(passage: Passage, block: Block, jacobian: Matrix, is_alone: bool) -> bool | None:
    """Return whether the block is stable wherever the equilibrium exists, or None if that depends."""
    setter, text, letters, equations = passage.setter, passage.text, passage.letters, passage.algebra.on_face
    names = setter.names([passage.ring.symbols[member] for member in block.members])
    invades = all(equations.face.get(member) == 0 for member in block.members)
    if block.coefficients[-1].is_zero:
        text.say(f"For {names}, an eigenvalue is 0. So where no other is positive, the linearisation is inconclusive.")
        return None
    if len(block.members) == 1:
        return _write_eigenvalue(passage, block, names, invades, is_alone)
    by_entries = characteristic(passage.entries(letters.jacobian, jacobian), block.members)
    if len(block.members) == 3 and block.degree > 1:
        passage.write_minors(jacobian, block.members)
        by_entries[1] = sum(passage.minor(*pair) for pair in itertools.combinations(block.members, 2))
    subject = "The" if is_alone else f"For {names}, the"
    zeros = len(block.members) - block.degree
    conserved = f", less the {'root' if zeros == 1 else 'roots'} of 0 that conservation gives," if zeros else ""
    text.say(f"{subject} characteristic polynomial{conserved} is ${_polynomial(letters, block.degree)}$, with")
    symbols = [setter.notation.own(f"{letters.coefficient}_{{{i}}}") for i in range(1, block.degree + 1)]
    named = [*zip(map(setter.tex, symbols), block.coefficients, map(sp.expand, by_entries), strict=False)]
    for order in needed_orders(block.degree):
        named.append(
            (f"{letters.determinant}_{{{order}}}", block.determinants[order], sp.expand(hurwitz(symbols, order)))
        )
    rows, signs = zip(*(passage.value(*each) for each in named), strict=True)
    setter.show(text, list(filter(None, rows)))
    outcome = "They cannot invade" if invades else "It is stable" if is_alone else "Their eigenvalues are stable"
    if -1 in signs:
        text.say("So they can always invade." if invades else f"So {'it is' if is_alone else 'they are'} never stable.")
        return False
    if all(signs):
        text.say(f"By the conditions of Routh and Hurwitz, {outcome[0].lower()}{outcome[1:]} wherever it exists.")
        return True
    doubtful = [(name, value) for (name, value, _), sign in zip(named, signs, strict=True) if not sign]
    opening = f"By the conditions of Routh and Hurwitz, {outcome[0].lower()}{outcome[1:]} where"
    opening += f" {listed([f'${name} > 0$' for name, _ in doubtful])}"
    conditions = _in_parameters(passage, [value for _, value in doubtful])
    if conditions:
        passage.conditions(f"{opening}, that is, where", conditions)
    else:
        text.say(f"{opening}.")
    return None


def _in_parameters(passage: Passage, values: list[Quotient]) -> list[Quotient] | None:
    if not passage.algebra.solution.is_explicit:
        return None
    solved = [each for each in map(passage.simplifier.solved, values) if each is not None]
    if len(solved) < len(values):
        return None
    conditions = passage.simplifier.given.simplest(solved)
    return conditions if conditions and sum(map(length, conditions)) <= _WORTH_SOLVING else None


def _write_eigenvalue(passage: Passage, block: Block, name: str, invades: bool, is_alone: bool) -> bool | None:
    (member,), rate = block.members, -block.coefficients[0]
    entry = (
        f"{passage.letters.jacobian}_{index(member, member)}"
        if len(passage.ring.species) > 1
        else passage.letters.jacobian
    )
    sign = passage.simplifier.sign(passage.simplifier.plainest(rate))
    if invades:
        known = {1: " > 0", -1: " < 0", 0: ""}[sign]
        opening = f"When it is rare, {name} grows at the rate ${entry}{known}$, so it"
        outcomes = {1: "can always invade.", -1: "can never invade.", 0: "can invade where"}
    else:
        opening = "It" if is_alone else f"The eigenvalue ${entry}$"
        words = ("unstable", "stable") if is_alone else ("positive", "negative")
        outcomes = {1: f"is always {words[0]}.", -1: f"is always {words[1]}.", 0: f"is {words[0]} where"}
    if sign:
        passage.text.say(f"{opening} {outcomes[sign]}")
        return sign < 0
    essential = passage.simplifier.given.essential(passage.simplifier.plainest(rate))
    conditions = _in_parameters(passage, [rate]) or [essential]
    if sum(map(length, conditions)) > 3 * length(essential):
        conditions = [essential]
    if sum(map(length, conditions)) <= _WORTH_SOLVING:
        passage.conditions(f"{opening} {outcomes[0]}", conditions)
    else:
        passage.text.say(f"{opening} {outcomes[0]} ${entry} > 0$.")
    return None


def _polynomial(letters: Letters, degree: int) -> str:
    powers = ["", letters.eigenvalue, *(f"{letters.eigenvalue}^{power}" for power in range(2, degree + 1))]
    lower = (f"{letters.coefficient}_{{{i}}} {powers[degree - i]}".strip() for i in range(1, degree + 1))
    return " + ".join([powers[degree], *lower])
