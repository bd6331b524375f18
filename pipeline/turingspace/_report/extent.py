"""How many cells of a cube a sentence is about, and where they lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._analyses.variables import free_name
from turingspace._classes import Flag
from turingspace._figures.digits import on_axis, percent, span
from turingspace._figures.words import cell_count
from turingspace._store.tally import flags, pieces, varied

NOTABLE = 0.001  # The front page leaves out a region with a smaller share of the cells.
_SPECK = 0.01  # A class with less than this share of a region gets no swatch beside its sentence.
# Pages treat the findings of these topics in ways of their own.
PATTERNS, LIFEBOATS, RUNS, THEOREMS, THRESHOLDS = "patterns", "life boats", "runs", "theorems", "thresholds"
LETTERS, RANKING, UNDECIDED = "letters", "sensitivity", "undecided"
LASTING = "lasting patterns"


class Finding(NamedTuple):
    topic: str
    text: str
    share: float = 0.0  # This is the share of the cells of which it speaks.
    variable: str = ""  # The figure of this name shows it.
    classes: tuple[Flag, ...] = ()
    species: tuple[str, ...] = ()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Extents:
    """Variables go by their usual names here, even if one has given way to a parameter."""

    cube: xr.Dataset
    table: pd.DataFrame  # This has the shares of the cube's classes.
    noun: str  # This is "cell", or "run" in a simulation.

    @cached_property
    def total(self) -> int:
        return cell_count(self.cube) if self.noun == "cell" else int(self.cube["status"].size)

    def name(self, variable: str) -> str:
        return free_name(variable, varied(self.cube))

    def has(self, variable: str) -> bool:
        return self.name(variable) in self.cube.data_vars

    def array(self, variable: str) -> xr.DataArray:
        return self.cube[self.name(variable)]

    @cached_property
    def _counts(self) -> dict[tuple[str, str, str], int]:
        return {(row["variable"], row["species"], row["class"]): row["cells"] for row in self.table.to_dict("records")}

    def share(self, variable: str, classes: Sequence[Flag], species: str = "") -> float:
        name = self.name(variable)
        return sum(self._counts.get((name, species, member.meaning), 0) for member in classes) / self.total

    def listed(self, variable: str) -> str:
        """Give the share of each class, from the largest down."""
        found = [(self.share(variable, [member]), member.legend) for member in flags(self.array(variable)) or ()]
        return "; ".join(f"{legend} {percent(share)}" for share, legend in sorted(found, reverse=True) if share)

    def part(self, share: float) -> str:
        """A few cells are counted."""
        if share == 1:
            return f"every {self.noun}"
        if share < NOTABLE:
            return counted(round(share * self.total), self.noun)
        return f"{percent(share)} of the {self.noun}s"

    def where(self, variable: str, classes: Sequence[Flag], species: str = "") -> str:
        """Give the share, and the range that holds those cells along each axis that they do not span."""
        share, array = self.share(variable, classes, species), self.array(variable)
        ranges = self._ranges(array.sel(species=species) if species else array, classes) if share < 1 else []
        return f"in {self.part(share)}" + (f", all within {' and '.join(ranges)}" if ranges else "")

    def finding(
        self, topic: str, text: str, variable: str, classes: Sequence[Flag], species: Sequence[str] = ()
    ) -> Finding:
        """Return a sentence about these classes, whose share is the same for each of the species."""
        share = self.share(variable, classes, species[0] if species else "")
        own = {member: self.share(variable, [member], species[0] if species else "") for member in classes}
        present = [member for member, part in own.items() if part > _SPECK * share]
        return Finding(topic, text, share, self.name(variable), tuple(present), tuple(species))

    def _ranges(self, array: xr.DataArray, classes: Sequence[Flag]) -> list[str]:
        held = {dim: np.zeros(array.sizes[dim], bool) for dim in varied(self.cube) if dim in array.dims}
        if not held:  # Samples have no axes.
            return []
        for piece in pieces(array):
            chosen = np.isin(array.isel(piece).values, classes)
            for axis, dim in enumerate(array.dims):
                held[str(dim)][piece[str(dim)]] |= chosen.any(axis=tuple(set(range(array.ndim)) - {axis}))
        ranges = []
        for dim, chosen in held.items():
            values = self.cube[dim].values
            low, high = values[chosen].min(), values[chosen].max()
            if low == high and len(values) > 1:
                ranges.append(f"{dim} = {on_axis(low, values, 3)}")
            elif low > values.min() or high < values.max():
                ranges.append(f"{dim} {span(low, high, values)}")
        return ranges

    def extremes(self, variable: str, species: str = "") -> tuple[float, float]:
        """Return the least and the greatest value of a variable. The first is the larger if it has no value."""
        array, least, greatest = self.array(variable), math.inf, -math.inf
        array = array.sel(species=species) if species else array
        for piece in pieces(array):
            values = array.isel(piece).values
            least = np.fmin(least, np.fmin.reduce(values, axis=None))
            greatest = np.fmax(greatest, np.fmax.reduce(values, axis=None))
        return float(least), float(greatest)


def sentence(cells: Extents, claim: str, *, still: bool = False, linear: bool = False) -> str:
    """Put the scope before a claim. A `still` one leaves movement out. A `linear` one rests on any assumed state."""
    scopes = []
    if linear and cells.has("is_equilibrium"):
        scopes.append("going by the assumed state alone")
    if still and cells.has("turing"):
        scopes.append("without movement")
    text = ", ".join([*scopes, claim])
    return f"{text[0].upper()}{text[1:]}."


def range_of(noun: str, least: float, greatest: float) -> str:
    no_axis = np.empty(0)
    if least == greatest:
        return f"a {noun} of {on_axis(least, no_axis, 3)}"
    return f"{noun}s {span(least, greatest, no_axis)}"
