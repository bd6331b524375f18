"""The `simulate` section of a study, checked and resolved."""

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp

from turingspace import _limits as limits
from turingspace._expressions.numeric import evaluate
from turingspace._spec.document import Place
from turingspace._spec.forcing import Forcing, followers, forcing, require_totals_kept
from turingspace._spec.formula import parse, symbol
from turingspace._spec.model import require_all
from turingspace._spec.names import entries, match
from turingspace._spec.network import NODE
from turingspace._spec.schema import Simulate
from turingspace._spec.study import Study, starts_from_a_cube, with_values

SPACE = ("space_x", "space_y")
# What a simulation's cube may hold beyond the names that every cube keeps free.
RESERVED = {"reason", "extinct", "period", "lyapunov", "minimum", "maximum", "judged_at"}
RESERVED |= {"pattern", "amplitude", "dominant_wavenumber", "linear_growth", "linear_wavenumber", "resolved"}

_RUN_VALUES = 2**27  # in one run's trajectory: 1 GiB, which a task holds in memory
_GRID_CELLS = 2**22
_SNAPSHOTS = (200, 200, 11)  # by the number of space dimensions
ODE_TOLERANCE = 1e-8
_TOLERANCE = (ODE_TOLERANCE, 1e-5, 1e-4)  # likewise
_TOLERANCE_RANGE = 1e-12, 1e-2  # rounding defeats a lower one, and error estimates a higher
_MOST_FIXED_STEPS = 10**8
_PROBES = 256


@dataclass(frozen=True)
class Noise:
    parameter: str
    intensity: sp.Expr  # a formula in the parameters; it multiplies the levels
    levels: np.ndarray | None  # a list of intensities is a dimension of the cube
    moved: dict[sp.Symbol, sp.Expr]  # the parameter and those that follow it, as formulas in it

    @property
    def dim(self) -> str:
        return f"noise_{self.parameter}"


@dataclass(frozen=True)
class Settings:
    times: np.ndarray
    start: tuple[sp.Expr, ...]  # formulas in the parameters, in space, and in the species at their equilibrium; or none
    perturb: float
    cells: tuple[int, ...]  # empty without space
    noise: tuple[Noise, ...]
    correlation: float | None
    replicates: int | None
    seed: int
    tolerance: float
    look_ahead: int
    step: float | None
    extinct_below: float | None
    space_order: int
    pattern_of: int
    space: tuple[str, ...]  # the names of the dimensions of `cells`
    forcing: Forcing
    flows: bool
    by_fluxes: bool  # diffusion is not the same at every place, time and density, or it couples species

    @property
    def until(self) -> float:
        return float(self.times[-1])


def settings(study: Study) -> Settings:
    file, place = study.file.simulate, study.place / "simulate"
    if file is None:
        raise study.place.error("has no `simulate` section. Add one, such as 'simulate: {until: 100, perturb: 1e-3}'.")
    cells = _cells(study, file, place)
    space = (NODE,) if study.network else SPACE[: len(cells)]
    positions = {name: symbol(name) for name in space}
    varying = forcing(study, file, positions, place / "vary")
    by_fluxes = bool(cells) and _needs_fluxes(study, varying)
    flows = bool(cells) and any(study.with_values(v.xreplace(varying)) != 0 for v in study.model.advection or ())
    if flows and study.boundary != "periodic":
        raise (place / "vary").error(
            "makes a flow, which needs a periodic domain. Add 'boundary: periodic' to `domain`."
        )
    _check_keys(file, space, by_fluxes, place)
    until = _number(file.until, place / "until")
    snapshots = file.snapshots or _SNAPSHOTS[len(cells)]
    if snapshots * len(study.model.species) * math.prod(cells) > _RUN_VALUES:
        raise (place / "snapshots").error(f"one run would store over {_RUN_VALUES:,} values. Ask for fewer.")
    tolerance, step, correlation, extinct_below = (
        None if (text := getattr(file, key)) is None else _number(text, place / key)
        for key in ("tolerance", "step", "correlation", "extinct_below")
    )
    if tolerance and not _TOLERANCE_RANGE[0] <= tolerance <= _TOLERANCE_RANGE[1]:
        raise (place / "tolerance").error("is out of range. Keep it between {:g} and {:g}.".format(*_TOLERANCE_RANGE))
    if step and until / step > _MOST_FIXED_STEPS:
        raise (place / "step").error(f"makes over {_MOST_FIXED_STEPS:.0e} steps. Lengthen it, or leave it out.")
    species = study.model.species_names
    (shown,) = match([file.pattern_of or species[0]], species, place / "pattern_of", "species")
    result = Settings(
        times=np.linspace(0, until, snapshots) if snapshots > 1 else np.array([until]),
        start=_start(study, file, positions, place / "start"),
        perturb=_number(file.perturb, place / "perturb", or_zero=True),
        cells=cells,
        noise=_noise(study, file, place / "noise"),
        correlation=correlation,
        replicates=file.replicates,
        seed=file.seed,
        tolerance=tolerance or _TOLERANCE[len(cells)],
        look_ahead=file.look_ahead,
        step=step,
        extinct_below=extinct_below,
        space_order=2 if by_fluxes else file.space_order,
        pattern_of=species.index(shown),
        space=space,
        forcing=varying,
        flows=flows,
        by_fluxes=by_fluxes,
    )
    levels = {noise.dim: len(noise.levels) for noise in result.noise if noise.levels is not None}
    for name in study.varied_at.keys() & (RESERVED | levels.keys()):
        raise study.varied_at[name].error(
            f"a simulation keeps the name '{name}' for itself. Rename the parameter in the model, say to '{name}_'."
        )
    if study.cells.count * (file.replicates or 1) * math.prod(levels.values()) > limits.CELLS:
        raise place.error(f"asks for over {limits.CELLS:.0e} runs. Use fewer cells or replicates.")
    return result


def _number(text: str, place: Place, or_zero: bool = False) -> float:
    value = float(parse(text, {}, place))
    if value < 0 or (value == 0 and not or_zero):
        raise place.error(f"is {value:g}. Give {'0 or ' * or_zero}a positive number.")
    return value


def _check_keys(file: Simulate, space: tuple[str, ...], by_fluxes: bool, place: Place) -> None:
    """A key that would have no effect is a slip."""
    dimensions = len(space)
    needs = {
        "step": ("`noise`", file.noise),
        "extinct_below": ("`noise`, and no `cells`", file.noise and not dimensions),
        "correlation": ("`noise` and `cells`", file.noise and file.cells),
        "space_order": ("`cells`", file.cells),
        "pattern_of": ("`cells`", dimensions),
    }
    for key, (what, met) in needs.items():
        if key in file.model_fields_set and not met:
            raise (place / key).error(f"applies only with {what}. Remove it.")
    if file.space_order not in (2, 4):
        raise (place / "space_order").error(f"is {file.space_order}. Give 2 or 4.")
    if by_fluxes and "space_order" in file.model_fields_set and file.space_order != 2:
        raise (place / "space_order").error("is 2 under taxis, cross-diffusion or a varying diffusion. Remove it.")
    if file.noise and dimensions == 2 and file.correlation is None:
        raise (place / "noise").error(
            "white noise in two dimensions has no limit as the grid is refined. Add `correlation`, a length."
        )


def _cells(study: Study, file: Simulate, place: Place) -> tuple[int, ...]:
    model, place = study.model, place / "cells"
    if study.network:
        if file.cells is not None:
            raise place.error("has no meaning on a network, whose patches are the cells. Remove it.")
        return (len(study.network.names),)
    if file.cells is None:
        if study.boundary == "absorbing":
            raise (study.place / "simulate").error(
                "needs `cells` for an absorbing rim. Add, for example, 'cells: [100]'."
            )
        return ()
    if not study.lengths:
        raise place.error("needs a domain. Add, for example, 'domain: {size: [100]}' to the study.")
    if len(file.cells) != len(study.lengths):
        raise place.error(f"needs one number for each length of the domain. Give {len(study.lengths)}.")
    if math.prod(file.cells) > _GRID_CELLS:
        raise place.error(f"makes a grid of over {_GRID_CELLS:,} cells. Use fewer.")
    if model.diffusion is None:
        raise place.error("needs a model with `diffusion`. Add it to the model, or remove `cells`.")
    return tuple(file.cells)


def _needs_fluxes(study: Study, varying: Forcing) -> bool:
    model = study.model
    assert model.diffusion is not None
    diffusion = model.diffusion.applyfunc(study.with_values)
    varies = model.diffusion.has(*varying) or diffusion.has(*model.state)
    return bool(study.network or varies or not diffusion.is_diagonal())


def _probe(study: Study, formula: sp.Expr, place: Place) -> np.ndarray:
    return evaluate(with_values(formula, study.parameters, place), study.cells.probe(_PROBES).values)


def _start(study: Study, file: Simulate, space: dict[str, sp.Symbol], place: Place) -> tuple[sp.Expr, ...]:
    model = study.model
    if file.start == "pattern" and (not file.cells or study.boundary == "absorbing"):
        raise place.error("a pattern needs `cells`, on a domain with no absorbing rim. Add those, or give formulas.")
    if file.start == "pattern" or starts_from_a_cube(study.file, model):
        return ()
    if isinstance(file.start, str):
        return model.state
    for name in space.keys() & model.names.keys():
        raise place.error(f"'{name}' is a position here, and also a name in the model. Rename it in the model.")
    formulas = entries(file.start, model.species_names, "species", model.names | space, place)
    require_all(model.species_names, formulas, place, "start")
    for species in model.species:
        formula, at = formulas[species.name]
        known = species.low == 0 and not formula.has(*model.state, *space.values())
        if known and not np.any(_probe(study, formula, at) >= 0):
            raise at.error("is negative or undefined. Start at 0 or above, or widen the species' `range` in the model.")
    return tuple(formulas[name].formula for name in model.species_names)


def _noise(study: Study, file: Simulate, place: Place) -> tuple[Noise, ...]:
    model, noises = study.model, []
    spatial = [*(model.diffusion or ()), *(model.advection or ()), *study.lengths]
    for name in file.noise.keys() & set(model.species_names):
        raise (place / name).error(
            f"is a species, and noise acts on parameters. Add a term such as 'eta*{name}' to its equation, "
            "with the parameter 'eta: 0', and put the noise on eta."
        )
    for name, key in match(file.noise, model.parameters, place, "parameter").items():
        at, given = place / key, file.noise[key]
        moved = followers(study, [name])
        require_totals_kept(study, [symbol(name)], at)
        if (file.cells or study.network) and any(formula.has(*moved) for formula in spatial):
            raise at.error("noise on movement or on the domain is not supported. Put it on a parameter of the rates.")
        if not any(rate.has(*moved) for rate in model.rates):
            raise at.error("appears in no equation, so its noise would do nothing. Choose another parameter.")
        if isinstance(given, str):
            intensity, levels = parse(given, model.parameter_symbols, at), None
            if not np.all(_probe(study, intensity, at) >= 0):
                raise at.error("is negative or undefined. Give an intensity of 0 or above.")
        else:
            intensity, levels = sp.S.One, np.array([_number(text, at, or_zero=True) for text in given])
            if len(set(levels)) < len(levels):
                raise at.error("has an intensity more than once. Give each once.")
        noises.append(Noise(name, intensity, levels, moved))
    if len(noises) > limits.SPECIES:
        raise place.error(f"there are {len(noises)} noisy parameters. Give at most {limits.SPECIES}.")
    return tuple(noises)
