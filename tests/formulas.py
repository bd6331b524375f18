"""Hold the tables of `derive` to the sweep and to the traced curves. They are read from their files, by SymPy."""

import itertools
import re
import shutil
import subprocess
import warnings
from collections import Counter

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy as sp

import turingspace
from helpers import cube, states, words

DIGITS = 80


def read(folder, name):
    return pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False).to_dict("records")


def parsed(text):
    names = {name: sp.Symbol(name) for name in re.findall(r"(?<![\w.])[A-Za-z_]\w*\b(?!\()", text) if name != "pi"}
    return sp.parse_expr(
        text.replace("^", "**"),
        names,
        transformations=(sp.parsing.sympy_parser.auto_number, sp.parsing.sympy_parser.rationalize),
    )


def value(text, at):
    """In many digits, because a long polynomial cancels."""
    code = re.sub(r"(?<![\w.])(\d+\.?\d*(e[-+]?\d+)?)", r"number('\1')", text).replace("^", "**")
    with mpmath.workdps(DIGITS):
        numbers = {name: mpmath.mpmathify(str(each) if isinstance(each, float) else each) for name, each in at.items()}
        return eval(code, vars(mpmath) | {"number": mpmath.mpf, "abs": abs, "min": min, "max": max} | numbers)


def equilibria_by_formula(rows, species, at):
    """Return each state that the table gives at these parameter values, with its row."""
    found = []
    for row in rows:
        solutions = [{}]
        for equation in filter(None, row["polynomial"].split("; ")):
            unknown = next(
                x for x in species if row[x] == x and x not in solutions[0] and parsed(equation).has(sp.Symbol(x))
            )
            solutions = [
                known | {unknown: root} for known in solutions for root in _real_roots(equation, unknown, at | known)
            ]
            if not solutions:
                break
        for known in solutions:
            state = {x: value(row[x], at | known) for x in species}
            is_real = all(mpmath.im(each) == 0 for each in state.values())
            in_range = is_real and all(state[x] > 0 for x in row["present"].split())
            if is_real and all(root > 0 for root in known.values()):
                says_so = not row["exists"] or value(row["exists"], at | state)
                assert bool(says_so) == in_range, (row, at)
            found += [(np.array([float(state[x]) for x in species]), row)] if in_range else []
    return found


def _real_roots(equation, unknown, at):
    numbers = {sp.Symbol(name): sp.Float(str(each), DIGITS) for name, each in at.items()}
    coefficients = sp.Poly(parsed(equation).xreplace(numbers), sp.Symbol(unknown)).all_coeffs()
    with mpmath.workdps(DIGITS):
        roots = mpmath.polyroots([mpmath.mpf(str(each)) for each in coefficients], maxsteps=2000, extraprec=600)
    return [mpmath.re(root) for root in roots if abs(mpmath.im(root)) <= 1e-40 * abs(root)]


def check_equilibria(model, derivation, folder, points):
    """Every state of the sweep has its formula, and the reverse, and the simplified Jacobian has its eigenvalue."""
    rows, species, counts = read(folder, "equilibria"), list(model["species"]), Counter()
    for at in points:
        cell = cube(model | {"diffusion": {}}, values=at, baseline={})
        if words(cell["status"]) != "ok":
            continue
        unsolved = [row for row in rows if row["polynomial"] and all(row[x] in (x, "0") for x in species)]
        unsolved = [row for row in unsolved if "; " in row["polynomial"]]
        found = equilibria_by_formula([row for row in rows if row not in unsolved], species, at)
        swept = states(cell)
        for row, state in itertools.product(unsolved, swept):  # Such a row gives only equations, which must hold.
            if row["present"].split() == [x for x, density in zip(species, state, strict=True) if density]:
                point = at | dict(zip(species, state.tolist(), strict=True))
                assert all(distance(each, point, species) < 1e-8 for each in row["polynomial"].split("; "))
                found.append((state, row))
        assert len(found) == len(swept), (at, found, swept)
        for state, row in found:
            (index,) = np.flatnonzero(np.all(np.isclose(swept, state, rtol=1e-6, atol=0), axis=1))
            counts["equilibria"] += 1
            jacobian, numbers = derivation.jacobians[rows.index(row)], at | dict(zip(species, state, strict=True))
            for matrix in (
                (jacobian, derivation.jacobian) if jacobian is not None and not model.get("conserved") else ()
            ):
                entries = np.array(matrix.xreplace({s: numbers[s.name] for s in matrix.free_symbols}), float)
                leading = np.linalg.eigvals(entries).real.max()
                assert abs(leading - cell["eigenvalue_real"].values[index]) <= 1e-6 * np.abs(entries).max() + 1e-12
    return counts


def distance(condition, at, names):
    """Return the relative distance from its zeros, by one step of Newton's method in these parameters."""
    here, slopes = value(condition, at), []
    for name in names:
        with mpmath.workdps(DIGITS):
            moved = mpmath.mpf(str(at[name])) * (1 + mpmath.mpf("1e-30"))
            slopes.append(abs(value(condition, at | {name: moved}) - here) * mpmath.mpf("1e30"))
    return float(abs(here) / sum(slopes)) if sum(slopes) else 0.0 if here == 0 else np.inf


def check_thresholds(study, values, folder):
    """Return how many traced points lie on a threshold of their kind and face, and list those that do not."""
    with warnings.catch_warnings(action="ignore"):
        diagram = turingspace.bifurcations(study)
    axes, species, rows = list(study["axes"]), list(study["model"]["species"]), read(folder, "thresholds")
    traced, counts, missed = diagram.points if len(axes) == 1 else diagram.curves, Counter(), []
    traced = traced[traced["kind"].isin(["transcritical", "pitchfork", "fold", "hopf", "turing"])]
    for _, curve in traced.groupby("curve") if len(axes) == 2 else traced.groupby(level=0):
        inner = curve if len(curve) < 5 else curve.iloc[np.linspace(0, len(curve) - 1, 5).astype(int)[1:-1]]
        for point in inner.to_dict("records"):
            at, present = values | {name: point[name] for name in axes}, [x for x in species if point[x] != 0]
            own = [row for row in rows if row["kind"] == point["kind"] and row["present"].split() == present]
            if any(distance(row["condition"], at, axes) < 1e-6 for row in own):
                counts[f"points on {point['kind']} thresholds"] += 1
            else:
                missed.append({name: point[name] for name in ("kind", *axes, *species)})
    for row in rows:
        if row["parameter"]:
            on_it = values | {row["parameter"]: value(row["value"], values)}
            if mpmath.im(on_it[row["parameter"]]) == 0:
                assert distance(row["condition"], on_it, [row["parameter"]]) < 1e-20, row
    return counts, missed


def assert_compiles(path):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex on PATH")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    log = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace").stdout
    assert path.with_suffix(".pdf").is_file(), log
    assert "Overfull" not in log
    assert "Missing character" not in path.with_suffix(".log").read_text(errors="replace")
