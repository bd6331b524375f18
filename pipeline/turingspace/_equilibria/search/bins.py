"""Nested bins of neighbouring cells, which share the first steps of their searches.

The bins are cut from the whole study. So a cell's search takes the same steps in whichever block it lies.

A *cell* is one combination of parameter values. The *constants* are the parts of the equations that hold no species.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._compile.kernels import Array
from turingspace._expressions.numeric import Values, evaluate
from turingspace._spec.cells import Cells

# The smallest bins hold about so many cells. A block has only some of a bin's samples, so theirs are larger.
_GRID_CELLS, _SAMPLES = 16, 64
_HALVINGS = 2  # A bin is halved so many times to give those of the next depth.
_MOST_PARAMETERS = 8  # A constant with more of them is not worth evaluating at every corner of a bin.


class Binned(NamedTuple):
    """The bins of a batch. They form a tree, which has one bin at depth 0."""

    order: Array  # This lists the cells so that those of each bin follow one another.
    bins: Array  # It is by depth and cell.
    constants: Array  # This is an interval by bin and constant.
    fits: Array  # It says of each cell whether its constants lie in those of all its bins.
    cells: Array  # By depth, this is about how many cells a bin has in the whole study.


class _Parameter(NamedTuple):
    values: np.ndarray  # These are distinct, and rise.
    keys: np.ndarray  # A cell's key is the sum of those of its values. Its leading bits number its bin.


class Bins:
    def __init__(self, cells: Cells, constants: Sequence[sp.Expr]) -> None:
        """Give each value of each parameter its bits of a key, from which a cell's bins can be read.

        Each bit, from the highest down, halves the parts of the parameter that has the most values in a part. A key
        shifted right by `shifts[depth]` numbers the bin at that depth. With no shifts, no work is shared.
        """
        self.constants, self.sampled = constants, cells.sampled
        used = {symbol.name for constant in constants for symbol in constant.free_symbols}
        distinct = {name: np.unique(values) for name, values in cells.values.items() if name in used}
        count = cells.count if cells.sampled else math.prod(map(len, distinct.values()))
        self.bits = max(0, round(math.log2(count / (_SAMPLES if cells.sampled else _GRID_CELLS))))
        self.parameters = {name: _Parameter(v, np.zeros(len(v), np.int64)) for name, v in distinct.items()}
        parts = dict.fromkeys(distinct, 1)
        for bit in reversed(range(self.bits if distinct else 0)):
            name = max(distinct, key=lambda name: len(distinct[name]) / parts[name])
            parts[name] *= 2
            places = np.arange(len(distinct[name])) * parts[name] // len(distinct[name])
            self.parameters[name].keys[:] |= places % 2 << bit
        simple = all(len(constant.free_symbols) <= _MOST_PARAMETERS for constant in constants)
        self.shifts = [self.bits, *range(0, self.bits, _HALVINGS)[::-1]] if self.bits and simple else []
        self.cells = np.array([count >> (self.bits - shift) for shift in self.shifts], np.int64)

    def of(self, values: Values, constants: np.ndarray) -> Binned:
        """Return the bins of a batch of cells, with an interval for each constant in each bin.

        `values` has the varied parameters by name, and `constants` is by cell and constant. The bins of all depths are
        numbered in one sequence.
        """
        count, shifts = len(constants), self.shifts
        keys = np.zeros(count, np.int64)
        for name, parameter in self.parameters.items():
            keys |= parameter.keys[np.searchsorted(parameter.values, values[name], "right") - 1]
        order = np.argsort(keys, kind="stable")
        bins, fits = np.empty((len(shifts), count), np.int64), np.full(count, bool(shifts))
        hulls: list[np.ndarray] = []
        varying = [index for index, constant in enumerate(self.constants) if constant.free_symbols]
        for depth, shift in enumerate(shifts):
            numbers = keys[order] >> shift
            is_first = np.r_[True, numbers[1:] != numbers[:-1]]
            bins[depth, order] = np.cumsum(is_first) - 1
            hull = self._enclose_constants(numbers[is_first], shift)
            for index in varying:
                low, high = hull[:, index].T
                fits &= (low[bins[depth]] <= constants[:, index]) & (constants[:, index] <= high[bins[depth]])
            bins[depth] += sum(map(len, hulls))
            hulls.append(hull)
        whole = np.concatenate(hulls) if hulls else np.empty((0, len(self.constants), 2))
        return Binned(order, bins, whole, fits, self.cells)

    def _enclose_constants(self, numbers: np.ndarray, shift: int) -> np.ndarray:
        """Take each constant at the corners of each bin. Cells near an extreme inside the bin will then not fit.

        `numbers` are the bins' keys, shifted right by `shift`. The result is by bin, constant, and low or high end.
        """
        ends = {}
        for name, (values, keys) in self.parameters.items():
            own, rising = numbers & np.bitwise_or.reduce(keys) >> shift, keys >> shift
            first, last = np.searchsorted(rising, own), np.searchsorted(rising, own, "right") - 1 + self.sampled
            ends[name] = values.take(np.array([first, last]), mode="clip")
        hull = np.empty((len(numbers), len(self.constants), 2))
        for index, constant in enumerate(self.constants):
            names = [symbol.name for symbol in constant.free_symbols]
            corners = {name: ends[name].reshape(2, *[1] * axis, -1) for axis, name in enumerate(names)}
            at_corners = evaluate(constant, corners).reshape(2 ** len(names), -1)
            hull[:, index, 0], hull[:, index, 1] = np.fmin.reduce(at_corners), np.fmax.reduce(at_corners)
        return hull
