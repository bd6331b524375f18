"""The one step from the model as written to the system that is solved.

A `Model` is what a file says. A `System` is what the numerical core works on, and the core never sees a `Model`. So
whatever changes the equations before they are solved belongs in `system_of`, and every analysis then gets it.
"""

import functools

from turingspace._expressions.stable_forms import StableForms
from turingspace._spec.model import Model
from turingspace._system.system import Species, System
from turingspace._system.totals import on_level_set


@functools.lru_cache(maxsize=64)
def system_of(model: Model) -> System:
    """Return the model's equations in forms that do not cancel in floating point.

    If the model conserves sums of species (its totals), a term is added that holds each at its declared value.
    """
    stable = StableForms(model.state, [species.symbol for species in model.species if species.low.is_nonnegative])
    system = System(
        species=tuple(Species(species.symbol, species.low, species.high) for species in model.species),
        parameters=tuple(model.parameter_symbols.values()),
        rates=tuple(map(stable, model.rates)),
        plain_rates=model.rates,
        diffusion=model.diffusion and model.diffusion.applyfunc(stable),
        places=tuple(equation.place for equation in model.equations),
        advection=model.advection,
        totals=model.totals,
        plain_diffusion=model.diffusion,
    )
    return on_level_set(system) if model.totals else system
