"""Python source for formulas, which `_compile.formulas` turns into C functions. No name of a user's appears in it.

Beside a formula's value, the code can give its *size*: the sum of the magnitudes of the terms that were added to get
it. The rounding error is a small multiple of EPS times that size, which is how kernels tell a true sign from one that
is left over from cancellation.

In the code, x is the state and p the parameters. `inputs` maps each symbol to the code that reads it, such as "x[0]".
"""

import re
from collections.abc import Mapping, Sequence

import sympy as sp

from turingspace._expressions.operations import BY_SYMPY_CLASS
from turingspace._limits import SPECIES

Outputs = Mapping[int, sp.Expr]  # Each formula is written at its offset in a flat array.


def matrix_outputs(rows: Sequence[Sequence[sp.Expr]]) -> dict[int, sp.Expr]:
    """Lay a matrix out as the kernels' scratch matrices are, with room for SPECIES entries in each row."""
    return {SPECIES * i + j: entry for i, row in enumerate(rows) for j, entry in enumerate(row)}


def function_source(
    name: str, inputs: Mapping[sp.Symbol, str], *outputs: Outputs, sized: bool = False, lanes: int = 0
) -> str:
    """Return a function of the arrays x and p, and of one more array for each of the outputs.

    If it is `sized`, each of those is followed by an array for the sizes. With `lanes`, each entry of each array
    holds so many values, and the code of the inputs must read the one that is numbered `lane`.
    """
    body, arguments, stores = Body(inputs, sized), ["x", "p"], []
    for number, formulas in enumerate(outputs):
        arguments += [f"value{number}", f"size{number}"][: 1 + sized]
        for offset, formula in formulas.items():
            value, size = body.visit(formula)
            place = f"{offset * lanes} + lane" if lanes else offset
            stores += [f"value{number}[{place}] = {value}", f"size{number}[{place}] = {size}"][: 1 + sized]
    lines = body.lines + stores
    return definition(
        name, arguments, [f"for lane in range({lanes}):", *(f"    {line}" for line in lines)] if lanes else lines
    )


def definition(name: str, arguments: Sequence[str], lines: Sequence[str]) -> str:
    return f"def {name}({', '.join(arguments)}):\n" + "".join(f"    {line}\n" for line in lines or ["pass"])


class Body:
    """Straight-line code, with one assignment for each distinct subexpression. `inputs` has the code of each symbol."""

    def __init__(self, inputs: Mapping[sp.Symbol, str], sized: bool) -> None:
        self.inputs, self.sized = inputs, sized
        self.lines: list[str] = []
        self.known: dict[sp.Expr, tuple[str, str]] = {}

    def visit(self, node: sp.Expr) -> tuple[str, str]:
        """Add the lines that a formula needs, and return the names of its value and its size."""
        if node.is_number:
            return f"({float(node)!r})", repr(abs(float(node)))
        if node not in self.known:
            value = self.assign(self._value(node))
            # The size of 1/u refers to 1/u itself, so the value must be known before the size is written.
            self.known[node] = value, ""
            self.known[node] = value, self.assign(self._size(node, value)) if self.sized else ""
        return self.known[node]

    def assign(self, code: str) -> str:
        name = f"t{len(self.lines)}"
        self.lines.append(f"{name} = {code}")
        return name

    def _reciprocal(self, base: sp.Expr) -> str:
        return self.visit(sp.Pow(base, -1, evaluate=False))[0]

    def _value(self, node: sp.Expr) -> str:
        """Return the code for one node's value, after adding the lines for its arguments."""
        if node.is_Symbol:
            return self.inputs[node]
        if node.is_Pow and node.exp.is_Integer and node.exp < -1:
            return f"{self._reciprocal(node.base)} ** {-node.exp}"
        parts = [self.visit(part)[0] for part in node.args]
        if node.is_Add or node.is_Mul:
            return (" + " if node.is_Add else " * ").join(parts)
        if node.is_Pow:
            quicker = {-1: f"1.0 / {parts[0]}", sp.S.Half: f"sqrt({parts[0]})"}
            return quicker.get(node.exp) or f"{parts[0]} ** {node.exp if node.exp.is_Integer else parts[1]}"
        if node.func in (sp.Min, sp.Max):
            return f"{node.func.__name__.lower()}({', '.join(parts)})"
        if node.func in (sp.sign, sp.Heaviside):  # These arise as the slopes of abs, min and max.
            return f"sign({parts[0]})" if node.func is sp.sign else f"0.5 + 0.5 * sign({parts[0]})"
        return applied(BY_SYMPY_CLASS[node.func].value, parts[0])

    def _size(self, node: sp.Expr, value: str) -> str:
        """Return the code for one node's size. `value` names the variable that holds its value.

        Sums, products and positive whole powers apply the same operation to the sizes of their arguments, so that
        nothing cancels. Other powers and functions carry the size of their argument through the magnitude of their
        slope, which is how an error spreads to first order. A constant factor, such as a whole exponent, is left out.
        """
        if node.is_Symbol or node.func in (sp.sign, sp.Heaviside):
            return f"abs({value})"
        values, sizes = zip(*map(self.visit, node.args), strict=True)
        if node.is_Add or node.is_Mul:
            return (" + " if node.is_Add else " * ").join(sizes)
        if node.is_Pow and node.exp.is_Integer:
            if node.exp > 0:
                return f"{sizes[0]} ** {node.exp}"
            return f"abs({value} * {self._reciprocal(node.base)}) * {sizes[0]}"
        if node.is_Pow:
            return f"abs({value}) * (1.0 + abs({values[1]}) * {sizes[0]} / max(abs({values[0]}), 1e-300))"
        if node.func in (sp.Min, sp.Max):  # Only the argument that is chosen counts.
            return " + ".join(f"({v} == {value}) * {s}" for v, s in zip(values, sizes, strict=True))
        # A function adds its own rounding to that of its argument, which its slope carries through.
        return f"abs({value}) + abs({applied(BY_SYMPY_CLASS[node.func].derivatives[0], values[0])}) * {sizes[0]}"


def applied(text: str, argument: str) -> str:
    """Return a text of `operations.FUNCTIONS` with the code of the argument in place of u."""
    return re.sub(r"\bu\b", argument, text)
