"""The studies of a run: what is to be done for each, and what that will cost."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from turingspace._analyses.bifurcations.scope import diagram_axes, has_diagram, needs_uniform_states
from turingspace._analyses.variables import check_names
from turingspace._limits import THEOREM_SECONDS
from turingspace._paths import ignores_case
from turingspace._sources import code_version, hash_of_meaning
from turingspace._spec.claims import build_claims
from turingspace._spec.document import Document, parse_document
from turingspace._spec.simulation import settings
from turingspace._spec.study import Study, build_study
from turingspace._store.identity import RESULTS
from turingspace._workflow.inputs import Inputs, StudyInput, read_inputs, with_plain_messages

# Generous figures, from which a job's request is estimated. A job that still runs out resumes on its retry.
_BASE_MB, _THREAD_MB, _BASE_MINUTES = 1200, 600, 10
_CELL_SECONDS = {"rational": 2e-5, "general": 5e-4, "drawn": 2e-7, "simulated": 0.01, "field": 30.0}
_SEARCH_SECONDS, _COARSEST_LATTICE, _SEARCHED_SHARE = 0.02, 4096, 0.05  # for attractors
_PATTERN_SECONDS = 0.05  # for each cell
_FEWEST_TRACED = 5  # points along each axis
_FEWEST_MAPPED = 10  # cells of a simulation; fewer are cases to run, and not a region to map
_LONG_SECONDS = 100.0  # a job with more work than this is worth every core
_MOST_DERIVED = 3  # species; a larger model's formulas are seldom short
DERIVATION_SECONDS = 40


@dataclass(frozen=True)
class Entry:
    path: Path
    document: Document
    study: Study
    spread: bool

    @property
    def traced(self) -> bool:
        """A short list of values names cases, and not a range to trace curves over."""
        if "sweep" not in self.kinds() or not has_diagram(self.study):
            return False
        return all(len(self.study.cells.values[name]) >= _FEWEST_TRACED for name in diagram_axes(self.study))

    def kinds(self) -> list[str]:
        if self.study.file.simulate is None:
            return ["sweep"]
        return (
            ["sweep", "simulation"]
            if self.study.cells.count >= _FEWEST_MAPPED and not needs_uniform_states(self.study)
            else ["simulation"]
        )

    def seconds(self, kind: str) -> float:
        """On one core."""
        study, simulate = self.study, self.study.file.simulate
        if kind == "simulation" and simulate is not None:
            return (
                study.cells.count
                * (simulate.replicates or 1)
                * _CELL_SECONDS["field" if simulate.cells or study.network else "simulated"]
            )
        if kind == "algebra":
            return DERIVATION_SECONDS + 2 * THEOREM_SECONDS * len(study.theorems)
        if kind != "sweep":
            return study.cells.count * _CELL_SECONDS["drawn"]
        rational = all(rate.is_rational_function(*study.model.state) for rate in study.model.rates)
        quick = rational and len(study.model.species) <= 3 and study.file.method == "auto"
        return study.count * _CELL_SECONDS["rational" if quick else "general"] + self._seconds_for_attractors()

    def _seconds_for_attractors(self) -> float:
        """On a fine grid, most cells follow from their neighbours."""
        cells = self.study.cells
        searched = (
            self.study.count if cells.sampled else min(cells.count, _COARSEST_LATTICE + cells.count * _SEARCHED_SHARE)
        )
        patterns = self.study.count * _PATTERN_SECONDS if self.study.file.patterns else 0.0
        return searched * _SEARCH_SECONDS + patterns if self.study.attractors else 0.0


class Plan:
    def __init__(self, inputs: Inputs | Mapping[str, Any], cores: Callable[[], int | None]) -> None:
        """`cores` gives this machine's, and None where the jobs go to a cluster. Bad input ends the run here.

        `inputs` may be Snakemake's `config`, and the files that it names are then read.
        """
        with with_plain_messages():
            self.inputs = inputs if isinstance(inputs, Inputs) else read_inputs(inputs)
            self.cluster, self.cores = self.inputs.cluster, cores
            self.entries: dict[str, Entry] = {}
            for given in self.inputs.studies:
                self._add(given)
            self.claims_digests = [(path.stem, _claims_digest(path, text)) for path, text in self.inputs.claims.items()]
        self.diagrams = [name for name, entry in self.entries.items() if entry.traced]
        self.with_theorems = [name for name, entry in self.entries.items() if entry.study.theorems]
        self.derived = self._main_studies()

    def _add(self, given: StudyInput) -> None:
        path, place = given.path, given.listed_at
        study = build_study(given.document, path.stem)
        check_names(study)
        if study.file.simulate is not None:
            settings(study)
        elif error := needs_uniform_states(study):
            raise error
        if "{" in study.name or "}" in study.name:
            raise place.error(f"Snakemake cannot have braces in '{study.name}'. Rename the file.")
        other = self.entries.get(study.name)
        if ignores_case(Path()):
            other = next((entry for name, entry in self.entries.items() if name.lower() == study.name.lower()), None)
        if other and other.path != path and not _is_same_file(other.path, path):
            raise place.error(f"{path} and {other.path} would share {RESULTS / study.name}. Rename one of them.")
        self.entries[study.name] = Entry(path, given.document, study, given.spread)

    def _main_studies(self) -> list[str]:
        """Return, for each small model, the study that leads, or else its first sweep."""
        main: dict[str, str] = {}
        for name in sorted(self.names("sweep"), key=lambda name: not self.entries[name].study.file.lead):
            model = self.entries[name].study.model
            if len(model.species) <= _MOST_DERIVED:
                main.setdefault(json.dumps(model.written), name)
        return list(main.values())

    def names(self, kind: str, spread: bool | None = None) -> list[str]:
        return [
            name for name, entry in self.entries.items() if kind in entry.kinds() and spread in (None, entry.spread)
        ]

    def threads(self, kind: str) -> Callable[[Any], int]:
        def count(wildcards: Any) -> int:
            """Short jobs use the cores best side by side."""
            long = self.entries[wildcards.study].seconds(kind) > _LONG_SECONDS
            if (cores := self.cores()) is None:
                return self.cluster.cores if long else 1
            return cores if long else max(1, cores // (len(self.entries) + len(self.diagrams)))

        return count

    def figure_threads(self, _: Any) -> int:
        """The maps of a lone study are drawn side by side."""
        return max(1, (self.cores() or 1) // len(self.entries))

    def spread_options(self) -> list[str]:
        scheduler = self.inputs.scheduler
        return ["--scheduler", scheduler] if scheduler else ["--cluster", str(self.inputs.cluster_path)]

    def resources(self, kind: str) -> dict[str, Any]:
        """For a rule. Each retry doubles the memory and the time."""

        def memory(wildcards: Any, threads: int, attempt: int) -> int:
            return (_BASE_MB + _THREAD_MB * threads) * 2 ** (attempt - 1)

        def minutes(wildcards: Any, threads: int, attempt: int) -> int:
            entries = [self.entries[name] for name in wildcards] or self.entries.values()
            work = math.ceil(sum(entry.seconds(kind) for entry in entries) / 60 / threads)
            return min((_BASE_MINUTES + work) * 2 ** (attempt - 1), self.cluster.most_minutes)

        partition = {"slurm_partition": self.cluster.partition} if self.cluster.partition else {}
        return {"mem_mb": memory, "runtime": minutes, **partition}


def _claims_digest(path: Path, text: str) -> str:
    """Bad claims are refused here, before any work is done."""
    reader = code_version("_spec/claims.py")
    return hash_of_meaning(reader + text, lambda: build_claims(parse_document(text, path))[0].model_dump_json())


def _is_same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)
