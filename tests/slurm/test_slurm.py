"""Both ways to use a cluster, against the real SLURM that with_slurm.sh starts."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import turingspace
from helpers import COMMAND, ROOT, assert_same_cube, cli
from manual import run_page

pytestmark = pytest.mark.slurm

CLUSTER = "account: grant42\npartition: ecology\ninterface: lo\ncores: 1\njobs: 2\nminutes: 20\nmost_minutes: 30\n"
SPAN = {"from": 0, "to": 1, "points": 700}
STUDY = {
    "model": "takyi",
    "axes": {"c": SPAN, "K": SPAN | {"from": 1, "to": 20}, "m": [0.5, 0.8, 1]},
    "store": "summary",
}
SMALL = {"model": "takyi", "axes": {"c": SPAN | {"points": 50}, "K": [5, 10]}}


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    turingspace.init(folder, slurm=True)
    (folder / "slurm/cluster.yaml").write_text(CLUSTER)
    (folder / "small.yaml").write_text(json.dumps(SMALL))
    (folder / "large.yaml").write_text(json.dumps(STUDY))
    return folder


def jobs(folder):
    """(id, name, state, account, partition) of every job that was submitted from a folder."""
    lines = subprocess.check_output(["squeue", "--noheader", "--states=all", "--format=%i|%j|%T|%a|%P|%Z"], text=True)
    return [fields[:-1] for fields in (line.split("|") for line in lines.splitlines()) if fields[-1] == str(folder)]


def wait_for(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def test_each_rule_is_a_job_and_so_is_the_controller(project):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["bash", "slurm/submit.sh", "small.yaml", "--until", "sweep"],
        cwd=project,
        env=os.environ | {"PATH": path},
        check=True,
    )
    wait_for(lambda: not {state for _, _, state, *_ in jobs(project)} & {"PENDING", "RUNNING", "COMPLETING"})
    log = next(project.glob("turingspace-*.log")).read_text()
    assert [job[2:] for job in jobs(project)] == [["COMPLETED", "grant42", "ecology"]] * 2, log
    assert_same_cube(project / "results/small/cube.zarr", turingspace.sweep(SMALL))


def test_a_spread_sweep_outlives_a_cancelled_worker(project):
    cube, local = project / "results/large/cube.zarr", turingspace.sweep(STUDY)
    arguments = ["run", "large.yaml", "--spread", "--profile", "slurm", "--retries", "0", "--until", "sweep_spread"]
    with subprocess.Popen([*COMMAND, *arguments], cwd=project) as process:
        try:
            wait_for(lambda: len(list(cube.glob("status/c.*"))) >= 2 or process.poll() is not None)
            victim = min(job for job, _, state, *_ in jobs(project) if state == "RUNNING")
            subprocess.run(["scancel", victim], check=True)
            assert not turingspace.status(cube)[0].complete
            assert process.wait(400) == 0
        finally:
            process.kill()
    assert len(jobs(project)) > 1
    assert {tuple(job[3:]) for job in jobs(project)} == {("grant42", "ecology")}
    wait_for(lambda: all(state not in ("PENDING", "RUNNING") for _, _, state, *_ in jobs(project)), 30)
    assert_same_cube(cube, local)


def test_a_partition_that_does_not_exist_is_refused(project):
    (project / "slurm/cluster.yaml").write_text(CLUSTER.replace("ecology", "biology"))
    result = cli("sweep", "large.yaml", "--cluster", "slurm/cluster.yaml", cwd=project)
    assert result.returncode == 2
    assert "invalid partition" in result.stderr.lower()


@pytest.mark.slow
def test_the_page_on_clusters(tmp_path, monkeypatch):
    """With the edit to the settings that its reader would make."""
    edit = "sed -i 's/^interface:/interface: lo/; s/^cores: 4/cores: 1/; s/^jobs: 16/jobs: 1/' slurm/cluster.yaml"
    page = tmp_path / "page.md"
    page.write_text((ROOT / "docs/clusters.md").read_text().replace("Edit `slurm", f"```sh\n{edit}\n```\nEdit `slurm"))
    run_page(page, tmp_path, monkeypatch)
    assert_same_cube(tmp_path / "results/study/cube.zarr", tmp_path / "spread.zarr")
