"""What the figure of a bifurcation diagram must know beyond its tables."""

import json
from collections.abc import Set
from dataclasses import dataclass

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._figures.painting import is_logarithmic
from turingspace._figures.plane import map_axes
from turingspace._figures.wording import Wording
from turingspace._spec.panels import longest_two
from turingspace._spec.study import Study


@dataclass(frozen=True)
class Window:
    limits: dict[str, tuple[float, float]]  # of the one or two axes along which curves were followed
    logarithmic: Set[str]
    species: list[str]
    panels: list[str]  # the further axes
    wording: Wording

    @classmethod
    def of_study(cls, study: Study) -> "Window":
        values, wording = study.cells.values, Wording.of_model(study.model, study.mechanism)
        axes = longest_two({name: len(line) for name, line in values.items()})
        limits = {name: (values[name].min(), values[name].max()) for name in axes}
        panels = [name for name, line in values.items() if name not in axes and len(line) > 1]
        return cls(limits, study.cells.logarithmic, study.model.species_names, panels, wording)

    @classmethod
    def of_cube(cls, cube: xr.Dataset) -> "Window":
        limits = {name: (float(cube[name].min()), float(cube[name].max())) for name in map_axes(cube)}
        panels = [name for name in json.loads(cube.attrs["varied"]) if name not in limits and cube[name].size > 1]
        logarithmic, species = {name for name in limits if is_logarithmic(cube[name])}, json.loads(cube.attrs["model"])
        return cls(limits, logarithmic, list(species["species"]), panels, Wording.of(cube))

    @classmethod
    def of_tables(cls, diagram: Diagram) -> "Window":
        """Without its study, the axes are linear and reach as far as the curves do. There must be a curve."""
        curves = diagram.curves
        names = list(curves.columns[2 : curves.columns.get_loc("omega")])
        count = 1 if (curves["kind"] == "equilibrium").all() else 2
        limits = {name: (curves[name].min(), curves[name].max()) for name in names[:count]}
        panels = [name for name in names[2:-1] if count == 2 and _names_panels(curves, name)]
        return cls(limits, set(), [name for name in names[count:] if name not in panels], panels, Wording())

    def frame(self, axes: Axes) -> None:
        for side, (name, (low, high)) in zip("xy", self.limits.items(), strict=False):
            margin = 0.0 if low < high else 0.05 * (abs(low) or 1.0)
            axes.set(**{f"{side}scale": "log" if name in self.logarithmic else "linear"})
            axes.set(**{f"{side}lim": (low - margin, high + margin)})
            self.wording.name_axis(axes, side, name)


def _names_panels(curves: pd.DataFrame, column: str) -> bool:
    """A further axis has one value along each curve, as a density hardly ever has."""
    return bool(curves.groupby("curve")[column].nunique().max() == 1 < curves[column].nunique())
