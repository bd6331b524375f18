"""A simulation's runs as a page of small panels."""

import json
import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from turingspace._classes import PredictedPattern
from turingspace._figures.digits import on_axis
from turingspace._figures.style import heading, new_figure, plain, symbol
from turingspace._outcomes import Outcome, Pattern, Reason
from turingspace._spec.panels import thinned
from turingspace._store.tally import varied

REPLICATE = "replicate"
_MOST_NAMES = 2  # of parameters in a title
_ARRIVED = 0.05  # relative; a panel that ends farther from its equilibrium says that it comes later


def run_dims(cube: xr.Dataset) -> list[str]:
    """The dimensions along which runs differ by design."""
    return [str(dim) for dim in cube["status"].dims if dim != REPLICATE]


def first_replicate(cube: xr.Dataset) -> xr.Dataset:
    return cube.isel({REPLICATE: 0}, missing_dims="ignore", drop=True)


def species_label(cube: xr.Dataset, name: str) -> str:
    entry = json.loads(cube.attrs["model"])["species"][name]
    return plain((entry.get("label") if isinstance(entry, dict) else entry) or str(name))


def parameter_label(name: str, cube: xr.Dataset) -> str:
    return (
        symbol(name) if name in json.loads(cube.attrs["varied"]) else f"noise on {symbol(name.removeprefix('noise_'))}"
    )


def prediction(run: xr.Dataset) -> PredictedPattern | None:
    """What amplitude equations predict for a run in two dimensions, if some stationary mode grows."""
    code = (
        run["predicted_pattern"].values.item() if "predicted_pattern" in run.data_vars and "space_y" in run.dims else 0
    )
    return PredictedPattern(code) if code > PredictedPattern.NONE else None


def verdict(run: xr.Dataset) -> str:
    """Of one run, or of its replicates."""
    if run["status"].size > 1:
        lost = int((run["outcome"] == Outcome.EXTINCTION.value).sum())
        return f"extinction in {lost:,} of {run['status'].size:,}"
    if reason := run["reason"].values.item():
        return Reason(reason).legend
    outcome = Outcome(run["outcome"].values.item())
    if outcome == Outcome.EXTINCTION:
        lost_names = run["species"].values[run["extinct"].values.ravel() == 1]
        return (
            "all are lost" if len(lost_names) == run.sizes["species"] else f"{', '.join(map(symbol, lost_names))} lost"
        )
    if "pattern" in run:
        predicted = prediction(run)
        return Pattern(run["pattern"].values.item()).legend + (
            "" if predicted is None else f" (predicted: {predicted.legend})"
        )
    if outcome == Outcome.CYCLE:
        locked = "forcing_multiple" in run.data_vars and np.isfinite(run["forcing_multiple"].values.item())
        return f"{'locked ' if locked else ''}cycle of period {run['period'].values.item():.5g}"
    if outcome == Outcome.EQUILIBRIUM and not np.allclose(
        run["trajectory"].values.reshape(-1, run.sizes["species"])[-1], run["maximum"], _ARRIVED
    ):
        return f"equilibrium, seen by $t$ = {run['judged_at'].values.item():.6g}"
    return outcome.legend + (f", exponent {run['lyapunov'].values.item():.2g}" if outcome == Outcome.IRREGULAR else "")


@dataclass(frozen=True)
class Page:
    runs: list[xr.Dataset]  # each keeps its replicates
    titles: list[str]
    note: str
    title: str

    @classmethod
    def of(cls, cube: xr.Dataset, most: int) -> "Page":
        dims = run_dims(cube)
        shape = [cube.sizes[dim] for dim in dims]
        picks = list(thinned(dict(zip(dims, shape, strict=True)), most).values())
        kept = [len(indices) for indices in picks]
        runs = [
            cube.isel({dim: pick[i] for dim, pick, i in zip(dims, picks, at, strict=True)}) for at in np.ndindex(*kept)
        ]
        names = varied(cube)[:_MOST_NAMES] + [dim for dim in dims if dim in cube.coords and dim not in varied(cube)]
        settings = [
            ", ".join(f"{parameter_label(n, cube)} = {on_axis(run[n].values.item(), cube[n].values, 4)}" for n in names)
            for run in runs
        ]
        titles = [f"{setting}\n{verdict(run)}".strip() for setting, run in zip(settings, runs, strict=True)]
        note = f"{len(runs)} of {math.prod(shape):,} cases." if kept != shape else ""
        return cls(runs, titles, note, cube.attrs["title"])

    def lay_out(self, width: float, height: float, note: str = "", **options: object) -> tuple[Figure, list[Axes]]:
        """A titled panel of this size for each run."""
        count = len(self.runs)
        columns = count if count <= 3 else 2 if count == 4 else 3
        rows, zoom = math.ceil(count / columns), 1.4 if count == 1 else 1.0
        figure = new_figure(columns * width * zoom + 0.6, rows * height * zoom + 0.7)
        panels = [figure.add_subplot(rows, columns, number + 1, **options) for number in range(count)]
        for axes, title in zip(panels, self.titles, strict=True):
            axes.set_title(title)
        heading(figure, self.title, f"{self.note} {note}".strip())
        return figure, panels
