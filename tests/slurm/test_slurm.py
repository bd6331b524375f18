"""Both ways to use a cluster, as ordinary users of the real SLURM that with_slurm.sh starts.

Each run ends in the cube of a local run, or stops within two minutes with its cause. Either way no job stays behind.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import xarray as xr

import turingspace
from helpers import COMMAND, ROOT, assert_same_cube
from manual import run_page
from turingspace._execution.slurm.gate import CLOSED
from turingspace._paths import cache_folder

pytestmark = pytest.mark.slurm

SPAN = {"from": 0, "to": 1, "points": 400}
STUDY = {"model": "takyi", "axes": {"c": SPAN, "K": SPAN | {"from": 1, "to": 20}}, "store": "summary"}
SPREAD = ["sweep", "study.yaml", "--cluster", "slurm/cluster.yaml"]
RULES = ["run", "study.yaml", "--profile", "slurm", "--until", "sweep"]
ROUTES = pytest.mark.parametrize("route", [SPREAD, RULES], ids=["spread", "rules"])
# Jobs hold back until the test has done what it means to do to them.
GATE = "until [ -e open ]; do sleep 0.2; done"
SOON = 120


def slurm(*command):
    return subprocess.check_output(command, text=True)


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return result


@pytest.fixture(scope="session")
def local():
    """This also compiles the kernels, which the users then find in a cache that they cannot write to."""
    return turingspace.sweep(STUDY, progress=False)


class User:
    def __init__(self, name, folder):
        self.name, self.folder, self.cube = name, folder, folder / "results/study/cube.zarr"
        turingspace.init(folder, slurm=True)
        (folder / "study.yaml").write_text(json.dumps(STUDY))
        self.settings()
        shutil.chown(folder, name)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.environment = {"PATH": path, "HOME": "/run/home", "USER": name, "TURINGSPACE_CACHE": str(cache_folder())}
        self.processes = []

    def settings(self, **keys):
        usual = {"cores": 1, "jobs": 2, "minutes": 5, "most_minutes": 5}
        (self.folder / "slurm/cluster.yaml").write_text(json.dumps(usual | keys))

    def limit(self, *limits):
        slurm("sacctmgr", "-i", "modify", "user", self.name, "set", *limits)

    def start(self, *command):
        with (self.folder / "said").open("w") as said:
            own = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
            own |= {"user": self.name, "group": "ecologists", "extra_groups": [], "env": self.environment}
            process = subprocess.Popen(
                command, cwd=self.folder, stdout=said, stderr=said, start_new_session=True, **own
            )
        self.processes.append(process)
        return process

    @property
    def said(self):
        return (self.folder / "said").read_text()

    def jobs(self, states="all", form="%i", *options):
        chosen = f"--user={self.name}", f"--states={states}", f"--format={form}"
        lines = slurm("squeue", "--noheader", "--array", *chosen, *options).splitlines()
        return [line for line in lines if line and not line.startswith("CLUSTER")]

    def wrap(self, command, script):
        """Put a script before a command on the user's PATH. It finds the command itself in $real."""
        file = self.folder / "bin" / command
        file.parent.mkdir(exist_ok=True)
        real = shutil.which(command, path=self.environment["PATH"])
        file.write_text(f"#!/bin/sh\nreal={real}\n{script}\n")
        file.chmod(0o755)
        self.environment["PATH"] = f"{file.parent}{os.pathsep}{self.environment['PATH']}"

    def ends_in(self, process, cube):
        (self.folder / "open").touch()
        assert process.wait(400) == 0, self.said
        assert_same_cube(self.cube, cube)
        self.leaves_no_job()

    def stops_with(self, route, cause):
        assert self.start(*COMMAND, *route).wait(SOON) != 0
        assert cause in self.said
        assert "Traceback" not in self.said
        self.leaves_no_job()

    def leaves_no_job(self):
        wait_for(lambda: not self.jobs("pending,running"), 20)


@pytest.fixture
def user(local):
    """Each test has a user of its own, so that tests can run side by side."""
    for number in range(1, 30):
        try:
            Path(f"/run/taken-{number}").mkdir()
        except FileExistsError:
            continue
        with tempfile.TemporaryDirectory() as folder:
            own = User(f"user{number}", Path(folder))
            yield own
            for process in own.processes:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
            subprocess.run(["scancel", f"--user={own.name}"], check=True)
        return


@ROUTES
def test_a_limit_on_submitted_jobs_and_the_sites_settings(user, local, route):
    """One of the user's two places is taken throughout, and the other at first."""
    user.limit("MaxSubmitJobs=2")
    site = {"account": "grant42", "qos": "urgent", "constraint": "old|new", "options": ["--nice=7"]}
    user.settings(jobs=16, setup=['echo "$SLURMD_NODENAME" >> "set up"'], **site)
    (user.folder / "jobqueue.yaml").write_text("jobqueue: {slurm: {job-script-prologue: [touch prologue]}}")
    user.environment["DASK_CONFIG"] = str(user.folder / "jobqueue.yaml")
    for _ in range(2):
        user.start("sbatch", "--hold", "--wrap=true").wait()
    others, process = user.jobs(), user.start(*COMMAND, *route)
    wait_for(lambda: "AssocMaxSubmitJobLimit" in user.said or process.poll() is not None)
    slurm("scancel", others[0])
    process.wait(400)
    slurm("scancel", others[1])
    user.ends_in(process, local)
    assert set(user.jobs(form="%a %q %f %y")) == {"grant42 urgent old|new 7", "grant42 normal (null) 0"}
    assert "node2" in (user.folder / "set up").read_text()
    assert (user.folder / "prologue").exists() == (route is SPREAD)


@pytest.mark.parametrize(
    ("route", "settings", "cause"),
    [
        (SPREAD, {"partition": "short", "minutes": 6}, "(PartitionTimeLimit). Lower `minutes`"),
        (RULES, {"partition": "short", "most_minutes": 6}, "(PartitionTimeLimit). Lower `most_minutes`"),
        (SPREAD, {"account": "grant43"}, "Correct `account`"),
        (RULES, {"qos": "instant"}, "Correct `qos`"),
        (SPREAD, {"setup": "echo no such module >&2; exit 1"}, "no such module"),
    ],
)
def test_a_job_that_cannot_work_is_reported(user, route, settings, cause):
    user.settings(**settings)
    user.stops_with(route, cause)


@pytest.mark.parametrize(("setting", "too_little"), [("minutes", 1), ("memory_mb", 100)])
def test_a_block_that_outlasts_its_worker_is_reported(user, setting, too_little):
    """SLURM measures memory every two seconds, so a quick block could end before its worker is seen to use too much."""
    user.settings(jobs=1, **{setting: too_little})
    study = {"model": "brusselator", "domain": {"size": [99, 99]}, "axes": {"b": [4, 5]}}
    long = {"until": 1e5, "cells": [512, 512], "perturb": 0.1, "snapshots": 1}
    (user.folder / "study.yaml").write_text(json.dumps(study | {"simulate": long}))
    user.stops_with(["simulate", *SPREAD[1:]], f"Raise `{setting}`")


def test_lost_jobs_are_replaced_on_both_routes(user, local):
    """A job is requeued, and then pre-empted. The two routes share one test, as they need the same node."""
    user.settings(partition="spare", jobs=1, setup=GATE)
    for route in (SPREAD, RULES):
        shutil.rmtree(user.folder / "results", ignore_errors=True)
        (user.folder / "open").unlink(missing_ok=True)
        process = user.start(*COMMAND, *route, *["--retries", "0"] * (route is RULES))
        (job,) = wait_for(lambda: user.jobs("running"))
        slurm("scontrol", "requeue", job)
        wait_for(lambda: user.jobs("pending"))
        wait_for(lambda: user.jobs("running"))
        slurm("sbatch", "--wait", "--uid=user30", "-D/", "-o/dev/null", "-pshort", "-wnode3", "-c2", "--wrap=sleep 8")
        assert job in user.jobs("preempted")
        user.ends_in(process, local)


def test_a_worker_that_is_killed_at_work_loses_nothing(user, local):
    process = user.start(*COMMAND, *SPREAD, "--block-size", "2000")
    wait_for(lambda: list(user.cube.glob("status/c.*")) or process.poll() is not None)
    slurm("scancel", "--signal=KILL", *user.jobs("running"))
    assert not turingspace.status(user.cube)[0].complete
    user.ends_in(process, local)


@pytest.mark.parametrize("route", [SPREAD, RULES, ["run", "study.yaml", "--spread", "--until", "sweep_spread"]])
def test_a_waiting_run_says_why_and_a_kill_leaves_no_job(user, route):
    user.settings(options="--begin=now+1hour")
    process = user.start(*COMMAND, *route)
    wait_for(lambda: "BeginTime" in user.said or process.poll() is not None)
    assert user.jobs("pending")
    os.killpg(process.pid, signal.SIGKILL)
    user.leaves_no_job()


TWO = ["run", "study.yaml", "twin.yaml", "--profile", "slurm", "--until", "sweep"]


@pytest.mark.parametrize(
    ("options", "where"),
    [(["--slurm-array-jobs=all"], []), (["--default-resources", "clusters=other"], ["--clusters=other"])],
    ids=["array", "other cluster"],
)
def test_each_job_is_submitted_once_and_works_from_the_runs_reading(user, local, options, where):
    """The jobs wait through three looks at the queue, and meanwhile the study is spoilt."""
    shutil.copy(user.folder / "study.yaml", user.folder / "twin.yaml")
    user.settings(options="--begin=now+16")
    process = user.start(*COMMAND, *TWO, *options)
    wait_for(lambda: user.jobs("all", "%i", *where) or process.poll() is not None)
    (user.folder / "study.yaml").write_text("model: [")
    user.ends_in(process, local)
    assert_same_cube(user.folder / "results/twin/cube.zarr", local)
    assert len(user.jobs("all", "%i", *where)) == 2


def test_a_kill_leaves_no_job_on_another_cluster(user):
    user.settings(options="--hold")
    process = user.start(*COMMAND, *RULES, "--default-resources", "clusters=other")
    wait_for(lambda: user.jobs("pending", "%i", "--clusters=other") or process.poll() is not None)
    os.killpg(process.pid, signal.SIGKILL)
    wait_for(lambda: user.jobs("cancelled", "%i", "--clusters=other"), 20)


def test_a_job_that_slurm_took_without_an_answer_is_not_submitted_again(user, local):
    user.wrap("sbatch", '"$real" "$@" >/dev/null; echo "sbatch: error: Socket timed out on send/recv" >&2; exit 1')
    user.ends_in(user.start(*COMMAND, *RULES), local)
    assert len(user.jobs()) == 1


def test_the_queue_is_asked_as_seldom_as_the_option_says_and_ctrl_c_cancels(user):
    user.wrap("squeue", 'case "$*" in *--me*) date +%s >> looks;; esac; exec "$real" "$@"')
    user.settings(options="--hold")
    process, looks = user.start(*COMMAND, *RULES, "--seconds-between-status-checks", "13"), user.folder / "looks"
    wait_for(lambda: looks.exists() and len(looks.read_text().split()) == 2)
    first, second = map(int, looks.read_text().split())
    assert second - first >= 13
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(2) == 130
    user.leaves_no_job()


@pytest.mark.parametrize("option", ["--slurm-status-command=sacct", "--slurm-status-attempts=9"])
def test_an_option_that_cannot_hold_is_refused_by_name(user, option):
    user.stops_with([*RULES, option], option.partition("=")[0])
    assert not user.jobs()


def test_the_plugins_own_executor_gets_the_sites_settings(user, local):
    user.settings(account="grant42", qos="urgent")
    user.environment[CLOSED] = "1"
    user.ends_in(user.start(*COMMAND, *RULES), local)
    assert user.jobs(form="%a %q") == ["grant42 urgent"]


def test_theorems_are_proved_in_a_job(user):
    theorem = {"name": "Stable below Hopf", "for_all": {"b": [0, 5]}, "always": {"n_stable": 1}}
    (user.folder / "study.yaml").write_text(json.dumps({"model": "brusselator", "theorems": [theorem]}))
    process = user.start(*COMMAND, "run", "study.yaml", "--profile", "slurm", "--until", "prove")
    assert process.wait(400) == 0, user.said
    assert "Stable below Hopf,proved" in (user.folder / "results/study/theorems.csv").read_text()
    assert len(user.jobs()) == 1


def test_the_controller_as_a_job(user, local):
    """As after pipx, no Python stands beside the command."""
    user.wrap("turingspace", 'exec "$real" "$@"')
    user.settings(partition="short", most_minutes=6)
    assert user.start("bash", "slurm/submit.sh", "study.yaml").wait(SOON) == 2
    assert "Lower `most_minutes`" in user.said
    user.settings()
    process = user.start("bash", "slurm/submit.sh", "study.yaml", "--until", "sweep")
    process.wait(SOON)
    wait_for(lambda: not user.jobs("pending,running,completing"))
    user.ends_in(process, local)


def test_a_disk_that_ignores_case(user):
    image, disk = user.folder / "image", user.folder / "disk"
    disk.mkdir()
    slurm("truncate", "--size=64M", image)
    subprocess.run(["mkntfs", "--quick", "--force", "--quiet", image], check=True, capture_output=True)
    slurm("lowntfs-3g", "-o", "ignore_case", image, disk)
    try:
        study = {"model": "fasani_rinaldi", "axes": {"A": [1, 2, 3], "a": [0.5, 0.7]}}
        (user.folder / "study.yaml").write_text(json.dumps(study))
        for _ in range(2):
            assert user.start(*COMMAND, "sweep", "study.yaml", "-o", "disk/cube.zarr").wait(SOON) == 0, user.said
        assert_same_cube(xr.open_zarr(disk / "cube.zarr"), turingspace.sweep(study))
    finally:
        slurm("umount", disk)


@pytest.mark.no_accounts
@ROUTES
def test_a_site_without_accounts_that_forgets_its_jobs(user, local, route):
    """The run is paused while its job is cancelled and forgotten."""
    user.settings(jobs=1, setup=GATE)
    process = user.start(*COMMAND, *route, *["--retries", "0"] * (route is RULES))
    (job,) = wait_for(lambda: user.jobs("running"))
    os.killpg(process.pid, signal.SIGSTOP)
    slurm("scancel", job)
    wait_for(lambda: not user.jobs())
    os.killpg(process.pid, signal.SIGCONT)
    user.ends_in(process, local)


@pytest.mark.slow
@pytest.mark.no_accounts
def test_the_page_on_clusters(tmp_path, monkeypatch):
    """With the edit to the settings that its reader would make."""
    edit = "sed -i 's/^cores: 4/cores: 1/; s/^jobs: 16/jobs: 1/' slurm/cluster.yaml"
    page = tmp_path / "page.md"
    page.write_text((ROOT / "docs/clusters.md").read_text().replace("Edit `slurm", f"```sh\n{edit}\n```\nEdit `slurm"))
    run_page(page, tmp_path, monkeypatch)
    assert_same_cube(tmp_path / "results/study/cube.zarr", tmp_path / "spread.zarr")
