"""What a study found, in a few sentences. The terminal and the front page of the report both show them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._classes import Dynamics, Effect, Flag, Lifeboat, Persists, Regime, Trouble, Turing
from turingspace._figures.words import assumption_note, cell_count
from turingspace._spec.formula import written
from turingspace._spec.study import Study
from turingspace._spec.theorems import PROVED, REFUTED
from turingspace._store.diagram import loops, read_table
from turingspace._store.tally import flags, pieces, varied
from turingspace._store.writings import read_theorems

PATTERNS, LIFEBOATS, RUNS, THEOREMS = "patterns", "life boats", "runs", "theorems"

NOTABLE = 0.001  # The front page leaves out a region with a smaller share of the cells.

_MOST_POINTS = 6
_UNDECIDED = {"regime": "The regime is", "dynamics": "The dynamics are", "lifeboat": "A life boat is"}
_SAID_BY_DYNAMICS = "unstable"
# Each row has a topic, a variable, some of its classes, and what they mean.
_SENTENCES: tuple[tuple[str, str, tuple[Flag, ...], str], ...] = (
    ("stable", "regime", (Regime.STABLE, Regime.MULTISTABLE), "Coexistence is stable, at one equilibrium or more,"),
    (_SAID_BY_DYNAMICS, "regime", (Regime.MULTISTABLE,), "Several interior equilibria are stable at once"),
    (
        _SAID_BY_DYNAMICS,
        "regime",
        (Regime.OSCILLATORY, Regime.TURING_HOPF),
        "Coexistence is an unstable focus or node",
    ),
    (_SAID_BY_DYNAMICS, "regime", (Regime.SADDLE,), "Every interior equilibrium is a saddle"),
    (_SAID_BY_DYNAMICS, "regime", (Regime.NO_COEXISTENCE,), "No equilibrium holds every species"),
    ("cycles", "dynamics", (Dynamics.CYCLE,), "The populations cycle"),
    ("cycles", "dynamics", (Dynamics.IRREGULAR,), "They fluctuate irregularly"),
    ("cycles", "dynamics", (Dynamics.MULTISTABLE,), "The start decides between several attractors"),
    ("collapse", "dynamics", (Dynamics.COLLAPSE,), "Some population collapses"),
    ("collapse", "dynamics", (Dynamics.UNBOUNDED,), "A population grows without bound"),
    (PATTERNS, "turing", (Turing.STATIONARY,), "Movement makes a stationary pattern grow"),
    (PATTERNS, "turing", (Turing.WAVE,), "Movement makes waves grow"),
)
_KINDS_OF_LIFEBOAT = {Lifeboat.LIFEBOAT: "a life boat", Lifeboat.CONDITIONAL: "a life boat from some starts"}
_NAMES = {
    "bogdanov_takens": "Bogdanov-Takens",
    "turing_hopf": "Turing-Hopf",
    "cycle_fold": "fold of cycles",
    "cycle_invasion": "invasion of a cycle",
    "infinity": "an equilibrium goes to infinity",
    "boundary": "an equilibrium leaves the range",
}


class Finding(NamedTuple):
    topic: str
    text: str
    share: float = 0.0  # This is the share of the cells of which it speaks.


class Findings(NamedTuple):
    headline: str  # This gives the share of each regime, or of each outcome.
    sentences: list[Finding]


def findings(
    study: Study, cubes: Mapping[str, xr.Dataset], tables: Mapping[str, pd.DataFrame], folder: Path
) -> Findings:
    """`tables` has the shares of each cube's classes."""
    sentences, headlines = [], []
    if (cube := cubes.get("sweep")) is not None:
        table = tables["sweep"]
        headlines.append(f"{_counted(cell_count(cube), 'cell')}: {_listed(cube, table, 'regime')}")
        sentences += [Finding("assumed", note) for note in [assumption_note(cube)] if note]
        sentences += [*_regions(cube, table), *_lifeboats(study, cube, table)]
        sentences += [*_thresholds(cube, folder), *_doubts(cube, table)]
    if (cube := cubes.get("simulation")) is not None:
        table = tables["simulation"]
        shown = _listed(cube, table, "pattern" if "pattern" in cube.data_vars else "outcome")
        headlines.append(f"{_counted(cube['status'].size, 'run')}: {shown}")
        sentences += [Finding(RUNS, f"Of the runs: {shown}.")]
        sentences += _reasons(cube, table, "run")
    if len(theorems := read_theorems(folder, study)):
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in theorems["verdict"].value_counts().items())
        headlines.append(f"{_counted(len(theorems), 'theorem')}: {verdicts}")
        sentences += map(_theorem, theorems.to_dict("records"))
    return Findings("; ".join(headlines), sentences)


def _theorem(row: Mapping[Any, str]) -> Finding:
    endings = {PROVED: "is proved throughout its ranges", REFUTED: f"is false at {row['counterexample']}"}
    return Finding(
        THEOREMS, f"“{row['name']}” {endings.get(row['verdict'], 'is open: it was neither proved nor refuted')}."
    )


def percent(share: float) -> str:
    """A share that is not the whole never reads as 100%."""
    return "over 99%" if 0.995 <= share < 1 else f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


def _part(cube: xr.Dataset, share: float, noun: str = "cell") -> str:
    """A few cells are counted."""
    count = round(share * (cell_count(cube) if noun == "cell" else cube["status"].size))
    return _counted(count, noun) if share < NOTABLE else f"{percent(share)} of the {noun}s"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _share(table: pd.DataFrame, variable: str, classes: Sequence[Flag], species: str = "") -> float:
    rows = table[(table["variable"] == variable) & (table["species"] == species)]
    return float(rows.loc[rows["class"].isin([member.meaning for member in classes]), "share"].sum())


def _listed(cube: xr.Dataset, table: pd.DataFrame, variable: str) -> str:
    found = [(_share(table, variable, [member]), member.legend) for member in flags(cube[variable]) or ()]
    return "; ".join(f"{legend} {percent(share)}" for share, legend in sorted(found, reverse=True) if share)


def _where(cube: xr.Dataset, array: xr.DataArray, classes: Sequence[Flag], share: float) -> str:
    """Give the share, and the range that holds those cells along each axis that they do not span."""
    if share > 1 - 1e-12:
        return "in every cell"
    held = {dim: np.zeros(cube.sizes[dim], bool) for dim in varied(cube) if dim in array.dims}
    if held:
        for piece in pieces(array):
            chosen = np.isin(array.isel(piece).values, classes)
            for axis, dim in enumerate(array.dims):
                held[str(dim)][piece[str(dim)]] |= chosen.any(axis=tuple(set(range(array.ndim)) - {axis}))
    ranges = []
    for dim, chosen in held.items():
        values = cube[dim].values
        low, high = values[chosen].min(), values[chosen].max()
        if low == high and len(values) > 1:
            ranges.append(f"{dim} = {low:.3g}")
        elif low > values.min() or high < values.max():
            ranges.append(f"{dim} from {low:.3g} to {high:.3g}")
    return f"in {_part(cube, share)}" + (f", all within {' and '.join(ranges)}" if ranges else "")


def _regions(cube: xr.Dataset, table: pd.DataFrame) -> Iterator[Finding]:
    for topic, variable, classes, meaning in _SENTENCES:
        left_to_dynamics = topic == _SAID_BY_DYNAMICS and "dynamics" in cube.data_vars
        if not left_to_dynamics and (share := _share(table, variable, classes)):
            if classes[0] is Dynamics.COLLAPSE:
                meaning += _lost(cube, table)
            yield Finding(topic, f"{meaning} {_where(cube, cube[variable], classes, share)}.", share)
    if "turing" in cube.data_vars and not _share(table, "turing", (Turing.STATIONARY, Turing.WAVE)):
        yield Finding(PATTERNS, "Movement destabilises no cell, so there is no Turing pattern.")


def _lost(cube: xr.Dataset, table: pd.DataFrame) -> str:
    names = [name for name in cube["species"].values if _share(table, "persistence", [Persists.NEVER], name)]
    return f" ({', '.join(names)})" if names else ""


def _lifeboats(study: Study, cube: xr.Dataset, table: pd.DataFrame) -> Iterator[Finding]:
    if "lifeboat" not in cube.data_vars or study.baseline is None:
        return
    changed = {name: value for name, value in study.baseline.items() if value != study.parameters[name]}
    against = "Against " + (", ".join(f"{k} = {written(v)}" for k, v in changed.items()) or "the baseline")
    saved: dict[tuple[str, str, float], list[str]] = {}
    for member, kind in _KINDS_OF_LIFEBOAT.items():
        for species in study.model.species:
            name = species.symbol.name
            if share := _share(table, "lifeboat", [member], name):
                where = _where(cube, cube["lifeboat"].sel(species=name), [member], share)
                saved.setdefault((kind, where, share), []).append(species.label or name)
    for (kind, where, share), labels in saved.items():
        yield Finding(LIFEBOATS, f"{against}, the mechanism is {kind} for {' and '.join(labels)} {where}.", share)
    if not saved:
        yield Finding(LIFEBOATS, f"{against}, no life boat was found.")
    effects = [
        f"{member.legend} in {percent(share)}"
        for member in Effect
        if member not in (Effect.NONE, Effect.OTHER, Effect.UNDECIDED) and (share := _share(table, "effect", [member]))
    ]
    if effects:
        yield Finding("effect", f"The mechanism {', and '.join(effects)} of the cells.")


def _thresholds(cube: xr.Dataset, folder: Path) -> Iterator[Finding]:
    if not ((folder / "points.csv").is_file() and 1 <= len(cube["status"].dims) <= 2):
        return
    points, axes = read_table(folder, "points"), varied(cube)
    if len(axes) == 2 and (folder / "curves.csv").is_file():
        curves = read_table(folder, "curves")
        named = curves["kind"].mask(loops(curves) != "", loops(curves).replace("undecided", "infinite_period"))
        kinds = named[curves["interior"] | (curves["kind"] == "transcritical")].unique()
        if len(kinds):
            yield Finding("thresholds", f"The map has these curves: {', '.join(map(_named, kinds))}.")
    points = points.sort_values("interior", ascending=False, kind="stable")
    places = [
        f"{_named(row.iloc[0])} at " + ", ".join(f"{name} = {row.iloc[1 + i]:.6g}" for i, name in enumerate(axes))
        for _, row in points.head(_MOST_POINTS).iterrows()
    ]
    if places:
        more = f"; and {len(points) - _MOST_POINTS} more in points.csv" if len(points) > _MOST_POINTS else ""
        heading = "Special points" if len(axes) == 2 else "Thresholds"
        yield Finding("thresholds", f"{heading}: {'; '.join(places)}{more}.")
    if (folder / "unfinished.csv").is_file():
        yield Finding("undecided", "Some curves could not be finished; unfinished.csv lists them.")


def _named(kind: str) -> str:
    return _NAMES.get(kind) or kind.replace("_", " ").replace("hopf", "Hopf").replace("turing", "Turing")


def _reasons(cube: xr.Dataset, table: pd.DataFrame, noun: str) -> Iterator[Finding]:
    if "reason" in cube.data_vars:
        for member in flags(cube["reason"]) or ():
            if member.value != Trouble.NONE and (share := _share(table, "reason", [member])):
                yield Finding("undecided", f"In {_part(cube, share, noun)}: {member.legend}.", share)


def _doubts(cube: xr.Dataset, table: pd.DataFrame) -> Iterator[Finding]:
    unclear = table[(table["class"] == "undecided") & (table["cells"] > 0) & table["variable"].isin(_UNDECIDED)]
    for variable, rows in unclear.groupby("variable", sort=False):
        why = "" if variable == "regime" else ", because an orbit did not settle or the equilibria are in doubt"
        share = float(rows["share"].max())
        yield Finding("undecided", f"{_UNDECIDED[str(variable)]} undecided in {_part(cube, share)}{why}.")
    yield from _reasons(cube, table, "cell")
    if unclear.empty:
        yield Finding("undecided", "No cell is undecided.")
