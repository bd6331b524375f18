"""What is concluded from SLURM's words, for those that the real SLURM of the tests cannot be made to say."""

import os
from pathlib import Path

import pytest

from turingspace import InputError
from turingspace._execution.slurm import queue

POLICY = "Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time)"


@pytest.fixture
def listed(tmp_path, monkeypatch):
    """Return a queue that has been shown these lines for a long time."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    for name in ("POLL_SECONDS", "_IDLE_SECONDS"):
        monkeypatch.setattr(queue, name, 0)

    def polled(*lines):
        (tmp_path / "lines").write_text("\n".join(lines))
        scripts = {"squeue": f'[ "$SQUEUE_PARTITION" ] || cat {tmp_path}/lines', "sinfo": "echo 5:00; echo 1-00:00:00"}
        for name, text in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
            (tmp_path / name).chmod(0o755)
        jobs = queue.Queue(Path("cluster.yaml"), "minutes")
        assert jobs.poll()
        return jobs

    return polled


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("1|PENDING|Job's QOS not permitted to use this partition (a allows b not c)|a|1:00", "`qos`"),
        ("1|PENDING|Job's account not permitted to use this partition (a allows b not c)|a|1:00", "`account`"),
        ("1|PENDING|PartitionTimeLimit|short,long|1-00:01:00", "`minutes`"),
        ("1|PENDING|QOSMaxCpuPerUserLimit|a|1:00", "`cores`"),
    ],
)
def test_a_job_that_can_never_start(listed, line, remedy):
    with pytest.raises(InputError, match=remedy):
        listed(line).why_waiting(["1"])


@pytest.mark.parametrize("reason", ["PartitionTimeLimit", "PartitionNodeLimit", "QOSMaxJobsPerUserLimit", "Priority"])
def test_a_job_that_merely_waits(listed, reason):
    assert listed(f"1|PENDING|{reason}|short,long|23:00:00", "2|CONFIGURING|None|a|1:00").why_waiting(["1"]) == reason


def test_refusals_that_pass_and_refusals_that_last(listed):
    jobs = listed("1|RUNNING|None|a|1:00")
    assert jobs.why_refused(f"sbatch: error: QOSMaxSubmitJobPerUserLimit\n{POLICY}") == "QOSMaxSubmitJobPerUserLimit"
    assert jobs.why_refused(POLICY) == "the limit on submitted jobs"
    assert jobs.why_refused("Slurm backup controller in standby mode") == queue.SILENT
    with pytest.raises(InputError, match="Lower `cores`"):
        jobs.why_refused(f"sbatch: error: AssocGrpCpuLimit\n{POLICY}")
