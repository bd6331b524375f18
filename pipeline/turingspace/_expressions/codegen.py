"""Python source for a model's formulas, with neutral names. The algorithms that call them are in `_kernels`.

Each function takes pointers (x, p, value, size): the state, the parameters, and two outputs. A `sized` function
also writes, for each value, the size of the terms that were summed to get it. Rounding error is a small
multiple of eps times that size, which is how the kernels tell a true sign from a cancelled one.
"""

from collections.abc import Mapping, Sequence

import sympy as sp

from turingspace._limits import SPECIES
from turingspace._spec.model import Model
from turingspace._system.scenario import per_capita

RESTING_ROW = SPECIES  # of the sized Jacobian: its diagonal again, with rate = 0 used to cancel terms exactly

_HEADER = "from numpy import arctan as atan, cos, cosh, exp, log, sign, sin, sinh, sqrt, tanh\n"
_NAMES = {sp.Abs: "abs", sp.Min: "min", sp.Max: "max"}

Outputs = Mapping[int, sp.Expr]  # by offset in the output


def derivative(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Valid wherever the formula is real and away from the corners of abs, min and max."""
    if not formula.has(sp.Abs, sp.Min, sp.Max, sp.sign, sp.Heaviside):
        return sp.diff(formula, variable)
    if formula.func in (sp.sign, sp.Heaviside):
        return sp.S.Zero
    # The chain rule over real stand-ins: SymPy would otherwise allow for complex arguments.
    stand_ins = [sp.Dummy(real=True) if part.has(variable) else part for part in formula.args]
    shell, originals = formula.func(*stand_ins), dict(zip(stand_ins, formula.args, strict=True))
    inner = [(stand_in, part) for stand_in, part in originals.items() if part.has(variable)]
    return sp.Add(
        *(sp.diff(shell, stand_in).xreplace(originals) * derivative(part, variable) for stand_in, part in inner)
    )


def matrix_outputs(rows: Sequence[Sequence[sp.Expr]]) -> dict[int, sp.Expr]:
    return {SPECIES * i + j: entry for i, row in enumerate(rows) for j, entry in enumerate(row)}


def model_source(model: Model) -> str:
    state, rates = model.state, model.rates
    jacobian = matrix_outputs([[derivative(rate, x) for x in state] for rate in rates])
    resting = {
        SPECIES * RESTING_ROW + i: x * derivative(per_capita(rate, x), x)
        for i, (x, rate) in enumerate(zip(state, rates, strict=True))
    }
    functions = {
        "rates": dict(enumerate(rates)),
        "sized_rates": dict(enumerate(rates)),
        "jacobian": jacobian,
        "sized_jacobian": jacobian | resting,
        "diffusion": matrix_outputs(model.diffusion.tolist() if model.diffusion else []),
    }
    return module_source(model, functions)


def module_source(model: Model, functions: Mapping[str, Outputs]) -> str:
    inputs = {x: f"x[{i}]" for i, x in enumerate(model.state)}
    inputs |= {p: f"p[{i}]" for i, p in enumerate(model.parameter_symbols.values())}
    bodies = (_Function(inputs, name.startswith("sized")).source(name, out) for name, out in functions.items())
    return "\n\n".join([_HEADER, *bodies])


class _Function:
    """Straight-line code with one assignment for each distinct subexpression."""

    def __init__(self, inputs: Mapping[sp.Symbol, str], sized: bool) -> None:
        self.inputs, self.sized = inputs, sized
        self.lines: list[str] = []
        self.known: dict[sp.Expr, tuple[str, str]] = {}

    def source(self, name: str, outputs: Outputs) -> str:
        results = {offset: self.visit(formula) for offset, formula in outputs.items()}
        for offset, (value, size) in results.items():
            self.lines.append(f"value[{offset}] = {value}")
            if self.sized:
                self.lines.append(f"size[{offset}] = {size}")
        return f"def {name}(x, p, value, size):\n" + "".join(f"    {line}\n" for line in self.lines or ["pass"])

    def assign(self, code: str) -> str:
        name = f"t{len(self.lines)}"
        self.lines.append(f"{name} = {code}")
        return name

    def visit(self, node: sp.Expr) -> tuple[str, str]:
        """The names of the node's value and size."""
        if node.is_number:
            return f"({float(node)!r})", repr(abs(float(node)))
        if node not in self.known:
            value = self.assign(self.value(node))
            self.known[node] = value, ""
            self.known[node] = value, self.assign(self.size(node, value)) if self.sized else ""
        return self.known[node]

    def value(self, node: sp.Expr) -> str:
        if node.is_Symbol:
            return self.inputs[node]
        if node.is_Pow and node.exp.is_Integer and node.exp < -1:
            return f"{self.visit(sp.Pow(node.base, -1, evaluate=False))[0]} ** {-node.exp}"
        parts = [self.visit(part)[0] for part in node.args]
        if node.is_Add or node.is_Mul:
            return (" + " if node.is_Add else " * ").join(parts)
        if node.is_Pow:
            special = {-1: "1.0 / {}", sp.S.Half: "sqrt({})"}.get(node.exp)
            return (
                special.format(parts[0])
                if special
                else f"{parts[0]} ** {node.exp if node.exp.is_Integer else parts[1]}"
            )
        if node.func is sp.Heaviside:
            return f"0.5 + 0.5 * sign({parts[0]})"
        return f"{_NAMES.get(node.func, node.func.__name__)}({', '.join(parts)})"

    def size(self, node: sp.Expr, value: str) -> str:
        if node.is_Symbol or node.func in (sp.sign, sp.Heaviside):
            return f"abs({value})"
        values, sizes = zip(*map(self.visit, node.args), strict=True)
        if node.is_Add or node.is_Mul:
            return (" + " if node.is_Add else " * ").join(sizes)
        if node.is_Pow and node.exp.is_Integer:
            if node.exp > 0:
                return f"{sizes[0]} ** {node.exp}"
            return f"abs({value} * {self.visit(sp.Pow(node.base, -1, evaluate=False))[0]}) * {sizes[0]}"
        if node.is_Pow:
            return f"abs({value}) * (1.0 + abs({values[1]}) * {sizes[0]} / max(abs({values[0]}), 1e-300))"
        if node.func is sp.log:
            return f"abs({value}) + {sizes[0]} / abs({values[0]})"
        if node.func in (sp.exp, sp.cosh):
            return f"{value} * (1.0 + {sizes[0]})"
        if node.func is sp.sinh:
            return f"(1.0 + abs({value})) * {sizes[0]}"
        if node.func in (sp.tanh, sp.atan):  # their slope is at most 1 / (1 + u^2)
            return f"abs({value}) + {sizes[0]} / (1.0 + {values[0]} ** 2)"
        if node.func in (sp.Min, sp.Max):  # only the chosen argument counts
            return " + ".join(f"({v} == {value}) * {s}" for v, s in zip(values, sizes, strict=True))
        return f"abs({value}) + {sizes[0]}"  # abs, sin and cos: their slope is at most 1
