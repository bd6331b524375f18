"""The share of each class, as a study's page shows it."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from turingspace._analyses.variables import free_name
from turingspace._figures.digits import on_axis, percent
from turingspace._report.glossary import in_words, species_in_words
from turingspace._spec.panels import shown_panels
from turingspace._store.tally import flags, panel_axes, shares, varied

_SHOWN = (
    "regime dynamics persistence turing turing_possible predicted_pattern stable_pattern lifeboat lifeboat_in_space "
    "effect outcome pattern status"
)


def counted_shares(cube: xr.Dataset) -> pd.DataFrame:
    """Count the classes that a page shows, and the reasons too, of which only findings speak."""
    names = [free_name(name, varied(cube)) for name in (*_SHOWN.split(), "reason")]
    return shares(cube[[name for name in names if name in cube.data_vars]])


def share_groups(cube: xr.Dataset, table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield the classes of each variable. Those of a study with panels have their shares in each panel too."""
    is_run = cube.attrs["kind"] == "simulation"
    panels = dict(_panels(cube))
    for (name, species), rows in table.groupby(["variable", "species"], sort=False):
        if name == free_name("reason", varied(cube)) or (is_run and name == "regime"):
            continue
        members = list(flags(cube[name]) or ())
        classes: list[dict[str, Any]] = [
            {"member": member, "cells": row["cells"]} | _percentages(row)
            for member, row in zip(members, rows.to_dict("records"), strict=True)
            if row["cells"]
        ]
        by_panel = {}
        for caption, own in panels.items():
            by_class = own[(own["variable"] == name) & (own["species"] == species)].set_index("class")["share"]
            by_panel[caption] = [percent(by_class[row["member"].meaning], 3) for row in classes]
        if classes:
            words = in_words(cube, str(name)) + (f" of {species_in_words(cube, str(species))}" if species else "")
            yield {"name": name, "words": words, "classes": classes, "panels": by_panel}


def _panels(cube: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the caption and the shares of each panel that the maps draw."""
    picks = shown_panels({name: cube.sizes[name] for name in panel_axes(cube)})
    if not picks:
        return
    for indices in pd.MultiIndex.from_product(list(picks.values())):
        at = dict(zip(picks, indices, strict=True))
        caption = ", ".join(f"{name} = {on_axis(cube[name].values[i], cube[name].values, 6)}" for name, i in at.items())
        yield caption, counted_shares(cube.isel({name: [index] for name, index in at.items()}))


def _percentages(row: Mapping[Any, Any]) -> dict[str, str]:
    """Only samples that were drawn have the ends of a confidence interval."""
    return {key: "" if pd.isna(row[key]) else percent(row[key], 3) for key in ("share", "low", "high")}
