"""Source for the further formulas that simulations need: noise terms, and rates over a whole grid."""

from collections.abc import Sequence

import sympy as sp

from turingspace._expressions.codegen import _Function, derivative, matrix_outputs, module_source
from turingspace._limits import SPECIES
from turingspace._spec.model import Model
from turingspace._spec.simulation import Noise
from turingspace._system.scenario import per_capita

# On a grid the rates see no density below this, so that u*v/(u + v) is defined where both are 0.
LEAST_DENSITY = 1e-100

Columns = list[list[sp.Expr]]  # by noise and species


def noise_terms(model: Model, noises: Sequence[Noise]) -> Columns:
    """The derivative of each rate by each noisy parameter. White noise has a meaning only to first order."""

    def effect(rate: sp.Expr, noise: Noise) -> sp.Expr:
        source = model.parameter_symbols[noise.parameter]
        return sp.Add(*(derivative(rate, p) * derivative(formula, source) for p, formula in noise.moved.items()))

    return [[effect(rate, noise) for rate in model.rates] for noise in noises]


def proportional_species(model: Model, terms: Columns) -> int:
    """As bits, those whose noise vanishes at least as fast as they do. Such noise cannot take them to 0."""
    members = 0
    for i, species in enumerate(model.species):
        at_zero = [per_capita(column[i], species.symbol).subs(species.symbol, 0) for column in terms]
        members |= (species.low == 0 and not any(value.has(sp.zoo, sp.nan, sp.oo, -sp.oo) for value in at_zero)) << i
    return members


def noise_source(model: Model, terms: Columns, proportional: int) -> tuple[str, bool]:
    """Milstein's coefficients, for the logarithms of the `proportional` species; and whether the noises commute."""
    state = model.state

    def along(column: list[sp.Expr], formula: sp.Expr) -> sp.Expr:
        return sp.Add(*(term * derivative(formula, x) for term, x in zip(column, state, strict=True) if term != 0))

    own = [
        [per_capita(g, x) if proportional >> i & 1 else g for i, (g, x) in enumerate(zip(c, state, strict=True))]
        for c in terms
    ]
    second = [[along(first, formula) for formula in column] for first in terms for column in own]
    count = len(terms)
    commute = all(second[j * count + k] == second[k * count + j] for j in range(count) for k in range(j))
    padded = {
        SPECIES * (SPECIES * (row // count) + row % count) + i: entry
        for row, entries in enumerate(second)
        for i, entry in enumerate(entries)
    }
    functions = {
        "terms": matrix_outputs(own),
        "second": padded,
        "slopes": matrix_outputs([[derivative(g, x) for g, x in zip(column, state, strict=True)] for column in terms]),
    }
    return module_source(model, functions), commute


def grid_source(model: Model, terms: Columns) -> str:
    """Functions of a whole field x[species, point], where size[0] is the number of points. LLVM vectorises them."""
    state = model.state
    jacobian = [[derivative(rate, x) for x in state] for rate in model.rates]
    # Unlike a norm of the Jacobian, this measure of a species' pace does not depend on the units of the densities.
    paces = [
        sp.Add(
            *(
                _magnitude(row[j]) if i == j else sp.Pow(_magnitude(row[j] * jacobian[j][i]), sp.S.Half, evaluate=False)
                for j in range(len(state))
                if row[j] != 0 and jacobian[j][i] != 0
            ),
            evaluate=False,
        )
        for i, row in enumerate(jacobian)
    ]
    functions = {"rates": list(model.rates), "paces": paces}
    if terms:
        functions["terms"] = [g for column in terms for g in column]
        functions["slopes"] = [derivative(g, x) for column in terms for g, x in zip(column, state, strict=True)]
    return "\n\n".join([module_source(model, {}), *(_looped(model, name, out) for name, out in functions.items())])


def _magnitude(formula: sp.Expr) -> sp.Expr:
    return sp.Abs(formula, evaluate=False)  # evaluating it is slow, and gains nothing


def _looped(model: Model, name: str, outputs: list[sp.Expr]) -> str:
    inputs = {p: f"p{i}" for i, p in enumerate(model.parameter_symbols.values())}
    head = ["points = int(size[0])", *(f"{local} = p[{i}]" for i, local in enumerate(inputs.values()))]
    for i, species in enumerate(model.species):
        value = f"x[{i} * points + point]"
        inputs[species.symbol] = f"max({value}, {LEAST_DENSITY})" if species.low == 0 else value
    function = _Function(inputs, sized=False)
    stores = [f"value[{i} * points + point] = {function.visit(formula)[0]}" for i, formula in enumerate(outputs)]
    lines = [*head, "for point in range(points):", *(f"    {line}" for line in function.lines + stores)]
    return f"def {name}(x, p, value, size):\n" + "".join(f"    {line}\n" for line in lines)
