"""The wheel, installed in a clean environment."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import ROOT

pytestmark = pytest.mark.slow

UV = [sys.executable, "-m", "uv", "--quiet"]


def interpreter(version):
    found = subprocess.run([*UV, "python", "find", "--system", version], capture_output=True, text=True).stdout.strip()
    versions = Path(os.environ.get("PYENV_ROOT", "~/.pyenv"), "versions").expanduser()
    return found or next(versions.glob(f"{version}.*/bin/python"), None)


@pytest.mark.parametrize("version", ["3.11", "3.14"])
def test_a_study_runs_from_an_empty_folder(tmp_path, monkeypatch, version):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    if not (python := interpreter(version)):
        pytest.skip(f"Python {version} is not installed")
    environment, folder = tmp_path / "environment", tmp_path / "empty"
    subprocess.run([*UV, "build", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    subprocess.run([*UV, "venv", "--python", python, environment], check=True)
    subprocess.run([*UV, "pip", "install", "--python", environment, *tmp_path.glob("*.whl")], check=True)
    folder.mkdir()
    (tmp_path / "small.yaml").write_text("model: brusselator\naxes: {a: [1, 2], b: [1, 4]}\n")
    command = environment / "bin/turingspace"
    subprocess.run([command, "run", tmp_path / "small.yaml", "--cores", "1"], cwd=folder, check=True)
    assert "turing,,stationary,1," in (folder / "results/small/shares.csv").read_text()
    assert "Brusselator" in (folder / "results/index.html").read_text()
    plan = subprocess.check_output(
        [command, "run", "takyi_c_K", "--profile", "slurm", "--dry-run"], cwd=folder, text=True
    )
    assert "results/takyi_c_K/regime.png" in plan
