"""A paragraph of methods for one study. Each sentence is read from what was stored, and only what ran gets one."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from turingspace._classes import Answer, PredictedPattern
from turingspace._report.extent import Extents, counted
from turingspace._report.formulas import extent, switched_off
from turingspace._report.glossary import with_capital
from turingspace._report.methods_of_runs import habitat, run_methods
from turingspace._report.thresholds import is_traced
from turingspace._spec.formula import written
from turingspace._spec.schema import Span
from turingspace._spec.study import Study
from turingspace._store.diagram import read_tables
from turingspace._store.tally import panel_axes, tally
from turingspace._store.writings import DERIVATION, read_text, read_theorems
from turingspace._system.building import system_of
from turingspace._system.scenario import Scenario
from turingspace._typeset.document import listed

_OF_CYCLES = {"homoclinic", "cycle_fold", "period_doubling", "torus", "cycle_invasion"}  # These are kinds of curve.
_PREDICTIONS = [kind for kind in PredictedPattern if kind not in (PredictedPattern.NONE, PredictedPattern.UNDECIDED)]
_RANKED = (
    "Parameters were ranked by Sobol's first-order index, estimated by binning the samples, and by partial rank "
    "correlation; a quantity was ranked only where it had a value."
)
_WAYS_OF_PROOF = {
    "one dimension": "reduction to one dimension",
    "index": "index theory",
    "z3": "the Z3 solver",
    "z3 and signs of coefficients": "the Z3 solver with the signs of coefficients",
    "signs of coefficients": "the signs of coefficients",
    "counterexample": "exact counterexamples",
    "weighted sum": "weighted sums of the densities",
    "Lyapunov function": "Lyapunov functions",
}


def methods(
    study: Study,
    cubes: Mapping[str, xr.Dataset],
    tables: Mapping[str, pd.DataFrame],
    rankings: Mapping[str, pd.DataFrame],
    folder: Path,
) -> str:
    """`tables` has the shares of each cube's classes, and `rankings` the ranking of its parameters."""
    versions = dict.fromkeys(json.loads(cube.attrs["versions"])["turingspace"] for cube in cubes.values())
    sentences = [f"The model was analysed with turingspace {listed(list(versions))}, {_design(study)}."]
    if (cube := cubes.get("sweep")) is not None:
        cells = Extents(cube, tables["sweep"], "cell")
        sentences += [*_equilibria(study, cells), *_turing(study, cells)]
        sentences += [*_attractors(study, cells), *_beyond_the_onset(study, cells), *_baseline(study, cells)]
        if is_traced(cube, folder):
            sentences += _continuation(cube, folder)
    if "simulation" in cubes:
        sentences += run_methods(study, cubes["simulation"])
    if any(table["first_order"].notna().any() for table in rankings.values()):
        sentences.append(_RANKED)
    return " ".join([*sentences, *_algebra(study, folder)])


def _design(study: Study) -> str:
    names, samples = list(study.cells.values), study.file.samples
    if not names:
        return "at one set of parameter values"
    if study.file.table:
        return f"at {counted(study.count, 'chosen set')} of values of {listed(names)}"
    scales = {name: " on a logarithmic scale" if name in study.cells.logarithmic else "" for name in names}
    if samples is None:
        axes = [_axis(study, name) + scales[name] for name in names]
        return f"at {axes[0]}" if len(axes) == 1 else f"on a grid of {' by '.join(axes)}"
    ends = {name: _ends(span) for name, span in samples.ranges.items()}
    ranges = [f"{name} from {low} to {high}{scales.get(name, '')}" for name, (low, high) in ends.items()]
    condition = f", subject to {samples.where}" if samples.where else ""
    drawn = f"{counted(study.count, 'sample')} of a scrambled Sobol sequence (seed {samples.seed})"
    return f"at {drawn}, with {listed(ranges)}{condition}"


def _axis(study: Study, name: str) -> str:
    values = study.cells.values[name]
    if len(values) <= 4:
        return f"{counted(len(values), 'value')} of {name} ({', '.join(f'{value:.12g}' for value in values)})"
    return f"{len(values):,} values of {name} {extent(study, name)}"


def _ends(span: list[str] | Span) -> tuple[str, str]:
    return (span[0], span[1]) if isinstance(span, list) else (span.start, span.to)


def _equilibria(study: Study, cells: Extents) -> Iterator[str]:
    cube = cells.cube
    completeness = cube.attrs["completeness"]
    if completeness == "assumed":
        yield "A given formula was taken for the equilibrium, and was checked by the rates of change that remain there."
    elif completeness == "exact":
        yield "Every isolated equilibrium was found by exact elimination and the isolation of real roots."
    else:
        # The cube says "searched" even if only its baseline needed the search.
        is_rational = all(rate.is_rational_function(*study.model.state) for rate in study.model.rates)
        may_be_mixed = is_rational and study.baseline is not None and study.file.method != "search"
        way = "an interval search of the species' ranges" + (", where not by elimination" if may_be_mixed else "")
        missed = tally(cells.array("exhaustive")).get(Answer.NO, 0)
        among = " of the samples that were kept" if cube["status"].size < cells.total else ""
        if missed:
            yield f"Equilibria were sought by {way}; in {counted(missed, 'cell')}{among} it may have missed some."
        else:
            yield f"Equilibria were found by {way}, which ruled out any other of a magnitude from 1e-280 to 1e100" + (
                f" in each{among}." if among else "."
            )
    fallback = ", or by its eigenvalues where those left a doubt" if len(study.model.species) > 3 else ""
    yield f"Linear stability was decided by the Routh-Hurwitz conditions on the Jacobian{fallback}."
    statuses = json.loads(cube.attrs["status_counts"])
    if statuses["failed"]:
        yield f"{with_capital(counted(statuses['failed'], 'cell'))} could not be analysed."
    if statuses["degenerate"]:
        yield f"In {counted(statuses['degenerate'], 'cell')}, some equilibria were not isolated, and were left out."


def _turing(study: Study, cells: Extents) -> Iterator[str]:
    if not cells.has("turing"):
        yield (
            "Turing instability was taken to be possible, for some rates of diffusion, where a subset of the species "
            "is unstable by itself at a stable equilibrium."
        )
        return
    movement = "movement and flow" if study.model.advection else "movement"
    modes = f"the modes of {habitat(study)}" if study.lengths or study.network else "all wavenumbers"
    yield f"Turing instability was decided from the dispersion relation of the linearised {movement}, over {modes}."
    if cells.share("predicted_pattern", _PREDICTIONS):
        yield "Spots or stripes were predicted from amplitude equations, which hold near the threshold."


def _attractors(study: Study, cells: Extents) -> Iterator[str]:
    if not cells.has("dynamics"):
        return
    # These load Numba, which the report of most studies does not need.
    from turingspace._attractors.grid.tiles import Tiles
    from turingspace._attractors.search.starts import usual_scattered_starts

    asked = study.attractors
    scattered = usual_scattered_starts(system_of(study.model)) if isinstance(asked, bool) else asked.starts
    still = " without movement" if cells.has("turing") else ""
    yield (
        f"Attractors{still} were sought by following orbits from rare, typical and abundant densities, from beside the "
        f"unstable equilibria, and from {counted(scattered, 'scattered start')}, so a small basin may have been missed."
    )
    if math.prod(Tiles(study.cells, Scenario.of(study).varied_without_space).lattice.spacings) > 1:
        yield "This search began on a coarser grid, which was refined wherever neighbouring cells differed."


def _beyond_the_onset(study: Study, cells: Extents) -> Iterator[str]:
    if cells.has("stable_pattern"):
        line = habitat(study) if study.lengths else "a line without end"
        yield (
            f"Periodic patterns on {line} were computed by adaptive spectral elements, continued in their wavenumber "
            "from neutral modes, uniform cycles and runs from large pulses, and judged by their Bloch spectra; a "
            "family that none of these starts reaches may have been missed."
        )
    if cells.has("invasion_speed"):
        yield "Speeds of invasion are linear spreading speeds, which a pushed front exceeds."


def _baseline(study: Study, cells: Extents) -> Iterator[str]:
    if not cells.has("lifeboat"):
        return
    values = listed(
        [f"{name} = {written(value)}" for name, value in switched_off(study).items()] or ["the same values"]
    )
    yield (
        f"The effect of {study.mechanism} was judged against a baseline with {values}. A life boat, which keeps a "
        "species that the baseline loses, was decided from the equilibria and their invasion rates, and from orbits "
        "where those did not suffice."
    )


def _continuation(cube: xr.Dataset, folder: Path) -> Iterator[str]:
    tables = read_tables(folder)
    what = "Branches of equilibria" if len(cube["status"].dims) == 1 else "Bifurcation curves"
    panels = f", for each panel of {listed(panel_axes(cube))} that is drawn" if panel_axes(cube) else ""
    if tables["curves"].empty:
        yield f"{what} were sought for continuation{panels}, and none was found."
        return
    has_cycles = len(tables["cycles"]) > 0 or tables["curves"]["kind"].isin(_OF_CYCLES).any()
    cycles = ", and cycles were computed by collocation" if has_cycles else ""
    yield f"{what} were traced by pseudo-arclength continuation{panels}{cycles}."
    if len(tables["balloon"]):
        yield "The Busse balloon was traced by refining the axis around its borders."
    if len(tables["unfinished"]):
        yield f"{with_capital(counted(len(tables['unfinished']), 'part'))} of the diagram could not be finished."


def _algebra(study: Study, folder: Path) -> Iterator[str]:
    if read_text(folder, DERIVATION, study) is not None:
        yield "Formulas were derived symbolically from the equations."
    theorems = read_theorems(folder, study)
    decided = theorems[theorems["verdict"] != "open"]
    if len(decided):
        ways = [_WAYS_OF_PROOF.get(way, way) for way in decided["method"].unique()]
        tried = f"{counted(len(theorems), 'statement')} on whole ranges of parameters"
        yield f"Of {tried}, exact algebra decided {len(decided)}, by {listed(ways)}."
