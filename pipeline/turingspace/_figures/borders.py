"""Which parts of which curves are borders between the classes of a map.

A curve passes between pairs of neighbouring cells. It is a border where the two cells of a pair differ. Where several
curves pass between the same two, the rest of each curve says which of them makes the difference.

A *place* on a curve is the number of its row, with a fraction for the way to the next.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

Stretch = tuple[float, float]  # from one place to another

_ON_A_CELL = 0.02  # of a step. A cell so near a curve may be of either class, so both of its neighbours count.
_ASIDE = 1e-7  # of the window. A curve that runs along a row of cells must not seem to cross it.
_ON_A_CURVE = 1e-4  # of the window, which is several times as far as a traced curve strays
_MOST_SPECKS, _CELLS_A_SPECK = 3, 16  # So few pairs in a row are chance, on a map with so many cells for each.
_LONGEST_TIP = 0.05  # of the cells along both axes: two borders may stay within a cell for so long before they meet


class _Pairs(NamedTuple):
    """The pairs of cells that one curve passes between, in order."""

    places: np.ndarray
    names: np.ndarray  # Each pair of the map has a number of its own.
    differ: np.ndarray


def at(path: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the points of a path, by place and side."""
    return np.stack([np.interp(places, np.arange(len(path)), side) for side in path.T], axis=-1)


def _crossings(values: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each place at which the values pass one of the rising levels, and the number of that level."""
    below = np.searchsorted(levels, values)
    counts = np.abs(np.diff(below))
    rows = np.repeat(np.arange(len(counts)), counts)
    level = np.minimum(below[:-1], below[1:])[rows] + np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    return rows + (levels[level] - values[rows]) / (values[rows + 1] - values[rows]), level


def _pairs(path: np.ndarray, centres: Sequence[np.ndarray], classes: np.ndarray) -> _Pairs:
    found = []
    for side, table in enumerate((classes, classes.T)):
        own, other = centres[side], centres[1 - side]
        inwards = np.where(np.arange(len(own)) < len(own) - 1, _ASIDE, -_ASIDE) * np.ptp(own)
        places, row = _crossings(path[:, side], own + inwards)
        across, margin = at(path, places)[:, 1 - side], _ASIDE * np.ptp(other)
        inside = (other[0] - margin <= across) & (across <= other[-1] + margin)
        places, row, step = places[inside], row[inside], np.interp(across[inside], other, np.arange(len(other)))
        first, middle, last = (
            np.clip(np.floor(step + shift).astype(int), 0, len(other) - 1)
            for shift in (-_ON_A_CELL, _ON_A_CELL, 1 + _ON_A_CELL)
        )
        differ = (table[row, first] != table[row, middle]) | (table[row, middle] != table[row, last])
        found.append((places, 2 * (row * len(other) + middle) + side, differ))
    places, names, differ = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(places)
    return _Pairs(places[order], names[order], differ[order])


def _runs(flags: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield the start and the stop of each run of True."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return zip(changes[::2].tolist(), changes[1::2].tolist(), strict=True)


def _borders(curves: list[_Pairs], shape: tuple[int, ...]) -> list[np.ndarray]:
    """Return, for each pair of each curve, whether the curve is a border there."""
    names, counts = np.unique(np.concatenate([pairs.names for pairs in curves]), return_counts=True)
    verdicts = []
    for pairs in curves:
        shared = np.isin(pairs.names, names[counts > 1])
        is_border = pairs.differ & ~shared
        for start, stop in _runs(shared):
            if is_border[max(start - 1, 0) : stop + 1].any():  # It is a border on its own just before, or just after.
                is_tip = stop - start <= _LONGEST_TIP * sum(shape)
                is_border[start:stop] = pairs.differ[start:stop] | is_tip
        verdicts.append(is_border)
    explained = np.concatenate([pairs.names[is_border] for pairs, is_border in zip(curves, verdicts, strict=True)])
    specks = min(_MOST_SPECKS, min(shape) // _CELLS_A_SPECK)
    for pairs, is_border in zip(curves, verdicts, strict=True):
        is_border |= pairs.differ & ~np.isin(pairs.names, explained)
        for start, stop in _runs(~is_border):
            if stop - start <= specks and start > 0 and stop < len(is_border):
                is_border[start:stop] = True
        for start, stop in _runs(is_border):
            if stop - start <= specks and stop - start < len(is_border):
                is_border[start:stop] = False
    return verdicts


def within(path: np.ndarray, frame: np.ndarray) -> list[Stretch]:
    """Return the stretches of a path inside a frame, which is given by side and end."""
    wider = frame + _ASIDE * np.diff(frame) * [-1, 1]
    cuts = [_crossings(path[:, side], wider[side])[0] for side in range(2)]
    places = np.unique(np.concatenate([[0, len(path) - 1], *cuts]))
    middles = at(path, (places[1:] + places[:-1]) / 2)
    inside = ((wider[:, 0] <= middles) & (middles <= wider[:, 1])).all(axis=1)
    return [(places[start], places[stop]) for start, stop in _runs(inside)]


def cut(path: np.ndarray, stretch: Stretch, points: np.ndarray, centres: Sequence[np.ndarray]) -> np.ndarray:
    """Return a stretch of a path. It ends exactly at a special point, or at the next solved row if that is near."""
    (start, stop), window = stretch, np.array([np.ptp(side) for side in centres])
    cell = window / [len(side) for side in centres]
    piece = path[math.floor(start) : math.ceil(stop) + 1].copy()
    for row, end in zip((0, -1), at(path, np.array(stretch)), strict=True):
        is_here = (np.abs(points - end) <= _ON_A_CURVE * window).all(axis=1)
        if is_here.any() and stretch[row] % 1:
            piece[row] = points[is_here.argmax()]
        elif (np.abs(piece[row] - end) > cell / 2).any():
            piece[row] = end
    return piece


def common(some: Sequence[Stretch], others: Sequence[Stretch]) -> list[Stretch]:
    both = ((max(one[0], other[0]), min(one[1], other[1])) for one, other in itertools.product(some, others))
    return [(start, stop) for start, stop in both if start < stop]


def bordering(
    paths: Sequence[np.ndarray], points: np.ndarray, centres: Sequence[np.ndarray], classes: np.ndarray
) -> list[list[Stretch]]:
    """Return the stretches of each path that are borders.

    Paths and the cells' rising centres are on the scales of the axes, and `classes` is by x and y. A border most
    likely ends at one of the special `points`.
    """
    if not paths or min(classes.shape) < 2:
        return [[] for _ in paths]
    window = np.array([np.ptp(side) for side in centres])
    curves, found = [_pairs(path, centres, classes) for path in paths], []
    for path, pairs, is_border in zip(paths, curves, _borders(curves, classes.shape), strict=True):
        marks = _places_of(points / window, path / window)
        found.append([_stretch(pairs, start, stop, marks, len(path) - 1) for start, stop in _runs(is_border)])
    return found


def _places_of(points: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Return the rising places of those points that lie on a path. Both are in shares of the window."""
    steps, places = np.diff(path, axis=0), []
    squares = np.maximum(np.sum(steps**2, axis=1), np.finfo(float).tiny)
    for point in points:
        along = np.clip(np.sum((point - path[:-1]) * steps, axis=1), 0, squares) / squares
        distances = np.linalg.norm(path[:-1] + along[:, None] * steps - point, axis=1)
        if distances[row := distances.argmin()] < _ON_A_CURVE:
            places.append(row + along[row])
    return np.sort(places)


def _stretch(pairs: _Pairs, start: int, stop: int, marks: np.ndarray, last_row: int) -> Stretch:
    """A border ends halfway to the next pair, or at a special point between that and the last pair that differs.

    Past the last pair of all it goes on to the end of its curve.
    """
    places = np.concatenate([[-np.inf], pairs.places, [np.inf]])
    before, first, last, after = places[[start, start + 1, stop, stop + 1]]
    differing = pairs.places[start:stop][pairs.differ[start:stop]]
    surely_from, surely_to = differing[[0, -1]] if len(differing) else (first, last)
    starts, stops = marks[(before < marks) & (marks <= surely_from)], marks[(surely_to <= marks) & (marks < after)]
    begin = starts[-1] if len(starts) else (before + first) / 2
    end = stops[0] if len(stops) else (last + after) / 2
    return (0 if start == 0 else begin), (last_row if stop == len(pairs.places) else end)
