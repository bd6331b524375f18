"""Hold the product to independent answers on one drawn food web.

An answer that the product itself marks as doubtful is counted, and not compared. Any other disagreement fails.
"""

import random
import warnings
from collections import Counter
from unittest import mock

import mpmath
import numpy as np
import sympy as sp

import turingspace
from food_webs import drawn_web
from helpers import cube, states, words
from oracle import assert_same_states, exact_equilibria
from precise import Precise, eigenvalues
from simulating import assert_among_ends, run

VERDICTS = ("regime", "n_interior", "n_stable", "n_hopf", "n_unstable_focus", "turing")
CHANGES = ("units", "method", "order", "follower")


class Trial:
    def __init__(self, seed):
        self.seed, self.web, self.counts = seed, drawn_web(seed), Counter(models=1)
        self.model, self.random = self.web.model(), np.random.default_rng(seed)
        self.precise = Precise(self.model, self.web.varied, self.web.scales)
        self.cube = self.sweep(self.model, self.web.axes)

    def sweep(self, model, axes, **keys):
        result = cube(model, axes, **keys).load()
        result["sure"] = (result.status == 0) & (np.array(words(result.reason)) == "none")
        self.counts["cells"] += result.status.size
        self.counts.update(f"cells {each}" for each in np.ravel(words(result.status)) if each != "ok")
        self.counts["cells ok, but not exhaustive"] += int(((result.status == 0) & ~result.sure).sum())
        self.counts["cells ok, but undecided"] += int(((result.status == 0) & (result.regime == 7)).sum())
        return result

    def everything(self):
        self.check_cells()
        self.check_change(CHANGES[self.seed % 4])
        if self.seed % 5 == 0:
            self.check_branches()
        if self.seed % 5 in (1, 3):
            self.check_simulations()
        if self.seed % 5 in (2, 4):
            self.check_attractors()
        return self.counts

    def check_cells(self):
        """Check up to three cells, of different kinds where there are any."""
        cells = self.cube.stack(cell=self.web.varied).transpose("cell", ...)
        order = self.random.permutation(np.flatnonzero(cells.sure))
        kinds = (cells.regime.values + 10 * cells.n_interior.values)[order]
        for index in order[np.unique(kinds, return_index=True)[1][-3:]]:
            cell = cells.isel(cell=index)
            self.check_cell(cell, [float(cell[name]) for name in self.web.varied])

    def check_cell(self, cell, values):
        found, interior = states(cell), []
        for state, stability in zip(found, words(cell.stability), strict=False):
            true = self.precise.refined(state, values)
            assert true is not None, ("no equilibrium", state, values)
            np.testing.assert_allclose(state, true.state, rtol=1e-6, err_msg=str(values))
            assert stability in (true.stability, "nonhyperbolic"), ("stability", state, values)
            interior += [(true, stability)] * bool(state.all())
        for guess in self.precise.candidates(values, self.random, 8 * len(self.web.equations)):
            if not np.isclose(found, guess, rtol=1e-6, atol=0).all(axis=1).any() and (
                true := self.precise.refined(guess, values)
            ):
                assert np.isclose(found, true.state, rtol=1e-6, atol=0).all(axis=1).any(), (
                    "missed",
                    true.state,
                    values,
                )
        if len(self.web.equations) <= 2 and all(rate.is_rational_function() for rate in self.precise.rates):
            self.check_exactly(found, values)
        stable = [true for true, stability in interior if stability == "stable"]
        even = [true for true, stability in interior if stability == "oscillatory"]
        foci = [true for true in even if any(value.real > 0 and value.imag for value in true.eigenvalues)]
        counted = [int(cell[name]) for name in ("n_interior", "n_stable", "n_hopf", "n_unstable_focus")]
        assert counted == [len(interior), len(stable), len(even), len(foci)], ("counts", values)
        self.check_turing(cell, stable, values)
        self.counts["cells held to mpmath"] += 1

    def check_exactly(self, found, values):
        at = {name: sp.Rational(repr(value)) for name, value in zip(self.precise.varied, values, strict=True)}
        at |= {x: x * sp.Rational(10) ** d for x, d in zip(self.precise.state, self.web.units.densities, strict=True)}
        exact = exact_equilibria([rate.xreplace(at) for rate in self.precise.rates], self.precise.state)
        assert_same_states(found, exact * self.web.scales, rtol=1e-6)
        self.counts["cells held to exact roots"] += 1

    def check_turing(self, cell, stable, values):
        diffusion = np.diag(list(self.model["diffusion"].values()))

        def growth(true, k):
            with mpmath.workdps(80):
                matrix = true.jacobian - mpmath.mpf(k) ** 2 * mpmath.matrix(diffusion)
            return float(max(value.real for value in eigenvalues(matrix)))

        claimed = 0.0 if words(cell.turing) == "none" else float(cell.growth)
        if claimed:
            actual = max(growth(true, float(cell.wavenumber)) for true in stable)
            np.testing.assert_allclose(claimed, actual, rtol=1e-4, err_msg=f"growth {values}")
        k = np.geomspace(1e-8, 1e8, 800) / 10.0**self.web.units.length
        for true in stable:  # NumPy proposes the fastest mode, and mpmath decides.
            rough = np.linalg.eigvals(np.array(true.jacobian.tolist(), float) - k[:, None, None] ** 2 * diffusion)
            fastest = k[rough.real.max(axis=1).argmax()]
            assert growth(true, fastest) <= claimed * (1 + 1e-4), ("a faster mode", fastest, values)

    def check_change(self, change):
        """None of these changes may alter a verdict."""
        web, keys = drawn_web(self.seed, other_units=change == "units"), {}
        if change == "method" and self.cube.attrs["completeness"] == "exact":
            keys["method"] = "search"
        elif change == "method":
            web = drawn_web(self.seed, other_units=True)
        order = random.Random(self.seed).sample(list(web.equations), len(web.equations)) if change == "order" else None
        other = self.sweep(web.model(order, follower=change == "follower"), web.axes, **keys)
        sure = self.cube.sure.values & other.sure.values
        for name in VERDICTS:
            differ = np.argwhere(sure & (self.cube[name].values != other[name].values))
            assert not len(differ), (change, name, differ.tolist())
        # The numbers change with the units alone.
        rate, length = (10.0 ** (getattr(web.units, u) - getattr(self.web.units, u)) for u in ("rate", "length"))
        np.testing.assert_allclose(other.growth.values[sure], rate * self.cube.growth.values[sure], rtol=1e-4)
        np.testing.assert_allclose(other.wavenumber.values[sure] * length, self.cube.wavenumber.values[sure], rtol=0.05)
        counts = [np.isfinite(each.state.values[sure][..., 0]).sum(axis=1) for each in (self.cube, other)]
        assert np.array_equal(*counts), (
            change,
            "equilibria on the boundary",
            np.argwhere(sure)[counts[0] != counts[1]],
        )
        self.counts["cells compared after a change"] += int(sure.sum())

    def check_branches(self):
        """Along one axis, each row must be true, and each change of a count must have its bifurcation."""
        name, other = self.web.varied
        centre, fixed = self.model["parameters"][name], self.model["parameters"][other]
        axes = {name: {"from": centre / 30.1, "to": centre * 29.9, "points": 49, "scale": "log"}}
        # Families of cycles can take a minute in a large web, and are held to SciPy in tests of their own.
        no_cycles = mock.patch("turingspace._analyses.bifurcations.diagram.follow_cycles", return_value=[])
        with warnings.catch_warnings(action="ignore"), no_cycles:
            diagram = turingspace.bifurcations({"model": self.model, "axes": axes})
        curves, line = diagram.curves, self.sweep(self.model, axes)
        self.counts.update({"diagrams": 1, "diagrams with an unfinished part": len(diagram.unfinished) > 0})
        reasons = np.concatenate([diagram.points[name], curves[name][curves.end != ""], diagram.unfinished[name]])
        counts = np.stack([line[count].values for count in ("n_interior", "n_stable", "n_hopf")], axis=1)
        for index in np.flatnonzero(np.diff(counts, axis=0).any(axis=1) & line.sure.values[1:] & line.sure.values[:-1]):
            low, high = line[name].values[index : index + 2]
            assert ((low <= reasons) & (reasons <= high)).any(), ("no bifurcation", low, high)

        def true_stability(row):
            true = self.precise.refined(row[list(self.web.equations)].to_numpy(float), [row[name], fixed])
            assert true is not None, ("no equilibrium", row)
            assert row.stability in (true.stability, "nonhyperbolic"), ("stability", row)
            return sum(value.real > 0 for value in true.eigenvalues)

        for _, curve in curves.groupby("curve"):
            # Within a tail, the last digit of the parameter matters more than the state.
            plain = curve[(curve.point == "") & (np.abs(np.gradient(np.log(curve[name].to_numpy(float)))) > 1e-6)]
            for _, row in plain.sample(min(len(plain), 2), random_state=self.seed).iterrows():
                true_stability(row)
            for index in curve.index[curve.point.isin(["fold", "hopf"])]:
                sides = plain[plain.index < index].tail(1), plain[plain.index > index].head(1)
                if all(map(len, sides)) and (curve.point.loc[sides[0].index[0] : sides[1].index[0]] != "").sum() == 1:
                    before, after = (true_stability(side.iloc[0]) for side in sides)
                    assert abs(before - after) == {"fold": 1, "hopf": 2}[curve.point[index]], curve.loc[index]
                    self.counts["bifurcations held to mpmath"] += 1

    def check_simulations(self):
        runs = [self.simulate(web) for web in (self.web, drawn_web(self.seed, other_units=True))]
        outcomes = [each.outcome.values.ravel() for each in runs]
        decided = (outcomes[0] != "undecided") & (outcomes[1] != "undecided")
        self.counts.update({"runs": 2 * len(decided), "runs undecided": int(np.sum(np.array(outcomes) == "undecided"))})
        assert np.array_equal(outcomes[0][decided], outcomes[1][decided]), ("units", outcomes)
        name, other = self.web.varied
        for index, value in enumerate(runs[0][name].values):
            self.check_run(runs[0].isel({name: index}), [value, self.model["parameters"][other]])

    def check_attractors(self):
        name = self.web.varied[0]
        axes = {name: self.web.axes[name][1:7:2]}
        swept, runs = cube(self.model, axes, attractors=True), self.simulate(self.web)
        for index in range(swept.sizes[name]):
            self.counts["runs held to dynamics"] += assert_among_ends(
                runs.isel({name: index}), swept.isel({name: index})
            )

    def simulate(self, web):
        name, start = web.varied[0], {x: 0.3 * scale for x, scale in zip(web.equations, web.scales, strict=True)}
        axes, until = {name: web.axes[name][1:7:2]}, 60 / 10.0**web.units.rate
        return run(web.model(), axes=axes, start=start, until=until, snapshots=7)

    def check_run(self, result, values):
        start, times, outcome = result.trajectory.values[0], result.time.values, result.outcome.item()
        loose, tight = (self.precise.orbit(start, values, times, tolerance) for tolerance in (1e-8, 1e-11))
        if loose is not None and tight is not None and result.reason.item() == "none":
            settled = np.abs(loose / tight - 1) < 1e-4  # Elsewhere SciPy disagrees with itself.
            np.testing.assert_allclose(
                result.trajectory.values[settled], tight[settled], rtol=2e-3, err_msg=str(values)
            )
            self.counts["runs held to SciPy"] += 1
        low, high, period = result.minimum.values, result.maximum.values, result.period.item()
        if outcome in ("equilibrium", "extinction") and np.isnan(period) and np.allclose(low, high, rtol=1e-3, atol=0):
            true = self.precise.refined(high, values)
            assert true is not None, ("at rest at no equilibrium", high, values)
            np.testing.assert_allclose(high, true.state, rtol=1e-3)
            assert all(value.real <= 0 for value in true.eigenvalues), ("at rest at a repeller", high, values)
            self.counts["outcomes held to mpmath"] += 1
        elif outcome == "cycle":
            settling = np.linspace(0, result.judged_at.item(), 200)
            turn = settling[-1] + np.linspace(0, period, 50_001)[1:]
            orbit = self.precise.orbit(start, values, np.concatenate([settling, turn]), 1e-10)
            if orbit is not None and np.isfinite(orbit).all():
                last_turn = orbit[len(settling) - 1 :]
                np.testing.assert_allclose(last_turn.max(axis=0), high, rtol=0.03, err_msg=str(values))
                distances = np.linalg.norm(np.log(last_turn / last_turn[0]), axis=1)
                assert distances[-1] < 0.03 * distances.max(), ("period", values)
                self.counts["cycles held to SciPy"] += 1
