"""Formulas set out to fit a page: long parts get shorthands, and long sums go on over several lines."""

import itertools
from collections.abc import Sequence

import sympy as sp

from turingspace._spec.formula import symbol
from turingspace._spec.model import Model
from turingspace._typeset.document import Row, Text, listed
from turingspace._typeset.notation import Notation, sides

LINE = 68  # So many letters fit beside a short left side.
RELATIONS = {">": ">", ">=": r"\geq", "=": "=", "!=": r"\neq", "<=": r"\leq", "<": "<"}

_SHORT = 24  # A sum within this width gets no shorthand.
_REPEATED = 13  # One of this width gets a shorthand if it is used three times.
_MOST_DIGITS = 12  # A formula with a longer number is not printed.
_MOST_LETTERS = 220  # A formula with more is not printed.


class Typesetter:
    """It remembers the shorthands that it has introduced, and uses them again."""

    def __init__(self, model: Model) -> None:
        self.notation = notation = Notation(model)
        self.tex, self.width = notation.tex, notation.width
        self._stem = notation.letter("A B G S")
        self._named = {formula: symbol(name) for name, formula in model.shorthands.items() if formula.is_Add}
        self._count = 0
        self._new: list[tuple[sp.Symbol, sp.Expr]] = []

    def math(self, formula: sp.Expr) -> str:
        return f"${self.tex(formula)}$"

    def names(self, symbols: Sequence[sp.Expr], last: str = "and") -> str:
        return listed(list(map(self.math, symbols)), last)

    def is_printable(self, *formulas: sp.Expr) -> bool:
        atoms = (node for formula in formulas for node in sp.preorder_traversal(formula) if node.is_Atom)
        letters = [
            self.width(atom) / 2 if atom.is_Rational else 1 for atom in itertools.islice(atoms, 2 * _MOST_LETTERS)
        ]
        return sum(letters) <= _MOST_LETTERS and max(letters, default=0) <= _MOST_DIGITS / 2

    def name(self, formula: sp.Expr) -> sp.Expr:
        """Return a shorthand for a sum. The next display says what it stands for."""
        if formula not in self._named:
            self._count += 1
            self._named[formula] = self.notation.own(f"{self._stem}_{{{self._count}}}")
            self._new.append((self._named[formula], formula))
        return self._named[formula]

    def shortened(self, formula: sp.Expr, room: float = LINE) -> sp.Expr:
        """Give shorthands to the widest sums inside, until each term fits."""
        terms = [self._known(term) for term in self.notation.order.terms(formula)]
        for position, term in enumerate(terms):
            while self.width(term) > room and (inner := self._outer_sums(term)):
                widest = max(inner, key=self.width)
                term = term.xreplace({widest: self.name(widest)})
            terms[position] = term
        result = sp.Add(*terms)
        self.notation.order.remember([(result, terms)])
        return result

    def _known(self, term: sp.Expr) -> sp.Expr:
        while (changed := term.xreplace(self._named)) != term:
            term = changed
        return term

    def _outer_sums(self, formula: sp.Expr) -> list[sp.Expr]:
        return [inner for part in formula.args for inner in ([part] if part.is_Add else self._outer_sums(part))]

    def name_repeated(self, formulas: Sequence[sp.Expr]) -> None:
        sums = [
            inner
            for formula in formulas
            for term in sp.Add.make_args(formula)
            for inner in self._outer_sums(self._known(term))
        ]
        for inner in dict.fromkeys(sums):
            uses, width = sums.count(inner), self.width(inner)
            if (uses > 1 and width > _SHORT) or (uses > 2 and width > _REPEATED):
                self.name(inner)

    def equation(self, left: str, formula: sp.Expr, after: str = "", relation: str = "=") -> list[Row]:
        """Return the rows of `left = formula`, followed by LaTeX such as `> 0`."""
        formula = self.shortened(formula)
        terms = self.notation.terms(formula)
        lines, used = [RELATIONS.get(relation, "")], 0.0
        for position, (term, (negative, latex)) in enumerate(
            zip(terms, self.notation.signed_terms(terms), strict=True)
        ):
            if position and used + self.width(term) > LINE:
                lines.append(r"\quad {}")
                used = 0.0
            sign = "- " if negative else "+ " if position else ""
            lines[-1] += f" {sign}{latex}"
            used += self.width(term) + 2.3
        lines[-1] += f" {after}" if after else ""
        return [(left if number == 0 else "", line) for number, line in enumerate(lines)]

    def vanishing(self, formula: sp.Expr) -> list[Row]:
        return self.equation("", formula, "= 0", relation="")

    def chain(self, left: str, first: sp.Expr, second: sp.Expr, after: str) -> list[Row]:
        """Return the rows of `left = first = second`."""
        rows, more = self.equation(left, first), self.equation("", second, after)
        if len(rows) == len(more) == 1 and self.width(first) + self.width(self.shortened(second)) < LINE - 6:
            return [(left, f"{rows[0][1]} {more[0][1]}")]
        return rows + more

    def is_positive(self, formula: sp.Expr) -> str:
        """Return LaTeX for that inequality."""
        if formula.is_Add and self.width(formula) > LINE:
            return f"{self.tex(self.name(formula))} > 0"
        left, relation, right = sides(self.shortened(formula))
        return f"{self.tex(left)} {relation} {self.tex(right)}"

    def show(self, text: Text, equations: Sequence[list[Row]], end: str = ".") -> None:
        """Display some equations, and then the shorthands that are new."""
        if not self._new:
            text.display(_punctuated(equations, end))
            return
        text.display(_punctuated(equations, ","))
        text.say("where" if equations else "Here")
        definitions = []
        while self._new:
            name, formula = self._new.pop(0)
            del self._named[formula]
            definitions.append(self.equation(self.tex(name), formula))
            self._named[formula] = name
        text.display(_punctuated(definitions, end))

    def define_new(self, text: Text) -> None:
        """This follows a paragraph whose formulas may have brought in shorthands."""
        if self._new:
            self.show(text, [])

    def matrix(self, left: str, entries: list[list[sp.Expr]]) -> list[list[Row]]:
        """Return a matrix if it fits, and otherwise its entries that are not 0."""
        self.name_repeated([entry for row in entries for entry in row])
        known = [[self.shortened(entry) for entry in row] for row in entries]
        if sum(max(map(self.width, column)) + 2 for column in zip(*known, strict=True)) <= LINE + 6:
            rows = (" & ".join(self.tex(entry).replace(r"\frac", r"\dfrac") for entry in row) for row in known)
            gap = r" \\[2.5ex] " if any(r"\frac" in self.tex(entry) for row in known for entry in row) else r" \\ "
            return [[(left, rf"= \begin{{pmatrix}} {gap.join(rows)} \end{{pmatrix}}")]]
        return [
            self.equation(f"{left}_{{{i + 1}{j + 1}}}", entry)
            for i, row in enumerate(known)
            for j, entry in enumerate(row)
            if entry != 0 or i == j
        ]


def _punctuated(equations: Sequence[list[Row]], end: str) -> list[Row]:
    rows = []
    for number, (*first, (left, right)) in enumerate(equations, 1):
        rows += [*first, (left, right + (end if number == len(equations) else ","))]
    return rows
