"""What a user of Snakemake expects, and what happens to a run whose files change."""

import json
import random
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

import turingspace
from helpers import COMMAND, cli
from turingspace._store.standing import record_seconds
from turingspace._workflow import launch

STUDY = "model: model.yaml\nset: {d: 8}\naxes: {b: [1, 2, 4.5, 6]}\n"
MODEL = """\
title: Trimolecular
species: {u: activator, v: substrate}
parameters: {a: 2, b: 3, d: 8}
equations: {u: a - (b + 1)*u + u^2*v, v: b*u - u^2*v}
diffusion: {u: 1, v: d}
"""


def snakemake(folder, *arguments, code=0):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == code, done.stderr
    return done.stdout + done.stderr


def project(folder):
    turingspace.init(folder)
    (folder / "study.yaml").write_text(STUDY)
    (folder / "model.yaml").write_text(MODEL)
    return folder


def states(folder):
    return {path: path.stat().st_ctime_ns for path in folder.rglob("*")}


def block(folder):
    return (folder / "results/study/cube.zarr/status/c.0").stat().st_ctime_ns


def test_a_new_project_runs_and_a_dry_run_changes_nothing(tmp_path):
    folder, target = project(tmp_path), "results/study/regime.png"
    snakemake(folder, target)
    assert not (folder / "results/index.html").exists()
    (folder / "study.yaml").write_text(STUDY.replace("d: 8", "d: 9"))
    before = states(folder / "results")
    said = snakemake(folder, "-n", target)
    assert "because the study has changed (set.d)" in said
    assert re.findall(r"^rule (\w+):", said, re.MULTILINE) == ["sweep", "maps"]
    assert states(folder / "results") == before
    (folder / "study.yaml").write_text(STUDY)
    assert "Nothing to be done" in snakemake(folder, target)
    computed = block(folder)
    snakemake(folder, "--forcerun", "sweep", "--until", "sweep")
    assert block(folder) != computed


def test_the_lint_passes(tmp_path):
    assert "good condition" in snakemake(project(tmp_path), "--lint")


def test_init_leaves_a_workflow_that_is_there(tmp_path):
    (tmp_path / "Snakefile").write_text("# mine")
    assert [path.name for path in turingspace.init(tmp_path)] == ["model.yaml", "study.yaml"]


def test_the_arguments_of_run(tmp_path, monkeypatch):
    monkeypatch.chdir(project(tmp_path))
    given = []
    monkeypatch.setattr(launch, "_snakemake", lambda arguments: given.extend(arguments) or 0)
    words = [
        "study.yaml",
        "./results/study/regime.png",
        "--configfile=a.yaml",
        "-n",
        "--configfile",
        "b.yaml",
        "c.yaml",
    ]
    launch.launch(words, "1", False, False)
    assert given[0] == "results/study/regime.png"
    assert given[-6:-1] == ["-n", "--configfile", "a.yaml", "b.yaml", "c.yaml"]
    assert json.loads(Path(given[-1]).read_text()) == {"studies": [str(tmp_path / "study.yaml")]}


@pytest.mark.lengthy
def test_forcing_titles_damage_and_a_second_config(tmp_path):
    folder = project(tmp_path)
    (folder / "extra.yaml").write_text("claims: []\n")
    (folder / "study.yaml").write_text(STUDY.replace("[1, 2, 4.5, 6]", "{from: 1, to: 6, points: 9}"))
    assert cli("run", "study.yaml", "--configfile", "extra.yaml", cwd=folder).returncode == 0
    computed, traced = block(folder), (folder / "results/study/points.csv").stat().st_ctime_ns
    drawn = (folder / "results/study/diagram.png").read_bytes()
    (folder / "model.yaml").write_text(MODEL.replace("Trimolecular", "Renamed").replace("activator", "prey"))
    assert cli("run", cwd=folder).returncode == 0
    assert (block(folder), (folder / "results/study/points.csv").stat().st_ctime_ns) == (computed, traced)
    assert "Renamed" in (folder / "results/index.html").read_text()
    assert (folder / "results/study/diagram.png").read_bytes() != drawn
    (folder / "results/study/cube.zarr/regime/c.0").write_bytes(b"")
    assert "regime/c.0 is missing or torn" in cli("run", cwd=folder).stderr
    assert turingspace.status(folder)[0].complete
    computed, before = block(folder), states(folder / "results")
    (folder / "study.yaml").write_text(STUDY)
    assert "digraph" in snakemake(folder, "--dag")
    assert states(folder / "results") == before
    (folder / "study.yaml").write_text(STUDY.replace("[1, 2, 4.5, 6]", "{from: 1, to: 6, points: 9}"))
    snakemake(folder, "--forceall")
    assert block(folder) != computed


@pytest.mark.slow
def test_a_costly_cube_outlasts_an_upgrade(tmp_path):
    folder, cube = project(tmp_path), tmp_path / "results/study/cube.zarr"
    snakemake(folder)
    record_seconds(cube, 1200)
    metadata = (cube / "zarr.json").read_text()
    (cube / "zarr.json").write_text(re.sub(r'"fingerprint": "\w+"', '"fingerprint": "earlier"', metadata))
    computed = block(folder)
    for _ in range(2):
        remedy = re.search(r"is kept\. .* add (--forcerun \S+)\.", cli("run", cwd=folder).stderr)[1]
    assert block(folder) == computed
    assert cli("run", *remedy.split(), cwd=folder).returncode == 0
    assert block(folder) != computed
    assert "is kept" not in cli("run", cwd=folder).stderr


MODULE = """\
import turingspace
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

configfile: "config/config.yaml"

rule mine:
    input: "sub/results/index.html"
    output: "executor.txt"
    params: name=lambda _: ExecutorPluginRegistry().get_plugin("slurm").executor.__module__
    shell: "echo {params.name} > {output}"

module maps:
    snakefile: turingspace.snakefile()
    config: config | {"studies": ["study.yaml"]}
    prefix: "sub"

use rule * from maps as maps_*
"""


@pytest.mark.lengthy
def test_as_a_module(tmp_path):
    for name, text in {"study.yaml": STUDY, "model.yaml": MODEL, "Snakefile": MODULE}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("samples: [mine]\n")
    snakemake(tmp_path)
    assert (tmp_path / "executor.txt").read_text() == "snakemake_executor_plugin_slurm\n"
    assert not (tmp_path / "results").exists()
    assert not (tmp_path / "logs").exists()
    assert "Nothing to be done" in snakemake(tmp_path)
    computed = block(tmp_path / "sub")
    snakemake(tmp_path, "--forcerun", "maps_sweep", "--until", "maps_sweep")
    assert block(tmp_path / "sub") != computed


def start(folder):
    """Return once the run holds Snakemake's lock."""
    process = subprocess.Popen([*COMMAND, "run", "--cores", "2"], cwd=folder, stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not list(folder.glob(".snakemake/locks/*")):
        time.sleep(0.01)
    return process


@pytest.mark.lengthy
def test_a_second_run_is_told_to_wait(tmp_path):
    span = "{from: 1, to: 6, points: 20000}"
    (project(tmp_path) / "study.yaml").write_text(
        f"model: model.yaml\nstore: summary\naxes: {{a: {span}, b: {span}}}\n"
    )
    with start(tmp_path) as first:
        second = cli("run", cwd=tmp_path)
        first.kill()
    assert second.returncode
    assert "another run is at work" in second.stderr
    assert "unlock" not in second.stderr


THEOREM = "theorems: [{name: Calm, for_all: {b: [0, 2]}, always: {n_stable: 1}}]\n"
CLAIM = "source: Me\nclaims: [{claim: Count, study: other, take: count, printed: %d}]\n"
VERSIONS = {
    "study.yaml": [
        "model: model.yaml\naxes: {b: {from: 1, to: 6, points: 9}}\n" + THEOREM,
        "model: model.yaml\nset: {d: 100}\naxes: {b: {from: 1, to: 6, points: 9}}\n",
        STUDY + "simulate: {until: 5, perturb: 0.1}\n",
        STUDY,
        "model: [half saved",
    ],
    "other.yaml": [
        f"title: {title}\nmodel: model.yaml\ntable: cells.csv\ndomain: {{network: edges.csv}}\n" for title in "AB"
    ],
    "model.yaml": [MODEL, MODEL.replace("a: 2", "a: 1.5"), MODEL.replace("Trimolecular", "Renamed")],
    "cells.csv": ["b\n1\n4\n", "b\n2\n4.5\n6\n"],
    "edges.csv": ["from,to\n1,2\n2,3\n", "from,to\n1,2\n2,3\n3,1\n3,4\n"],
    "config/claims/own.yaml": [CLAIM % 2, CLAIM % 3],
}


def laid_out(folder, texts):
    turingspace.init(folder)
    (folder / "config/config.yaml").write_text("studies: [study.yaml, other.yaml]\n")
    (folder / "config/claims").mkdir()
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


def results(folder):
    """Return the cubes that the report shows, and every other file that is not hidden."""
    files = (path for path in (folder / "results").rglob("[!.]*") if path.is_file() and ".zarr" not in str(path))
    found = {str(path.relative_to(folder)): path.read_bytes() for path in files}
    for receipt in folder.glob("results/*/.s*.done"):
        if store := {".sweep.done": "cube.zarr", ".simulation.done": "simulation.zarr"}.get(receipt.name):
            cube = xr.open_zarr(receipt.with_name(store)).load()
            found[f"{receipt.parent.name}/{store}"] = json.dumps(cube.to_dict(), sort_keys=True)
    return found


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))])
@pytest.mark.lengthy
def test_files_that_are_edited_during_a_run(tmp_path, seed):
    """In every other case the edits are then undone, which a run that had mixed up its readings would not notice."""
    draw = random.Random(seed)
    first = {name: draw.choice(texts[:4]) for name, texts in VERSIONS.items()}
    folder, texts = laid_out(tmp_path / "edited", first), dict(first)
    with start(folder) as process:
        while process.poll() is None:
            name = draw.choice(list(VERSIONS))
            (folder / name).write_text(draw.choice(VERSIONS[name]))
            time.sleep(draw.expovariate(5))
        assert process.returncode == 0, process.stderr.read()
    if seed % 2:
        texts = {name: draw.choice(texts[:4]) for name, texts in VERSIONS.items()}
    for name, text in texts.items():
        (folder / name).write_text(text)
    for each in (folder, laid_out(tmp_path / "fresh", texts)):
        done = cli("run", "--cores", "2", cwd=each)
        assert done.returncode == 0, done.stderr
    edited, fresh = results(folder), results(tmp_path / "fresh")
    assert edited.keys() == fresh.keys()
    assert [name for name in fresh if edited[name] != fresh[name]] == []
