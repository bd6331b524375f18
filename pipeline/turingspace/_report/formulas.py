"""A study's equations and values as MathML, with terms and factors in the order in which the user typed them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from markupsafe import Markup

from turingspace._figures.digits import span
from turingspace._spec.formula import symbol
from turingspace._spec.model import Model
from turingspace._spec.study import Study
from turingspace._typeset.document import as_mathml
from turingspace._typeset.notation import Notation


class Printer:
    """The only text in its formulas is numbers and declared names, which hold no markup."""

    def __init__(self, model: Model) -> None:
        self.notation = Notation(model, between_words=r" \cdot ")
        for name in model.names:
            if "(U" in self.notation.tex(symbol(name)):  # LaTeX lacks one of its letters, but a browser has them all.
                self.notation.call(symbol(name), r"\mathit{" + name.replace("_", r"\_") + "}")

    def __call__(self, formula: sp.Expr) -> Markup:
        return Markup(as_mathml(self.notation.tex(formula)))

    def equation(self, left: sp.Expr, right: sp.Expr, mark: str = "", is_displayed: bool = False) -> Markup:
        return Markup(as_mathml(f"{{{self.notation.tex(left)}}}{mark} = {self.notation.tex(right)}", is_displayed))

    def values(self, values: Mapping[str, sp.Expr]) -> list[Markup]:
        return [self.equation(symbol(name), value) for name, value in values.items()]


def setting(study: Study) -> dict[str, Any]:
    """Return all that a page states about the model, and about the values that the study gives it."""
    model, varied, math = study.model, study.cells.values, Printer(study.model)
    order = math.notation.order
    return {
        "equations": [
            (math.equation(species.symbol, rate, "′", True), species.label if species.label != species.name else "")
            for species, rate in zip(model.species, order.equations, strict=True)
        ],
        "shorthands": [math.equation(name, formula, "", True) for name, formula in order.shorthands.items()],
        "letters": {name: (math(symbol(name)), model.labels.get(name, "")) for name in model.parameters},
        "diffusion": [
            (math(species), math(other) if i != j else "", math(model.diffusion[i, j]))
            for i, species in enumerate(model.state)
            for j, other in enumerate(model.state)
            if model.diffusion is not None and (i == j or model.diffusion[i, j] != 0)
        ],
        "advection": [(math(x), math(v)) for x, v in zip(model.state, model.advection or (), strict=False) if v != 0],
        "conserved": math.values({total.name: total.of(model.state) for total in model.totals}),
        "network": study.network and (len(study.network.names), len(study.network.weights)),
        "vary": study.file.simulate.vary if study.file.simulate else {},
        "assumed": [math.equation(x, f, "", True) for x, f in zip(model.state, study.assume or (), strict=False)],
        "parameters": math.values({name: value for name, value in study.parameters.items() if name not in varied}),
        "varied": [
            (name, extent(study, name), study.count if study.screen else len(values)) for name, values in varied.items()
        ],
        "baseline": math.values(switched_off(study)),
    }


def switched_off(study: Study) -> dict[str, sp.Expr]:
    """Return the values of the baseline that are not the study's own."""
    return {name: value for name, value in (study.baseline or {}).items() if value != study.parameters[name]}


def extent(study: Study, name: str) -> str:
    """Write the range of a varied parameter. Its ends get the digits that tell hundredths of the range apart."""
    values = np.array(study.screen.sampler.ends[name]) if study.screen else study.cells.values[name]
    low, high = values.min(), values.max()
    return span(low, high, np.linspace(low, high, 101), least_digits=4)
