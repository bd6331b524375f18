"""A formula in the syntax of a model file, and in LaTeX. Both keep the user's order of terms."""

import itertools
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import sympy as sp

from turingspace._spec.model import Model
from turingspace._spec.printing import as_formula
from turingspace._typeset.letters import as_symbol, verbatim
from turingspace._typeset.order import Order, is_negative

_FUNCTIONS = {"Abs": "abs", "Min": "min", "Max": "max"}
_OPERATORS = {"atan": "arctan", "Heaviside": "step", "Min": "min", "Max": "max"}
_MOST_DECIMALS = 12
_LONGEST_INTEGER = 10**200  # A model file takes no number beyond the range of a double.


class Parts(NamedTuple):
    """A product, without its sign."""

    above: list[sp.Expr]
    below: list[sp.Expr]


class Notation:
    def __init__(self, model: Model, between_words: str = r"\, ") -> None:
        """`between_words` is the LaTeX that parts the factors of a product in which some name is a whole word."""
        self.order, self._between_words = Order(model), between_words
        self._letters = {name: as_symbol(_with_subscript(name, model)) for name in model.names}
        uses = Counter(self._letters.values())
        self._letters |= {name: verbatim(name) for name, letter in self._letters.items() if uses[letter] > 1}
        self._stems = {letter.partition("_")[0] for letter in self._letters.values()}

    def letter(self, choices: str) -> str:
        """Return the first of these that is not, and does not begin, one of the user's names."""
        options = itertools.chain(
            choices.split(),
            [rf"\mathbf{{{choices.split()[0]}}}"],
            (rf"\mathcal{{{letter}}}" for letter in "ABCDEFGHJKLMNPQRSTUVWXYZ"),
        )
        return next(option for option in options if option not in self._stems)

    def own(self, latex: str) -> sp.Symbol:
        """Return a symbol of ours that is printed like this. No user's name can hold a space."""
        return self.call(sp.Symbol(f" {latex}", real=True), latex)

    def call(self, symbol: sp.Symbol, latex: str) -> sp.Symbol:
        self._letters[symbol.name] = latex
        return symbol

    def parts(self, product: sp.Expr) -> Parts:
        number, rest = product.as_coeff_Mul()
        above, below, number = [], [], abs(number)
        if rest != 1:
            for factor in self.order.factors(rest):
                if factor.is_Pow and is_negative(factor.exp):
                    below.append(factor.base**-factor.exp)
                else:
                    above.append(factor)
        if number.q > 1 and (below or _decimal(number) is None or (above and number.q == 2)):
            number, below = sp.Integer(number.p), [sp.Integer(number.q), *below]
        return Parts([number, *above] if number != 1 or not above else above, below)

    # In the syntax of a model file.

    def text(self, formula: sp.Expr) -> str:
        """It never starts with a minus sign, which a spreadsheet would take for a formula of its own."""
        text = self._text(formula)
        return f"({text})" if text.startswith("-") and not formula.is_Integer else text

    def _text(self, formula: sp.Expr) -> str:
        if _is_halved(formula):
            return f"({self._text(2 * formula)})/2"
        return _joined([(is_negative(term), self._term_text(term)) for term in self.order.terms(formula)])

    def _term_text(self, term: sp.Expr) -> str:
        above, below = self.parts(term)
        top, bottom = ("*".join(map(self._factor_text, side)) for side in (above, below))
        if not below:
            return top
        return f"{top}/({bottom})" if len(below) > 1 else f"{top}/{bottom}"

    def _factor_text(self, factor: sp.Expr) -> str:
        if factor.is_Rational and factor >= 0 and (decimal := _decimal(factor)):
            return decimal
        if factor.is_Pow and factor.exp == sp.S.Half:
            return f"sqrt({self._text(factor.base)})"
        if factor.is_Pow and not is_negative(factor.exp):
            base = f"({self._text(factor.base)})" if factor.base.is_Pow else self._factor_text(factor.base)
            exponent = f"({self._text(factor.exp)})" if factor.exp.is_Pow else self._factor_text(factor.exp)
            return f"{base}^{exponent}"
        if factor.is_Add or factor.is_Mul or factor.is_Pow or factor.is_Rational:
            return f"({self._text(factor)})"
        if factor.args:
            name = type(factor).__name__
            return f"{_FUNCTIONS.get(name, name)}({', '.join(map(self._text, factor.args))})"
        return as_formula(factor)

    def condition_text(self, formula: sp.Expr) -> str:
        left, relation, right = sides(formula)
        return f"{self.text(left)} {relation} {self.text(right)}"

    # In LaTeX.

    def tex(self, formula: sp.Expr) -> str:
        return _joined(self.signed_terms(self.terms(formula)))

    def terms(self, formula: sp.Expr) -> list[sp.Expr]:
        return [formula] if _is_halved(formula) else self.order.terms(formula)

    def signed_terms(self, terms: Sequence[sp.Expr]) -> list[tuple[bool, str]]:
        return [(is_negative(term), self._term_tex(term)) for term in terms]

    def _term_tex(self, term: sp.Expr) -> str:
        if term.is_infinite:
            return r"\infty"
        if _is_halved(term):
            return rf"\frac{{{self.tex(2 * term)}}}{{2}}"
        above, below = self.parts(term)
        if not below:
            return self._product_tex(above)
        top, bottom = (self.tex(side[0]) if len(side) == 1 else self._product_tex(side) for side in (above, below))
        return rf"\frac{{{top}}}{{{bottom}}}"

    def _product_tex(self, factors: list[sp.Expr]) -> str:
        texts = list(map(self._factor_tex, factors))
        has_words = any(text.startswith(r"\mathit") for text in texts)
        return (self._between_words if has_words else " ").join(texts)

    def _factor_tex(self, factor: sp.Expr) -> str:
        if factor.is_Symbol:
            return self._letters[factor.name]
        if factor.is_Rational and factor >= 0 and (decimal := _decimal(factor)):
            mantissa, _, exponent = decimal.partition("e")
            return rf"{mantissa} \cdot 10^{{{exponent}}}" if exponent else mantissa
        if factor.is_Pow and factor.exp == sp.S.Half:
            return rf"\sqrt{{{self.tex(factor.base)}}}"
        if factor.is_Pow and not is_negative(factor.exp):
            base = self._factor_tex(factor.base)
            if not (factor.base.is_Add or factor.base.is_Mul) and ("^" in base or factor.base.args):
                base = _bracketed(base)
            return f"{base}^{{{self.tex(factor.exp)}}}"
        if factor.is_Add or factor.is_Mul or factor.is_Pow or factor.is_Rational:
            return _bracketed(self.tex(factor))
        if isinstance(factor, sp.Abs):
            return rf"\left|{self.tex(factor.args[0])}\right|"
        if factor.args:
            name, arguments = (
                type(factor).__name__,
                factor.args[:1] if isinstance(factor, sp.Heaviside) else factor.args,
            )
            return rf"\operatorname{{{_OPERATORS.get(name, name)}}}{_bracketed(', '.join(map(self.tex, arguments)))}"
        return r"\operatorname{exp}(1)" if factor == sp.E else str(sp.latex(factor))

    def width(self, formula: sp.Expr) -> float:
        """Return about how many letters wide it is in print."""
        if formula.is_Symbol:
            stem, _, subscript = self._letters[formula.name].partition("_")
            is_word = stem.startswith(r"\mathit")
            return (0.9 * len(stem) - 7.5 if is_word else 1.2) + 0.7 * len(
                subscript.replace(r"\mathrm", "").strip("{}")
            )
        if formula.is_Add:
            return sum(self.width(term) + 2.3 for term in formula.args) - 2.3
        if formula.is_Rational and (decimal := _decimal(abs(formula))):
            return len(decimal)
        if formula.is_Mul or formula.is_Rational or (formula.is_Pow and is_negative(formula.exp)):
            above, below = self.parts(formula)
            return max(sum(self.width(f) + 2 * f.is_Add for f in side) for side in (above, below)) + bool(below)
        if formula.is_Pow:
            return self.width(formula.base) + 2 * formula.base.is_Add + 0.7 * self.width(formula.exp)
        return 5 + sum(map(self.width, formula.args))


def _with_subscript(name: str, model: Model) -> str:
    """A coefficient of diffusion such as Du must not read as a product."""
    is_coefficient = name[:1] in "dD" and name[1:] in model.species_names and name in model.parameters
    return f"{name[0]}_{name[1:]}" if is_coefficient else name


def sides(formula: sp.Expr) -> tuple[sp.Expr, str, sp.Expr]:
    """Return an inequality which says that the formula is positive, with no minus sign in front of a term."""
    terms = sp.Add.make_args(formula)
    gains = sp.Add(*(term for term in terms if not is_negative(term)))
    losses = sp.Add(*(-term for term in terms if is_negative(term)))
    return (
        (losses, "<", gains) if gains.is_number or (losses.is_Symbol and not gains.is_Symbol) else (gains, ">", losses)
    )


def _is_halved(formula: sp.Expr) -> bool:
    """SymPy multiplies out the 1/2 in the root of a quadratic."""
    return bool(formula.is_Add and all(term.as_coeff_Mul()[0].q == 2 for term in formula.args))


def _bracketed(latex: str) -> str:
    return rf"\left({latex}\right)" if r"\frac" in latex or r"\sqrt" in latex else f"({latex})"


def _joined(terms: Sequence[tuple[bool, str]]) -> str:
    (negative, first), *others = terms
    return ("-" if negative else "") + first + "".join(f" {'-' if minus else '+'} {term}" for minus, term in others)


def _decimal(number: sp.Rational) -> str | None:
    """Return a number that is not negative as a decimal, unless that would be rounded or long."""
    if number.q == 1:
        return str(number.p)
    places = next((places for places in range(400) if 10**places % number.q == 0), None)
    if places is None:
        return None
    digits = str(number.p * 10**places // number.q)
    if len(digits) > _MOST_DECIMALS and len(digits) > len(str(number.p)) + len(str(number.q)):
        return None
    return str(Decimal((0, tuple(map(int, digits)), -places))).lower()
