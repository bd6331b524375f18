"""The user's own words for parameters, species and the mechanism, as a figure shows them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

import xarray as xr
from matplotlib.axes import Axes

from turingspace._figures.layout import name_axis
from turingspace._figures.style import plain, symbol
from turingspace._figures.words import label, labels_of, mechanism_of
from turingspace._spec.model import Model


@dataclass(frozen=True)
class Wording:
    labels: Mapping[str, str] = field(default_factory=dict)  # of the parameters and species that have one
    mechanism: str = "the mechanism"

    @classmethod
    def of(cls, cube: xr.Dataset) -> "Wording":
        species = json.loads(cube.attrs["model"])["species"]
        labels = {name: entry.get("label") if isinstance(entry, dict) else entry for name, entry in species.items()}
        return cls(labels_of(cube) | {name: text for name, text in labels.items() if text}, mechanism_of(cube))

    @classmethod
    def of_model(cls, model: Model, mechanism: str = "the mechanism") -> "Wording":
        return cls(dict(model.labels) | {one.name: one.label for one in model.species}, mechanism)

    def species(self, name: str) -> str:
        text = self.labels.get(name, name)
        return symbol(name) if text == name else plain(text)

    def name_axis(self, axes: Axes, side: str, name: str, short: str = "") -> None:
        """Label the axis of a parameter or a species."""
        short, text = short or symbol(name), self.labels.get(name, name)
        name_axis(axes, side, short if text == name else f"{plain(text)}, {short}", short)

    def variable(self, array: xr.DataArray) -> str:
        """Return what a legend or a colour bar calls a variable."""
        named = {"effect": "effect of {}", "baseline_regime": "regime without {}", "lifeboat": "{} as a life boat"}
        named["lifeboat_in_space"] = "{} as a life boat, patterns included"
        return plain(named[array.name].format(self.mechanism) if array.name in named else label(array))
