"""The steps of a run, and whether the results of each are current.

A step that ends well leaves a receipt: a hidden file that says from what its results were made. A step is due unless
its receipt is the one that it would leave now. So this needs none of Snakemake's own records, which a copy may lack.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from turingspace._paths import BUNDLE, PACKAGE, write_atomically
from turingspace._sources import code_version
from turingspace._spec.document import Document
from turingspace._store.damage import file_states
from turingspace._store.identity import RESULTS, STORES, digest_for, numerics_version, wording
from turingspace._workflow.plan import DERIVATION_SECONDS, Entry, Plan

COMMANDS = {"sweep": "sweep", "simulation": "simulate"}  # These make the cubes of each kind.

# By step, these are the tables and texts that it may write. A step that draws says which files it has written.
_FILES = {
    "bifurcations": [
        f"{name}.csv" for name in ("points", "curves", "cycles", "unfinished", "baseline_curves", "balloon", "patterns")
    ],
    "derivation": ["derivation.tex", ".derivation.json", "equilibria.csv", "thresholds.csv"],
    "theorems": ["theorems.tex", ".theorems.json", "theorems.csv"],
    "replication": [".replication.json"],
    "report": ["replication.html"],
}


@dataclass(frozen=True)
class Step:
    name: str
    folder: Path
    arguments: list[Any]  # of the command line
    said: str  # This is a hash of all that the input files say about its results,
    code: str  # and this of the code that makes them.
    documents: Mapping[Path, Document | str] = field(default_factory=dict)

    @property
    def receipt(self) -> Path:
        return self.folder / f".{self.name}.done"

    def _expected(self) -> dict[str, str]:
        """The tables count too, because a command that is run by hand writes to the same folder."""
        tables = [path.read_bytes() for name in _FILES.get(self.name, ()) if (path := self.folder / name).is_file()]
        return {"said": self.said, "code": self.code, "tables": hashlib.sha256(b"".join(tables)).hexdigest()}

    def changes(self) -> list[str]:
        """Return the entries of the receipt that differ from those that it should have."""
        stored = read_receipt(self.receipt)
        return [key for key, value in self._expected().items() if stored.get(key) != value]

    def sign(self, printed: Sequence[str]) -> None:
        """`printed` are the lines of the job's log."""
        names = [Path(line).name for line in printed if Path(line).parent == self.folder]
        written = sorted(name for name in {*names, *_FILES.get(self.name, ())} if (self.folder / name).is_file())
        write_atomically(self.receipt, json.dumps(self._expected() | {"files": written}))


def read_receipt(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def withdraw(receipt: Path) -> None:
    """Remove a receipt, and the files that its step wrote."""
    for name in read_receipt(receipt).get("files", ()):
        (receipt.parent / Path(name).name).unlink(missing_ok=True)
    receipt.unlink(missing_ok=True)


def steps_of(plan: Plan, results: Path = RESULTS) -> dict[tuple[str, str], Step]:
    """Return them by their own name and their study's, which is empty for a step of the whole run."""
    steps = {
        (step.name, name): step
        for name, entry in plan.entries.items()
        for step in possible_steps(plan, entry, results / name)
        if is_planned(plan, step.name, name)
    }
    said = _hash([(key, step.said) for key, step in steps.items()], plan.claims_digests)
    code = _hash(sorted({step.code for step in steps.values()}))
    studies, claims = [f"--study={name}" for name in plan.entries], plan.inputs.claims
    arguments = ["replicate", *(claims or ["--no-claims"]), "--results", results, *studies]
    checking = _hash(code, code_version("_commands/replicate.py"))
    steps["replication", ""] = Step("replication", results, arguments, said, checking, claims)
    pages = sorted(str(path.relative_to(PACKAGE)) for path in PACKAGE.glob("_report/page/*.*"))
    reporting = _hash(checking, code_version("_commands/report.py", *pages))
    steps["report", ""] = Step("report", results, ["report", results, *studies], said, reporting)
    return steps


def is_planned(plan: Plan, step: str, study: str) -> bool:
    kinds = plan.entries[study].kinds()
    studies = {"bifurcations": plan.diagrams, "theorems": plan.with_theorems, "derivation": plan.derived}
    if step in studies:
        return study in studies[step]
    return {"maps": "sweep", "simulation_figures": "simulation"}.get(step, step) in kinds


def possible_steps(plan: Plan, entry: Entry, folder: Path) -> Iterator[Step]:
    study, path, documents = entry.study, entry.path, {entry.path: entry.document}
    drawing, words = code_version("_commands/plot.py"), wording(study)
    for kind, command in COMMANDS.items():
        store, said = folder / STORES[kind], _hash(digest_for(kind, study), words)
        arguments = [command, path, "-o", store, "--discard", *(plan.spread_options() if entry.spread else ())]
        yield Step(kind, folder, arguments, said, numerics_version(kind), documents)
        if kind == "sweep":
            curves = ["--curves", folder] if entry.traced else []
            yield Step("maps", folder, ["plot", store, *curves], said, drawing)
        else:
            yield Step("simulation_figures", folder, ["plot", store, "-o", folder / "simulation"], said, drawing)
    tracing = code_version("_analyses/bifurcations/study.py", "_store/diagram.py")
    arguments = ["bifurcations", path, "-o", folder, "--no-figures"]
    yield Step("bifurcations", folder, arguments, study.sweep_digest, tracing, documents)
    # The texts of formulas and proofs begin with the title and the labels.
    said = _hash(study.sweep_digest, study.title, study.model.title, study.model.written)
    arguments = ["derive", path, "-o", folder, "--seconds", DERIVATION_SECONDS]
    yield Step("derivation", folder, arguments, said, code_version("_commands/derive.py"), documents)
    said = _hash(said, [theorem.model_dump_json() for theorem in study.file.theorems])
    yield Step("theorems", folder, ["prove", path, "-o", folder], said, code_version("_commands/prove.py"), documents)


def stamp(plan: Plan) -> str:
    """Return a hash of all that the results depend on, and of the files that hold them now."""
    steps = [(key, step.said, step.code) for key, step in steps_of(plan).items()]
    rules = [path.read_text("utf-8") for path in (BUNDLE / "Snakefile", *sorted(BUNDLE.glob("workflows/*.smk")))]
    return _hash(steps, rules, file_states(RESULTS))


def _hash(*values: object) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:32]
