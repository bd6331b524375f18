"""What SLURM says of jobs, and what that means for a run. Both ways of using a cluster ask here."""

import math
import os
import re
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from turingspace._errors import InputError
from turingspace._spec.project import ClusterFile

POLL_SECONDS = 5.0
RETRY_SECONDS = 20.0  # A submission that was refused for now is tried again after so long, or when a job has ended.
CONTROLLER = "TURINGSPACE_CONTROLLER_JOB"  # `submit.sh` gives the controller's own job under this name.

WAITING = {"PENDING", "REQUEUED", "REQUEUE_FED", "REQUEUE_HOLD", "RESV_DEL_HOLD", "CONFIGURING"}
ALIVE = WAITING | {"RUNNING", "COMPLETING", "SUSPENDED", "STOPPED", "SIGNALING", "RESIZING", "STAGE_OUT"}
FORGOTTEN = "FORGOTTEN"  # This is no state of SLURM's: squeue lists a job for only some minutes after its end.
SILENT = "SLURM does not answer"
NOT_ITS_FAULT = {"PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "REVOKED"}

_COMMAND_SECONDS = 60.0
# Without --array, the waiting elements of an array would share one line.
_LISTING = "--me", "--all", "--array", "--noheader", "--states=all", "--format=%i|%T|%r|%P|%l|%j|%k"
# SLURM may fail to answer for so long, as it does while it restarts. Running jobs are worth a longer wait.
_SILENT_SECONDS, _SILENT_SECONDS_AT_WORK = 90.0, 1800.0
_IDLE_SECONDS = 30.0  # A limit on the user's jobs that holds so long while the user has no other will always hold.
# Whichever limit of the accounting refuses a job, sbatch says this. It may name the limit first.
_POLICY, _LIMIT_NAME = "job submit limit", re.compile(r"\b(?:QOS|Assoc|Max)\w{3,}")
_UNREACHABLE = re.compile(r"to contact|timed out|temporarily un|try again|connect\w* failure|zero bytes|standby", re.I)
# These would hide jobs from squeue and scancel, or make sbatch wait.
_MISLEADING_VARIABLES = re.compile(r"SQUEUE_|SCANCEL_|SBATCH_WAIT$")
_PER_USER = re.compile(r"Max\w*PerUser|AssocMaxJobsLimit")
_HELD_BY_FAILURE = re.compile(r"launch.failed|JobHoldMaxRequeue|retrieval.failed", re.IGNORECASE)
# It reads the names of clusters. An empty line dismisses it.
_GUARD = """
trap : HUP INT TERM
while read -r cluster; do [ "$cluster" ] || exit; set -- "$@" "$cluster"; done
for pause in 3 0; do
  scancel --name="$0"
  for cluster; do scancel --clusters="$cluster" --name="$0"; done
  sleep $pause
done
"""
# These reasons, and these messages of sbatch, will hold for as long as the job asks for what it does.
_NEVER = {
    r"PartitionTimeLimit|MaxWall|time limit is invalid|time limit exceeds": "Lower `{walltime}`",
    r"Max\w*MinutesPerJob": "Lower `{walltime}` or `cores`",
    r"Invalid ?Account|AccountNotAllowed|account not (permitted|known)": "Correct `account`, or change `partition`",
    r"Invalid ?QOS|QOSNotAllowed|QOS not (permitted|known)": "Correct `qos`",
    r"BadConstraints|invalid feature": "Correct `constraint`",
    r"MaxMem\w*Per(Job|Node|Limit)|memory specification": "Lower `memory_mb` or `cores`",
    r"(QOS|Assoc)Max\w*Per(Job|Node)|QOSMin|more processors": "Change `cores` or `memory_mb`",
    r"PartitionConfig|PartitionInactive|invalid partition|node configuration": "Change `partition`, or ask for less",
    r"invalid cluster|No cluster|can't be reached now": "Correct the resource `clusters`",
    r"DependencyNeverSatisfied|Reservation(Deleted|Invalid)": "Correct `options`",
}


class Job(NamedTuple):
    state: str
    reason: str = ""
    partitions: str = ""
    walltime: str = ""
    name: str = ""
    comment: str = ""

    @property
    def has_ended(self) -> bool:
        """A job that SLURM holds after a failed launch would wait for an administrator, so it counts as ended."""
        return self.state not in ALIVE or (self.state in WAITING and bool(_HELD_BY_FAILURE.search(self.reason)))


def _environment() -> dict[str, str]:
    """All of SLURM's commands read SLURM_CLUSTERS, so jobs are looked for where they were sent."""
    own = {name: value for name, value in os.environ.items() if not _MISLEADING_VARIABLES.match(name)}
    return own | ({"SLURM_CLUSTERS": own["SBATCH_CLUSTERS"]} if "SBATCH_CLUSTERS" in own else {})


def call(*command: str, script: str = "") -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command, input=script, capture_output=True, text=True, timeout=_COMMAND_SECONDS, env=_environment()
        )
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, 1, "", f"{command[0]} timed out")


def site_options(settings: ClusterFile) -> list[str]:
    """Return the options that every job of the project gives to sbatch."""
    named = {key: getattr(settings, key) for key in ("account", "partition", "qos", "constraint")}
    return [*(f"--{key}={value}" for key, value in named.items() if value), *settings.options]


def submitted(answer: str) -> str:
    """Return the job's number from what `sbatch --parsable` printed. A site may add lines of its own."""
    return str(re.findall(r"^(\d+)(?:;\S+)?$", answer, re.MULTILINE)[-1])


def on_cluster(number: str, cluster: str) -> str:
    """Name a job as sbatch does. Each cluster counts its jobs for itself, and an empty name means the usual one."""
    return f"{number};{cluster}" if cluster else number


def _choosing(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def cancel(jobs: Sequence[str]) -> None:
    by_cluster = defaultdict(list)
    for job in jobs:
        number, _, cluster = job.partition(";")
        by_cluster[cluster].append(number)
    for cluster, numbers in by_cluster.items():
        call("scancel", *_choosing(cluster), *numbers)


@contextmanager
def cancelled_at_the_end(name: str) -> Iterator[Callable[[str], None]]:
    """Cancel every job of this name on leaving, and also if this process is killed. Yield how to add a cluster.

    A small process of its own waits for ours to close a pipe, which the system does however we end. It cancels twice,
    because a submission may still be under way.
    """
    streams: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    guard = subprocess.Popen(["sh", "-c", _GUARD, name], start_new_session=True, cwd="/", env=_environment(), **streams)
    clusters = {""}

    def add(cluster: str) -> None:
        if cluster not in clusters and guard.stdin:
            clusters.add(cluster)
            os.write(guard.stdin.fileno(), f"{cluster}\n".encode())

    try:
        yield add
    finally:
        codes = [call("scancel", *_choosing(cluster), f"--name={name}").returncode for cluster in clusters]
        guard.communicate(b"" if any(codes) else b"\n")


def _seconds(walltime: str) -> float:
    """SLURM prints [[days-]hours:]minutes:seconds, or a word for no limit."""
    parts = re.findall(r"\d+", walltime)[::-1]
    return sum(int(part) * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False)) if parts else math.inf


def _may_start_elsewhere(job: Job) -> bool:
    """A job that names several partitions shows why one of them will not do, while it waits in another."""
    if "," not in job.partitions or "partition" not in job.reason.lower():
        return False
    if job.reason != "PartitionTimeLimit":
        return True
    limits = call("sinfo", "--noheader", f"--partition={job.partitions}", "--format=%l").stdout.split()
    return max(map(_seconds, limits), default=math.inf) >= _seconds(job.walltime)


class Queue:
    """The user's jobs, as they were at the last `poll`. Its methods raise InputError for a job that can never start."""

    def __init__(self, path: Path, walltime: str) -> None:
        """`walltime` is the key of the settings in `path` that bounds the time which these jobs ask for."""
        self.path, self.walltime = path, walltime
        self.jobs: dict[str, Job] = {}
        self.clusters: tuple[str, ...] = ("",)  # Jobs are looked for on these.
        self._since: dict[str, float] = {}  # By trouble, this is when it began.

    def poll(self) -> bool:
        """Return whether SLURM answered. If not, nothing may be concluded from a job that is not listed."""
        jobs: dict[str, Job] = {}
        for cluster in self.clusters:
            if (listed := call("squeue", *_choosing(cluster), *_LISTING)).returncode:
                break
            rows = (line.split("|", len(Job._fields)) for line in listed.stdout.splitlines())
            jobs |= {on_cluster(row[0], cluster): Job(*row[1:]) for row in rows if len(row) > 1}
        else:
            self.jobs = jobs
        at_work = any(job.state == "RUNNING" for job in self._others())
        if self._has_lasted(
            "silence", bool(listed.returncode), _SILENT_SECONDS_AT_WORK if at_work else _SILENT_SECONDS
        ):
            raise InputError(f"{SILENT} ({' '.join(listed.stderr.split())}). Run again when it does; it resumes.")
        return listed.returncode == 0

    def __getitem__(self, job: str) -> Job:
        return self.jobs.get(job, Job(FORGOTTEN))

    def _has_lasted(self, trouble: str, holds: bool, seconds: float) -> bool:
        if not holds:
            self._since.pop(trouble, None)
        return holds and self._since.setdefault(trouble, time.monotonic()) + seconds <= time.monotonic()

    def _others(self) -> list[Job]:
        return [job for number, job in self.jobs.items() if job.state in ALIVE and number != os.environ.get(CONTROLLER)]

    def _remedy(self, said: str) -> str | None:
        found = (remedy for pattern, remedy in _NEVER.items() if re.search(pattern, said, re.IGNORECASE))
        return next((remedy.format(walltime=self.walltime) for remedy in found), None)

    def why_waiting(self, ours: Sequence[str]) -> str:
        """Return SLURM's reasons for those of these jobs that wait."""
        reasons = sorted({self[job].reason for job in ours if self[job].state in WAITING} - {"None", ""})
        started = any(self[job].state == "RUNNING" for job in ours)
        stuck = {self[job] for job in ours if self[job].state in WAITING and self._remedy(self[job].reason)}
        hopeless = sorted(job.reason for job in stuck if not _may_start_elsewhere(job))
        if self._has_lasted("reason", bool(hopeless), _IDLE_SECONDS if started else POLL_SECONDS / 2):
            raise InputError(f"{self.path}: a job can never start ({hopeless[0]}). {self._remedy(hopeless[0])}.")
        limits = [reason for reason in reasons if _PER_USER.search(reason)]
        idle = all(job.state in WAITING - {"CONFIGURING"} for job in self._others())
        if self._has_lasted("idle", bool(limits) and idle, _IDLE_SECONDS):
            otherwise = ", or start the run on the login node" if CONTROLLER in os.environ else ""
            raise InputError(
                f"{self.path}: a job is over your limit ({limits[0]}), though no other is running. "
                f"Lower `cores` or `memory_mb`{otherwise}."
            )
        return ", ".join(reasons)

    def why_refused(self, message: str) -> str:
        """Given what sbatch said, return the reason to try again later."""
        said = " ".join(re.sub(r"sbatch: (error: )?", "", message).split())
        remedy, limit = self._remedy(said), next(iter(_LIMIT_NAME.findall(said)), "")
        if _UNREACHABLE.search(said):  # If it lasts, `poll` says so.
            return SILENT
        if remedy is None and limit and "Submit" not in limit:
            remedy = f"Lower `cores`, `memory_mb` or `{self.walltime}`, or choose another `account` or `qos`"
        elif remedy is None and (limit or _POLICY in said):
            # A group's limit is also filled by the jobs of other users.
            lasting = not self._others() and "Grp" not in limit and "PerAccount" not in limit
            if not self._has_lasted("limit", lasting, _IDLE_SECONDS):
                return limit or "the limit on submitted jobs"
            from_a_job = CONTROLLER in os.environ
            remedy = "Start the run on the login node" if from_a_job else "Choose another `account` or `qos`"
        raise InputError(f"{self.path}: SLURM refuses a job ({said}). {remedy or 'Correct this file'}.")

    def note_granted(self) -> None:
        self._since.pop("limit", None)
