"""How a grid of many axes is seen: its two longest axes make a map, and each combination of the others a *panel*."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from turingspace._spec.cells import Cells

MOST_PANELS = 24  # So many are drawn, and so many have their curves traced.


def longest_two(sizes: Mapping[str, int]) -> tuple[str, ...]:
    """Return the axes of the map, in the study's order."""
    longest = sorted(sizes, key=lambda name: -sizes[name])[:2]
    return tuple(name for name in sizes if name in longest)


def spread(size: int, most: int) -> np.ndarray:
    """Return at most so many indices, evenly spaced from the first to the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)


def thinned(sizes: Mapping[str, int], most: int) -> dict[str, np.ndarray]:
    """Return the indices along each axis that together give at most so many combinations."""
    kept = dict(sizes)
    while math.prod(kept.values()) > most:
        longest = max(kept, key=kept.__getitem__)
        kept[longest] = min(kept[longest] - 1, most)
    return {name: spread(sizes[name], count) for name, count in kept.items()}


def shown_panels(sizes: Mapping[str, int], most: int = MOST_PANELS) -> dict[str, np.ndarray]:
    """Return the indices of the panels to show. Fewer than usual are taken from the usual ones, which have curves."""
    usual = thinned(sizes, max(most, MOST_PANELS))
    among = thinned({name: len(indices) for name, indices in usual.items()}, most)
    return {name: usual[name][among[name]] for name in sizes}


def panel_settings(cells: Cells) -> Iterator[dict[str, float]]:
    """Yield the values of the further axes in each panel that is shown. A map of two axes has one empty setting."""
    sizes = {name: len(values) for name, values in cells.values.items()}
    picks = shown_panels({name: size for name, size in sizes.items() if name not in longest_two(sizes)})
    for values in itertools.product(*(cells.values[name][indices].tolist() for name, indices in picks.items())):
        yield dict(zip(picks, values, strict=True))
