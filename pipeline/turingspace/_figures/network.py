"""Runs on a network: each patch's density on the graph, and against the patch's number of links."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse.csgraph import shortest_path

from turingspace._figures.fields import colour_limits, field_bar, padded, shown_species, time_note
from turingspace._figures.inks import large, series
from turingspace._figures.key import Key, inches
from turingspace._figures.layout import Shape, name_axis
from turingspace._figures.panels import Page
from turingspace._figures.style import paper_style
from turingspace._space.domain.laplacian import laplacian
from turingspace._spec.network import Network
from turingspace._store.spreadsheet import write_csv

_GRAPH, _DEGREES = Shape(18, 16, 0.95, beside=2), Shape(14, 14, 0.7)
_MOST_PANELS = 6
_LANDMARKS, _ROUNDS = 100, 60  # Each patch is placed by its distances from so many others, in so many rounds.
_MARGIN = 0.08  # of the longer side, all round, so that dots stay whole however thin the network is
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


def patches(cube: xr.Dataset) -> pd.DataFrame:
    """Return each patch's place in the figure, and the sum of the weights of its links."""
    network = Network.stored(cube)
    x, y = layout(network).T
    return pd.DataFrame({"node": cube["node"].values, "x": x, "y": y, "degree": laplacian(network).diagonal()})


def _dot_area(axes: Axes, count: int) -> float:
    """In square points."""
    return float(np.clip(0.12 * (72 * min(inches(axes))) ** 2 / count, 1.5, large(1.8) ** 2))


def network_into(axes: Axes, run: xr.Dataset, table: pd.DataFrame) -> Key:
    network, places, (values, name) = Network.stored(run), table[["x", "y"]].to_numpy(), shown_species(run)
    is_crowded, bar = len(network.weights) > _MOST_VECTOR_EDGES, field_bar(colour_limits(values[-1]), name)
    width, area = float(np.clip(20 / np.sqrt(len(network.weights)), 0.1, 0.8)), _dot_area(axes, len(places))
    axes.add_collection(LineCollection(list(places[network.ends.T]), colors="0.7", lw=width, rasterized=is_crowded))
    dots = axes.scatter(places[:, 0], places[:, 1], area, values[-1], cmap=bar.scale.cmap, zorder=2)
    dots.set_norm(bar.scale.norm)
    dots.set(edgecolor="0.3", linewidth=0.3 if area > 10 else 0, rasterized=is_crowded)
    margin = _MARGIN * np.ptp(places, axis=0).max()
    (left, bottom), (right, top) = places.min(axis=0) - margin, places.max(axis=0) + margin
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()
    return Key(bar=bar, note=time_note(run))


def degrees_into(axes: Axes, run: xr.Dataset) -> Key:
    network, (values, name) = Network.stored(run), shown_species(run)
    area, is_crowded = min(_dot_area(axes, values.shape[1]), large(0.8) ** 2), len(network.weights) > _MOST_VECTOR_EDGES
    axes.scatter(laplacian(network).diagonal(), values[-1], area, color=series(0)["color"], lw=0, rasterized=is_crowded)
    axes.set(xlabel="weighted degree", ylim=padded(colour_limits(values[-1])))
    name_axis(axes, "y", name)
    return Key(note=time_note(run))


@paper_style()
def draw_network(cube: xr.Dataset, folder: Path) -> list[Path]:
    page, table = Page.of(cube, _MOST_PANELS), patches(cube)
    write_csv(table, folder / "network.csv")
    shape = _GRAPH._replace(aspect=float(np.clip(np.ptp(table["y"]) / np.ptp(table["x"]), 0.4, 0.95)))
    files = page.draw(lambda axes, run: network_into(axes, run, table), shape, folder / "network")
    return [*files, *page.draw(degrees_into, _DEGREES, folder / "degrees"), folder / "network.csv"]
