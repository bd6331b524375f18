"""The parameters that matter most to each class and quantity of a sampled study."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from turingspace._figures.digits import percent
from turingspace._figures.inks import ink, thick, toned
from turingspace._figures.key import Key
from turingspace._figures.layout import Shape, Sheet, name_axis
from turingspace._figures.style import paper_style, symbol
from turingspace._figures.wording import Wording
from turingspace._figures.words import label, labels_of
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
    wording = Wording.of(cube)
    joint = "for" if name == "lifeboat" else "of"
    words = wording.variable(cube[name]) + (f" {joint} {wording.species(species)}" if species else "")
    if not (meaning and (classes := flags(cube[name]))):
        return words
    legend = classes[meaning.upper()].legend
    if species and label(cube[name]) in legend:
        return f"{legend} for {wording.species(species)}"
    return f"{words}: {legend}"


def ranking_into(axes: Axes, rows: pd.DataFrame) -> Key:
    """Draw the leading parameters of one class or quantity: a bar for each index, and its PRCC at the right."""
    rows = rows.head(_MOST_BARS)
    places, index = np.arange(len(rows)), rows["first_order"].to_numpy()
    errors = index - rows["low"].to_numpy(), rows["high"].to_numpy() - index
    whiskers = {"elinewidth": thick(0.7), "capsize": 1.5, "ecolor": ink()}
    axes.barh(places, index, 0.7, xerr=errors, color=toned("#56b4e9"), error_kw=whiskers)
    axes.set_yticks(places, map(symbol, rows["parameter"]))
    axes.set(ylim=(len(rows) - 0.5, -0.5))
    name_axis(axes, "x", "first-order index")
    axes.set_xlim(left=0)
    right = axes.secondary_yaxis("right")
    right.set_yticks(
        places, [f"{value:+z.2f}".replace("-", "−") if math.isfinite(value) else "" for value in rows["prcc"]]
    )
    right.tick_params(length=0)
    right.set_ylabel("PRCC")
    return Key()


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


def ranking_title(cube: xr.Dataset, row: Mapping[str, object]) -> str:
    words, defined = output_words(cube, str(row["variable"]), str(row["class"])), float(str(row["defined"]))
    return words if defined == 1 else f"{words}\n(in the {percent(defined)} of samples that have one)"


@paper_style()
def draw_sensitivity(cube: xr.Dataset, table: pd.DataFrame, stem: Path, variables: Sequence[str] = ()) -> list[Path]:
    if not (shown := shown_outputs(cube, table, variables)):
        return []
    titles = [ranking_title(cube, rows.iloc[0].to_dict()) for rows in shown]
    bars = min(len(shown[0]), _MOST_BARS)
    sheet = Sheet.of(titles, Shape(17, 16, 0, beside=3.5, height=max(1.5 * bars, 3.5)), min(len(shown), _COLUMNS))
    for axes, rows in zip(sheet.panels, shown, strict=True):
        ranking_into(axes, rows)
    listed = {name for rows in shown for name in rows["parameter"].head(_MOST_BARS)}
    meanings = "; ".join(f"{name}: {text}" for name, text in labels_of(cube).items() if name in listed)
    notes = "The parameters that matter most, with 95% intervals.", meanings and f"{meanings}."
    return sheet.finish(stem, cube.attrs["title"], Key(), *notes)
