"""Statements as SMT-LIB text, which any solver for real arithmetic reads."""

import textwrap
from collections.abc import Iterable, Sequence

from flint import fmpq

from turingspace._equilibria.elimination.rational import Polynomial
from turingspace._exact.logic import All, At, Either, Everywhere, Pair, Sign, Statement
from turingspace._exact.quotient import generators_in
from turingspace._exact.ring import Ring

_FLIPPED = {">": "<", ">=": "<=", "=": "=", "!=": "!=", "<=": ">=", "<": ">"}
_PARAMETER, _ONLY_STATE = "p", "x"


def variable(ring: Ring, generator: int, copy: str = _ONLY_STATE) -> str:
    """A prefix keeps a user's name apart from the words of SMT-LIB."""
    symbol, prefix = ring.symbols[generator], copy if generator < ring.first_parameter else _PARAMETER
    if symbol.is_Symbol and symbol.name.isascii() and symbol.name.isidentifier():
        return f"{prefix}_{symbol.name}"
    return f"{prefix}.{generator}"


def script(ring: Ring, premises: Statement, cases: Sequence[tuple[str, Statement]], heading: str = "") -> str:
    """Return a problem that is satisfiable if the premises and one of the cases can hold. Each case has a comment."""
    writer = _Writer(ring)
    assertions = [f"(assert {writer.statement(premises, _ONLY_STATE, 0)})"]
    for number, (comment, case) in enumerate(cases, 1):
        assertions += [
            *_comment(comment),
            f"(define-fun case{number} () Bool {writer.statement(case, _ONLY_STATE, 0)})",
        ]
    assertions.append(f"(assert {_joined('or', [f'case{n}' for n in range(1, len(cases) + 1)], 'false')})")
    declarations = [f"(declare-const {name} Real){note}" for name, note in writer.declared.items()]
    logic = f"(set-logic {'NRA' if writer.has_quantifier else 'QF_NRA'})"
    return "\n".join([*_comment(heading), logic, *declarations, *assertions, "(check-sat)", ""])


def _comment(text: str) -> list[str]:
    return [f"; {line}" for line in textwrap.wrap(_plain(text), 116)]


def _plain(text: str) -> str:
    """A line break in a user's text would end the comment."""
    return " ".join(text.split()).encode("unicode_escape").decode()


def _joined(operation: str, parts: Sequence[str], empty: str, gap: str = " ") -> str:
    if len(parts) < 2:
        return parts[0] if parts else empty
    return f"({operation}{gap}{gap.join(parts)})"


def _number(number: fmpq) -> str:
    text = f"{abs(number.p)}.0" if number.q == 1 else f"(/ {abs(number.p)}.0 {number.q}.0)"
    return f"(- {text})" if number < 0 else text


class _Writer:
    def __init__(self, ring: Ring) -> None:
        self.ring, self.has_quantifier = ring, False
        self.declared: dict[str, str] = {}  # By name, a comment that says what it stands for.
        self.bound: set[str] = set()

    def _variable(self, generator: int, copy: str) -> str:
        name = variable(self.ring, generator, copy)
        if name not in self.bound and name not in self.declared:
            self.declared[name] = f" ; {_plain(str(self.ring.symbols[generator]))}" if "." in name else ""
        return name

    def statement(self, statement: Statement, copy: str, depth: int) -> str:
        match statement:
            case Sign():
                return self._sign(statement, copy)
            case All() | Either():
                parts = [self.statement(part, copy, depth + 1) for part in statement.parts]
                operation, empty = ("and", "true") if isinstance(statement, All) else ("or", "false")
                return _joined(operation, parts, empty, "\n" + "  " * (depth + 1))
            case At():
                return self.statement(statement.statement, statement.copy, depth)
            case Pair(first, second, same, species):
                equal = [f"(= {self._variable(i, first)} {self._variable(i, second)})" for i in species]
                return _joined("and", equal, "true") if same else f"(not {_joined('and', equal, 'true')})"
            case Everywhere(copies):
                names = [variable(self.ring, i, each) for each in copies for i in self.ring.species]
                self.has_quantifier = True
                self.bound.update(names)
                body = self.statement(statement.statement, copy, depth + 1)
                return f"(forall ({' '.join(f'({name} Real)' for name in names)}) {body})"

    def _sign(self, comparison: Sign, copy: str) -> str:
        """The sign of a quotient is that of a product, less the factors whose sign is known."""
        ring, value, relation = self.ring, comparison.value, comparison.relation
        if value.is_zero:
            return "true" if relation in ("=", "<=", ">=") else "false"
        (above, top), (below, bottom) = value.top.factor(), value.bottom.factor()
        sign, kept = 1 if above * below > 0 else -1, []
        for factor, power in top:
            # The species may be out of range where there is no denominator, so only parameters are trusted here.
            known = ring.known.sign(factor) if min(generators_in(factor)) >= ring.first_parameter else 0
            if known and not self._is_premise(factor):
                sign *= known**power
            else:
                kept += [factor] * (2 - power % 2)
        for factor, power in bottom:
            if power % 2 and relation not in ("=", "!="):
                if known := ring.known.weak_sign(factor):
                    sign *= known
                else:
                    kept.append(factor)
        relation = relation if sign > 0 else _FLIPPED[relation]
        product = _joined("*", [self._polynomial(factor, copy) for factor in kept], "1.0")
        return f"(not (= {product} 0.0))" if relation == "!=" else f"({relation} {product} 0.0)"

    @staticmethod
    def _is_premise(factor: Polynomial) -> bool:
        """A lone parameter stays, or the statement that it is positive would itself be lost."""
        return len(factor) == 1

    def _polynomial(self, polynomial: Polynomial, copy: str) -> str:
        return _joined("+", [self._term(powers, number, copy) for powers, number in polynomial.terms()], "0.0")

    def _term(self, powers: Iterable[int], number: fmpq, copy: str) -> str:
        factors = [] if number == 1 else [_number(number)]
        for generator, power in enumerate(powers):
            if power:
                factors += [self._variable(generator, copy)] * int(power)
        return _joined("*", factors, "1.0")
