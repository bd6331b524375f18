"""The ranking of parameters, against closed forms, SALib, and the textbook's partial correlation."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from SALib.analyze import sobol as salib
from SALib.sample.sobol import sample as saltelli
from scipy.stats import rankdata

import turingspace
from drawings import saved_figures
from turingspace._sensitivity.indices import Design
from turingspace._store.sensitivity import sensitivity

ISHIGAMI = {
    "species": {"x": {"range": ["-.inf", ".inf"]}},
    "parameters": {"p": 0, "q": 0, "r": 0},
    "equations": {"x": "sin(p) + 7*sin(q)^2 + 0.1*r^4*sin(p) - x"},
}
PARTS = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0, 0.01 * np.pi**8 * 8 / 225])
# There is an interior equilibrium, x = a + b - c, where that is positive. The other parameters change nothing.
IDLE = {f"idle{number}": 1 for number in range(9)}
BORDER = {"species": ["x"], "parameters": IDLE | {"a": 0, "b": 0, "c": 1}, "equations": {"x": "x*(a + b - c - x)"}}
STABLE = {"regime": "stable"}


def sampled(model, ranges, count, output=None, values=None, block_size=10**7, **keys):
    study = {"model": model, "set": values or {}, "samples": {"count": count, "ranges": ranges, **keys}}
    return turingspace.sweep(study, output, progress=False, cores=1, block_size=block_size)


def rows(table, variable, kind=""):
    return table[(table.variable == variable) & (table["class"].fillna("") == kind)].set_index("parameter")


def assert_within(found, truth, width):
    for name, value in truth.items():
        own = found.loc[name]
        assert own.low <= value <= own.high, name
        assert own.low <= own.first_order <= own.high < own.low + width


def test_ishigamis_function_as_an_equilibrium(tmp_path):
    turingspace.plot(sampled(ISHIGAMI, dict.fromkeys("pqr", ("-pi", "pi")), 8192), tmp_path)
    table = pd.read_csv(tmp_path / "sensitivity.csv")
    assert list(table)[:7] == ["variable", "class", "parameter", "first_order", "low", "high", "prcc"]
    found = rows(table, "state_x")
    assert list(found.index) == ["q", "p", "r"]
    assert_within(found, dict(zip("pqr", PARTS[:3] / PARTS.sum(), strict=True)), 0.06)
    assert (tmp_path / "sensitivity.pdf").is_file()
    assert set(rows(table, "regime", "stable").note) == {"every sample has this class"}


@pytest.mark.parametrize(("c", "keep"), [(1, None), (0.3, None), (0.03, "no_coexistence"), (1, "stable")])
def test_a_class_with_a_straight_border(c, keep):
    """Below a + b = c, the share of the class is c - a along a. That gives the index in closed form."""
    keys = {"keep": {"regime": keep}} if keep else {}
    cube = sampled(
        BORDER, dict.fromkeys(("idle0", "a", "b"), (0, 1)), 600_000 if keep else 8192, None, {"c": c}, **keys
    )
    share = c**2 / 2
    index = (c**3 / 3 - share**2) / (share * (1 - share))
    for kind, sign in (("no_coexistence", -1), ("stable", 1)):
        found = rows(sensitivity(cube), "regime", kind)
        assert_within(found, {"a": index, "b": index, "idle0": 0}, min(0.08, index))
        assert np.sign(found.prcc[["a", "b"]]).tolist() == [sign, sign]


def test_a_class_that_one_parameter_decides_in_a_thin_slice():
    found = rows(sensitivity(sampled(BORDER, {"a": (0, 1.01), "idle0": (0, 1)}, 16384)), "regime", "stable")
    assert found.first_order["a"] > 0.98
    assert found.high["a"] == 1


def test_undefined_values_are_left_out_and_counted():
    """Within the triangle a + b > 1, the density a + b - 1 has the mean a/2 along a, and a quarter of its variance."""
    table = sensitivity(sampled(BORDER, dict.fromkeys("ab", (0, 1)), 8192))
    found = rows(table, "state_x")
    assert_within(found, {"a": 0.25, "b": 0.25}, 0.08)
    assert found.defined.tolist() == pytest.approx([0.5, 0.5], abs=0.005)
    assert "finite value" in found.note["a"]
    assert set(rows(table, "eigenvalue_imag").note) == {"it does not vary"}
    nowhere = rows(sensitivity(sampled(BORDER, dict.fromkeys("ab", (0, 0.4)), 64)), "state_x")
    assert nowhere.first_order.isna().all()
    assert set(nowhere.note) == {"it has a finite value in no sample"}


def test_salib_agrees_on_a_predator_and_its_prey():
    ranges = {"K": (4, 8), "e": (0.5, 1), "m": (0.1, 0.3), "r": (0.5, 1.5)}
    model = {
        "species": ["u", "v"],
        "parameters": dict.fromkeys(ranges, 1),
        "equations": {"u": "r*u*(1 - u/K) - u*v/(1 + u)", "v": "e*u*v/(1 + u) - m*v"},
    }
    table = sensitivity(sampled(model, ranges, 8192))
    problem = {"num_vars": 4, "names": list(ranges), "bounds": list(ranges.values())}
    capacity, e, m, r = saltelli(problem, 4096, calc_second_order=False, seed=1).T
    prey = m / (e - m)
    for name, values in {"state_u": prey, "state_v": r * (1 - prey / capacity) * (1 + prey)}.items():
        theirs = salib.analyze(problem, values, calc_second_order=False, seed=1)
        ours = rows(table, name).loc[list(ranges)]
        assert np.all(ours.low - theirs["S1_conf"] <= theirs["S1"])
        assert np.all(theirs["S1"] <= ours.high + theirs["S1_conf"])
        assert ours.first_order.to_numpy() == pytest.approx(theirs["S1"], abs=0.015)


def test_the_partial_rank_correlation_is_that_of_the_residuals():
    random = np.random.default_rng(0)
    x = random.normal(size=(3, 3)) @ random.normal(size=(3, 500))
    y = np.round(np.exp(x[0]) - x[1] + random.normal(size=500))  # Rounding makes ties.
    ranks, expected = rankdata([*x, y], axis=1), []
    for index in range(3):
        others = np.vstack([np.delete(ranks[:3], index, 0), np.ones(500)]).T
        left = [own - others @ np.linalg.lstsq(others, own)[0] for own in ranks[[index, 3]]]
        expected.append(np.corrcoef(left)[0, 1])
    assert Design(list(x), np.ones(500)).partial_correlations(y) == pytest.approx(expected)
    assert np.isnan(Design([x[0], x[0] ** 3, x[1]], np.ones(500)).partial_correlations(y)).tolist() == [1, 1, 0]


@pytest.mark.parametrize("count", [256, 2048])
def test_intervals_cover_the_truth_for_independent_draws(count):
    random, covered = np.random.default_rng(count), []
    for _ in range(100):
        p, q, r = x = random.uniform(-np.pi, np.pi, (3, count))
        found = Design(list(x), np.ones(count)).first_order(np.sin(p) * (1 + 0.1 * r**4) + 7 * np.sin(q) ** 2)
        covered.append([own.low <= part / PARTS.sum() <= own.high for own, part in zip(found, PARTS, strict=False)])
    assert np.mean(covered, axis=0).min() >= 0.93


def test_a_screen_is_ranked_from_all_its_samples_in_any_blocks():
    ranges, where = dict.fromkeys(("a", "b", "idle0"), (0, 1)), "a < 2*b"
    whole = sensitivity(sampled(BORDER, ranges, 3000, where=where))
    for size in (700, 10**7):
        kept = sensitivity(sampled(BORDER, ranges, 3000, block_size=size, where=where, keep=STABLE))
        order = ["variable", "class", "parameter"]
        pd.testing.assert_frame_equal(*(t.sort_values(order, ignore_index=True) for t in (kept, whole)), atol=1e-9)


def test_figures_show_the_parameters_that_matter(tmp_path, monkeypatch):
    figures = saved_figures(monkeypatch)
    cube = sampled(BORDER, dict.fromkeys(BORDER["parameters"], (0, 1)), 2048)
    turingspace.plot(cube, tmp_path, variables=["regime"])
    labels = {label for axes in figures["regime"].axes for label in (axes.get_xlabel(), axes.get_ylabel())} - {""}
    assert len(figures["regime"].axes) == 6
    assert {"$a$", "$b$", "$c$"} < labels


@pytest.mark.lengthy
def test_ranking_a_screen_takes_no_more_memory_than_the_screen(tmp_path):
    plot = turingspace.plot  # Its libraries are loaded before anything is counted.
    tracemalloc.start()
    try:
        cube = sampled(BORDER, dict.fromkeys("ab", (0, 1)), 4e6, tmp_path / "s.zarr", block_size=2**17, keep=STABLE)
        screening = tracemalloc.get_traced_memory()[1]
        tracemalloc.reset_peak()
        plot(cube, tmp_path)
        assert tracemalloc.get_traced_memory()[1] < screening
    finally:
        tracemalloc.stop()
    assert 2**17 < pd.read_csv(tmp_path / "sensitivity.csv").samples.max() <= 2**18
