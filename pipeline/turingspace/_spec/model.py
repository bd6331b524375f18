"""A model file, checked and parsed."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy as sp

from turingspace import _limits as limits
from turingspace._errors import suggest
from turingspace._paths import bundled
from turingspace._spec.document import Document, Place, read_document
from turingspace._spec.formula import Names, parse, parse_bound, symbol
from turingspace._spec.names import Entry, declare, entries, match, resolve, shorthands
from turingspace._spec.schema import ModelFile, SpeciesEntry
from turingspace._spec.totals import Total, declared_totals
from turingspace._spec.wording import parameter_labels, parameter_values


@dataclass(frozen=True)
class Species:
    name: str
    label: str
    low: sp.Expr
    high: sp.Expr

    @property
    def symbol(self) -> sp.Symbol:
        return symbol(self.name)


@dataclass(frozen=True, eq=False)
class Model:
    title: str
    source: str
    species: tuple[Species, ...]
    parameters: dict[str, Entry]
    labels: dict[str, str]  # of the parameters that have one
    shorthands: dict[str, sp.Expr]
    equations: tuple[Entry, ...]
    diffusion: sp.ImmutableMatrix | None  # row i: the flux of species i, by the gradient of each species
    advection: tuple[sp.Expr, ...] | None  # by species; a model that has it has a diffusion too, if only of zeros
    totals: tuple[Total, ...]
    baseline: dict[str, Entry]
    place: Place
    written: dict[str, Any]  # the file's own keys and text

    @property
    def state(self) -> tuple[sp.Symbol, ...]:
        return tuple(species.symbol for species in self.species)

    @property
    def species_names(self) -> list[str]:
        return [species.name for species in self.species]

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        return tuple(entry.formula for entry in self.equations)

    @property
    def parameter_symbols(self) -> dict[str, sp.Expr]:
        return {name: symbol(name) for name in self.parameters}

    @property
    def names(self) -> dict[str, sp.Expr]:
        return {s.name: s.symbol for s in self.species} | self.parameter_symbols | self.shorthands


_ALIKE = 0.75  # file names share their ending, so they must be more alike than other names
_REMEMBERED = 64
_recent: dict[str, Model] = {}


def locate(reference: str, folder: Path, kind: str, place: Place) -> Path:
    """A file by its path, or else by its name in config/<kind>: the project's own first, then the bundled."""
    known = bundled(kind)
    candidates = [folder / Path(reference).expanduser(), folder / reference.replace("\\", "/")]
    if kind == "studies":
        candidates.append(folder / "config" / kind / f"{reference}.yaml")
    elif folder.resolve().name == "studies":
        candidates.append(folder.resolve().parent / kind / f"{reference}.yaml")
    try:
        path = next((path for path in candidates if path.is_file()), known.get(reference))
    except OSError:
        path = None
    if path is None:
        nearby = [path.name for path in sorted(folder.glob("*.y*ml"))]
        raise place.error(
            f"'{reference}' is neither a file in {folder.absolute()} nor one of the bundled {kind}. "
            + suggest(reference, [*nearby, *known], closeness=_ALIKE)
        )
    return path


def load_model(path: Path) -> Model:
    return build_model(read_document(path), path.stem)


def build_model(document: Document, name: str) -> Model:
    """The same text gives the same object, so what was derived from it is not derived again."""
    key = repr((document.data, name, document.place, dict(document.place.lines)))
    if (model := _recent.get(key)) is None:
        if len(_recent) >= _REMEMBERED:
            _recent.clear()
        model = _recent[key] = _build(document, name)
    return model


def _build(document: Document, name: str) -> Model:
    file, place = document.checked(ModelFile), document.place
    if not 1 <= len(file.species) <= limits.SPECIES:
        raise (place / "species").error(f"there are {len(file.species)}. Give 1 to {limits.SPECIES} species.")
    if len(file.parameters) + len(file.define) > limits.PARAMETERS:
        raise (place / "parameters").error(f"with `define` there are over {limits.PARAMETERS}. Use fewer.")
    state = declare(file.species, place / "species", {})
    constants = declare(file.parameters, place / "parameters", state)
    written = file.model_dump(exclude_unset=True)
    parameters = entries(parameter_values(written), constants, "parameter", constants, place / "parameters")
    resolve(parameters)
    defined = shorthands(file.define, state | constants, place / "define")
    names = state | constants | defined
    equations = entries(file.equations, state, "species", names, place / "equations")
    require_all(state, equations, place / "equations", "equation")
    fixed = constants | {key: formula for key, formula in defined.items() if not formula.has(*state.values())}
    return Model(
        title=file.title or name,
        source=file.source or "",
        species=tuple(_species(key, entry, fixed, place / "species" / key) for key, entry in file.species.items()),
        parameters=parameters,
        labels=parameter_labels(written),
        shorthands=defined,
        equations=tuple(equations[key] for key in state),
        diffusion=_diffusion(file, names, place / "diffusion") if file.diffusion or file.advection else None,
        advection=_advection(file, names, place / "advection") if file.advection else None,
        totals=declared_totals(file.conserved, list(state.values()), constants, names, place / "conserved"),
        baseline=entries(file.baseline, constants, "parameter", constants, place / "baseline"),
        place=place,
        written=written,
    )


def require_all(species: Iterable[str], given: Iterable[str], place: Place, what: str) -> None:
    for name in species:
        if name not in given:
            raise place.error(f"the species '{name}' has no {what}. Add a line '{name}: ...'.")


def _species(name: str, entry: str | SpeciesEntry | None, names: Names, place: Place) -> Species:
    if not isinstance(entry, SpeciesEntry):
        entry = SpeciesEntry.model_validate({"label": entry})
    ends = [parse_bound(text, names, place / "range") for text in entry.range]
    inexact = (end.is_number and end.is_finite and not end.is_Rational for end in ends)
    low, high = (sp.Rational(repr(float(end))) if rounded else end for end, rounded in zip(ends, inexact, strict=True))
    if (low < high) == sp.false:
        raise (place / "range").error("is empty. Write [low, high] with low below high.")
    return Species(name, entry.label or name, low, high)


def _diffusion(file: ModelFile, names: Names, place: Place) -> sp.ImmutableMatrix:
    order = list(file.species)
    rows = match(file.diffusion, order, place, "species")
    require_all(order if rows else (), rows, place, "coefficient (0 if it does not move)")
    matrix = sp.zeros(len(order))
    for name, key in rows.items():
        row, i = file.diffusion[key], order.index(name)
        if isinstance(row, str):
            matrix[i, i] = parse(row, names, place / key)
        else:
            for other, entry in entries(row, order, "species", names, place / key).items():
                matrix[i, order.index(other)] = entry.formula
    return sp.ImmutableMatrix(matrix)


def _advection(file: ModelFile, names: Names, place: Place) -> tuple[sp.Expr, ...]:
    if len(file.species) == limits.SPECIES:
        raise place.error(f"is analysed for at most {limits.SPECIES - 1} species. Use fewer, or remove it.")
    velocities = entries(file.advection, file.species, "species", names, place)
    for formula, at in velocities.values():
        if formula.has(*map(symbol, file.species)):
            raise at.error("depends on a density. Give a velocity in parameters, and write taxis under `diffusion`.")
    return tuple(velocities[name].formula if name in velocities else sp.S.Zero for name in file.species)
