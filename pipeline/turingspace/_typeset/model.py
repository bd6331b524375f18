"""The passage that states a model's equations."""

from collections.abc import Mapping

import sympy as sp

from turingspace._spec.formula import symbol
from turingspace._spec.model import Model
from turingspace._typeset.display import Typesetter
from turingspace._typeset.document import Quoted, Row, Text, listed


def state_model(text: Text, setter: Typesetter, model: Model) -> None:
    pieces = ["The densities are " if len(model.species) > 1 else "The density is "]
    for number, species in enumerate(model.species, 1):
        pieces += [setter.math(species.symbol)]
        if species.label != species.name:
            pieces += [Quoted(f" ({species.label})")]
        pieces += [{0: ". ", 1: " and "}.get(len(model.species) - number, ", ")]
    text.say(*pieces, "The equations are" if len(model.species) > 1 else "Its equation is")
    order = setter.notation.order
    equations = [_equation(setter, model, index, rate) for index, rate in enumerate(order.equations)]
    setter.show(text, equations, "," if order.shorthands else ".")
    if order.shorthands:
        text.say("with")
        setter.show(text, [setter.equation(setter.tex(name), formula) for name, formula in order.shorthands.items()])
    sums = [f"${setter.tex(total.of(model.state))} = {setter.tex(symbol(total.name))}$" for total in model.totals]
    in_space = "" if model.diffusion is None else ", as a mean over space"
    ranges = [
        f"{setter.math(species.symbol)} ranges from {setter.math(species.low)} to {setter.math(species.high)}"
        for species in model.species
        if (species.low, species.high) != (0, sp.oo)
    ]
    text.say(
        f"They conserve {listed(sums)}{in_space}. " if sums else "", f"The value of {listed(ranges)}." if ranges else ""
    )


def _equation(setter: Typesetter, model: Model, index: int, rate: sp.Expr) -> list[Row]:
    x, movement = setter.tex(model.state[index]), []
    for column, other in enumerate(model.state if model.diffusion is not None else ()):
        assert model.diffusion is not None
        if (coefficient := model.diffusion[index, column]) == 0:
            continue
        if coefficient.has(*model.state):
            movement.append(rf"+ \nabla \cdot \left({_factor(setter, coefficient)} \nabla {setter.tex(other)}\right)")
        else:
            movement.append(rf"{_signed(setter, coefficient)} \nabla^2 {setter.tex(other)}")
    if model.advection and model.advection[index] != 0:
        along = setter.notation.letter(r"x \xi")
        movement.append(rf"{_signed(setter, -model.advection[index])} \partial_{{{along}}} {x}")
    d = "d" if model.diffusion is None else r"\partial"
    rows = setter.equation(rf"\frac{{{d} {x}}}{{{d} t}}", rate)
    if movement and (len(rows) > 1 or setter.width(rate) + 14 * len(movement) > 70):
        return [*rows, *(("", rf"\quad {{}} {term}") for term in movement)]
    return [*rows[:-1], (rows[-1][0], " ".join([rows[-1][1], *movement]))]


def _factor(setter: Typesetter, coefficient: sp.Expr) -> str:
    if coefficient == 1:
        return ""
    return rf"\left({setter.tex(coefficient)}\right)" if coefficient.is_Add else rf"{setter.tex(coefficient)} \,"


def _signed(setter: Typesetter, coefficient: sp.Expr) -> str:
    if coefficient.is_Add or not coefficient.could_extract_minus_sign():
        return f"+ {_factor(setter, coefficient)}"
    return f"- {_factor(setter, -coefficient)}"


def values_in_words(setter: Typesetter, values: Mapping[str, sp.Expr]) -> str:
    return listed([f"${setter.tex(symbol(name))} = {setter.tex(value)}$" for name, value in values.items()])
