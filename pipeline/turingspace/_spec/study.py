"""A study file, checked and resolved against its model."""

import hashlib
import itertools
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from turingspace import _limits as limits
from turingspace._errors import InputError
from turingspace._expressions.numeric import evaluate
from turingspace._paths import bundled
from turingspace._spec.cells import Cells, grid
from turingspace._spec.document import READ_BEFORE, Document, Place, from_mapping, read_document
from turingspace._spec.earlier import FROM, Earlier, find_earlier
from turingspace._spec.edges.reading import read_network
from turingspace._spec.formula import parse, parse_condition, substitute, symbol, written
from turingspace._spec.model import Model, build_model, locate, require_all
from turingspace._spec.names import Entry, entries, match, overridden, resolve, shorthands
from turingspace._spec.network import RESERVED, Network
from turingspace._spec.samples import Sampler
from turingspace._spec.schema import Attractors, StudyFile
from turingspace._spec.table.reader import read_table
from turingspace._spec.theorems import Theorem, build_theorems
from turingspace._spec.totals import conserved_sums, is_conserved
from turingspace._spec.wording import mechanism, said_of_values

Source = str | os.PathLike[str] | Mapping[str, Any]
Parameters = dict[str, sp.Expr]  # each parameter, as a number or a formula in the varied ones

_FIRST_SAMPLES = 8192  # of a screen, from which its method is chosen
_LONGEST_SUM = 200  # characters
_PROBES = 256  # cells in which the signs of diffusion and lengths are checked


class Screening(NamedTuple):
    """How the blocks of a screen draw their samples. The study's own cells are then only the first of them."""

    sampler: Sampler
    count: int  # type: ignore[assignment]
    acceptance: float  # About this share of the draws meets the condition.


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    file: StudyFile
    place: Place
    model: Model
    cells: Cells
    varied_at: dict[str, Place]
    settings: dict[str, Entry]  # each parameter as the model or `set` gives it, whether or not it is varied
    parameters: Parameters
    baseline: Parameters | None
    lengths: tuple[sp.Expr, ...]  # of the domain, as formulas in the parameters; empty without one
    assume: tuple[sp.Expr, ...] | None  # by species, formulas in the parameters
    network: Network | None = None
    screen: Screening | None = None
    theorems: tuple[Theorem, ...] = ()
    earlier: Earlier | None = None

    @property
    def count(self) -> int:
        return self.screen.count if self.screen else self.cells.count

    @property
    def boundary(self) -> str:
        return self.file.domain.boundary if self.file.domain else "no_flux"

    @property
    def title(self) -> str:
        return self.file.title or self.model.title

    @property
    def attractors(self) -> Attractors | bool:
        """What the study asks of orbits. Patterns are judged against the uniform attractors, and so need them."""
        return self.file.attractors or self.file.patterns

    @property
    def mechanism(self) -> str:
        return mechanism(self.model.written, self.written)

    @property
    def written(self) -> dict[str, Any]:
        """What the study says of its cubes. Its theorems bear on none of them."""
        return self.file.model_dump(exclude_unset=True, by_alias=True, exclude={"theorems"})

    @cached_property
    def sweep_digest(self) -> str:
        """Changes with anything that could alter a value of a sweep, and not with titles, labels or comments."""
        said = said_of_values(self.model.written, self.written)
        said.pop("simulate", None)
        digest = hashlib.sha256(json.dumps([said, list(self.cells.values)]).encode())
        for values in self.cells.values.values():
            digest.update(values.tobytes())
        if self.network:
            digest.update(self.network.digest.encode())
        return digest.hexdigest()

    @cached_property
    def digest(self) -> str:
        """The same for a simulation."""
        said = [self.sweep_digest, self.written.get("simulate"), *([self.earlier.fingerprint] if self.earlier else [])]
        return hashlib.sha256(json.dumps(said).encode()).hexdigest()

    def least(self, varied: str) -> float:
        """Return the least value that a varied parameter can take."""
        return min(self.screen.sampler.ends[varied]) if self.screen else float(self.cells.values[varied].min())

    def with_values(self, formula: sp.Expr) -> sp.Expr:
        return with_values(formula, self.parameters, self.place)

    def undeclared_totals(self) -> str:
        """Return a sentence on the sums that the equations conserve and the model does not declare, or nothing."""
        model, known = self.model, [total.weights for total in self.model.totals]
        as_set = conserved_sums(
            model.state, [*map(self.with_values, model.rates)], [[*map(self.with_values, w)] for w in known]
        )
        general = as_set and conserved_sums(model.state, model.rates, known)
        sums = [written(sp.Matrix(w).dot(model.state)) for w in (general if len(general) == len(as_set) else as_set)]
        if not sums:
            return ""
        short = [total for total in sums if len(total) <= _LONGEST_SUM] or sums[:1]
        others = ""
        if len(short) < len(sums):
            count = len(sums) - len(short)
            others = f" They conserve {count} more, with long formulas for weights, which `check` names after that."
        sums = short
        taken = (model.names.keys() - ({"N"} & model.parameters.keys())) | {total.name for total in model.totals}
        free = (f"N{i or ''}" for i in itertools.count() if f"N{i or ''}" not in taken)
        line = ", ".join(f"{name}: {total}" for total, name in zip(sums, free, strict=False))
        return (
            f"The equations conserve {' and '.join(sums)}. Add the line 'conserved: {{{line}}}' to the model, "
            f"with a value for each total under `parameters`.{others}"
        )


def study_path(reference: str | os.PathLike[str]) -> Path:
    if Path(reference) in READ_BEFORE:
        return Path(reference)
    return locate(os.fspath(reference), Path(), "studies", Place("study"))


def study_document(source: Source, or_model: bool = False) -> tuple[Document, str]:
    """With `or_model`, a model stands for the study of its default values."""
    if isinstance(source, Mapping):
        return from_mapping({"model": source} if or_model and "equations" in source else source, "study"), "study"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"study: cannot be a {type(source).__name__}. Give a path, a bundled name or a mapping.")
    if or_model and source in bundled("models") and source not in bundled("studies") and not os.path.isfile(source):
        return from_mapping({"model": source}, "study"), str(source)
    path = study_path(source)
    document = read_document(path)
    if or_model and isinstance(document.data, dict) and "equations" in document.data:
        document = from_mapping({"model": path}, "study")
    return document, path.stem


def load_study(source: Source, or_model: bool = False) -> Study:
    return build_study(*study_document(source, or_model))


def build_study(document: Document, name: str, cells: Cells | None = None, network: Network | None = None) -> Study:
    """`cells` and `network` are those that a cube has stored, so that no table is read and no sample is drawn again."""
    place = document.place
    if isinstance(document.data, dict) and "equations" in document.data:
        raise place.error(f"is a model, not a study. Write a study file that starts with 'model: {name}.yaml'.")
    file = document.checked(StudyFile)
    model = _model(file, document, name)
    names = model.parameter_symbols
    overrides = entries(file.set, names, "parameter", names, place / "set")
    is_stored = cells is not None
    varied_at, cells, screen = (
        (dict.fromkeys(cells.values, place), cells, None) if cells else _cells(file, model, overrides, document)
    )
    for parameter in overrides.keys() & varied_at.keys():
        raise overrides[parameter].place.error("is both set and varied. Keep one of the two.")
    settings = overridden(model.parameters, overrides, ())
    formulas = overridden(settings, {}, varied_at)
    switched = model.baseline
    if file.baseline is not None:
        switched = entries(file.baseline, names, "parameter", names, place / "baseline")
    study = Study(
        name=name,
        file=file,
        place=place,
        model=model,
        cells=cells,
        varied_at=varied_at,
        settings=settings,
        parameters=names | resolve(formulas),
        baseline=names | resolve(overridden(formulas, switched, {})) if switched else None,
        lengths=_lengths(file, model, place / "domain"),
        assume=_assume(file, model, place) if file.assume else None,
        network=network or _network(file, document),
        screen=screen,
        theorems=build_theorems(file.theorems, model, settings, switched, place / "theorems"),
        earlier=None if is_stored else _earlier(file, model, document),
    )
    _check_domain(study)
    _check_patterns(study)
    _check_values(study)
    _check_totals(study)
    return study


def with_values(formula: sp.Expr, parameters: Parameters, place: Place) -> sp.Expr:
    return substitute(formula, {symbol(name): value for name, value in parameters.items()}, place)


def _model(file: StudyFile, document: Document, name: str) -> Model:
    place = document.place / "model"
    if isinstance(file.model, str):
        reference = file.model
        path = document.once("model's path", lambda: locate(reference, document.folder, "models", place))
        return build_model(document.once("model", lambda: read_document(path)), path.stem)
    return build_model(Document(file.model, place, document.folder), name)


def _cells(
    file: StudyFile, model: Model, overrides: dict[str, Entry], document: Document
) -> tuple[dict[str, Place], Cells, Screening | None]:
    place, names = document.place, model.parameter_symbols
    given = [key for key in ("axes", "samples", "table") if getattr(file, key)]
    if len(given) > 1:
        raise (place / given[1]).error(f"cannot stand beside `{given[0]}`. Keep one of the two.")
    if file.table:
        path = document.folder / file.table.replace("\\", "/")
        columns = document.once("table", lambda: read_table(path, list(names), model.species_names))
        return dict.fromkeys(columns, place / "table"), Cells(columns, sampled=True), None
    if file.samples:
        place /= "samples"
        keys = match(file.samples.ranges, names, place / "ranges", "parameter")
        condition = sp.true
        if file.samples.where:
            known = names | resolve(overridden(model.parameters, overrides, keys))
            condition = parse_condition(file.samples.where, known, place / "where")
        varied_at, count = {name: place / "ranges" / key for name, key in keys.items()}, file.samples.count
        sampler = Sampler.of(file.samples, keys, condition, place)
        if count <= limits.SAMPLES and not file.samples.keep:
            return varied_at, sampler.first(count)[0], None
        if file.simulate:
            raise place.error(f"a simulation takes at most {limits.SAMPLES:,} samples, and no `keep`. Change these.")
        cells, acceptance = sampler.first(min(count, _FIRST_SAMPLES))
        return varied_at, cells, Screening(sampler, count, acceptance)
    place /= "axes"
    keys = match(file.axes, names, place, "parameter")
    axes = {name: (file.axes[key], place / key) for name, key in keys.items()}
    return {name: place / key for name, key in keys.items()}, grid(axes, place), None


def _lengths(file: StudyFile, model: Model, place: Place) -> tuple[sp.Expr, ...]:
    sizes = (file.domain and file.domain.size) or ()
    return tuple(parse(text, model.parameter_symbols, place / "size") for text in sizes)


def _network(file: StudyFile, document: Document) -> Network | None:
    domain, place = file.domain, document.place / "domain"
    if domain and not (domain.size or domain.network):
        raise place.error("'size' is missing. Give `size`, such as [100], or `network`, a file of edges.")
    if not (domain and domain.network):
        return None
    for key in sorted(domain.model_fields_set - {"network"}):
        raise (place / key).error("has no meaning on a network. Remove it, or remove `network`.")
    path = document.folder / domain.network.replace("\\", "/")
    return document.once("network", lambda: _read_network(path, place / "network"))


def starts_from_a_cube(file: StudyFile, model: Model) -> bool:
    """A species may have the name `from` too."""
    start = file.simulate.start if file.simulate else ""
    return isinstance(start, dict) and list(start) == [FROM] and FROM not in model.species_names


def _earlier(file: StudyFile, model: Model, document: Document) -> Earlier | None:
    if not (file.simulate and starts_from_a_cube(file, model)):
        return None
    path = document.folder / Path(file.simulate.start[FROM].replace("\\", "/")).expanduser()
    return document.once("start", lambda: find_earlier(path, document.place / "simulate" / "start" / FROM))


def _read_network(path: Path, place: Place) -> Network:
    if not os.path.isfile(path):
        raise place.error(f"{path} is not a file. Give a path from the folder of this study.")
    return read_network(path)


def _check_domain(study: Study) -> None:
    model, place = study.model, study.place / "domain"
    flows = any(study.with_values(velocity) != 0 for velocity in model.advection or ())
    if study.network:
        if model.diffusion is None or flows:
            raise (place / "network").error("needs a model with `diffusion` and no `advection`. Change the model.")
        for name in study.varied_at.keys() & RESERVED:
            raise study.varied_at[name].error(f"a network keeps the name '{name}' for itself. Rename the parameter.")
    elif flows and study.lengths and study.boundary != "periodic":
        raise place.error("with `advection`, only a periodic domain is supported. Add 'boundary: periodic'.")


def _check_patterns(study: Study) -> None:
    for key in (key for key in ("patterns", "invasion") if getattr(study.file, key)):
        if study.model.diffusion is None:
            raise (study.place / key).error("needs movement. Add `diffusion` to the model, or remove this line.")
        if study.assume is not None:
            raise (study.place / key).error(
                "needs true equilibria, which `assume` need not give. Remove one of the two."
            )
    if study.file.patterns and (study.network or len(study.lengths) > 1 or study.boundary == "absorbing"):
        raise (study.place / "patterns").error(
            "are found on a line only. Give `domain` one length and no absorbing rim, or remove `domain`."
        )
    if study.file.invasion and study.network:
        raise (study.place / "invasion").error("has no speed on a network, which has no distances. Remove this line.")


def conserves_totals(model: Model, parameters: Parameters) -> bool:
    return all(
        is_conserved(
            *([with_values(f, parameters, total.place) for f in part] for part in (total.weights, model.rates))
        )
        for total in model.totals
    )


def _check_totals(study: Study) -> None:
    model = study.model
    for theorem in study.theorems:
        for parameters in filter(None, (theorem.parameters, theorem.baseline)):
            if not conserves_totals(theorem.model, parameters):
                raise (theorem.place / "for_all").error(
                    "has values at which the model's totals are not conserved. Leave those parameters out."
                )
    if model.totals:
        for parameters in filter(None, (study.parameters, study.baseline)):
            rates = [with_values(rate, parameters, model.place) for rate in model.rates]
            for total in model.totals:
                weights = [with_values(weight, parameters, total.place) for weight in total.weights]
                if not is_conserved(weights, rates):
                    where = " in the baseline" if parameters is study.baseline else ""
                    change = written(sp.factor_terms(sp.expand_mul(total.of(model.rates))))
                    raise total.place.error(
                        f"is not conserved{where}: the equations change it at the rate {change[:200]}. "
                        "Correct the sum or the equations, or remove this line."
                    )
                for weight, given in zip(weights, total.weights, strict=True):
                    if given != 0 and not np.all(np.abs(evaluate(weight, _ends(study))) > 0):
                        raise total.place.error(f"its weight {written(given)} is 0 in some cell. Keep it away from 0.")


def _ends(study: Study) -> dict[str, np.ndarray]:
    """Return a scatter of cells, with both ends of each varied parameter among them."""
    probe = study.cells.probe(_PROBES).values
    return {name: np.append(probe[name], [all_.min(), all_.max()]) for name, all_ in study.cells.values.items()}


def _assume(file: StudyFile, model: Model, place: Place) -> tuple[sp.Expr, ...]:
    names = model.names | shorthands(file.define, model.names, place / "define")
    formulas = entries(file.assume, model.species_names, "species", names, place / "assume")
    require_all(model.species_names, formulas, place / "assume", "formula")
    resolved = resolve(formulas)
    return tuple(resolved[name] for name in model.species_names)


def _check_values(study: Study) -> None:
    """Refuse values that leave a formula undefined in every cell, or a length or a diffusion negative."""
    model = study.model
    for parameters in filter(None, (study.parameters, study.baseline)):
        for equation in model.equations:
            with_values(equation.formula, parameters, equation.place)
    ends = _ends(study)
    for species in model.species:
        low, high = (end if end.is_number else study.with_values(end) for end in (species.low, species.high))
        if not np.any(evaluate(low, ends) < evaluate(high, ends)):
            raise (model.place / "species" / species.name / "range").error(
                "is empty with the values in use. Keep its low end below its high end."
            )
    for length in study.lengths:
        place = study.place / "domain" / "size"
        if not np.all(evaluate(with_values(length, study.parameters, place), ends) > 0):
            raise place.error("is not positive in every cell. Give a positive length.")
    for index, name in enumerate(model.species_names if model.diffusion else ()):
        place = model.place / "diffusion" / name
        coefficient = [with_values(entry, study.parameters, place) for entry in model.diffusion.row(index)][index]  # type: ignore[union-attr]
        if not coefficient.has(*model.state) and np.any(evaluate(coefficient, ends) < 0):
            raise place.error("is negative with the values in use. Keep it at 0 or above in every cell.")
