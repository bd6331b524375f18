"""How a study is cut into blocks. One block is one task, and one file of each variable. No value depends on the cut.

A study should have enough blocks to share among cores, and not so many that they burden the disk. Each must be worth
its overhead, and fit in memory.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # A simulation need not wait for its kernels.
    from turingspace._attractors.grid.tiles import Tiles

Sizes = Mapping[str, int]  # These are by dimension.

MOST_BLOCKS = 10**6
_FEW_BLOCKS, _MANY_BLOCKS = 16, 1024  # A sweep has about so many, and a huge one so many.
_SIMULATION_BLOCKS = 64  # Runs differ much in cost, so they are cut more finely.
# These are numbers of cells.
_SMALL_SWEEP, _USUAL_SWEEP, _LARGE_SWEEP = 2**15, 2**18, 2**21
_SMALL_SCREEN, _LARGE_SCREEN = 2**15, 2**22
_SLOW_CELL_COST, _SLOW_SAMPLE_COST = 32, 64  # Blocks shrink by this factor where each cell needs a search.
_FEWEST_RUNS = {"ode": 1024, "sde": 32}  # Fewer would cost less than starting workers and writing files.
_FEWEST_GRID_POINTS = 2**13  # This counts the points of all the grids of a block's runs.
_MOST_OVER_FEWEST_RUNS = 16
_SWEEP_BYTES, _SCREEN_BYTES, _SIMULATION_VALUES = 2**27, 2**25, 2**24


def of_sweep(sizes: Sizes, cell_bytes: int, is_slow: bool, first: Sequence[str]) -> tuple[int, ...]:
    """A block spans the `first` dimensions, as far as it can."""
    count = math.prod(sizes.values())
    smallest = _SMALL_SWEEP // _SLOW_CELL_COST if is_slow else _SMALL_SWEEP
    cells = min(max(count // _FEW_BLOCKS, smallest), _USUAL_SWEEP)
    cells = min(max(cells, count // _MANY_BLOCKS), _LARGE_SWEEP)
    return block_shape(sizes, min(cells, _SWEEP_BYTES // cell_bytes), first)


def of_attractors(shape: Sequence[int], tiles: "Tiles", cell_bytes: int) -> tuple[int, ...]:
    """A block is one tile, as far as that fits. It spans the axes that change only movement, for those cost nothing."""
    extents, fitting = [1] * len(shape), _SWEEP_BYTES // cell_bytes
    for i in sorted(range(len(shape)), key=lambda i: (not tiles.relevant[i], -i)):
        wanted = tiles.extents[i] if tiles.relevant[i] else shape[i]
        extents[i] = min(wanted, max(fitting // math.prod(extents), 1))
    return tuple(extents)


def of_simulation(sizes: Sizes, equations: str, grid_points: int, values_a_run: int) -> tuple[int, ...]:
    fewest = _FEWEST_RUNS.get(equations) or max(1, _FEWEST_GRID_POINTS // grid_points)
    runs = min(max(fewest, math.prod(sizes.values()) // _SIMULATION_BLOCKS), _MOST_OVER_FEWEST_RUNS * fewest)
    return block_shape(sizes, min(runs, max(1, _SIMULATION_VALUES // values_a_run)))


def draws_of_screen(count: int, acceptance: float, kept_bytes_a_sample: float, is_slow: bool) -> int:
    """Return the number of draws in one task, of which the share `acceptance` become samples."""
    cost = _SLOW_SAMPLE_COST if is_slow else 1
    samples = min(max(count // _MANY_BLOCKS, _SMALL_SCREEN // cost), _LARGE_SCREEN // cost)
    draws = 2 ** round(math.log2(min(samples, _SCREEN_BYTES / kept_bytes_a_sample) / acceptance))
    return int(max(draws, math.ceil(count / acceptance / MOST_BLOCKS)))


def of_kept_samples(kept: int, sample_bytes: int) -> tuple[int]:
    return (max(1, min(kept, 2 ** int(math.log2(_SCREEN_BYTES / sample_bytes)))),)


def block_shape(sizes: Sizes, cells: int, first: Sequence[str] = ()) -> tuple[int, ...]:
    """A block of about this many cells, which spans the `first` dimensions and then the last ones, as far as it can."""
    extents = {}
    for dim in sorted(sizes, key=lambda dim: dim in first)[::-1]:
        pieces = math.ceil(sizes[dim] / max(cells, 1))
        extents[dim] = math.ceil(sizes[dim] / pieces)
        cells //= extents[dim]
    return tuple(extents[dim] for dim in sizes)
