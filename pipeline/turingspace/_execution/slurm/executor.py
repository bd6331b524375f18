"""Snakemake's SLURM executor, taught to wait at a site's limits, to replace lost jobs, and to give up hopeless ones.

The plugin still words each submission, so its resources and options hold. Only the watching of jobs is ours, and an
option that would change that is refused.
"""

import atexit
import hashlib
import os
import re
import shlex
import sys
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from snakemake_executor_plugin_slurm import Executor
from snakemake_executor_plugin_slurm.utils import get_job_wildcards
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

from turingspace._errors import InputError
from turingspace._execution.slurm import queue
from turingspace._execution.slurm.queue import RETRY_SECONDS, Queue
from turingspace._paths import write_atomically
from turingspace._spec.project import CLUSTER, load_cluster, own_or_bundled

_REFUSED = re.compile(r"sbatch failed\. The error message was '(.*?)'\.\n", re.DOTALL)
_MOST_FORGOTTEN = 3  # A job may have failed before it was forgotten, and would then do so again.


def _refuse_other_watching(settings: Any) -> None:
    """Where a site has sacct, that is the plugin's default, so it is refused only if it was asked for."""
    why = "Jobs are watched by squeue, which is asked until it answers. Leave the option out."
    if settings.status_command == "sacct" and any(word.startswith("--slurm-status-command") for word in sys.argv):
        raise WorkflowError(f"--slurm-status-command sacct cannot be followed. {why}")
    if settings.status_attempts != type(settings).status_attempts:
        raise WorkflowError(f"--slurm-status-attempts cannot be followed. {why}")


def _cluster_of(job: Any) -> str:
    resources = job.resources
    return str(resources.get("cluster") or resources.get("clusters") or resources.get("slurm_cluster") or "")


def _number_of(info: Any) -> str:
    return queue.on_cluster(info.external_jobid, _cluster_of(info.job))


class SiteExecutor(Executor):
    def __init__(self, workflow: Any, logger: Any) -> None:
        """Snakemake starts the thread that watches the jobs before it calls `__post_init__`."""
        path = own_or_bundled(CLUSTER)
        self.site, self.queue = load_cluster(path), Queue(path, "most_minutes")
        self.refused: list[tuple[Any, str]] = []
        self.forgotten, self.retry_at, self.shown, self.refusal = Counter[Any](), 0.0, "", ""
        self.hopeless: dict[Any, str] = {}
        self.known: set[str] = set()  # These are all the jobs that were seen to be submitted.
        self.cleanup = ExitStack()
        _refuse_other_watching(workflow.executor_settings)
        super().__init__(workflow, logger)
        self.also_cancel_on = self.cleanup.enter_context(queue.cancelled_at_the_end(self.run_uuid))
        atexit.register(self.cleanup.close)

    def run_jobs(self, jobs: list[Any]) -> None:
        for cluster in map(_cluster_of, jobs):
            if not re.fullmatch(r"[\w.-]*", cluster) or cluster == "all":
                raise WorkflowError(f"The resource `clusters` is '{cluster}'. Name one cluster.")
            self.also_cancel_on(cluster)
        super().run_jobs(jobs)

    def run_array_jobs(self, jobs: list[Any]) -> None:
        """An array has one set of resources, so it cannot hold jobs that are meant for different clusters."""
        if self.refused or len(set(map(_cluster_of, jobs))) > 1 or any(job in self.hopeless for job in jobs):
            for job in jobs:
                self.run_job(job)
        else:
            super().run_array_jobs(jobs)

    def cancel_jobs(self, active_jobs: list[Any]) -> None:
        queue.cancel(list(map(_number_of, active_jobs)))

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """The plugin would guess an account, or look ours up in a database that the site may not have."""
        if self.workflow.executor_settings.no_account:
            yield ""
        elif job.resources.get("slurm_account"):
            yield from super().get_account_arg(job)
        else:
            yield f" -A {shlex.quote(self.site.account)}" if self.site.account else ""

    def get_partition_arg(self, job: Any) -> str:
        """The site's other options follow the partition, so that a rule's own resources can override them."""
        others = queue.site_options(self.site.model_copy(update={"account": None, "partition": None}))
        return f"{super().get_partition_arg(job)} {shlex.join(others)}"

    def get_python_executable(self) -> str:
        python = str(super().get_python_executable())
        if not self.site.setup:
            return python
        text = "\n".join([*self.site.setup, 'exec "$@"\n'])
        script = Path(".snakemake", f"setup-{hashlib.sha256(text.encode()).hexdigest()[:16]}.sh")
        write_atomically(script, text)
        return f"bash {script} {python}"

    def run_job(self, job: Any) -> None:
        if job in self.hopeless:  # A retry would only ask for more.
            super().report_job_error(SubmittedJobInfo(job), msg=self.hopeless[job])
        elif self.refused:
            self.refused.append((job, ""))
        else:
            super().run_job(job)

    def report_job_submission(self, job_info: Any, *arguments: Any, **named: Any) -> None:
        self._watch(_cluster_of(job_info.job))
        self.known.add(_number_of(job_info))
        job_info.aux["submitted"] = time.monotonic()
        self.queue.note_granted()
        super().report_job_submission(job_info, *arguments, **named)

    def _watch(self, cluster: str) -> None:
        self.queue.clusters = tuple(dict.fromkeys([*self.queue.clusters, cluster]))

    def report_job_error(self, job_info: Any, msg: str | None = None, **named: Any) -> None:
        if said := _REFUSED.search(msg or ""):
            self.refused.append((job_info.job, said[1]))
        elif "failed array sbatch" in (msg or ""):  # Its jobs are submitted one by one, and each gets its own answer.
            self.refused.append((job_info.job, ""))
        else:
            super().report_job_error(job_info, msg=msg, **named)

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        asked, first_wait = time.monotonic(), self.workflow.executor_settings.init_seconds_before_status_checks
        is_time = any(info.aux["submitted"] + first_wait <= asked for info in active_jobs)
        if (is_time or self.refused) and self._poll():
            active_jobs = [info for info in active_jobs if info.aux["submitted"] > asked or self._goes_on(info)]
            active_jobs = self._without_hopeless(active_jobs)
            self._submit_again()
        for info in active_jobs:
            yield info

    def _poll(self) -> bool:
        try:
            if not (answered := self.queue.poll()):
                self._show(queue.SILENT)
        except InputError as error:
            raise WorkflowError(str(error)) from None
        return answered

    def _goes_on(self, info: Any) -> bool:
        job = self.queue[_number_of(info)]
        if not job.has_ended:
            return True
        self.retry_at, log = 0.0, Path(info.aux["slurm_logfile"])
        self.forgotten[info.job] += job.state in (queue.FORGOTTEN, "PENDING")
        if job.state == "COMPLETED" or (job.state == queue.FORGOTTEN and all(map(os.path.exists, info.job.output))):
            self.report_job_success(info)
            if not self.workflow.executor_settings.keep_successful_logs:
                log.unlink(missing_ok=True)
        elif (
            job.state in queue.NOT_ITS_FAULT | {queue.FORGOTTEN, "PENDING"}
            and self.forgotten[info.job] <= _MOST_FORGOTTEN
        ):
            queue.cancel([_number_of(info)])  # SLURM may be about to requeue it.
            self.logger.warning(f"SLURM job {info.external_jobid} was lost ({job.state}), and is submitted again.")
            self.refused.append((info.job, ""))
        else:
            remedy = {"TIMEOUT": " Raise `most_minutes`.", "OUT_OF_MEMORY": " Raise `mem_mb` by --set-resources."}
            message = f"SLURM job {info.external_jobid} ended as {job.state}.{remedy.get(job.state, '')}"
            super().report_job_error(info, msg=f"{message} Run again; it resumes. ", aux_logs=[str(log)])
        return False

    def _give_up(self, info: Any, error: InputError) -> None:
        self.hopeless[info.job] = f"{error} "
        super().report_job_error(info, msg=self.hopeless[info.job])

    def _without_hopeless(self, active_jobs: list[Any]) -> list[Any]:
        try:
            self._show(self.queue.why_waiting(list(map(_number_of, active_jobs))))
        except InputError as error:
            stuck = [info for info in active_jobs if f"({self.queue[_number_of(info)].reason})" in str(error)]
            queue.cancel(list(map(_number_of, stuck)))
            for info in stuck:
                self._give_up(info, error)
            return [info for info in active_jobs if info not in stuck]
        return active_jobs

    def _submit_again(self) -> None:
        """Go through the refused jobs in order, until SLURM refuses one again."""
        while self.refused and self.wait:
            job, said = self.refused[0]
            if said:
                try:
                    self.refusal, self.refused[0] = self.queue.why_refused(said), (job, "")
                    if self.refusal == queue.SILENT:
                        self._watch(_cluster_of(job))
                    self.retry_at = time.monotonic() + RETRY_SECONDS
                except InputError as error:
                    self._give_up(SubmittedJobInfo(self.refused.pop(0)[0]), error)
                    continue
            if time.monotonic() < self.retry_at:
                return
            self.refused.pop(0)
            if self._adopt(job):
                continue
            super().run_job(job)
            if self.refused and self.refused[-1][0] is job:
                self.refused.insert(0, self.refused.pop())
        self.refusal = ""

    def _adopt(self, job: Any) -> bool:
        """SLURM may have taken a job although sbatch gave up waiting for its answer. Return whether it has."""
        rule, wildcards = f"rule_{job.name}", get_job_wildcards(job)
        comment = f"{rule}_wildcards_{wildcards}" if wildcards else rule
        for name, listed in self.queue.jobs.items():
            if (listed.name, listed.comment) == (self.run_uuid, comment) and name not in self.known:
                number = name.partition(";")[0]
                log = self.slurm_logdir / rule / wildcards / f"{number}.log"
                self.report_job_submission(SubmittedJobInfo(job, external_jobid=number, aux={"slurm_logfile": log}))
                return True
        return False

    def _show(self, reasons: str) -> None:
        reasons = ", ".join(filter(None, [reasons, self.refusal]))
        if reasons and reasons != self.shown:
            self.logger.warning(f"Waiting for SLURM: {reasons}")
        self.shown = reasons

    def shutdown(self) -> None:
        super().shutdown()
        self.cleanup.close()
