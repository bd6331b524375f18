"""A network of patches. `_spec/edges` reads it from a file."""

import functools
import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

NODE, EDGE, MODE = "node", "edge", "network_mode"  # These are dimensions of a cube,
_FROM, _TO, _WEIGHT, EIGENVALUE = "edge_from", "edge_to", "edge_weight", "network_eigenvalue"  # and its coordinates.
RESERVED = {NODE, EDGE, MODE, _FROM, _TO, _WEIGHT, EIGENVALUE}


@dataclass(frozen=True, eq=False)
class Network:
    names: np.ndarray  # The patches' names are whole numbers in rising order, or else text in the order of the file.
    ends: np.ndarray  # This has two rows, with the index of either patch of each edge.
    weights: np.ndarray
    eigenvalues: np.ndarray | None = field(default=None, repr=False)  # A cube keeps them, for they take long to find.

    @functools.cached_property
    def digest(self) -> str:
        said = json.dumps(self.names.tolist()).encode() + self.ends.astype("<i8").tobytes() + self.weights.tobytes()
        return hashlib.sha256(said).hexdigest()

    @property
    def numbers(self) -> np.ndarray:
        """What `node` means in a formula: each patch's name if those are numbers, and otherwise its place from 0."""
        return (self.names if self.names.dtype.kind == "i" else np.arange(len(self.names))).astype(float)

    def coordinates(self, eigenvalues: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
        """Return what a cube stores, so that the study can be rebuilt from it."""
        edges = {_FROM: self.names[self.ends[0]], _TO: self.names[self.ends[1]], _WEIGHT: self.weights}
        return {NODE: (NODE, self.names), EIGENVALUE: (MODE, eigenvalues)} | {k: (EDGE, v) for k, v in edges.items()}

    @classmethod
    def stored(cls, coordinates: Any) -> "Network":
        names, first, second, weights, eigenvalues = (
            np.asarray(coordinates[name][:]) for name in (NODE, _FROM, _TO, _WEIGHT, EIGENVALUE)
        )
        names = names if names.dtype.kind == "i" else names.astype(object)
        index = {name: i for i, name in enumerate(names.tolist())}
        ends = np.array([[index[name] for name in column.tolist()] for column in (first, second)])
        return cls(names, ends, weights, eigenvalues)
