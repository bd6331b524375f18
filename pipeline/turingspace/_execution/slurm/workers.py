"""Keep a spread study's worker jobs in step with its work, and stop the run if they cannot do it.

Dask's own adaptive scaling cannot serve here. It stops at a refused submission, waits for ever on a job that never
starts, and takes a worker that reaches its lifetime for no failure, so that a longer block is begun again and again.
"""

import math
import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from turingspace._errors import TuringspaceError
from turingspace._execution.slurm import queue
from turingspace._execution.slurm.queue import POLL_SECONDS, RETRY_SECONDS, Queue
from turingspace._spec.project import ClusterFile

LIFETIME, STAGGER = 0.85, 0.05  # These are shares of the walltime. Staggered workers do not all leave at once.

_OUTLASTS = 0.7  # A block that has run for this share of a lifetime when its worker leaves is too long.
_AT_A_TIME = 8  # So many jobs are submitted between two looks at the results.
# The run stops once so many jobs have ended in this way, for each that it may have, with no block finished meanwhile.
_PATIENCE = {"OUT_OF_MEMORY": 2, "CANCELLED": 10, queue.FORGOTTEN: 5, "": 2}
_ENDING_SECONDS = 600.0  # SLURM may take so long to say how a job has ended.
_LOG_LINES = 3


class Script(NamedTuple):
    text: str
    options: list[str]  # These go to sbatch.
    logs: Path


class WorkerJobs:
    """Call it now and then with the number of unfinished blocks. It returns why the run waits, or nothing."""

    def __init__(self, cluster: Any, script: Script, settings: ClusterFile, path: Path) -> None:
        self.cluster, self.script, self.settings, self.queue = cluster, script, settings, Queue(path, "minutes")
        self.jobs: list[str] = []
        self.longest: dict[str, float] = {}  # By connected job, its oldest running block has taken so many seconds.
        self.gone: dict[str, float] = {}  # By job, this is when its worker was first missed.
        self.endings, self.ever_connected = Counter[str](), False
        self.left, self.polled, self.retry_at, self.refusal, self.waiting = 0, -math.inf, 0.0, "", ""

    def __call__(self, left: int) -> str:
        if left != self.left:
            self.left, self.endings = left, Counter()
        workers = self.cluster.sync(self._workers)
        self.longest |= {job: seconds for job, (_, seconds) in workers.items()}
        self.ever_connected |= bool(workers)
        if time.monotonic() - self.polled >= POLL_SECONDS:
            self.polled = time.monotonic()
            if self.queue.poll():
                self._drop_ended(workers)
                self.waiting = self.queue.why_waiting(self.jobs)
                self._adapt(workers)
            else:
                self.waiting = queue.SILENT
        reasons = ", ".join(filter(None, [self.waiting, self.refusal]))
        return f"{len(workers)} of {self._wanted} workers; SLURM holds the rest back: {reasons}" if reasons else ""

    @property
    def _wanted(self) -> int:
        return min(self.settings.jobs, math.ceil(self.left / self.settings.cores))

    async def _workers(self) -> dict[str, tuple[str, float]]:
        """Return, by job, its worker's address and the age of its oldest block. This runs in the scheduler's thread."""
        return {
            str(worker.name).split(".")[0]: (address, max(worker.executing.values(), default=0.0))
            for address, worker in self.cluster.scheduler.workers.items()
        }

    def _drop_ended(self, workers: dict[str, tuple[str, float]]) -> None:
        for number in list(self.jobs):
            job, age = self.queue[number], self.longest.get(number)
            has_left = age is not None and number not in workers
            if number in workers and (job.has_ended or job.state in queue.WAITING):  # A dead node says no goodbye.
                self.cluster.sync(self.cluster.scheduler.remove_worker, workers[number][0], stimulus_id=number)
            if job.state in queue.WAITING and not job.has_ended:  # If it was requeued, it will connect anew.
                self.longest.pop(number, None)
                self.gone.pop(number, None)
            elif job.has_ended or has_left:
                self._note_end(number, job, age or 0.0)

    def _note_end(self, number: str, job: queue.Job, age: float) -> None:
        settings, path = self.settings, self.queue.path
        patience = _ENDING_SECONDS if job.state == "COMPLETING" else POLL_SECONDS / 2
        if not job.has_ended and time.monotonic() - self.gone.setdefault(number, time.monotonic()) < patience:
            return
        if job.state not in queue.NOT_ITS_FAULT | {"CANCELLED"} and age > _OUTLASTS * LIFETIME * 60 * settings.minutes:
            raise TuringspaceError(
                f"{path}: a block was unfinished after {age:.0f} s, when its worker's time ran out. "
                "Raise `minutes`, or give a smaller --block-size and another output. Then run again; it resumes."
            )
        queue.cancel([number] if job.state in queue.ALIVE else [])
        self.jobs.remove(number)
        retired = self.longest.pop(number, None) is not None and job.state == "COMPLETED"
        self.retry_at, kind = 0.0, job.state if job.state in _PATIENCE else ""
        self.endings[kind] += not retired and job.state not in queue.NOT_ITS_FAULT
        if self.endings[kind] >= _PATIENCE[kind] * min(self._wanted, 2):
            raise TuringspaceError(self._diagnosis(number, job, self.endings[kind]))

    def _diagnosis(self, number: str, job: queue.Job, count: int) -> str:
        lines = [
            line
            for log in self.script.logs.glob(f"*-{number}.err")
            for line in log.read_text(errors="replace").splitlines()
        ]
        if job.state == "OUT_OF_MEMORY" or any("memory limit" in line.lower() or "oom" in line for line in lines):
            return f"{self.queue.path}: workers run out of memory. Raise `memory_mb` and run again; it resumes."
        remedy = "Raise `minutes` or `memory_mb`, unless the log names another cause"
        if not self.ever_connected:
            remedy = "Check `setup`, and that `interface` names a network that the nodes share"
        return (
            f"{self.queue.path}: {count} worker jobs ended without finishing a block, the last as {job.state}. "
            f"{remedy}. Their logs are in {self.script.logs}. "
            f"That of job {number} ends: {' / '.join(lines[-_LOG_LINES:])[-400:]}"
        )

    def _adapt(self, workers: dict[str, tuple[str, float]]) -> None:
        """Jobs that have not begun to work are given up first, and then idle ones."""
        idle = [job for job in self.jobs if job not in workers][::-1] + [
            job for job, (_, age) in workers.items() if not age
        ]
        spare = [job for job in idle if job in self.jobs][: max(len(self.jobs) - self._wanted, 0)]
        queue.cancel(spare)
        self.jobs = [job for job in self.jobs if job not in spare]
        if len(self.jobs) >= self._wanted or time.monotonic() >= self.retry_at:
            self.refusal = ""
        if not self.refusal:
            for _ in range(min(self._wanted - len(self.jobs), _AT_A_TIME)):
                answer = queue.call("sbatch", "--parsable", *self.script.options, script=self.script.text)
                if answer.returncode:
                    self.queue.poll()
                    self.refusal, self.retry_at = (
                        self.queue.why_refused(answer.stderr),
                        time.monotonic() + RETRY_SECONDS,
                    )
                    return
                self.jobs.append(queue.submitted(answer.stdout))
                self.queue.note_granted()
