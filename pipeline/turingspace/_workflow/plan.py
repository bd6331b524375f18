"""What the Snakefile needs to know: each study's results, whether they are current, and what they will cost."""

import atexit
import hashlib
import json
import math
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from turingspace._analyses.bifurcations.scope import has_diagram, needs_uniform_states
from turingspace._analyses.variables import check_names
from turingspace._errors import TuringspaceError
from turingspace._limits import THEOREM_SECONDS
from turingspace._paths import BUNDLE, ignores_case
from turingspace._spec.claims import claim_files, load_claims
from turingspace._spec.model import locate
from turingspace._spec.project import CLUSTER, ConfigFile, config_document, load_cluster, own_or_bundled
from turingspace._spec.simulation import settings
from turingspace._spec.study import Study, load_study
from turingspace._store.identity import ALGEBRA, METADATA, RESULTS, STORES, code_version, fingerprint, read_attributes
from turingspace._store.locks import presence
from turingspace._store.writings import remove_theorems

# Generous figures, from which a job's request is estimated. A job that still runs out resumes on its retry.
_BASE_MB, _THREAD_MB, _BASE_MINUTES = 1200, 600, 10
_CELL_SECONDS = {"rational": 2e-5, "general": 5e-4, "drawn": 2e-7, "simulated": 0.01, "field": 30.0}
_SEARCH_SECONDS, _COARSEST_LATTICE, _SEARCHED_SHARE = 0.005, 4096, 0.05  # for attractors
_FEWEST_TRACED = 5  # points along each axis
_FEWEST_MAPPED = 10  # cells of a simulation; fewer are cases to run, and not a region to map
_LONG_SECONDS = 100.0  # a job with more work than this is worth every core
_MOST_DERIVED = 3  # species; a larger model's formulas are seldom short
DERIVATION_SECONDS = 40


@dataclass(frozen=True)
class Entry:
    path: Path
    study: Study
    spread: bool

    @property
    def traced(self) -> bool:
        """A short list of values names cases, and not a range to trace curves over."""
        return "sweep" in self.kinds() and has_diagram(self.study) and min(self.study.cells.shape) >= _FEWEST_TRACED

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
        return searched * _SEARCH_SECONDS * self.study.file.attractors


class Plan:
    def __init__(self, config: Mapping[str, Any], cores: Callable[[], int | None]) -> None:
        """`cores` gives this machine's, and None where the jobs go to a cluster. Bad input ends the run here."""
        try:
            document = config_document(config)
            self.config = document.checked(ConfigFile)
            self.cluster_path = own_or_bundled(CLUSTER)
            self.cluster, self.cores = load_cluster(self.cluster_path), cores
            self.entries: dict[str, Entry] = {}
            for key in ("studies", "spread"):
                for index, reference in enumerate(getattr(self.config, key)):
                    self._add(reference, key == "spread", document.place / key / index)
            self.claims = claim_files(self.config.claims)
            said = "".join(load_claims(path)[0].model_dump_json() for path in self.claims)
            self.claims_version = hashlib.sha256(said.encode()).hexdigest()[:16]
        except TuringspaceError as error:
            print(f"error: {error}", file=sys.stderr)
            raise SystemExit(2) from None
        self.diagrams = [name for name, entry in self.entries.items() if entry.traced]
        self.with_theorems = [name for name, entry in self.entries.items() if entry.study.theorems]
        self.derived = self._main_studies()
        self.algebra_version = code_version(*ALGEBRA)
        self.figure_version = code_version("_figures")
        self.report_version = code_version("_report", "_typeset")
        self._alive = ExitStack()

    def _add(self, reference: str, spread: bool, place: Any) -> None:
        path = locate(reference, Path(), "studies", place)
        study = load_study(path)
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
        if other and not other.path.samefile(path):
            raise place.error(f"{path} and {other.path} would share {RESULTS / study.name}. Rename one of them.")
        self.entries[study.name] = Entry(path.absolute(), study, spread)

    def _main_studies(self) -> list[str]:
        """Return, for each small model, the study that leads, or else its first sweep."""
        main: dict[str, str] = {}
        for name in sorted(self.names("sweep"), key=lambda name: not self.entries[name].study.file.lead):
            model = self.entries[name].study.model
            if len(model.species) <= _MOST_DERIVED:
                main.setdefault(json.dumps(model.written), name)
        return list(main.values())

    def algebra_fingerprint(self, name: str, with_theorems: bool) -> str:
        study = self.entries[name].study
        theorems = [theorem.model_dump_json() for theorem in study.file.theorems] if with_theorems else []
        return fingerprint(f"{self.algebra_version} {theorems}", study.digest)

    def names(self, kind: str, spread: bool | None = None) -> list[str]:
        return [
            name for name, entry in self.entries.items() if kind in entry.kinds() and spread in (None, entry.spread)
        ]

    def fingerprint(self, kind: str) -> Callable[[Any], str]:
        return lambda wildcards: fingerprint(kind, self.entries[wildcards.study].study.digest)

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
        scheduler = self.config.scheduler
        return ["--scheduler", scheduler] if scheduler else ["--cluster", str(self.cluster_path)]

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

    def stamp(self) -> str:
        """Return a hash of all that the results depend on, and of the files that hold them now."""
        studies = [(name, self.algebra_fingerprint(name, with_theorems=True)) for name in self.entries]
        rules = [path.read_text("utf-8") for path in (BUNDLE / "Snakefile", *sorted(BUNDLE.glob("workflows/*.smk")))]
        files = sorted(path for pattern in ("*", "*/*", f"*/*/{METADATA}") for path in RESULTS.glob(pattern))
        states = [(str(path), path.lstat().st_mtime_ns, path.lstat().st_size) for path in files]
        versions = self.claims_version, self.figure_version, self.report_version
        return hashlib.sha256(repr((studies, rules, states, versions)).encode()).hexdigest()

    def tidy(self) -> None:
        """Drop each marker whose cube is gone, unfinished or of another study, and the locks of a killed run."""
        for name, entry in self.entries.items():
            if not entry.study.theorems:
                remove_theorems(RESULTS / name)
            for kind in entry.kinds():
                stored = read_attributes(RESULTS / name / STORES[kind])
                changed = bool(stored) and stored["fingerprint"] != fingerprint(kind, entry.study.digest)
                if changed or not stored.get("complete"):
                    (RESULTS / name / f".{kind}.done").unlink(missing_ok=True)
                if changed and name not in self.diagrams:
                    for table in ("points.csv", "curves.csv"):  # no rule will renew them, and the report reads them
                        (RESULTS / name / table).unlink(missing_ok=True)
        Path(".snakemake").mkdir(exist_ok=True)
        if self._alive.enter_context(presence(Path(".snakemake/turingspace.alive"))):
            for lock in Path(".snakemake/locks").glob("*.lock"):
                lock.unlink()
        atexit.register(self._alive.close)
