"""One record for each variable of a sweep's cube."""

from typing import Literal, NamedTuple

from turingspace import _classes as classes
from turingspace._spec.study import Study

SPECIES, EQUILIBRIUM = "species", "equilibrium"


class Variable(NamedTuple):
    name: str
    meaning: str
    kind: type[classes.Flag] | Literal["count", "real"]
    needs: tuple[str, ...] = ()
    dims: tuple[str, ...] = ()  # after those of the cells

    @property
    def dtype(self) -> str:
        return "float64" if self.kind == "real" else "int8"

    @property
    def fill(self) -> float:
        return float("nan") if self.kind == "real" else classes.NOT_COMPUTED


# `status` is last because it is written last: a block is finished when its status is on disk.
SWEEP = (
    Variable("regime", "regime", classes.Regime),
    Variable("n_interior", "interior equilibria", "count"),
    Variable("n_stable", "stable interior equilibria", "count"),
    Variable("n_hopf", "interior equilibria past a Hopf bifurcation", "count"),
    Variable("turing_possible", "Turing instability for some diffusion", classes.Possible),
    Variable("turing", "Turing instability", classes.Turing, ("diffusion",)),
    Variable("growth", "growth rate of the fastest mode", "real", ("diffusion",)),
    Variable("wavenumber", "wavenumber of the fastest mode", "real", ("diffusion",)),
    Variable("lifeboat", "life boat", classes.Lifeboat, ("baseline",), (SPECIES,)),
    Variable("effect", "effect against the baseline", classes.Effect, ("baseline",)),
    Variable("residual", "largest absolute rate at the assumed state", "real", ("assume",)),
    Variable("is_equilibrium", "the assumed state is an equilibrium", classes.Answer, ("assume",)),
    Variable("exhaustive", "the search covered the whole range", classes.Answer, ("search",)),
    Variable("state", "equilibrium", "real", ("full",), (EQUILIBRIUM, SPECIES)),
    Variable("eigenvalue_real", "real part of the leading eigenvalue", "real", ("full",), (EQUILIBRIUM,)),
    Variable("eigenvalue_imag", "imaginary part of the leading eigenvalue", "real", ("full",), (EQUILIBRIUM,)),
    Variable("stability", "stability without diffusion", classes.Stability, ("full",), (EQUILIBRIUM,)),
    Variable("status", "status", classes.Status),
)

# Names that simulations and bifurcation tables use are kept free as well.
_RESERVED = {variable.name for variable in SWEEP} | {SPECIES, EQUILIBRIUM, "sample"}
_RESERVED |= {"trajectory", "outcome", "time", "replicate", "space_x", "space_y"}


def sweep_variables(study: Study, searched: bool) -> list[Variable]:
    offered = {
        "diffusion": study.model.diffusion is not None,
        "baseline": study.baseline is not None,
        "assume": study.assume is not None,
        "search": searched,
        "full": study.file.store == "full",
    }
    return [variable for variable in SWEEP if all(offered[need] for need in variable.needs)]


def check_names(study: Study) -> None:
    for name, place in study.varied_at.items():
        if name in _RESERVED or name.startswith("__"):
            raise place.error(
                f"the cube keeps the name '{name}' for itself, so it cannot name a varied parameter. "
                f"Rename the parameter in the model, for example to '{name.strip('_')}_'."
            )
