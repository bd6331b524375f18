"""Dask workers as SLURM jobs, which come and go with the work and before their walltime."""

import logging
import math
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask
import psutil
from dask_jobqueue import SLURMCluster
from dask_jobqueue.slurm import SLURMJob
from distributed import Client, Security

from turingspace._errors import InputError, TuringspaceError
from turingspace._execution.local import NO_DASHBOARD, SETTINGS
from turingspace._spec.project import ClusterFile, load_cluster

_LOGS = Path("logs/workers")
_LIFETIME, _STAGGER = 0.85, 0.05  # of the walltime; staggered, so that the workers do not all leave at once
_POLL_SECONDS = 15.0
_STILLBORN_ROUNDS = 2  # of jobs that end before any worker connects; more would fail the same way


@contextmanager
def slurm_client(path: Path, tasks: int, folder: Path) -> Iterator[tuple[Client, "_Watch"]]:
    settings = load_cluster(path)
    if not shutil.which("sbatch"):
        raise InputError(f"{path}: there is no sbatch on this machine. Run on a SLURM cluster, or run locally.")
    jobs = min(settings.jobs, math.ceil(tasks / settings.cores))
    _LOGS.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=".turingspace-keys-", dir=folder) as keys,  # readable by its owner alone
        dask.config.set(SETTINGS),
        _cluster(settings, keys, path) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        trial = subprocess.run(["sbatch", "--test-only"], input=cluster.job_script(), capture_output=True, text=True)
        if trial.returncode:
            raise InputError(
                f"{path}: SLURM refuses a worker job ({' '.join(trial.stderr.split())}). Correct this file."
            )
        cluster.adapt(minimum_jobs=1, maximum_jobs=jobs, target_duration="1s", wait_count=10)
        yield client, _Watch(cluster, jobs)


def _cluster(settings: ClusterFile, keys: str, path: Path) -> SLURMCluster:
    if settings.interface and settings.interface not in psutil.net_if_addrs():
        known = ", ".join(psutil.net_if_addrs())
        raise InputError(f"{path}: interface: this machine has no '{settings.interface}'. Use one of: {known}.")
    seconds = 60 * settings.minutes
    lifetime = f"--lifetime {_LIFETIME * seconds:.0f}s --lifetime-stagger {_STAGGER * seconds:.0f}s"
    exported = {f"DASK_{key.upper().replace('.', '__').replace('-', '_')}": value for key, value in SETTINGS.items()}
    exported |= {"OMP_NUM_THREADS": 1, "OPENBLAS_NUM_THREADS": 1}
    return SLURMCluster(
        job_name="turingspace",
        account=settings.account,
        queue=settings.partition,
        interface=settings.interface,
        cores=settings.cores,
        processes=1,
        nanny=False,
        memory=f"{settings.memory_mb * settings.cores} MiB",
        job_mem=f"{settings.memory_mb * settings.cores}M",
        walltime=str(settings.minutes),
        python=shlex.quote(sys.executable),
        log_directory=str(_LOGS),
        security=_security(Path(keys)),
        job_cls=_Job,  # type: ignore[arg-type]
        job_script_prologue=[f"export {name}={shlex.quote(str(value))}" for name, value in exported.items()],
        worker_extra_args=f"{lifetime} --no-dashboard --dashboard-address {NO_DASHBOARD['dashboard_address']}".split(),
        scheduler_options=NO_DASHBOARD,
        silence_logs=logging.CRITICAL,
    )


def _security(folder: Path) -> Security:
    """A new key for each run. Both ends must hold it, so nobody else can submit work."""
    fresh = Security.temporary()
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    key.write_text(fresh.tls_worker_key)
    certificate.write_text(fresh.tls_worker_cert)
    files = {
        f"tls_{role}_{part}": str(file)
        for role in ("client", "scheduler", "worker")
        for part, file in (("key", key), ("cert", certificate))
    }
    return Security(require_encryption=True, tls_ca_file=str(certificate), **files)


class _Job(SLURMJob):
    """dask-jobqueue writes the paths of the keys into a shell script unquoted."""

    def __init__(self, *arguments: Any, security: Security, worker_extra_args: list[str], **options: Any) -> None:
        files = security.get_tls_config_for_role("worker")
        quoted = [f"--tls-{part.replace('_', '-')} {shlex.quote(files[part])}" for part in ("key", "cert", "ca_file")]
        super().__init__(*arguments, worker_extra_args=worker_extra_args + quoted, **options)


class _Watch:
    """Dask replaces a worker that it loses, but would wait for ever on a job that ends before it connects."""

    def __init__(self, cluster: SLURMCluster, jobs: int) -> None:
        self.cluster, self.patience = cluster, _STILLBORN_ROUNDS * jobs
        self.polled, self.ended, self.connected = time.monotonic(), 0, False

    def __call__(self) -> None:
        self.connected |= bool(self.cluster.scheduler.workers)
        if time.monotonic() - self.polled < _POLL_SECONDS:
            return
        self.polled, submitted = (
            time.monotonic(),
            {name: job.job_id for name, job in dict(self.cluster.workers).items()},
        )
        queue = subprocess.run(["squeue", "--me", "--noheader", "--format=%i"], capture_output=True, text=True)
        ended = [name for name, job in submitted.items() if queue.returncode == 0 and job not in queue.stdout.split()]
        self.ended += len(ended)
        if self.ended >= self.patience and not self.connected:
            raise TuringspaceError(
                f"{self.ended} worker jobs ended without reaching the scheduler. Their logs are in {_LOGS}. "
                "Most often `interface` must name a network that the nodes share."
            )
        if ended:
            self.cluster.sync(self.cluster.scale_down, ended)
