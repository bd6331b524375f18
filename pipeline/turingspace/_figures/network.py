"""Runs on a network: each patch's density on the graph, and against the patch's number of links."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from scipy.sparse.csgraph import shortest_path

from turingspace._figures.fields import colour_limits, shown_species
from turingspace._figures.panels import Page
from turingspace._figures.style import paper_style, save
from turingspace._space.domain.laplacian import laplacian
from turingspace._spec.network import Network

_MOST_PANELS = 6
_LANDMARKS, _ROUNDS = 100, 60  # Each patch is placed by its distances from so many others, in so many rounds.
_MOST_VECTOR_EDGES = 3000  # More would make a PDF slow to open.


def layout(network: Network) -> np.ndarray:
    """Return a place for each patch, such that distances on the page are like the numbers of edges between patches.

    The start is the scaling of Brandes and Pich (2007). Each round moves the patches to where the landmarks and their
    own neighbours would put them.
    """
    count, random = len(network.names), np.random.default_rng(0)
    landmarks = np.sort(random.permutation(count)[:_LANDMARKS])
    hops = shortest_path(abs(laplacian(network)), unweighted=True, indices=landmarks).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - np.mean(hops**2, axis=0)
    left, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    places = left[:, :2] * np.sqrt(sizes[:2])
    places = places * hops.mean() / np.sqrt(2 * places.var(axis=0).sum()) + random.normal(0, 0.05, (count, 2))
    here, there = np.indices(hops.shape).reshape(2, -1)
    here, there = np.r_[here, network.ends.ravel()], np.r_[landmarks[there], network.ends[::-1].ravel()]
    wanted = np.r_[hops.ravel(), np.ones(network.ends.size)]
    weights = np.where(wanted > 0, np.maximum(wanted, 1) ** -2.0, 0.0)
    weights[: hops.size] *= count / len(landmarks)  # Each landmark stands for so many patches.
    points = places @ [1, 1j]
    for _ in range(_ROUNDS):
        votes = weights * (points[there] + wanted * np.exp(1j * np.angle(points[here] - points[there])))
        voted = (np.bincount(here, votes.real) + 1j * np.bincount(here, votes.imag)) / np.bincount(here, weights)
        points = (points + voted) / 2
    return np.stack([points.real, points.imag], axis=1)


@paper_style()
def draw_network(cube: xr.Dataset, folder: Path) -> list[Path]:
    network, page = Network.stored(cube), Page.of(cube, _MOST_PANELS)
    places, note = layout(network), f"At time {float(cube['time'][-1]):g}."
    size, crowded = float(np.clip(3000 / len(places), 1.5, 60)), len(network.weights) > _MOST_VECTOR_EDGES
    figure, panels = page.lay_out(3.4, 2.9, note)
    for axes, run in zip(panels, page.runs, strict=True):
        values, name = shown_species(run)
        low, high = colour_limits(values[-1])
        width = float(np.clip(20 / np.sqrt(len(network.weights)), 0.1, 0.8))
        axes.add_collection(LineCollection(list(places[network.ends.T]), colors="0.7", lw=width, rasterized=crowded))
        x, y = places.T
        dots = axes.scatter(x, y, s=size, c=values[-1], vmin=low, vmax=high, lw=0, zorder=2, rasterized=crowded)
        figure.colorbar(dots, label=name)
        axes.set(aspect="equal")
        axes.set_axis_off()
    files = save(figure, folder / "network")
    figure, panels = page.lay_out(3.4, 2.5, note)
    for axes, run in zip(panels, page.runs, strict=True):
        values, name = shown_species(run)
        low, high = colour_limits(values[-1])
        axes.scatter(laplacian(network).diagonal(), values[-1], min(size, 12), "#0072b2", lw=0, rasterized=crowded)
        axes.set(xlabel="weighted degree", ylabel=name, ylim=(low - 0.05 * (high - low), high + 0.05 * (high - low)))
    return files + save(figure, folder / "degrees")
