"""Inputs on which a plain use of SymPy would not end, a full disk, Ctrl-C, and a system that cannot run us."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time

import h5py
import networkx as nx
import psutil
import pytest
import sympy as sp

import turingspace
from helpers import COMMAND, cube
from turingspace._compile.formulas import addresses
from turingspace._spec.study import load_study
from turingspace._spec.totals import conserved_sums


def test_the_sums_of_a_branching_chain():
    """Each of five stages passes on to the next and to three sinks, at rates of its own."""
    stages, sinks = [f"x{i}" for i in range(5)], ["p", "q", "r"]
    flows = [(x, sink) for x in stages for sink in sinks[: 2 + (x == "x4")]] + [*itertools.pairwise(stages)]
    equations = {
        x: "".join(f" {'+' if x == to else '-'} k_{of}_{to}*{of}" for of, to in flows if x in (of, to))
        for x in stages + sinks
    }
    model = {"species": stages + sinks, "parameters": {f"k_{a}_{b}": 1 for a, b in flows}, "equations": equations}
    study = load_study({"model": model})
    sums = conserved_sums(study.model.state, study.model.rates)
    assert (len(sums), sums[0]) == (3, (1,) * 8)
    for weights in sums:
        assert sp.expand(sp.Matrix(weights).dot(study.model.rates)) == 0
    assert "{N: p + q + r + x0 + x1 + x2 + x3 + x4" in study.undeclared_totals()


def test_shorthands_that_double_are_shown_as_written():
    define = {"s0": "u/(1 + u)"} | {f"s{i + 1}": f"s{i}/(a + s{i})" for i in range(10)}
    model = {"species": ["u"], "parameters": {"a": 2}, "define": define, "equations": {"u": "s10 - u"}}
    checked = turingspace.check(model)
    assert "u' = s10 - u\nShorthands:\n  s0 = u/(1 + u)" in str(checked)
    assert checked._repr_latex_() is None


def test_a_models_machine_code_takes_little_memory():
    def memory_after(numbers):
        for number in numbers:
            addresses(f"def rates(x, out):\n    out[0] = x[0] * {number}.25\n")
        return psutil.Process().memory_info().rss

    before = memory_after(range(5))
    assert memory_after(range(5, 105)) - before < 100 * 200_000


def test_netcdf_names_every_class(tmp_path):
    failing = cube("takyi", {"K": [0, 10]})
    with h5py.File(turingspace.export(failing, tmp_path / "cube.nc")) as file:
        assert str(file.attrs["Conventions"]).count("CF-")
        stability = file["stability"]
        assert -1 in stability[:]
        assert set(stability[:].ravel()) <= set(stability.attrs["flag_values"])
        assert len(stability.attrs["flag_values"]) == len(stability.attrs["flag_meanings"].split())


FULL = """
mount -t tmpfs -o size=4k tmpfs disk && mount -t tmpfs -o ro tmpfs locked || exit
cat /dev/zero > disk/other 2>/dev/null
"$@" export cube.zarr -o disk/a.csv; "$@" export cube.zarr -o disk/b.nc; "$@" export cube.zarr -o locked/c.nc
"$@" plot cube.zarr -o disk -v regime
"""


@pytest.mark.lengthy
def test_a_file_that_cannot_be_written_is_named(tmp_path):
    private = ["unshare", "--mount", *["--map-root-user"] * bool(os.geteuid())]
    turingspace.sweep({"model": "brusselator", "axes": {"b": [1, 5]}}, tmp_path / "cube.zarr")
    for name in ("disk", "locked"):
        (tmp_path / name).mkdir()
    said = subprocess.run([*private, "sh", "-c", FULL, "sh", *COMMAND], cwd=tmp_path, capture_output=True, text=True)
    files = [line.split(": ")[1] for line in said.stderr.splitlines()]
    assert files == ["disk/a.csv", "disk/b.nc", "locked/c.nc", "disk/regime.png"], said.stderr


def test_windows_is_told_about_wsl():
    script = "import sys, runpy; sys.modules['fcntl'] = None; runpy.run_module('turingspace', run_name='__main__')"
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert said.startswith("error: turingspace needs Linux")
    assert "WSL" in said


SPAN = {"from": 1, "to": 2, "points": 30_000}
FIELD = {"until": 1e4, "cells": [512, 512], "perturb": 0.1, "snapshots": 1}
STUDIES = {
    "large": {"model": "takyi", "axes": {"c": SPAN, "K": SPAN}, "store": "summary"},
    "long": {"model": "brusselator", "set": {"b": 6}, "domain": {"size": [99, 99]}, "simulate": FIELD},
    "network": {"model": "brusselator", "domain": {"network": "edges.txt"}},
    "curves": {"model": "magnusson", "axes": {"s": SPAN | {"points": 99}, "r": SPAN | {"points": 99}}},
}


@pytest.mark.parametrize(
    ("command", "seconds"),
    [
        ("check large.yaml", 0.5),
        ("run large.yaml --cores 2", 7),
        *(
            pytest.param(command, seconds, marks=pytest.mark.slow)
            for command, seconds in [
                ("sweep large.yaml --cores 2", 8),
                ("sweep large.yaml --cores 8", 12),
                ("simulate long.yaml", 8),
                ("sweep network.yaml", 8),
                ("bifurcations curves.yaml", 3),
                ("run large.yaml", 1),
            ]
        ),
    ],
)
def test_ctrl_c(tmp_path, command, seconds):
    """A terminal sends the signal to the whole group. The streams close when the last process has ended."""
    for name, study in STUDIES.items():
        (tmp_path / f"{name}.yaml").write_text(json.dumps(study))
    if "network" in command:
        nx.write_edgelist(nx.gnm_random_graph(15_000, 50_000, seed=0), tmp_path / "edges.txt")
    as_at_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*COMMAND, *command.split()], cwd=tmp_path, **as_at_a_terminal, **streams) as process:
        time.sleep(seconds)
        os.killpg(process.pid, signal.SIGINT)
        try:
            assert process.wait(2) == 130
            said = process.communicate(timeout=5)[0]
        finally:
            process.kill()
    assert not any(word in said for word in ("Traceback", "rror", "Interrupt", "Terminating", "arning")), said
