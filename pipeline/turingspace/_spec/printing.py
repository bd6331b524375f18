"""A SymPy expression as the text of a formula."""

from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):
    """SymPy finds these methods by the names of its classes."""

    def _call(self, name: str, node: sp.Expr) -> str:
        return f"{name}({self.stringify(node.args, ', ')})"

    def _print_Abs(self, node: sp.Expr) -> str:
        return self._call("abs", node)

    def _print_Min(self, node: sp.Expr) -> str:
        return self._call("min", node)

    def _print_Max(self, node: sp.Expr) -> str:
        return self._call("max", node)

    def _print_tan(self, node: sp.Expr) -> str:
        return f"({self._call('sin', node)}/{self._call('cos', node)})"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_Infinity(self, _: Any) -> str:
        return ".inf"

    def _print_NegativeInfinity(self, _: Any) -> str:
        return "-.inf"

    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number)).removesuffix(".0")

    def _print_And(self, node: sp.Basic) -> str:
        return self.stringify(node.args, " and ")


def as_formula(expression: sp.Basic) -> str:
    return str(_Printer().doprint(expression)).replace("**", "^")
