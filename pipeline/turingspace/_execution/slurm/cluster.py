"""A Dask scheduler on this machine, and the script by which SLURM jobs join it as workers."""

import logging
import shlex
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask
import psutil
from dask_jobqueue import SLURMCluster
from dask_jobqueue.slurm import SLURMJob
from distributed import Client, Security

from turingspace._errors import InputError
from turingspace._execution.local import NO_DASHBOARD, SETTINGS
from turingspace._execution.slurm.queue import cancelled_at_the_end, site_options
from turingspace._execution.slurm.workers import LIFETIME, STAGGER, Script, WorkerJobs
from turingspace._spec.project import ClusterFile, load_cluster

_LOGS = "logs/workers"
# A worker without a nanny would pause for good near its memory limit. Results are tiny, so it has nothing to spill.
_NO_PAUSE = {f"distributed.worker.memory.{stage}": False for stage in ("target", "spill", "pause")}
# `WorkerJobs` knows why each worker was lost, and so whether a block is to blame.
_NO_BLAME = {"distributed.scheduler.allowed-failures": 10**6}


@contextmanager
def slurm_client(path: Path, folder: Path) -> Iterator[tuple[Client, WorkerJobs]]:
    settings, name = load_cluster(path), f"turingspace-{uuid.uuid4().hex[:8]}"
    if not shutil.which("sbatch"):
        raise InputError(f"{path}: there is no sbatch on this machine. Run on a SLURM cluster, or run locally.")
    logs = Path(_users("log-directory") or _LOGS)
    logs.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=".turingspace-keys-", dir=folder) as keys,  # readable by its owner alone
        dask.config.set(SETTINGS | _NO_BLAME),
        _cluster(settings, keys, logs, path) as cluster,
        Client(cluster, set_as_default=False) as client,
        cancelled_at_the_end(name),
    ):
        scheduler: Any = cluster.scheduler
        text = cluster.job_script().replace(scheduler.address, scheduler.contact_address or scheduler.address)
        # The user's SBATCH_ variables would override a line in the script, but not an argument.
        options = [f"--time={settings.minutes}", *site_options(settings), f"--job-name={name}"]
        yield client, WorkerJobs(cluster, Script(text, options, logs), settings, path)


def _users(key: str) -> Any:
    """Return one of the user's own settings for dask-jobqueue. An argument would replace it, so ours join it."""
    return dask.config.get(f"jobqueue.slurm.{key}", None)


def _cluster(settings: ClusterFile, keys: str, logs: Path, path: Path) -> SLURMCluster:
    """It has no workers of its own. It gives the scheduler, and the script of a worker's job."""
    interface = settings.interface or _users("interface")
    scheduler = _users("scheduler-options") or {}
    if interface and interface not in psutil.net_if_addrs() and not scheduler.keys() & {"host", "interface"}:
        known = ", ".join(psutil.net_if_addrs())
        raise InputError(f"{path}: interface: this machine has no '{interface}'. Use one of: {known}.")
    seconds, memory = 60 * settings.minutes, settings.memory_mb * settings.cores
    own = [f"--lifetime {LIFETIME * seconds:.0f}s --lifetime-stagger {STAGGER * seconds:.0f}s"]
    own += ["--no-dashboard --dashboard-address", str(NO_DASHBOARD["dashboard_address"])]
    own += ['--name "$SLURM_JOB_ID.${SLURM_RESTART_COUNT:-0}"']  # A requeued job must not clash with its earlier self.
    exported = {
        f"DASK_{key.upper().replace('.', '__').replace('-', '_')}": v for key, v in (SETTINGS | _NO_PAUSE).items()
    }
    exported |= {"OMP_NUM_THREADS": 1, "OPENBLAS_NUM_THREADS": 1}
    exports = [f"export {name}={shlex.quote(str(value))}" for name, value in exported.items()]
    return SLURMCluster(
        job_name="turingspace",
        interface=interface,
        cores=settings.cores,
        processes=1,
        nanny=False,
        memory=f"{memory} MiB",
        job_mem=f"{memory}M" if "memory_mb" in settings.model_fields_set else _users("job-mem") or f"{memory}M",
        walltime=str(settings.minutes),
        python=_users("python") or shlex.quote(sys.executable),
        log_directory=str(logs),
        security=_security(Path(keys)),
        job_cls=_Job,  # type: ignore[arg-type]
        job_script_prologue=[*(_users("job-script-prologue") or _users("env-extra") or ()), *settings.setup, *exports],
        worker_extra_args=[*(_users("worker-extra-args") or _users("extra") or ()), *own],
        scheduler_options=scheduler | NO_DASHBOARD,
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
