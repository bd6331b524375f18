"""What the store and the executor need to know of an analysis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from turingspace._analyses.variables import SPECIES, Variable
from turingspace._space.domain.laplacian import eigenvalues
from turingspace._spec.cells import Region
from turingspace._spec.study import Study

Arrays = dict[str, np.ndarray]
Coordinates = dict[str, tuple[str, np.ndarray]]  # by name: the dimension, and the values along it

SAMPLES = "number of samples"  # A screen's block holds this beside its arrays.


@dataclass(frozen=True)
class Layout:
    kind: str  # "sweep" or "simulation"
    outer: Mapping[str, int]  # the dimensions that are cut into blocks; every variable starts with them
    inner: Mapping[str, int]  # those that a variable may add
    coordinates: Coordinates
    variables: Sequence[Variable]  # the last is an int8 `status` with no inner dimension
    block: tuple[int, ...]  # the shape of one task
    attributes: Mapping[str, Any]  # plain JSON values
    filled: Mapping[str, float] = field(default_factory=dict)  # by variable, the share that is not NaN; otherwise all

    def shape(self, variable: Variable) -> tuple[int, ...]:
        return (*self.outer.values(), *(self.inner[dim] for dim in variable.dims))

    @property
    def count(self) -> int:
        return math.prod(self.outer.values())


class Analysis(Protocol):
    """Built from the study alone, once in each process. Threads call `compute` side by side."""

    study: Study

    def __init__(self, study: Study) -> None: ...

    @property
    def layout(self) -> Layout: ...

    def compute(self, region: Region) -> Arrays:
        """Every variable over a region of the outer dimensions. No value may depend on the region's extent."""


def study_coordinates(study: Study) -> Coordinates:
    varied = {name: (study.cells.dim(name), values) for name, values in study.cells.values.items()}
    if study.network:
        varied |= study.network.coordinates(eigenvalues(study.network))
    return varied | {SPECIES: (SPECIES, np.array(study.model.species_names, dtype=object))}
