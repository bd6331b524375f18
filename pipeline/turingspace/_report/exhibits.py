"""A study's sentences, each group with the one picture that shows it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from turingspace._report.extent import RANKING, RUNS, Finding
from turingspace._report.files import SIMULATION, Picture, map_of, picture
from turingspace._report.glossary import in_words, with_capital
from turingspace._store.tally import varied

_FIRST = "regime", "stable_pattern"  # A study that asks for lasting patterns is mainly about them.
_FIGURES_OF_RUNS = "pattern", "outcome", "time_series", "snapshots"  # The first that was drawn stands for them all.


class Exhibit(NamedTuple):
    variable: str
    heading: str
    findings: list[Finding]
    picture: Picture | None

    @property
    def is_ranking(self) -> bool:
        return self.findings[0].topic == RANKING

    @property
    def species(self) -> list[str]:
        return [name for finding in self.findings for name in finding.species]


def exhibits(findings: Iterable[Finding], cubes: Mapping[str, xr.Dataset], folder: Path) -> list[Exhibit]:
    """A sentence that no picture shows belongs to none of them."""
    by_variable: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.variable:
            by_variable.setdefault(finding.variable, []).append(finding)
    found = []
    for variable, own in by_variable.items():
        if variable == RUNS:
            found.append(Exhibit(variable, "Simulations", own, _picture_of_runs(folder / SIMULATION)))
            continue
        if own[0].topic == RANKING:
            found.append(Exhibit(variable, "The parameters that matter most", own, picture(folder / f"{variable}.png")))
            continue
        heading = _heading(cubes["sweep"], variable)
        exhibit = Exhibit(variable, heading, own, None)
        if varied(cubes["sweep"]):  # The map of a single cell is one plain square.
            exhibit = exhibit._replace(picture=map_of(folder, variable, exhibit.species))
        found.append(exhibit)
    return sorted(found, key=lambda exhibit: exhibit.variable not in _FIRST)


def _heading(cube: xr.Dataset, variable: str) -> str:
    if variable == "regime":
        return "Stability and Turing patterns" if "turing" in cube.data_vars else "Equilibria and their stability"
    if variable == "turing_possible":
        return "Where Turing patterns are possible"
    return with_capital(in_words(cube, variable))


def _picture_of_runs(folder: Path) -> Picture | None:
    paths = [*(folder / f"{name}.png" for name in _FIGURES_OF_RUNS), *sorted(folder.glob("*.png"))]
    return next(filter(None, map(picture, paths)), None)
