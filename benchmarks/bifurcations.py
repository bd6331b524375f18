"""The takyi c-K diagram beside AUTO-07p, for values and time: python benchmarks/bifurcations.py

AUTO is given the equilibrium at c = 0, and told which of its special points to follow. It needs gfortran, and is
looked for in $AUTO_DIR or where Debian puts it.
"""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import sympy as sp

import turingspace
from timing import best_of, judge, machine
from turingspace._spec.study import load_study
from turingspace._system.scenario import Scenario

STUDY, LINE = "takyi_c_K", "takyi_c"
AUTO = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"))
SETTINGS = (
    "NDIM=3, IPS=1, JAC=1, ILP=1, ISP=2, NMX=5000, NPR=5000, MXBF=0, IID=0, DSMIN=1e-8, DSMAX=0.1\n"
    "EPSL=1e-10, EPSU=1e-10, EPSS=1e-8\n"
)
FORTRAN = """subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer ndim, icp(*), ijac
  double precision u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{rates}
  if (ijac == 0) return
{dfdu}
  if (ijac == 1) return
{dfdp}
end
subroutine stpnt(ndim, u, par, t)
  integer ndim
  double precision u(ndim), par(*), t
  par(1:2) = (/ 0d0, 10d0 /)
  u = (/ 6.28002819d0, 27.32339417d0, 0.97536893d0 /)
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
# AUTO's codes for the types of its special points.
ON_THE_LINE = {2: "fold", 3: "hopf"}
ON_CURVES = {-21: "bogdanov_takens", -31: "bogdanov_takens", -22: "cusp", -32: "generalised_hopf"}


def compile_auto(folder):
    study = load_study(STUDY)
    u, par = [sp.Symbol(f"u({i})") for i in (1, 2, 3)], [sp.Symbol(f"par({i})") for i in (1, 2)]
    names = [*study.model.state, *(study.parameters[name] for name in study.cells.values)]
    rates = sp.Matrix(Scenario.of(study).rates).xreplace(dict(zip(names, u + par, strict=True)))

    def assign(target, formula):
        return f"  {target} = {sp.fcode(formula, source_format='free', standard=95)}"

    blocks = {
        name: "\n".join(
            assign(f"{name}({i + 1}, {j + 1})", entry) for (i, j), entry in np.ndenumerate(rates.jacobian(by))
        )
        for name, by in (("dfdu", u), ("dfdp", par))
    }
    blocks["rates"] = "\n".join(assign(f"f({i + 1})", rate) for i, rate in enumerate(rates))
    (folder / "model.f90").write_text(FORTRAN.format(**blocks))
    command = ["gfortran", "-O2", "-fopenmp", "-ffree-line-length-none", "model.f90", *(AUTO / "lib").glob("*.o")]
    subprocess.run([*command, "-o", "model"], cwd=folder, check=True)


def run_auto(folder, settings):
    """The rows of its diagram: type, label, and then the parameters, the norm and the state."""
    options = {"cwd": folder, "text": True, "check": True, "env": os.environ | {"OMP_NUM_THREADS": "1"}}
    subprocess.run(["./model"], input=SETTINGS + settings + "\n", capture_output=True, **options)
    rows = [line.split() for line in (folder / "fort.7").read_text().splitlines()]
    return [(int(row[2]), int(row[3]), *map(float, row[4:])) for row in rows if row and row[0] != "0"]


def auto_points(folder):
    """One branch, and then both ways along the curves through its first fold and its Hopf point."""
    line = [row for row in run_auto(folder, "ICP=[1], IRS=0, ISW=1, DS=0.01, UZSTOP={1: 1}") if row[0] in ON_THE_LINE]
    shutil.copy(folder / "fort.8", folder / "s.line")
    points = [(ON_THE_LINE[row[0]], row[2], 10.0) for row in line]
    for kind in ON_THE_LINE:
        label = next(row[1] for row in line if row[0] == kind)
        for step in (0.01, -0.01):
            settings = f"s='line', ICP=[1, 2], IRS={label}, ISW=2, DS={step}, UZSTOP={{1: [0, 1], 2: [1, 20]}}"
            points += [(ON_CURVES[row[0]], row[2], row[7]) for row in run_auto(folder, settings) if row[0] in ON_CURVES]
    return pd.DataFrame(points, columns=["kind", "c", "K"])


def main():
    machine()
    ours = pd.concat([turingspace.bifurcations(LINE).points.assign(K=10.0), turingspace.bifurcations(STUDY).points])
    contenders = {"turingspace": lambda: turingspace.bifurcations(STUDY)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if (AUTO / "lib").is_dir() and shutil.which("gfortran"):
            started = time.perf_counter()
            compile_auto(folder)
            print(f"AUTO, writing and compiling the model: {time.perf_counter() - started:.2f} s")
            contenders["AUTO, a branch and two curves from a given start"] = lambda: auto_points(folder)
            theirs = auto_points(folder)
            for point in ours.itertuples():
                gaps = np.hypot(theirs["c"] - point.c, theirs["K"] - point.K)[theirs["kind"] == point.kind]
                beside = f"{gaps.min():.0e} from AUTO's" if len(gaps) else "not found by AUTO"
                print(f"{point.kind:>17} at c = {point.c:.10f}, K = {point.K:.10f}: {beside}")
            print(f"AUTO reports {len(theirs)} points in all")
        else:
            print("AUTO-07p or gfortran is not installed, so there is no comparison")
        seconds = best_of(3, **contenders)
    for contender, value in seconds.items():
        print(f"{contender}: {value:.2f} s")
    judge("seconds for the whole diagram, with its survey and global curves", seconds["turingspace"], 10, most=True)


if __name__ == "__main__":
    main()
