"""Real Dask schedulers and workers, on loopback."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from distributed import Client

import turingspace
from helpers import assert_same_cube
from turingspace._execution.local import local_client

STUDY = {"model": "takyi", "axes": {"c": {"from": 0, "to": 1, "points": 60}, "K": {"from": 1, "to": 20, "points": 60}}}


def test_a_local_cluster_listens_on_loopback_and_admits_nobody_else():
    with local_client(2) as client:
        listening = [c.laddr.ip for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN]
        assert set(listening) == {"127.0.0.1"}
        with pytest.raises(OSError, match=r"reset|closed|Timed out"):
            Client(client.scheduler.address.replace("tls://", "tcp://"), timeout=1, set_as_default=False)


@pytest.mark.lengthy
def test_a_lost_worker_loses_nothing(tmp_path):
    """On a client that is passed in. Its workers are processes, which rebuild the study from the cube."""
    output = tmp_path / "cube.zarr"
    with local_client(5) as client:
        victim, killed = next(iter(client.run(os.getpid).values())), []

        def kill():
            while not list(output.glob("status/c.*")):
                time.sleep(0.01)
            os.kill(victim, signal.SIGKILL)
            killed.append(turingspace.status(output)[0].complete)

        threading.Thread(target=kill, daemon=True).start()
        cube = turingspace.sweep(STUDY, output, client=client, block_size=60)
    assert killed == [False]
    assert_same_cube(cube, turingspace.sweep(STUDY))


def test_a_scheduler_given_by_address(tmp_path):
    loopback = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "s.json",
    ]
    commands = ["distributed.cli.dask_scheduler", "--port", "0"], ["distributed.cli.dask_worker", "--no-nanny"]
    processes = [subprocess.Popen([sys.executable, "-m", *command, *loopback], cwd=tmp_path) for command in commands]
    try:
        while not (tmp_path / "s.json").exists():
            assert processes[0].poll() is None
            time.sleep(0.1)
        with Client(scheduler_file=tmp_path / "s.json", set_as_default=False) as client:
            address = client.scheduler.address
        study = {"model": "holling_tanner", "samples": {"count": 200, "ranges": {"c": [0, 1], "beta": [1, 5]}}}
        cube = turingspace.sweep(study, tmp_path / "cube.zarr", scheduler=address, block_size=50)
        assert_same_cube(cube, turingspace.sweep(study))
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = f"import turingspace\nprint(turingspace.sweep({STUDY}, cores=5, block_size=600).attrs['complete'])\n"
    (tmp_path / "script.py").write_text(script)
    assert (
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, timeout=500).stdout == b"1\n"
    )
