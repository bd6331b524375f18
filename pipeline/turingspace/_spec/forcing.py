"""Parameters that vary in a simulation, in time or from place to place."""

from collections.abc import Collection

import sympy as sp

from turingspace import _limits as limits
from turingspace._spec.document import Place
from turingspace._spec.formula import Names, symbol
from turingspace._spec.names import entries, resolve
from turingspace._spec.schema import Simulate
from turingspace._spec.study import Study
from turingspace._spec.totals import is_conserved

TIME = symbol("time")

Forcing = dict[sp.Symbol, sp.Expr]  # By parameter, a formula in the parameters' own values, the time and the position.


def followers(study: Study, moved: Collection[str]) -> dict[sp.Symbol, sp.Expr]:
    """Return these parameters and those that follow them, as formulas in them.

    With c1 = 0.25*c, noise or seasons in c reach c1 as an axis would.
    """
    names = study.model.parameter_symbols
    formulas = study.model.parameters | entries(study.file.set, names, "parameter", names, study.place / "set")
    free = {name: entry for name, entry in formulas.items() if name not in moved and name not in study.varied_at}
    resolved = resolve({name: entry for name, entry in free.items() if entry.formula.free_symbols})
    resolved |= {name: names[name] for name in moved}
    return {names[name]: formula for name, formula in resolved.items() if formula.has(*map(symbol, moved))}


def require_totals_kept(study: Study, moved: Collection[sp.Symbol], place: Place) -> None:
    """A total must stay conserved whatever values these parameters take."""
    model, free = study.model, {p: sp.Dummy(real=True) for p in moved}
    formulas = {p: formula.xreplace(free) for p, formula in followers(study, [p.name for p in moved]).items()}
    for total in model.totals:
        if sp.Tuple(symbol(total.name), *total.weights).has(*formulas) or not is_conserved(
            [study.with_values(weight) for weight in total.weights],
            [study.with_values(rate.xreplace(formulas)) for rate in model.rates],
        ):
            raise place.error(f"would change the conserved total '{total.name}'. Choose another parameter.")


def forcing(study: Study, file: Simulate, positions: Names, place: Place) -> Forcing:
    model, own = study.model, {TIME.name: TIME, **positions}
    if not file.vary:
        return {}
    for name in own.keys() & model.names.keys():
        raise place.error(
            f"'{name}' has its own meaning here, and is also a name in the model. Rename it in the model."
        )
    given = entries(file.vary, model.parameters, "parameter", model.parameter_symbols | own, place)
    for name, (formula, at) in given.items():
        moved = followers(study, [name])
        if not any(each.has(*moved) for each in (*model.rates, *(model.diffusion or ()), *(model.advection or ()))):
            raise at.error("appears in no equation, so varying it would do nothing. Choose another parameter.")
        if sp.Tuple(*study.lengths, *(end for s in model.species for end in (s.low, s.high))).has(*moved):
            raise at.error(
                "sets the size of the domain or a range, and those must stay fixed. Choose another parameter."
            )
        if formula.has(*positions.values()) and sp.Tuple(*model.advection or ()).has(*moved):
            raise at.error("is a velocity, which may vary in time but not in space. Remove the position.")
        if formula.has(TIME) and len(model.species) == limits.SPECIES:
            raise at.error(f"can follow time with at most {limits.SPECIES - 1} species. Use fewer.")
        require_totals_kept(study, [symbol(name)], at)
    values = {symbol(name): entry.formula for name, entry in given.items()}
    return {p: formula.xreplace(values) for p, formula in followers(study, given).items()}
