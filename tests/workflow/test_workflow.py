import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from helpers import ROOT, cli
from turingspace._paths import bundled
from turingspace._workflow.plan import Plan
from turingspace._workflow.steps import stamp

ODD = "it's $HOME; 1e5"  # a study's name stays text in the shell and in Snakemake


def planned(folder):
    """The (rule, study) of each job that a run would start."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--dry-run", "--cores", "1"]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return set(re.findall(r"^rule (\w+):\n(?:    .*\n)*?    wildcards: study=(.*)$", output, re.MULTILINE))


@pytest.mark.lengthy
def test_only_what_changed_is_run_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config/studies").mkdir(parents=True)
    (tmp_path / "config/config.yaml").write_text(json.dumps({"studies": ["first", ODD]}))
    model = shutil.copy(bundled("models")["takyi"], tmp_path / "config/studies/own.yaml")
    for name, reference in (("first", "own.yaml"), (ODD, "takyi")):
        (tmp_path / f"config/studies/{name}.yaml").write_text(
            f"model: {reference}\naxes: {{c: [0, 0.5], K: [5, 10]}}\n"
        )
    result = cli("run", "--cores", "1", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    for file in ("index.html", "replication.csv", f"{ODD}/regime.png", "first/regime.pdf", "first/cube.zarr/zarr.json"):
        assert (tmp_path / "results" / file).is_file()
    assert "first, 4 cells: " in result.stdout
    assert len((result.stdout + result.stderr).splitlines()) <= 25
    assert "4 cells in" in (tmp_path / "logs/first/sweep.log").read_text()
    assert "localrule sweep" in next(tmp_path.glob(".snakemake/log/*")).read_text()
    (tmp_path / "results/first/regime.png").unlink()
    assert "localrule maps" in cli("run", "--verbose", cwd=tmp_path).stderr
    model.write_text(model.read_text() + "# a comment changes nothing\n")
    assert "Nothing to be done" in cli("run", cwd=tmp_path).stderr
    before, original = stamp(Plan({}, lambda: 1)), model.read_text()
    model.write_text(original.replace("m: {value: 0.8", "m: {value: 0.7"))
    assert stamp(Plan({}, lambda: 1)) != before
    assert planned(tmp_path) == {("sweep", "first"), ("maps", "first")}
    shutil.rmtree(tmp_path / "results" / ODD / "cube.zarr")
    assert ("sweep", ODD) in planned(tmp_path)


THEOREMS = """\
model: brusselator
axes: {b: [1, 9]}
theorems:
  - {name: Stable below Hopf, for_all: {a: [0, .inf], b: [0, .inf]}, where: b < 1 + a^2, always: {n_stable: 1}}
  - {name: Always stable, for_all: {b: [0, .inf]}, always: {n_stable: 1}}
"""
CLAIMS = """\
source: Me
claims:
  - {claim: First, study: own, theorem: Stable below Hopf, printed: holds}
  - {claim: Second, study: own, theorem: Always stable, printed: holds}
"""


@pytest.mark.lengthy
def test_theorems_are_proved_reported_and_compute_no_cube_again(tmp_path):
    (tmp_path / "config/claims").mkdir(parents=True)
    (tmp_path / "config/claims/own.yaml").write_text(CLAIMS)
    study, results = tmp_path / "own.yaml", tmp_path / "results"
    study.write_text(THEOREMS)
    result = cli("run", "own.yaml", cwd=tmp_path)
    assert "2 theorems: 1 proved, 1 refuted" in result.stdout, result.stderr
    assert re.search("“Always stable” is false at b=[5-9]", result.stdout)
    table = pd.read_csv(results / "replication.csv")
    assert table[["computed", "verdict"]].to_numpy().tolist() == [["proved", "agrees"], ["refuted", "differs"]]
    assert "“Stable below Hopf” is proved" in (results / "index.html").read_text()
    assert "Routh and Hurwitz" in (results / "own/index.html").read_text()
    computed = (results / "own/cube.zarr/zarr.json").stat().st_mtime_ns
    study.write_text(THEOREMS.partition("theorems:")[0])
    assert "theorem" not in cli("run", "own.yaml", cwd=tmp_path).stdout
    assert not list(results.glob("own/theorem*"))
    assert list(pd.read_csv(results / "replication.csv")["verdict"]) == ["not checked"] * 2
    assert (results / "own/cube.zarr/zarr.json").stat().st_mtime_ns == computed


@pytest.mark.lengthy
def test_a_job_that_fails_in_a_quiet_run_says_why(tmp_path):
    (tmp_path / "own.yaml").write_text("model: brusselator\n")
    (tmp_path / "results/own/cube.zarr").mkdir(parents=True)
    (tmp_path / "results/own/cube.zarr/notes.txt").write_text("These are not ours.")
    result = cli("run", "own.yaml", cwd=tmp_path)
    assert result.returncode == 1
    assert "is not a turingspace cube" in result.stderr


def test_every_default_study_is_sound_and_a_retry_asks_for_more(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    plan = Plan({}, lambda: None)
    assert set(plan.entries) <= set(bundled("studies"))
    resources = plan.resources("sweep")
    for resource in resources.values():
        assert resource(["takyi_c_K"], threads=1, attempt=2) == 2 * resource(["takyi_c_K"], threads=1, attempt=1)
    (tmp_path / "huge.yaml").write_text("model: takyi\naxes: {c: &a {from: 1, to: 2, points: 1000}, K: *a, m: *a}\n")
    huge = Plan({"studies": "huge.yaml"}, lambda: None)
    assert list(huge.entries) == ["huge"]
    assert huge.resources("sweep")["runtime"](["huge"], 1, 1) > 10 * resources["runtime"](["takyi_c_K"], 1, 1)


@pytest.mark.parametrize("text", ["study: [takyi_c_K]\n", "studies: [takyi_cK]\n"])
def test_a_bad_config_is_refused(monkeypatch, tmp_path, capsys, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(text)
    with pytest.raises(SystemExit, match="2"):
        Plan({}, lambda: 1)
    assert re.search("config.yaml:1: .*Did you mean", capsys.readouterr().err)
