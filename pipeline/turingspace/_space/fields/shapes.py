"""The shape of one still field: spots or stripes, and its dominant wavenumber."""

import numpy as np
from scipy import ndimage, sparse

from turingspace._outcomes import Pattern
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.patches import Patches
from turingspace._space.fields.thresholds import Thresholds

_OUTLIERS = 0.5  # This percentage of the cells is left out of the range, at either end.
_SAMPLES_A_WAVE, _MOST_SAMPLES = 24, 1024  # Patches are measured on a square lattice about this fine.
_RING = 0.15  # The ring of modes around the dominant wavenumber has this relative half-width.
# In a smooth field, modes this near the grid's limit hold at most this share of the variance.
_TAIL, _MOST_IN_TAIL = 2 / 3, 1e-3


def _power(field: np.ndarray, grid: Grid) -> np.ndarray:
    uneven = field if grid.domain.absorbing else field - field.mean()
    return np.abs(grid.forward(uneven / (np.abs(uneven).max() or 1.0))) ** 2 * grid.multiplicity


def dominant_wavenumber(field: np.ndarray, grid: Grid | Patches) -> float:
    """Return that of the strongest mode. In two dimensions many share the power, so it is the strongest ring's mean.

    A ring holds the modes whose wavenumbers round to the same multiple of a lowest wavenumber. The mean is weighted by
    power, and includes the modes close to that ring, since a peak may straddle two rings.
    """
    if isinstance(grid, Patches):
        return grid.wavenumber_of(field)
    power, k = _power(field, grid).ravel(), grid.magnitudes.ravel()
    if len(grid.cells) == 1:
        return float(k[power.argmax()])
    rings = np.rint(k / grid.lowest.max()).astype(int)
    strongest = rings == np.bincount(rings, power).argmax()
    centre = np.average(k[strongest], weights=power[strongest])
    near = strongest | (np.abs(k - centre) <= _RING * centre)
    return float(np.average(k[near], weights=power[near]))


def is_one_hump(field: np.ndarray, grid: Grid | Patches) -> bool:
    """Return whether the high ground is all of a piece, and the longest waves rule.

    High ground lies above the middle of the range. Two pieces pass on a periodic domain, whose edge may cut a hump.
    """
    if isinstance(grid, Patches):
        return False
    pieces = ndimage.label(field > (field.min() + field.max()) / 2)[1]
    return bool(
        pieces <= 1 + grid.periodic
        and dominant_wavenumber(field, grid) <= Thresholds.one_hump * np.linalg.norm(grid.lowest)
    )


def is_smooth(field: np.ndarray, grid: Grid | Patches) -> bool:
    if isinstance(grid, Patches):
        return True
    power = _power(field, grid)
    tail = sum(k * h > _TAIL * np.pi for k, h in zip(grid.wavenumbers, grid.spacing, strict=True)) > 0
    return bool(power[tail].sum() <= _MOST_IN_TAIL * power.sum())


def shape(field: np.ndarray, grid: Grid | Patches) -> Pattern:
    """Return spots, stripes or a mixture, for a field that is not flat. A network has no such shapes.

    On a line, narrow peaks (hot spots) skew the densities upwards, and narrow troughs (cold spots) downwards. In a
    plane, the field is interpolated onto a fine, nearly square lattice and cut into high and low ground. `hot` and
    `cold` are the shares of each that lie in round patches. Spots need one to be mostly round and the other hardly.
    """
    if isinstance(grid, Patches):
        return Pattern.UNEVEN
    if field.ndim == 1:
        skew = np.mean(((field - field.mean()) / field.std()) ** 3)
        if abs(skew) < Thresholds.skewed:
            return Pattern.STRIPES
        return Pattern.HOT_SPOTS if skew > 0 else Pattern.COLD_SPOTS
    step = max(2 * np.pi / dominant_wavenumber(field, grid) / _SAMPLES_A_WAVE, max(grid.domain.lengths) / _MOST_SAMPLES)
    zoom = np.maximum(grid.spacing / min(step, grid.spacing.min()), 1.0)
    field = ndimage.zoom(field, zoom, order=1, mode="grid-wrap" if grid.periodic else "reflect", grid_mode=True)
    # Halfway between the mean, which suits unequal spots, and the middle of the range, which suits sparse ones.
    high = field > (field.mean() + np.percentile(field, [_OUTLIERS, 100 - _OUTLIERS]).mean()) / 2
    hot, cold = _round_share(high, grid.periodic), _round_share(~high, grid.periodic)
    if max(hot, cold) < Thresholds.hardly_round:
        return Pattern.STRIPES
    if max(hot, cold) < Thresholds.mostly_round or min(hot, cold) > Thresholds.hardly_round:
        return Pattern.MIXED
    return Pattern.HOT_SPOTS if hot > cold else Pattern.COLD_SPOTS


def _round_share(marked: np.ndarray, periodic: bool) -> float:
    """Return the share of the marked area that lies in round patches. One that spans the domain is not round.

    `marked` is True on the high ground, or on the low. A patch is a connected piece of it, and is round if its area is
    under `round_area` times that of the largest disc inside it.
    """
    labels, count = ndimage.label(marked)
    if not count:
        return 0.0
    if periodic:  # Patches that face each other across opposite edges are one, and get one label.
        first_edges, last_edges = np.r_[labels[0], labels[:, 0]], np.r_[labels[-1], labels[:, -1]]
        ends = np.array([first_edges, last_edges])
        ends = ends[:, ends.all(axis=0)]  # The label 0 is the unmarked ground.
        links = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(count + 1, count + 1))
        _, joined_labels = sparse.csgraph.connected_components(links, directed=False)
        labels = joined_labels[labels]
    # A periodic field is continued by a quarter on each side, so that distances are measured across its edges.
    padding = np.array(marked.shape) // 4 if periodic else np.zeros(marked.ndim, int)
    to_border = ndimage.distance_transform_edt(np.pad(marked, np.c_[padding, padding], "wrap"))
    to_border = to_border[padding[0] :, padding[1] :][: marked.shape[0], : marked.shape[1]]
    patches = np.arange(1, labels.max() + 1)
    area = np.bincount(labels.ravel())[1:]
    radius = ndimage.maximum(to_border, labels, patches)  # This is that of the largest disc in each patch.
    boxes = ndimage.find_objects(labels)
    spanning = np.array(
        [any(s.stop - s.start == size for s, size in zip(box, marked.shape, strict=True)) for box in boxes]
    )
    if periodic:  # A patch that is cut by the edge has a full box, so count the rows and columns that it meets.
        for index in np.flatnonzero(spanning):
            own = labels == index + 1
            spanning[index] = own.any(axis=0).all() or own.any(axis=1).all()
    is_round = (area < Thresholds.round_area * np.pi * radius**2) & ~spanning
    return float(area[is_round].sum() / area.sum())
