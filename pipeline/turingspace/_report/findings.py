"""What a study found, in a few sentences. The terminal and the front page of the report both show them.

Each sentence must be true of the cube when it is read alone, so it says what it covers. `tests/sentences.py` reads
each one back, and must learn any new one.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._classes import Dynamics, Effect, Flag, Lifeboat, Persists, Regime, Trouble, Turing
from turingspace._figures.digits import on_axis, percent, span
from turingspace._figures.hits import kept_note
from turingspace._figures.words import assumption_note
from turingspace._report.extent import Extents, counted
from turingspace._spec.formula import written
from turingspace._spec.study import Parameters, Study
from turingspace._spec.theorems import PROVED, REFUTED
from turingspace._store.diagram import loops, read_table
from turingspace._store.tally import flags, varied
from turingspace._store.writings import read_theorems
from turingspace._system.building import system_of
from turingspace._system.scenario import Scenario

PATTERNS, LIFEBOATS, RUNS, THEOREMS = "patterns", "life boats", "runs", "theorems"

_MOST_POINTS = 6
# Each row has some classes of a variable, and what they mean without movement.
_Rows = tuple[tuple[tuple[Flag, ...], str], ...]
_UNSTABLE: _Rows = (
    ((Regime.OSCILLATORY, Regime.TURING_HOPF), "coexistence is an unstable focus or node"),
    ((Regime.SADDLE,), "every interior equilibrium is a saddle"),
    ((Regime.NO_COEXISTENCE,), "interior equilibria are absent"),
)
_DYNAMICS: _Rows = (
    ((Dynamics.CYCLE,), "the populations can coexist only on a cycle"),
    ((Dynamics.IRREGULAR,), "the populations can coexist only with irregular fluctuations"),
    ((Dynamics.MULTISTABLE,), "several attractors each hold every species"),
    ((Dynamics.COLLAPSE,), "some population collapses"),
    ((Dynamics.UNBOUNDED,), "a population can grow without bound"),
)
_FASTEST = {Turing.STATIONARY: "a stationary pattern grows fastest", Turing.WAVE: "a wave grows fastest"}
_TURING_HOPF = "with movement, an unstable equilibrium has a band of growing stationary modes, so a pattern may form,"
_LOSSES = {Persists.NEVER: "almost every start loses", Persists.SOMETIMES: "the start decides the survival of"}
_KINDS_OF_LIFEBOAT = {Lifeboat.LIFEBOAT: "a life boat", Lifeboat.CONDITIONAL: "a life boat from some starts"}
# These are all the variables of a sweep that have the class `undecided`.
_MAY_BE_UNDECIDED = {
    "regime": "The regime is",
    "turing_possible": "Whether some diffusion could destabilise coexistence is",
    "predicted_pattern": "The predicted pattern is",
    "dynamics": "The dynamics are",
    "persistence": "The persistence of {} is",
    "lifeboat": "A life boat for {} is",
    "effect": "The effect of the mechanism is",
}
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
        cells = Extents(cube, tables["sweep"], "cell")
        assumed = " at an assumed state" if study.assume else ""
        headlines.append(f"{counted(cells.total, 'cell')}{assumed}: {cells.listed('regime')}")
        sentences += [Finding("assumed", note) for note in [assumption_note(cube)] if note]
        sentences += [*_equilibria(cells), *_attractors(study, cells), *_patterns(study, cells), *_bands(cells)]
        sentences += [*_lifeboats(study, cells), *_thresholds(study, cells, folder)]
        sentences += _doubts(study, cells, is_simulated="simulation" in cubes)
    if (cube := cubes.get("simulation")) is not None:
        runs = Extents(cube, tables["simulation"], "run")
        if runs.has("pattern"):
            shown = f", by the pattern of {cube.attrs['pattern_of']}: {runs.listed('pattern')}"
        else:
            shown = f"{'' if study.model.diffusion is None else ' without movement'}: {runs.listed('outcome')}"
        headlines.append(counted(runs.total, "run") + shown)
        sentences += [Finding(RUNS, f"Of the runs{shown}."), *_reasons(runs)]
    if len(theorems := read_theorems(folder, study)):
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in theorems["verdict"].value_counts().items())
        headlines.append(f"{counted(len(theorems), 'theorem')}: {verdicts}")
        sentences += map(_theorem, theorems.to_dict("records"))
    return Findings("; ".join(headlines), sentences)


def _theorem(row: Mapping[Any, str]) -> Finding:
    endings = {PROVED: "is proved throughout its ranges", REFUTED: f"is false at {row['counterexample']}"}
    return Finding(
        THEOREMS, f"“{row['name']}” {endings.get(row['verdict'], 'is open: it was neither proved nor refuted')}."
    )


def _sentence(cells: Extents, claim: str, *, still: bool = False, linear: bool = False) -> str:
    """Put the scope before a claim. A `still` one leaves movement out. A `linear` one rests on any assumed state."""
    scopes = []
    if linear and cells.has("is_equilibrium"):
        scopes.append("going by the assumed state alone")
    if still and cells.has("turing"):
        scopes.append("without movement")
    text = ", ".join([*scopes, claim])
    return f"{text[0].upper()}{text[1:]}."


def _each_of(labels: list[str]) -> str:
    return labels[0] if len(labels) == 1 else f"each of {', '.join(labels[:-1])} and {labels[-1]}"


def _by_species(study: Study, cells: Extents, variable: str, member: Flag) -> Iterator[tuple[str, str, float]]:
    """Yield the species that have this class, where they have it, and its share. Those that read alike go together."""
    alike: dict[tuple[str, float], list[str]] = {}
    for species in study.model.species:
        if share := cells.share(variable, [member], species.name):
            where = cells.where(variable, [member], species.name)
            alike.setdefault((where, share), []).append(species.label or species.name)
    for (where, share), labels in alike.items():
        yield _each_of(labels), where, share


def _equilibria(cells: Extents) -> Iterator[Finding]:
    """A cell in which movement destabilises an equilibrium is left to `_patterns`. Orbits tell more of the unstable."""
    rows: _Rows = (((Regime.STABLE, Regime.MULTISTABLE), "coexistence is stable, at one equilibrium or more,"),)
    if not cells.has("dynamics"):
        rows += (((Regime.MULTISTABLE,), "several interior equilibria are stable at once,"), *_UNSTABLE)
    for classes, meaning in rows:
        if share := cells.share("regime", classes):
            is_stable = Regime.MULTISTABLE in classes
            if is_stable and cells.has("turing"):
                meaning += " and movement destabilises none,"
            claim = f"{meaning} {cells.where('regime', classes)}"
            yield Finding("equilibria", _sentence(cells, claim, still=not is_stable, linear=True), share)


def _attractors(study: Study, cells: Extents) -> Iterator[Finding]:
    for classes, meaning in _DYNAMICS:
        if share := cells.share("dynamics", classes):
            claim = f"{meaning} {cells.where('dynamics', classes)}"
            yield Finding("attractors", _sentence(cells, claim, still=True), share)
    for member, meaning in _LOSSES.items():
        for who, where, share in _by_species(study, cells, "persistence", member):
            yield Finding("attractors", _sentence(cells, f"{meaning} {who} {where}", still=True), share)


def _patterns(study: Study, cells: Extents) -> Iterator[Finding]:
    for member, meaning in _FASTEST.items():
        if share := cells.share("turing", [member]):
            claim = f"movement destabilises a stable equilibrium, and {meaning}, {cells.where('turing', [member])}"
            yield Finding(PATTERNS, _sentence(cells, claim, linear=True), share)
    if banded := cells.share("regime", [Regime.TURING_HOPF]):
        claim = f"{_TURING_HOPF} {cells.where('regime', [Regime.TURING_HOPF])}"
        yield Finding("bands", _sentence(cells, claim, linear=True), banded)
    if cells.has("turing") and not cells.share("turing", list(_FASTEST)) and banded < 1:
        domain = " on this domain" if study.file.domain else ""
        claim = f"no stable interior equilibrium was found that movement destabilises{domain}"
        yield Finding(PATTERNS, _sentence(cells, claim, linear=True))


def _bands(cells: Extents) -> Iterator[Finding]:
    """An older cube lacks these variables, and a screen has them only for the samples that it kept."""
    share = cells.share("regime", [Regime.TURING, Regime.TURING_HOPF])
    if not (share and cells.has("band_growth")):
        return
    growth, wavenumber = cells.extremes("band_growth"), cells.extremes("band_wavenumber")
    if growth[0] <= growth[1]:
        kept = "among the kept samples, " if kept_note(cells.cube) else ""
        peaks = f"{_values('wavenumber', *wavenumber)}, with {_values('growth rate', *growth)}"
        claim = f"{kept}the stationary band peaks at {peaks}"
        yield Finding("bands", _sentence(cells, claim, linear=True), share)


def _values(noun: str, least: float, greatest: float) -> str:
    no_axis = np.empty(0)
    if least == greatest:
        return f"a {noun} of {on_axis(least, no_axis, 3)}"
    return f"{noun}s {span(least, greatest, no_axis)}"


def _lifeboats(study: Study, cells: Extents) -> Iterator[Finding]:
    if not cells.has("lifeboat") or study.baseline is None:
        return
    changed = {name: value for name, value in study.baseline.items() if value != study.parameters[name]}
    against = "against " + (", ".join(f"{k} = {written(v)}" for k, v in changed.items()) or "the baseline")
    saved = [
        Finding(LIFEBOATS, _sentence(cells, f"{against}, the mechanism is {kind} for {who} {where}", still=True), share)
        for member, kind in _KINDS_OF_LIFEBOAT.items()
        for who, where, share in _by_species(study, cells, "lifeboat", member)
    ]
    yield from saved or [Finding(LIFEBOATS, _sentence(cells, f"{against}, no life boat was found", still=True))]
    if changed and cells.has("turing") and not _changes_the_kinetics(study, study.baseline):
        yield Finding(LIFEBOATS, "The baseline changes nothing without movement, so it can show no life boat.")
    effects = [
        f"{member.legend} in {percent(share)}"
        for member in Effect
        if member not in (Effect.NONE, Effect.OTHER, Effect.UNDECIDED) and (share := cells.share("effect", [member]))
    ]
    if effects:
        claim = f"at the interior equilibria, the mechanism {', and '.join(effects)} of the cells"
        yield Finding("effect", _sentence(cells, claim, linear=True))


def _changes_the_kinetics(study: Study, baseline: Parameters) -> bool:
    here, there = Scenario.of(study), Scenario(system_of(study.model), baseline)
    return any(here.parameters[name] != there.parameters[name] for name in here.in_kinetics)


def _thresholds(study: Study, cells: Extents, folder: Path) -> Iterator[Finding]:
    cube = cells.cube
    if not ((folder / "points.csv").is_file() and 1 <= len(cube["status"].dims) <= 2):
        return
    points, axes = read_table(folder, "points"), varied(cube)
    if len(axes) == 2 and (folder / "curves.csv").is_file():
        curves = read_table(folder, "curves")
        named = curves["kind"].mask(loops(curves) != "", loops(curves).replace("undecided", "infinite_period"))
        kinds = named[curves["interior"] | (curves["kind"] == "transcritical")].unique()
        if len(kinds):
            yield Finding(
                "thresholds", f"The map has these curves of coexistence and invasion: {', '.join(map(_named, kinds))}."
            )
    heading = "Special points" if len(axes) == 2 else "Thresholds"
    several = len(points) > 0 and cells.extremes("n_interior")[1] > 1
    by_owner: dict[str, list[str]] = {}
    for _, row in points.sort_values("interior", ascending=False, kind="stable").head(_MOST_POINTS).iterrows():
        # A row has the kind, the axes and the species, in this order.
        values, state = row.iloc[1 : 1 + len(axes)], row.iloc[1 + len(axes) :]
        place = ", ".join(f"{name} = {on_axis(v, cube[name].values, 6)}" for name, v in zip(axes, values, strict=True))
        if several and row["interior"]:
            place += f" (where {study.model.species[0].name} = {state.iloc[0]:.3g})"
        by_owner.setdefault(_owner(study, row["interior"], state), []).append(f"{_named(row.iloc[0])} at {place}")
    for owner, places in by_owner.items():
        yield Finding("thresholds", f"{heading} of {owner}: {'; '.join(places)}.")
    if len(points) > _MOST_POINTS:
        yield Finding("thresholds", f"The file points.csv has {len(points) - _MOST_POINTS} more.")
    if (folder / "unfinished.csv").is_file():
        yield Finding("undecided", "Some curves could not be finished; unfinished.csv lists them.")


def _owner(study: Study, is_interior: bool, state: pd.Series) -> str:
    """Say to which equilibria a special point belongs. `state` starts with its densities."""
    if is_interior:
        return "coexistence"
    absent = [s.label or s.name for s, x in zip(study.model.species, state, strict=False) if x == 0 and s.low == 0]
    return f"equilibria without {' and '.join(absent)}" if absent else "equilibria at the end of a species' range"


def _named(kind: str) -> str:
    return _NAMES.get(kind) or kind.replace("_", " ").replace("hopf", "Hopf").replace("turing", "Turing")


def _reasons(extents: Extents) -> Iterator[Finding]:
    if extents.has("reason"):
        for member in flags(extents.array("reason")) or ():
            if member.value != Trouble.NONE and (share := extents.share("reason", [member])):
                yield Finding("undecided", f"In {extents.part(share)}: {member.legend}.", share)


def _doubts(study: Study, cells: Extents, is_simulated: bool) -> list[Finding]:
    """These have no share, so that the front page shows even the fewest."""
    doubts = []
    for variable, subject in _MAY_BE_UNDECIDED.items():
        if not (cells.has(variable) and (kind := flags(cells.array(variable)))):
            continue
        member = kind["UNDECIDED"]
        if "species" in cells.array(variable).dims:
            found = _by_species(study, cells, variable, member)
            doubts += [f"{subject.format(who)} undecided {where}." for who, where, _ in found]
        elif cells.share(variable, [member]):
            doubts.append(f"{subject} undecided {cells.where(variable, [member])}.")
    none = "No cell of the sweep is undecided." if is_simulated else "No cell is undecided."
    return [*(Finding("undecided", text) for text in doubts or [none]), *_reasons(cells)]
