"""One run of the workflow, as the rules of the Snakefile see it."""

import atexit
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.io import flag

from turingspace._errors import TuringspaceError
from turingspace._execution.slurm.gate import install_site_executor
from turingspace._paths import replacing, write_atomically
from turingspace._store.identity import RESULTS, STORES
from turingspace._store.locks import presence
from turingspace._workflow.ahead import compile_ahead
from turingspace._workflow.display import Display, show_findings
from turingspace._workflow.due import Verdict, clear_away, drop_stale_diagram, judge
from turingspace._workflow.inputs import Inputs, read_inputs, with_plain_messages
from turingspace._workflow.jobs import Command, JobError, log_lines, run_job, start
from turingspace._workflow.plan import Plan
from turingspace._workflow.steps import Step, steps_of, withdraw

RUN = "TURINGSPACE_RUN"  # This variable of the environment tells a job on any node which run it belongs to.

_OWN = Path(".snakemake/turingspace")
_TOKEN = uuid.uuid4().hex
_WITH_CORES = ("sweep", "simulation", "maps")


class _Handover(NamedTuple):
    """What a job needs to know of its run, where Snakemake reads the Snakefile again for it."""

    inputs: Inputs
    forces_all: bool
    forced: set[str]  # These are rules and files.


class Run:
    def __init__(self, workflow: Any, config: dict[str, Any], main: Command) -> None:
        self.main = main
        self.workflow, self.is_module = workflow, not workflow.modifier.is_main_snakefile()
        self.results = Path(workflow.modifier.modify_path(f"{RESULTS}/", "output"))  # A module may have a prefix.
        self.is_dry, self.notices = bool(workflow.output_settings.dryrun), set[str]()
        self.verdicts: dict[tuple[str, str], Verdict] = {}
        self.display: Display | None = None
        self.has_site_executor = False
        self._held = ExitStack()
        atexit.register(self._held.close)
        if workflow.is_main_process:
            os.environ[RUN] = _TOKEN
        with with_plain_messages():
            self.inputs = read_inputs(config, self.is_module) if workflow.is_main_process else self.handover.inputs
            self.plan = Plan(self.inputs, self._local_cores)
            self.steps = steps_of(self.plan, self.results)
        if workflow.is_main_process:
            self._take_charge()

    def _local_cores(self) -> int | None:
        """Snakemake chooses its executor only after it has read the Snakefile."""
        workflow = self.workflow
        return None if workflow.remote_exec or workflow.non_local_exec else workflow.resource_settings.cores or 1

    def _take_charge(self) -> None:
        """As a module of another workflow, this leaves that one's locks, executor and messages alone."""
        _OWN.mkdir(parents=True, exist_ok=True)
        is_alone = self.is_dry or self._held.enter_context(presence(_OWN.with_suffix(".alive")))
        if is_alone and not self.is_dry:  # What a killed run has left is cleared.
            locks = [] if self.is_module else _OWN.parent.glob("locks/*.lock")
            for file in (*locks, *_OWN.glob("*.pickle")):
                file.unlink(missing_ok=True)
        if not self.is_module:
            self.display = Display(self.workflow.output_settings, is_alone)
            self.has_site_executor = install_site_executor()

    @cached_property
    def handover(self) -> _Handover:
        """The main process writes it when it first needs it, for Snakemake tells late which rules are forced."""
        file = _OWN / f"{os.environ.get(RUN)}-{_short(self.results)}.pickle"
        if not self.workflow.is_main_process:
            return _read_handover(file)
        settings = self.workflow.dag_settings
        forced = {*settings.forcerun, *(settings.targets if settings.forcetargets else ())}
        handover = _Handover(self.inputs, settings.forceall, {os.path.normpath(name) for name in forced})
        if not self.is_dry:
            with replacing(file) as draft:
                draft.write_bytes(pickle.dumps(handover))
            self._held.callback(file.unlink, missing_ok=True)
        return handover

    def resources(self, kind: str) -> dict[str, Any]:
        """Our own executor adds the site's settings to each job. Another needs them as resources."""
        site = self.plan.cluster
        named = {"slurm_account": site.account, "qos": site.qos, "constraint": site.constraint}
        settings = {} if self.has_site_executor else {key: value for key, value in named.items() if value}
        return self.plan.resources(kind) | settings

    def due(self, name: str) -> Callable[[Any], Any]:
        """Return an input for a step's rule: a file that is new if the step is due, and otherwise as old as can be.

        So Snakemake plans with its usual rules, and nothing among the results has to be changed for it.
        """

        def file(wildcards: Any) -> Any:
            key = name, next(iter(wildcards), "")
            path = _OWN / "due" / f"{name}-{_short(self.steps[key].receipt)}"
            if self.workflow.is_main_process and self.handover and key not in self.verdicts:
                if self._judge(key).is_due:
                    write_atomically(path, _TOKEN)  # Snakemake would pass over a newer file with the same content.
                elif not path.exists() or path.stat().st_mtime:
                    write_atomically(path, "")
                    os.utime(path, (0, 0))
            return flag(str(path), "local")  # A module's prefix is not put before it.

        return file

    def _judge(self, key: tuple[str, str]) -> Verdict:
        entry = self.plan.entries.get(key[1])
        verdict = self.verdicts[key] = judge(self.steps[key], entry.study if entry else None)
        if verdict.notice and verdict.notice not in self.notices:
            self.notices.add(verdict.notice)
            print(f"note: {verdict.notice}", file=sys.stderr)
        return verdict

    def job(self, name: str, rule: str, wildcards: Any, log: Any, threads: int) -> None:
        """Do a step, and leave its receipt."""
        study = next(iter(wildcards), "")
        step, workflow = self.steps[name, study], self.workflow
        is_spread = name in STORES and self.plan.entries[study].spread
        withdraw(step.receipt)
        if name == "sweep":
            drop_stale_diagram(self.plan, step, study)
        elif name == "replication":
            clear_away(self.plan, self.results)
        arguments = [*step.arguments]
        if name in _WITH_CORES and not is_spread:
            arguments += ["--cores", threads]
        if name in STORES and self._is_forced(step, rule):
            arguments.append("--force")
        # A job on another node says everything, for SLURM's own log. A spread one says why it waits for the queue.
        verbose = is_spread or workflow.remote_exec or bool(self.display and self.display.verbose)
        try:
            many = workflow.is_main_process and workflow.local_exec
            run_job(self.main, arguments, log[0], many, verbose, step.documents)
        except JobError as error:
            if name != "derivation" or error.was_stopped:
                raise
            # Nobody asked for these formulas, so the report does not wait for them.
            print(f"warning: {study}: the report will lack the model's formulas.", file=sys.stderr)
        step.sign(log_lines(log[0]) if name == "maps" else [])

    def _is_forced(self, step: Step, rule: str) -> bool:
        return self.handover.forces_all or bool({rule, str(step.receipt)} & self.handover.forced)

    def start(self) -> None:
        if self.display:
            self.display.start()
        if (self._local_cores() or 1) > 1:
            start(compile_ahead, daemon=True)

    def stop(self) -> None:
        if self.display:
            self.display.stop()

    def succeed(self) -> None:
        self.stop()
        if not self.steps["report", ""].changes():
            show_findings()


def _short(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:16]


def _read_handover(file: Path) -> _Handover:
    try:
        handover: _Handover = pickle.loads(file.read_bytes())
    except FileNotFoundError:
        raise TuringspaceError(
            f"{file}: this job does not find what its run has read. That run may have ended. "
            f"Otherwise, work in a folder that every node shares, and pass the variable {RUN} on to the jobs."
        ) from None
    return handover
