"""The parameters that matter most to each class and quantity of a sampled study."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from turingspace._figures.digits import percent
from turingspace._figures.panels import species_label
from turingspace._figures.style import heading, new_figure, paper_style, plain, save, symbol
from turingspace._figures.words import label
from turingspace._store.tally import flags

_MOST_PANELS, _COLUMNS, _MOST_BARS = 8, 2, 5
_FIRST = (
    "regime",
    "dynamics",
    "pattern",
    "outcome",
    "lifeboat",
    "state",
    "effect",
)  # Others follow in the cube's order.
_MOST_OF_A_VARIABLE = 4


def variable_of(cube: xr.Dataset, output: str) -> tuple[str, str]:
    """Return the cube's variable and the species that a name in the column `variable` stands for."""
    for species in sorted(cube["species"].values.tolist(), key=len, reverse=True):
        name = output.removesuffix(f"_{species}")
        if name != output and name in cube.data_vars and "species" in cube[name].dims:
            return name, species
    return output, ""


def output_words(cube: xr.Dataset, output: str, meaning: str) -> str:
    """Say what was ranked, as a figure's title. `meaning` is the class, and is empty for a quantity."""
    name, species = variable_of(cube, output)
    words = plain(label(cube[name])) + (f" of {species_label(cube, species)}" if species else "")
    if not (meaning and (classes := flags(cube[name]))):
        return words
    legend = classes[meaning.upper()].legend
    if species and label(cube[name]) in legend:
        return f"{legend} for {species_label(cube, species)}"
    return f"{words}: {legend}"


def draw_ranking(axes: Axes, rows: pd.DataFrame, colour: str = "#56b4e9") -> None:
    """Draw the leading parameters of one class or quantity: a bar for each index, and its PRCC at the right."""
    rows = rows.head(_MOST_BARS)
    places, index = np.arange(len(rows)), rows["first_order"].to_numpy()
    errors = index - rows["low"].to_numpy(), rows["high"].to_numpy() - index
    axes.barh(places, index, 0.7, xerr=errors, color=colour, error_kw={"elinewidth": 0.7, "capsize": 1.5})
    axes.set_yticks(places, map(symbol, rows["parameter"]))
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="first-order index")
    axes.set_xlim(left=0)
    right = axes.secondary_yaxis("right")
    right.set_yticks(
        places, [f"{value:+z.2f}".replace("-", "−") if math.isfinite(value) else "" for value in rows["prcc"]]
    )
    right.tick_params(length=0)
    right.set_ylabel("PRCC")


def shown_outputs(cube: xr.Dataset, table: pd.DataFrame, variables: Sequence[str] = ()) -> list[pd.DataFrame]:
    """Return the rows of each panel. An output that would repeat the bars of an earlier one is left out."""
    by_variable: dict[str, list[pd.DataFrame]] = {}
    for _, rows in table.dropna(subset="first_order").groupby(["variable", "class"], sort=False):
        by_variable.setdefault(variable_of(cube, rows["variable"].iloc[0])[0], []).append(rows)
    shown: list[pd.DataFrame] = []
    for name in variables or dict.fromkeys([*_FIRST, *by_variable]):
        # Of two classes that are each other's opposite, the later one is what a reader looks for.
        candidates = [rows for rows in by_variable.get(name, []) if rows["class"].iloc[0] not in ("none", "no")]
        new: list[pd.DataFrame] = []
        for rows in candidates or by_variable.get(name, []):
            if not any(np.allclose(rows["first_order"], other["first_order"], 1e-9, 0) for other in shown + new):
                new.append(rows)
        shown += new if variables else new[:_MOST_OF_A_VARIABLE]
    return shown[:_MOST_PANELS]


def _title(cube: xr.Dataset, row: Mapping[str, object]) -> str:
    words, defined = output_words(cube, str(row["variable"]), str(row["class"])), float(str(row["defined"]))
    return words if defined == 1 else f"{words}\n(in the {percent(defined)} of samples that have one)"


@paper_style()
def draw_sensitivity(cube: xr.Dataset, table: pd.DataFrame, stem: Path, variables: Sequence[str] = ()) -> list[Path]:
    if not (shown := shown_outputs(cube, table, variables)):
        return []
    columns = min(len(shown), _COLUMNS)
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(3.2 * columns + 0.4, (0.9 + 0.17 * min(len(shown[0]), _MOST_BARS)) * rows + 0.8)
    for number, own in enumerate(shown):
        axes = figure.add_subplot(rows, columns, number + 1)
        draw_ranking(axes, own)
        axes.set_title(_title(cube, own.iloc[0].to_dict()))
    heading(figure, cube.attrs["title"], "The parameters that matter most, with 95% intervals.")
    return save(figure, stem)
