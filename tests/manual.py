"""Run a page's examples in order, at reduced size."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from helpers import ROOT
from turingspace._paths import bundled

# The wheel's test installs in a clean environment. Here the tests' own stands for it.
INSTALLING = re.compile(r"^(python3 -m venv|source|pip install) .*$", re.MULTILINE)
# `make test` is only planned; `make maps` runs one study.
MAKE = (
    'make() { command make --old-file .venv/installed BIN="$BIN" CORES=1 $([ "$1" = maps ] || echo --dry-run) "$@"; }'
)


def reduced(text):
    return re.sub(r"points: \d{3,}", "points: 24", text)


def run_page(page, folder, monkeypatch):
    """Return how many examples ran."""
    (folder / "config/studies").mkdir(parents=True)
    for name, path in bundled("studies").items():
        if "table:" not in path.read_text():
            (folder / f"config/studies/{name}.yaml").write_text(reduced(path.read_text()))
    (folder / "config/config.yaml").write_text("studies: [takyi_c]\n")
    for name in ("Makefile", "Snakefile", "workflows"):
        (folder / name).symlink_to(ROOT / name)
    programs, namespace = Path(sys.executable).parent, {}
    environment = os.environ | {
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "BIN": str(programs),
        "MAKEFLAGS": "",
    }
    monkeypatch.chdir(folder)
    blocks = re.findall(r"^```(sh|python|yaml)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    for language, text in blocks:
        if language == "python":
            exec(text, namespace)
        elif language == "sh":
            script = f'set -e\n{MAKE}\n{INSTALLING.sub("", text)}\necho "$PWD"'
            result = subprocess.run(
                [shutil.which("bash"), "-c", script], env=environment, capture_output=True, text=True
            )
            assert result.returncode == 0, f"{text}\n{result.stderr}"
            monkeypatch.chdir(result.stdout.splitlines()[-1])
        elif name := re.match(r"# (\S+\.yaml)\n", text):
            Path(name[1]).write_text(reduced(text))
    return len(blocks)
