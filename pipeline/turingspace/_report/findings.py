"""What a study found, in a few sentences. The terminal and the front page of the report both show them.

Each sentence must be true of the cube when it is read alone, so it says what it covers. `tests/sentences.py` reads
each one back, and must learn any new one.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from turingspace._classes import Dynamics, Effect, Flag, Lifeboat, Persists, Possible, Regime, Trouble, Turing
from turingspace._figures.hits import kept_note
from turingspace._figures.words import assumption_note
from turingspace._report.extent import (
    LETTERS,
    LIFEBOATS,
    PATTERNS,
    RUNS,
    THEOREMS,
    UNDECIDED,
    Extents,
    Finding,
    counted,
    range_of,
    sentence,
)
from turingspace._report.formulas import switched_off
from turingspace._report.lasting import fronts, invasions, lasting_patterns
from turingspace._report.ranking import ranking_findings
from turingspace._report.thresholds import thresholds
from turingspace._spec.formula import written
from turingspace._spec.model import Species
from turingspace._spec.study import Parameters, Study
from turingspace._spec.theorems import PROVED, REFUTED
from turingspace._store.tally import flags
from turingspace._store.writings import read_theorems
from turingspace._system.building import system_of
from turingspace._system.scenario import Scenario
from turingspace._typeset.document import listed

# Each row has some classes of a variable, and what they mean without movement.
_Rows = tuple[tuple[tuple[Flag, ...], str], ...]
_UNSTABLE: _Rows = (
    ((Regime.OSCILLATORY, Regime.TURING_HOPF), "coexistence is an unstable focus or node"),
    ((Regime.SADDLE,), "every interior equilibrium is a saddle"),
    ((Regime.NO_COEXISTENCE,), "interior equilibria are absent"),
)
_DYNAMICS: _Rows = (
    ((Dynamics.STEADY,), "the populations can coexist only at one steady state"),
    ((Dynamics.CYCLE,), "the populations can coexist only on a cycle"),
    ((Dynamics.IRREGULAR,), "the populations can coexist only with irregular fluctuations"),
    ((Dynamics.MULTISTABLE,), "several attractors each hold every species"),
    ((Dynamics.COLLAPSE,), "some population collapses"),
    ((Dynamics.UNBOUNDED,), "a population can grow without bound"),
)
_FASTEST = {Turing.STATIONARY: "a stationary Turing pattern grows fastest", Turing.WAVE: "a wave grows fastest"}
_TURING_HOPF = "with movement, an unstable equilibrium has a band of growing stationary modes, so a pattern may form,"
_POSSIBLE = "the model has no movement, but at some rates of diffusion Turing instability is possible"
_LOSSES = {Persists.NEVER: "almost every start loses", Persists.SOMETIMES: "the start decides the survival of"}
_KINDS_OF_LIFEBOAT = {Lifeboat.LIFEBOAT: "a life boat", Lifeboat.CONDITIONAL: "a life boat from some starts"}
_IN_SPACE = "With stable patterns on a line counted"
_DEEDS = {
    Effect.STABILISES: "stabilises coexistence",
    Effect.DESTABILISES: "destabilises coexistence",
    Effect.INDUCES_TURING: "induces Turing instability",
    Effect.REMOVES_TURING: "removes Turing instability",
    Effect.RESCUES: "rescues coexistence, by creating an interior equilibrium,",
    Effect.ELIMINATES: "eliminates every interior equilibrium",
    Effect.OTHER: "changes the kind of equilibrium in some other way",
}
# These are all the variables of a sweep that have the class `undecided`.
_MAY_BE_UNDECIDED = {
    "regime": "The regime is",
    "turing_possible": "Whether some diffusion could destabilise coexistence is",
    "predicted_pattern": "The predicted pattern is",
    "dynamics": "The dynamics are",
    "persistence": "The persistence of {who} is",
    "lifeboat": "A life boat for {who} is",
    "stable_pattern": "Whether a pattern lasts, or what it replaces, is",
    "lifeboat_in_space": "With patterns counted, a life boat for {who} is",
    "effect": "The effect of {mechanism} is",
}


class Findings(NamedTuple):
    headline: str  # This gives the share of each regime, or of each outcome.
    sentences: list[Finding]


def findings(
    study: Study,
    cubes: Mapping[str, xr.Dataset],
    tables: Mapping[str, pd.DataFrame],
    rankings: Mapping[str, pd.DataFrame],
    folder: Path,
) -> Findings:
    """`tables` has the shares of each cube's classes, and `rankings` the ranking of its parameters."""
    sentences, headlines = list(_letters(study)), []
    if (cube := cubes.get("sweep")) is not None:
        cells = Extents(cube, tables["sweep"], "cell")
        assumed = " at an assumed state" if study.assume else ""
        headlines.append(f"{counted(cells.total, 'cell')}{assumed}: {cells.listed('regime')}")
        sentences += [Finding("assumed", note, variable="regime") for note in [assumption_note(cube)] if note]
        sentences += [*_equilibria(cells), *_attractors(study, cells), *_patterns(study, cells), *_bands(cells)]
        sentences += [*_possible_patterns(cells), *lasting_patterns(study, cells), *invasions(study, cells)]
        sentences += [*_lifeboats(study, cells), *thresholds(study, cells, folder)]
        sentences += ranking_findings(study, cells, rankings["sweep"])
        sentences += _doubts(study, cells, is_simulated="simulation" in cubes)
    if (cube := cubes.get("simulation")) is not None:
        runs = Extents(cube, tables["simulation"], "run")
        if runs.has("pattern"):
            shown = f", by the pattern of {cube.attrs['pattern_of']}: {runs.listed('pattern')}"
        else:
            shown = f"{'' if study.model.diffusion is None else ' without movement'}: {runs.listed('outcome')}"
        headlines.append(counted(runs.total, "run") + shown)
        sentences += [Finding(RUNS, f"Of the runs{shown}.", variable=RUNS), *fronts(runs), *_reasons(runs, RUNS)]
        sentences += ranking_findings(study, runs, rankings["simulation"])
    if len(theorems := read_theorems(folder, study)):
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in theorems["verdict"].value_counts().items())
        headlines.append(f"{counted(len(theorems), 'theorem')}: {verdicts}")
        sentences += map(_theorem, theorems.to_dict("records"))
    return Findings("; ".join(headlines), sentences)


def _letters(study: Study) -> Iterator[Finding]:
    """Say what the parameters mean that the other sentences name."""
    labels, named = study.model.labels, dict.fromkeys([*study.cells.values, *switched_off(study)])
    if explained := [f"{name} stands for {labels[name]}" for name in named if name in labels]:
        yield Finding(LETTERS, f"Here {'; '.join(explained)}.")


def _theorem(row: Mapping[Any, str]) -> Finding:
    endings = {PROVED: "is proved throughout its ranges", REFUTED: f"is false at {row['counterexample']}"}
    return Finding(
        THEOREMS, f"“{row['name']}” {endings.get(row['verdict'], 'is open: it was neither proved nor refuted')}."
    )


def _by_species(study: Study, cells: Extents, variable: str, member: Flag) -> Iterator[tuple[list[str], str, str]]:
    """Yield the species that have this class, the words for them, and where. Those that read alike go together."""
    alike: dict[tuple[str, float], list[Species]] = {}
    for species in study.model.species:
        if share := cells.share(variable, [member], species.name):
            alike.setdefault((cells.where(variable, [member], species.name), share), []).append(species)
    for (where, _), group in alike.items():
        who = listed([species.label or species.name for species in group])
        yield [species.name for species in group], who if len(group) == 1 else f"each of {who}", where


def _equilibria(cells: Extents) -> Iterator[Finding]:
    """A cell in which movement destabilises an equilibrium is left to `_patterns`."""
    rows: _Rows = (((Regime.STABLE, Regime.MULTISTABLE), "coexistence is stable, at one equilibrium or more,"),)
    rows += (((Regime.MULTISTABLE,), "several interior equilibria are stable at once,"), *_UNSTABLE)
    for classes, meaning in rows:
        if cells.share("regime", classes):
            is_stable = Regime.MULTISTABLE in classes
            if is_stable and cells.has("turing"):
                meaning += " and movement destabilises none,"
            if Regime.TURING_HOPF in classes and cells.share("regime", [Regime.TURING_HOPF]):
                meaning += ", whether or not movement gives it a Turing band,"
            text = sentence(cells, f"{meaning} {cells.where('regime', classes)}", still=not is_stable, linear=True)
            yield cells.finding("equilibria", text, "regime", classes)


def _attractors(study: Study, cells: Extents) -> Iterator[Finding]:
    for classes, meaning in _DYNAMICS:
        if cells.share("dynamics", classes):
            text = sentence(cells, f"{meaning} {cells.where('dynamics', classes)}", still=True)
            yield cells.finding("attractors", text, "dynamics", classes)
    for member, meaning in _LOSSES.items():
        for species, who, where in _by_species(study, cells, "persistence", member):
            text = sentence(cells, f"{meaning} {who} {where}", still=True)
            yield cells.finding("attractors", text, "persistence", [member], species)


def _patterns(study: Study, cells: Extents) -> Iterator[Finding]:
    has_waves = cells.share("turing", [Turing.WAVE]) > 0
    for member, meaning in _FASTEST.items():
        if cells.share("turing", [member]):
            claim = f"movement destabilises a stable equilibrium, and {meaning}, {cells.where('turing', [member])}"
            finding = cells.finding(PATTERNS, sentence(cells, claim, linear=True), "turing", [member])
            # Without waves, these are just the Turing cells of the map of regimes.
            yield finding if has_waves else finding._replace(variable="regime", classes=(Regime.TURING,))
    if banded := cells.share("regime", [Regime.TURING_HOPF]):
        claim = f"{_TURING_HOPF} {cells.where('regime', [Regime.TURING_HOPF])}"
        yield cells.finding("bands", sentence(cells, claim, linear=True), "regime", [Regime.TURING_HOPF])
    if cells.has("turing") and not cells.share("turing", list(_FASTEST)) and banded < 1:
        domain = " on this domain" if study.file.domain else ""
        claim = f"no stable interior equilibrium was found that movement destabilises{domain}"
        yield Finding(PATTERNS, sentence(cells, claim, linear=True), variable="regime")


def _possible_patterns(cells: Extents) -> Iterator[Finding]:
    """A model that has no diffusion can still be asked whether any would make a pattern."""
    if cells.has("turing"):
        return
    if cells.share("turing_possible", [Possible.YES]):
        claim = f"{_POSSIBLE} {cells.where('turing_possible', [Possible.YES])}"
        yield cells.finding("possible", sentence(cells, claim, linear=True), "turing_possible", [Possible.YES])
    else:
        claim = "no stable interior equilibrium was found that some rates of diffusion would destabilise"
        yield Finding("possible", sentence(cells, claim, linear=True))


def _bands(cells: Extents) -> Iterator[Finding]:
    """An older cube lacks these variables, and a screen has them only for the samples that it kept."""
    share = cells.share("regime", [Regime.TURING, Regime.TURING_HOPF])
    if not (share and cells.has("band_growth")):
        return
    growth, wavenumber = cells.extremes("band_growth"), cells.extremes("band_wavenumber")
    if growth[0] <= growth[1]:
        kept = "among the kept samples, " if kept_note(cells.cube) else ""
        peaks = f"{range_of('wavenumber', *wavenumber)}, with {range_of('growth rate', *growth)}"
        claim = f"{kept}the stationary band peaks at {peaks}"
        yield Finding("bands", sentence(cells, claim, linear=True), share, cells.name("band_growth"))


def _lifeboats(study: Study, cells: Extents) -> Iterator[Finding]:
    if not cells.has("lifeboat") or study.baseline is None:
        return
    changed = switched_off(study)
    against = "compared with " + (", ".join(f"{k} = {written(v)}" for k, v in changed.items()) or "the baseline")
    saved, in_space = [], []
    for member, kind in _KINDS_OF_LIFEBOAT.items():
        for species, who, where in _by_species(study, cells, "lifeboat", member):
            text = sentence(cells, f"{against}, {study.mechanism} is {kind} for {who} {where}", still=True)
            saved.append(cells.finding(LIFEBOATS, text, "lifeboat", [member], species))
        for species, who, where in _by_species(study, cells, "lifeboat_in_space", member):
            text = f"{_IN_SPACE}, {against}, {study.mechanism} is {kind} for {who} {where}."
            in_space.append(cells.finding(LIFEBOATS, text, "lifeboat_in_space", [member], species))
    yield from saved or [Finding(LIFEBOATS, sentence(cells, f"{against}, no life boat was found", still=True))]
    if cells.has("lifeboat_in_space"):
        yield from in_space or [Finding(LIFEBOATS, f"{_IN_SPACE}, {against}, no life boat was found.")]
    elif changed and cells.has("turing") and not _changes_the_kinetics(study, study.baseline):
        yield Finding(LIFEBOATS, "The baseline changes nothing without movement, so it can show no life boat.")
    for effect, deed in _DEEDS.items():
        if cells.share("effect", [effect]):
            claim = f"{study.mechanism} {deed} {cells.where('effect', [effect])}"
            is_still = effect in (Effect.STABILISES, Effect.DESTABILISES)
            yield cells.finding("effect", sentence(cells, claim, still=is_still, linear=True), "effect", [effect])


def _changes_the_kinetics(study: Study, baseline: Parameters) -> bool:
    here, there = Scenario.of(study), Scenario(system_of(study.model), baseline)
    return any(here.parameters[name] != there.parameters[name] for name in here.in_kinetics)


def _reasons(extents: Extents, figure: str) -> Iterator[Finding]:
    """They stand with the main figure, which they qualify."""
    if extents.has("reason"):
        for member in flags(extents.array("reason")) or ():
            if member.value != Trouble.NONE and (share := extents.share("reason", [member])):
                yield Finding(UNDECIDED, f"In {extents.part(share)}: {member.legend}.", share, figure)


def _doubts(study: Study, cells: Extents, is_simulated: bool) -> list[Finding]:
    """These have no share, so that the front page shows even the fewest."""
    doubts = []
    for variable, subject in _MAY_BE_UNDECIDED.items():
        if not (cells.has(variable) and (kind := flags(cells.array(variable)))):
            continue
        member = kind["UNDECIDED"]
        found: list[tuple[list[str], str, str]] = []
        if "species" in cells.array(variable).dims:
            found += _by_species(study, cells, variable, member)
        elif cells.share(variable, [member]):
            found.append(([], "", cells.where(variable, [member])))
        for species, who, where in found:
            text = f"{subject.format(who=who, mechanism=study.mechanism)} undecided {where}."
            doubts.append(cells.finding(UNDECIDED, text, variable, [member], species)._replace(share=0.0))
    none = "No cell of the sweep is undecided." if is_simulated else "No cell is undecided."
    return [*(doubts or [Finding(UNDECIDED, none)]), *_reasons(cells, "regime")]
