"""Formulas to SymPy, by recursive descent. No text is ever evaluated as Python, and numbers stay exact."""

import functools
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy as sp

from turingspace import _limits as limits
from turingspace._errors import suggest
from turingspace._expressions.operations import BY_NAME, OF_SEVERAL_ARGUMENTS
from turingspace._spec.document import Place
from turingspace._spec.printing import as_formula
from turingspace._spec.tokens import FormulaError, Token, canonical, tokenise

_MOST_QUOTED = 70  # characters of a formula, in a message
_CONSTANTS = {"pi": sp.pi, "π": sp.pi}
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}

Names = Mapping[str, sp.Expr]


def symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


def parse(text: str, names: Names, place: Place) -> sp.Expr:
    with _reported(text, place):
        parser = _Parser(text, names)
        return parser.finish(parser.sum())


def parts_as_typed(
    text: str, names: Names, place: Place, condition: bool = False
) -> list[tuple[sp.Expr, list[sp.Expr]]]:
    """Return each sum and product of a formula, with its terms or factors in the order that SymPy forgets."""
    with _reported(text, place):
        parser = _Parser(text, names)
        parser.finish(parser.either() if condition else parser.sum())
        return parser.as_typed


def names_in(text: str, place: Place) -> set[str]:
    with _reported(text, place):
        return {canonical(token.text) for token in _Parser(text, {}).tokens if token.kind == "name"}


def parse_condition(text: str, names: Names, place: Place) -> sp.Basic:
    with _reported(text, place):
        parser = _Parser(text, names)
        return parser.finish(parser.either())


def parse_bound(text: str, names: Names, place: Place) -> sp.Expr:
    """A formula, or an infinite end of a range."""
    if match := re.fullmatch(r"([-−+]?)\s*(\.?inf(inity)?|∞)", text.strip(), re.IGNORECASE):
        return sp.oo if match[1] in "+" else -sp.oo
    return parse(text, names, place)


def substitute(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], place: Place) -> sp.Expr:
    """The formula with the values written in, under the same limits as typed text."""
    with _reported(None, place):
        return _substituted(formula, values)


def _substituted(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    @functools.cache
    def rebuild(node: sp.Expr) -> sp.Expr:
        if not node.args:
            return values.get(node, node)
        parts = [rebuild(part) for part in node.args]
        return node if parts == list(node.args) else _build(node.func, *parts)

    return rebuild(formula)


def with_decimals(formula: sp.Expr) -> sp.Expr:
    """For display: 0.25 as it was typed, and not as 1/4. A square root stays one."""
    fractions = {r for r in formula.atoms(sp.Rational) if r.q > 1 and 10**20 % r.q == 0}
    kept = {power: power for power in formula.atoms(sp.Pow) if abs(power.exp) == sp.S.Half}
    return formula.xreplace({r: sp.Float(r, 15) for r in fractions} | kept)


def written(formula: sp.Expr) -> str:
    """As a user would type it."""
    return as_formula(with_decimals(formula))


@contextmanager
def _reported(text: str | None, place: Place) -> Iterator[None]:
    try:
        yield
    except FormulaError as error:
        where = "with the values written in"
        if text is not None:
            where = f"in '{text}'" if len(text) <= _MOST_QUOTED else f"in '{text[:_MOST_QUOTED]}...'"
        raise place.error(f"{where}, {error}") from None


@functools.lru_cache(maxsize=2**14)
def _extent(node: sp.Basic) -> tuple[int, int]:
    """Size and depth."""
    parts = [_extent(part) for part in node.args]
    return 1 + sum(size for size, _ in parts), 1 + max((depth for _, depth in parts), default=0)


def size_of(formula: sp.Basic) -> int:
    """Count the operations, names and numbers, with each shorthand written out."""
    return _extent(formula)[0]


def _build(operation: Callable[..., sp.Expr], *parts: sp.Expr) -> sp.Expr:
    """Apply one operation. SymPy computes with numbers at once, so each step is held within the limits."""
    if operation is sp.Pow:
        _check_exponent(parts[1].as_coeff_Add()[0])
    if operation is sp.exp:  # SymPy turns exp(n*log(x)) into x^n
        for term in sp.Add.make_args(parts[0]):
            if term.has(sp.log):
                _check_exponent(term.as_coeff_Mul()[0])
    result = operation(*parts)
    size, depth = _extent(result)
    if size > limits.FORMULA_SIZE or depth > limits.EXPANDED_DEPTH:
        raise FormulaError(
            f"the formula has over {limits.FORMULA_SIZE:,} operations or {limits.EXPANDED_DEPTH} levels. Simplify it."
        )
    if result.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise FormulaError("there is a division by zero or a logarithm of zero. Change the formula or the values.")
    for factor in (result, *result.args):
        if factor.is_Pow:
            _check_exponent(factor.exp)
        if factor.is_number:
            _check_number(factor)
    return result


def _check_exponent(exponent: sp.Expr) -> None:
    if exponent.is_number and abs(exponent) > limits.EXPONENT:
        raise FormulaError(f"an exponent is beyond ±{limits.EXPONENT}. Use a smaller one.")


def _check_number(number: sp.Expr) -> None:
    if number.is_Rational and max(number.p.bit_length(), number.q.bit_length()) > limits.NUMBER_BITS:
        raise FormulaError("a number has too many digits. Round it.")
    value = number.evalf()
    if not value.is_extended_real:
        raise FormulaError("there is a root or logarithm of a negative number. Change the formula or the values.")
    if value != 0 and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise FormulaError("a number is outside 1e-308 to 1e308. Rescale the model.")


class _Parser:
    def __init__(self, text: str, names: Names) -> None:
        if len(text) > limits.FORMULA_LENGTH:
            raise FormulaError(f"there are over {limits.FORMULA_LENGTH:,} characters. Name its parts under `define`.")
        if re.fullmatch(r"[-+]?\.?(nan|inf)", text.strip(), re.IGNORECASE) and text.strip() not in names:
            raise FormulaError("the value is not a finite number. Give one.")
        self.tokens = list(tokenise(text))
        self.position = 0
        self.depth = 0
        self.as_typed: list[tuple[sp.Expr, list[sp.Expr]]] = []
        self.spellings = list(names)
        self.functions = [name for name, value in names.items() if isinstance(value, sp.Lambda)]
        self.names = _CONSTANTS | {canonical(name): value for name, value in names.items()}

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self, *texts: str) -> str | None:
        """The next token's text, consumed, if it is one of these."""
        if self.next.text not in texts:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def finish(self, result: Any) -> Any:
        if self.next.kind != "end":
            raise self.unexpected()
        return result

    def unexpected(self) -> FormulaError:
        last, token = self.tokens[self.position - 1].text, self.next
        if token.kind == "end":
            return FormulaError("a bracket is not closed. Add the missing ')'.")
        if token.text == ")":
            return FormulaError("a ')' closes no bracket. Remove it, or add the missing '('.")
        if token.text == ",":
            return FormulaError("a comma is not arithmetic. Write decimals with a point, and thousands unseparated.")
        if token.text in _COMPARISONS:
            return FormulaError(f"'{token.text}' is not arithmetic. Use min, max or tanh for a switch.")
        return FormulaError(
            f"there is no operator between '{last}' and '{token.text}'. Write '{last}*{token.text}' for a product."
        )

    def either(self) -> sp.Basic:
        return sp.Or(*self.separated("or", lambda: sp.And(*self.separated("and", self.comparison))))

    def separated(self, separator: str, read: Callable[[], Any]) -> list[Any]:
        parts = [read()]
        while self.take(separator):
            parts.append(read())
        return parts

    def comparison(self) -> sp.Basic:
        left, links = self.sum(), []
        while sign := self.take(*_COMPARISONS):
            right = self.sum()
            links.append(_COMPARISONS[sign](left, right))
            left = right
        if not links:
            raise FormulaError("nothing is compared. Write, for example, 'a < b and b <= 2*c'.")
        return sp.And(*links)

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return self.joined(sp.Add, terms)

    def product(self) -> sp.Expr:
        factors = [self.signed()]
        while sign := self.take("*", "/"):
            factors.append(self.signed() if sign == "*" else _build(sp.Pow, self.signed(), sp.S.NegativeOne))
        return self.joined(sp.Mul, factors)

    def joined(self, operation: Callable[..., sp.Expr], parts: list[sp.Expr]) -> sp.Expr:
        result = _build(operation, *parts)
        if len(parts) > 1:
            self.as_typed.append((result, parts))
        return result

    def signed(self) -> sp.Expr:
        self.depth += 1
        if self.depth > limits.FORMULA_DEPTH:
            raise FormulaError(f"there are over {limits.FORMULA_DEPTH} levels of brackets or signs. Simplify it.")
        if sign := self.take("+", "-"):
            value = self.signed() if sign == "+" else -self.signed()
        else:
            value = self.atom()
            if self.take("^"):
                value = _build(sp.Pow, value, self.signed())
        self.depth -= 1
        return value

    def atom(self) -> sp.Expr:
        token = self.next
        if token.kind == "end":
            raise FormulaError("the formula ends where a number or a name should follow. Complete it.")
        self.position += 1
        if token.kind == "number":
            return _number(token.text)
        if token.kind == "name":
            return self.named(token.text)
        if token.text == "(":
            return self.closed(self.sum())
        if token.text == "√":
            if self.next.text != "(":
                raise FormulaError("it is not clear how far '√' reaches. Write sqrt(...).")
            return _build(sp.sqrt, self.atom())
        raise FormulaError(f"'{token.text}' stands where a number or a name should. Add one, or remove the sign.")

    def closed(self, inside: Any) -> Any:
        if not self.take(")"):
            raise self.unexpected()
        return inside

    def named(self, spelling: str) -> sp.Expr:
        name = canonical(spelling)
        if isinstance(shorthand := self.names.get(name), sp.Lambda):
            return self.applied(name, shorthand)
        if name in self.names and not (name in BY_NAME and self.next.text == "("):
            if [token.text for token in self.tokens[self.position :][:2]] == ["(", "t"] and "t" not in self.names:
                raise FormulaError(f"'{name}' is given a time. Write '{name}' alone; delays are not supported.")
            return self.names[name]
        if name not in BY_NAME:
            raise self.unknown(name)
        if not self.take("("):
            raise FormulaError(f"'{name}' is a function. Write {name}(...).")
        arguments = self.closed(self.separated(",", self.sum))
        if (len(arguments) > 1) != (name in OF_SEVERAL_ARGUMENTS):
            wanted = "two or more arguments" if name in OF_SEVERAL_ARGUMENTS else "one argument"
            raise FormulaError(f"{name} takes {wanted}. Write it so, with decimal points and not commas.")
        return _build(BY_NAME[name], *arguments)

    def applied(self, name: str, shorthand: sp.Lambda) -> sp.Expr:
        arguments = self.closed(self.separated(",", self.sum)) if self.take("(") else []
        if len(arguments) != len(shorthand.variables):
            wanted = ", ".join(variable.name for variable in shorthand.variables)
            raise FormulaError(f"'{name}' has the wrong number of arguments. Write it as {name}({wanted}).")
        return _substituted(shorthand.expr, dict(zip(shorthand.variables, arguments, strict=True)))

    def unknown(self, name: str) -> FormulaError:
        if name == "e" and self.next.text == "^":
            return FormulaError("'e' is not declared. Write exp(...) for the exponential.")
        if name in ("t", "time") and self.spellings:
            return FormulaError(
                f"'{name}' is not declared, and rates cannot depend on time. Declare it if it is a parameter, "
                "or let a parameter follow `time` under `simulate: {vary: ...}`."
            )
        if name[0] == "Δ" and name[1:] in self.names and "Δ" not in self.names:
            return FormulaError(f"'{name}' is not declared. Leave a Laplacian out, and use the key `diffusion`.")
        for cut in range(1, len(name)):
            if name[:cut] in self.names and name[cut:] in self.names:
                return FormulaError(f"'{name}' is not declared. Did you mean '{name[:cut]}*{name[cut:]}'?")
            if name[:cut] in self.names and name[cut:] in ("2", "3"):
                return FormulaError(f"'{name}' is not declared. Did you mean '{name[:cut]}^{name[cut:]}'?")
        if self.next.text == "(":
            return FormulaError(f"'{name}' is not a known function. {suggest(name, [*BY_NAME, *self.functions])}")
        if not self.spellings:
            return FormulaError(f"'{name}' cannot be used here. Give a number.")
        return FormulaError(f"'{name}' is not declared, or cannot be used here. {suggest(name, self.spellings)}")


def _number(text: str) -> sp.Expr:
    mantissa = text.lower().partition("e")[0]
    if float(mantissa) == 0 and not mantissa.strip("0."):
        return sp.S.Zero
    if not sys.float_info.min <= float(text) < math.inf or len(text) > 400:
        raise FormulaError("a number is outside 1e-308 to 1e308, or has over 400 digits. Rescale or round it.")
    return sp.Rational(text)
