"""Python source for the first and second derivatives of formulas along a direction.

The chain rule is applied to the generated code, and not to the formulas. So the code is only a few times as long as
that of the values, where SymPy's derivatives would grow with every order.
"""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from turingspace._expressions.codegen import Body, Outputs, applied, definition
from turingspace._expressions.operations import BY_SYMPY_CLASS

_ZERO = "0.0"


class _Jet(NamedTuple):
    """These name a formula's value and its two derivatives in the code."""

    value: str
    slope: str = _ZERO
    bend: str = _ZERO


def directional_source(
    name: str, inputs: Mapping[sp.Symbol, str], direction: Mapping[sp.Symbol, str], formulas: Outputs
) -> str:
    """Return a function of the arrays x, p and r, which writes the arrays `slope` and `bend`.

    `direction` has the code for the entry of r that belongs to each symbol that moves.

    x is the state, p the parameters and r the direction. `slope` and `bend` get the first and the second derivative of
    each formula along r, at the offset that is its key in `formulas`.
    """
    body, stores = _DirectionalBody(inputs, direction), []
    for offset, formula in formulas.items():
        jet = body.jet(formula)
        stores += [f"slope[{offset}] = {jet.slope}", f"bend[{offset}] = {jet.bend}"]
    return definition(name, ["x", "p", "r", "slope", "bend"], body.lines + stores)


class _DirectionalBody(Body):
    def __init__(self, inputs: Mapping[sp.Symbol, str], direction: Mapping[sp.Symbol, str]) -> None:
        super().__init__(inputs, sized=False)
        self.direction = direction
        self.jets: dict[sp.Expr, _Jet] = {}

    def jet(self, node: sp.Expr) -> _Jet:
        if node not in self.jets:
            self.jets[node] = self._jet(node)
        return self.jets[node]

    def _sum(self, *products: tuple[str, ...]) -> str:
        """Add a line for a sum of products, each given by its factors, and return its name. Zero terms are left out."""
        terms = [" * ".join(factors) for factors in products if _ZERO not in factors]
        return self.assign(" + ".join(terms)) if terms else _ZERO

    def _product(self, a: _Jet, b: _Jet) -> _Jet:
        slope = self._sum((a.slope, b.value), (a.value, b.slope))
        bend = self._sum((a.bend, b.value), ("2.0", a.slope, b.slope), (a.value, b.bend))
        return _Jet(self._sum((a.value, b.value)), slope, bend)

    def _jet(self, node: sp.Expr) -> _Jet:
        """Write the code for the first two derivatives of one node, from those of its arguments.

        `slope` is the first derivative along the direction, and `bend` is the second. A step function counts as
        constant.
        """
        value = self.visit(node)[0]
        if node.is_Symbol or node.func in (sp.sign, sp.Heaviside) or node.free_symbols.isdisjoint(self.direction):
            return _Jet(value, self.direction.get(node, _ZERO))
        parts = [self.jet(part) for part in node.args]
        if node.is_Mul:
            return functools.reduce(self._product, parts)
        if node.func in (sp.Add, sp.Min, sp.Max):  # Of min and max, only the argument that is chosen counts.
            weights = [() if node.is_Add else (f"({part.value} == {value})",) for part in parts]
            slope = self._sum(*((*weight, part.slope) for weight, part in zip(weights, parts, strict=True)))
            bend = self._sum(*((*weight, part.bend) for weight, part in zip(weights, parts, strict=True)))
            return _Jet(value, slope, bend)
        if node.is_Pow and parts[1].slope != _ZERO:
            # The exponent moves too, so a^b is taken as exp(b log a).
            return self.jet(sp.exp(node.exp * sp.log(node.base, evaluate=False), evaluate=False))
        if node.is_Pow:
            u, power = node.args
            first, second = (
                self.visit(f)[0] for f in (power * u ** (power - 1), power * (power - 1) * u ** (power - 2))
            )
        else:
            texts = BY_SYMPY_CLASS[node.func].derivatives[:2]
            first, second = (self.assign(applied(text, parts[0].value)) for text in texts)
        # `first` and `second` name f' and f''. The chain rule gives f(u)' = f' u' and f(u)'' = f' u'' + f'' u'^2.
        inner = parts[0]
        bend = self._sum((first, inner.bend), (second, inner.slope, inner.slope))
        return _Jet(value, self._sum((first, inner.slope)), bend)
