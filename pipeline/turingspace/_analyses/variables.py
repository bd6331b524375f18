"""The table of a sweep's cube: one row for each variable, with its meaning and how it is computed.

This file imports no Numba, because the workflow reads it before anything runs.
"""

from collections.abc import Callable, Container
from typing import Any, Literal, NamedTuple

import numpy as np

from turingspace import _classes as classes
from turingspace._errors import suggest
from turingspace._spec.study import Study

SPECIES, EQUILIBRIUM = "species", "equilibrium"


class Variable(NamedTuple):
    name: str
    meaning: str
    kind: type[classes.Flag] | Literal["count", "large count", "real"]
    needs: tuple[str, ...] = ()  # A cube has the variable only if its study offers these.
    dims: tuple[str, ...] = ()  # These follow the dimensions of the cells.
    # This reads a `LinearAnalysis`, or `Attractors` if it needs those. With None, the analysis fills it in by name.
    compute: Callable[[Any], np.ndarray] | None = None

    @property
    def dtype(self) -> str:
        return "float64" if self.kind == "real" else "int16" if self.kind == "large count" else "int8"

    @property
    def flags(self) -> type[classes.Flag] | None:
        return None if isinstance(self.kind, str) else self.kind

    @property
    def of_attractors(self) -> bool:
        return "attractors" in self.needs

    @property
    def fill(self) -> float:
        return float("nan") if self.kind == "real" else classes.NOT_COMPUTED


# `status` is last because it is written last: a block is finished when its status is on disk.
# fmt: off
SWEEP = (
    Variable("regime", "regime", classes.Regime, compute=lambda a: a.regime),
    Variable("n_interior", "interior equilibria", "count", compute=lambda a: a.unless_failed(a.counts.interior)),
    Variable("n_stable", "stable interior equilibria", "count", compute=lambda a: a.unless_failed(a.counts.stable)),
    Variable("n_stable_boundary", "stable equilibria on the boundary", "count",
             compute=lambda a: a.unless_failed(a.counts.stable_boundary)),
    Variable("n_hopf", "interior equilibria with an even number of unstable directions", "count",
             compute=lambda a: a.unless_failed(a.counts.hopf)),
    Variable("n_unstable_focus", "interior equilibria that are unstable foci", "count",
             compute=lambda a: a.unless_failed(a.counts.focus)),
    Variable("turing_possible", "Turing instability for some diffusion", classes.Possible,
             compute=lambda a: a.turing_possible),
    Variable("turing", "Turing instability", classes.Turing, ("diffusion",),
             compute=lambda a: a.unless_failed(a.instabilities.kind)),
    Variable("growth", "growth rate of the fastest mode", "real", ("diffusion",),
             compute=lambda a: a.instabilities.growth),
    Variable("wavenumber", "wavenumber of the fastest mode", "real", ("diffusion",),
             compute=lambda a: a.instabilities.wavenumber),
    Variable("speed", "speed of the fastest mode's crests", "real", ("advection",),
             compute=lambda a: a.instabilities.speed),
    Variable("band_growth", "growth rate at the peak of the stationary band", "real", ("diffusion",),
             compute=lambda a: a.band_peaks[0]),
    Variable("band_wavenumber", "wavenumber at the peak of the stationary band", "real", ("diffusion",),
             compute=lambda a: a.band_peaks[1]),
    Variable("predicted_pattern", "pattern near the threshold", classes.PredictedPattern, ("diffusion",),
             compute=lambda a: a.predicted_pattern),
    Variable("dynamics", "dynamics", classes.Dynamics, ("attractors",), compute=lambda a: a.dynamics),
    Variable("persistence", "persists", classes.Persists, ("attractors",), (SPECIES,), lambda a: a.persistence),
    Variable("period", "period of the cycle", "real", ("attractors",), compute=lambda a: a.period),
    Variable("cycle_minimum", "least density on the cycle", "real", ("attractors",), (SPECIES,),
             lambda a: a.extreme("low")),
    Variable("cycle_maximum", "greatest density on the cycle", "real", ("attractors",), (SPECIES,),
             lambda a: a.extreme("high")),
    Variable("lifeboat", "life boat", classes.Lifeboat, ("baseline",), (SPECIES,)),
    Variable("effect", "effect against the baseline", classes.Effect, ("baseline",)),
    Variable("baseline_regime", "regime of the baseline", classes.Regime, ("baseline",)),
    Variable("stable_pattern", "stable pattern", classes.StablePattern, ("patterns",)),
    Variable("stable_wavenumber_low", "least wavenumber of a stable pattern", "real", ("patterns",)),
    Variable("stable_wavenumber_high", "greatest wavenumber of a stable pattern", "real", ("patterns",)),
    Variable("lifeboat_in_space", "life boat, with patterns", classes.Lifeboat, ("patterns", "baseline"), (SPECIES,)),
    Variable("invasion_speed", "speed of invasion", "real", ("invasion",), (SPECIES,)),
    Variable("residual", "largest absolute rate at the assumed state", "real", ("assume",),
             compute=lambda a: a.residuals[0]),
    Variable("is_equilibrium", "the assumed state is an equilibrium", classes.Answer, ("assume",),
             compute=lambda a: a.is_equilibrium),
    Variable("exhaustive", "the search covered the whole range", classes.Answer, ("search",),
             compute=lambda a: a.exhaustive),
    Variable("state", "equilibrium", "real", ("full",), (EQUILIBRIUM, SPECIES), lambda a: a.padded_states),
    Variable("eigenvalue_real", "real part of the leading eigenvalue", "real", ("full",), (EQUILIBRIUM,),
             lambda a: a.leading_eigenvalues[0]),
    Variable("eigenvalue_imag", "imaginary part of the leading eigenvalue", "real", ("full",), (EQUILIBRIUM,),
             lambda a: a.leading_eigenvalues[1]),
    Variable("stability", "stability without diffusion", classes.Stability, ("full",), (EQUILIBRIUM,),
             lambda a: a.stabilities),
    Variable("reason", "why the cell is not simply ok", classes.Trouble, compute=lambda a: a.trouble),
    Variable("status", "status", classes.Status, compute=lambda a: a.status),
)
# fmt: on

# No varied parameter may have one of these names. The list is closed, so that no study that runs will be refused later:
# any other variable gives way to a parameter of its name, and gets an underscore.
RESERVED = {"regime", "n_interior", "n_stable", "n_hopf", "turing_possible", "turing", "growth", "wavenumber"}
RESERVED |= {"lifeboat", "effect", "residual", "is_equilibrium", "exhaustive", "status", "state", "stability"}
RESERVED |= {"eigenvalue_real", "eigenvalue_imag", SPECIES, EQUILIBRIUM, "sample"}
RESERVED |= {"trajectory", "outcome", "time", "replicate", "space_x", "space_y"}


def sweep_variables(study: Study, searched: bool, most_equilibria: float) -> list[Variable]:
    offered = {
        "diffusion": study.model.diffusion is not None,
        "advection": study.model.advection is not None,
        "baseline": study.baseline is not None,
        "assume": study.assume is not None,
        "attractors": study.attractors,
        "patterns": study.file.patterns,
        "invasion": study.file.invasion,
        "search": searched,
        "full": study.file.store == "full",
    }
    variables = []
    for variable in (giving_way(each, study.cells.values) for each in SWEEP):
        if variable.kind == "count" and most_equilibria > np.iinfo(np.int8).max:
            variable = variable._replace(kind="large count")
        variables += [variable] if all(offered[need] for need in variable.needs) else []
    return variables


def free_name(name: str, taken: Container[str]) -> str:
    """A name that is taken gets underscores until it is free."""
    return free_name(f"{name}_", taken) if name in taken else name


def giving_way(variable: Variable, varied: Container[str]) -> Variable:
    return variable._replace(name=free_name(variable.name, varied))


def kept_codes(study: Study) -> dict[str, list[int]]:
    """Return, by variable, the classes or counts of the samples that a screen keeps."""
    variables = {v.name: v for v in sweep_variables(study, True, 0) if v.kind != "real" and EQUILIBRIUM not in v.dims}
    variables.pop("exhaustive", None)  # Not every method gives it.
    codes = {}
    for name, wanted in (study.file.samples.keep if study.file.samples else {}).items():
        place = study.place / "samples" / "keep" / name
        if name not in variables:
            raise place.error(f"is not a class or a count of this study's cube. {suggest(name, variables)}")
        kind = variables[name].kind
        known = (
            {str(n): n for n in range(128)}
            if isinstance(kind, str)
            else {member.meaning: member.value for member in kind}
        )
        for word in (word for word in wanted if word not in known):
            remedy = "Give a whole number." if isinstance(kind, str) else suggest(word, known)
            raise place.error(f"'{word}' is none of its values. {remedy}")
        codes[name] = [known[word] for word in wanted]
    return codes


def check_names(study: Study) -> None:
    kept_codes(study)
    for name, place in study.varied_at.items():
        if name in RESERVED or name.startswith("__"):
            raise place.error(
                f"the cube keeps the name '{name}' for itself, so it cannot name a varied parameter. "
                f"Rename the parameter in the model, for example to '{name.strip('_')}_'."
            )
