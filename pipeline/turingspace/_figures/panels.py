"""A simulation's runs as a page of small panels."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from turingspace._classes import PredictedPattern
from turingspace._figures.digits import on_axis
from turingspace._figures.key import Key, colour_bar
from turingspace._figures.layout import Shape, Sheet
from turingspace._figures.style import symbol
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


def with_every_dimension(cube: xr.Dataset) -> xr.Dataset:
    """Return a selection of one time or one species with that dimension restored."""
    owners = {"time": ["trajectory"], "species": ["trajectory", "extinct", "minimum", "maximum", "amplitude"]}
    for dim, names in owners.items():
        if dim not in cube.dims:
            value, cube = cube[dim].item(), cube.drop_vars(dim)
            cube = cube.assign({name: cube[name].expand_dims({dim: [value]}) for name in names if name in cube})
    return cube.transpose(*cube["status"].dims, "time", "species", ...)


def species_number(cube: xr.Dataset, name: str) -> int:
    """Return a species' place in the model, by which it has the same line in every figure."""
    return list(json.loads(cube.attrs["model"])["species"]).index(name)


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
            "all are lost"
            if len(lost_names) == len(json.loads(run.attrs["model"])["species"])
            else f"{', '.join(map(symbol, lost_names))} lost"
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

    def draw(
        self, into: Callable[[Axes, xr.Dataset], Key], shape: Shape, stem: Path, projection: str | None = None
    ) -> list[Path]:
        """Draw each run into a titled panel, with a colour bar of its own if it has one."""
        count = len(self.runs)
        sheet = Sheet.of(self.titles, shape, count if count <= 3 else 2 if count == 4 else 3, projection=projection)
        keys = [into(axes, run) for axes, run in zip(sheet.panels, self.runs, strict=True)]
        if projection is None:
            sheet.name_outer()
        for axes, key in zip(sheet.panels, keys, strict=True):
            if key.bar:
                colour_bar([axes], key.bar)
        return sheet.finish(stem, self.title, replace(Key.joined(keys), bar=None), self.note)
