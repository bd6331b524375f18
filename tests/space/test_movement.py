"""Flow, taxis, networks and rims: linear verdicts against dense scans, and simulations against exact solutions."""

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm

import turingspace
from helpers import assert_same_cube, cube, words
from simulating import model, order, run

SLOPE = model({"n": "w*n^2 - 0.45*n", "w": "a - w - w*n^2"}, {"a": 2, "nu": 182.5}, {"n": 1, "w": 0}) | {
    "advection": {"w": "-nu"}
}
TAXIS = model({"u": "u*(1 - u)", "v": "u - 0.1*v"}, {"c": 4}, {"u": {"u": 1, "v": "-c*u/(1 + u^2)"}, "v": 1})
CROWDING = model(
    {"u": "(5 - 3*u - v)*u", "v": "(2 - u - 3*v)*v"}, {"d": 0.03}, {"u": {"u": "d + 3*v", "v": "3*u"}, "v": "d"}
)
MIMURA = model(
    {"u": "((35 + 16*u - u^2)/9 - v)*u", "v": "(u - 1 - 0.4*v)*v"}, {"D": 0.12, "s": 20}, {"u": "D", "v": "s*D"}
)
KELLER_SEGEL = model({"u": "0", "v": "u - v"}, {"m": 1}, {"u": {"u": 1, "v": "-u"}, "v": 1})


def periodic(*size):
    return {"size": list(size), "boundary": "periodic"}


def thresholds(system, name, low, high, **keys):
    diagram = turingspace.bifurcations(
        {"model": system, "axes": {name: {"from": low, "to": high, "points": 50}}} | keys
    )
    return diagram.points.query("kind == 'turing'")


def edge_list(folder, count, seed=0):
    """Return a domain, and its Laplacian."""
    random, links = np.random.default_rng(seed), np.zeros((count, count))
    for node in range(1, count):
        links[node, random.integers(node, size=2)] = np.round(random.uniform(0.2, 2), 2)
    rows = "".join(f"{i},{j},{links[i, j]}\n" for i, j in np.argwhere(links))
    (folder / "edges.csv").write_text(f"from,to,weight\n{rows}")
    return {"network": str(folder / "edges.csv")}, np.diag((links + links.T).sum(axis=1)) - links - links.T


def test_bands_on_a_slope():
    found = cube(SLOPE)
    assert words(found.turing) == "wave"
    assert [found.growth, found.wavenumber, found.speed] == pytest.approx([0.2711716, 0.2892152, 0.9204314], abs=6e-8)
    (onset,) = thresholds(SLOPE, "a", 1, 4)[["a", "wavenumber", "speed"]].to_numpy()
    assert onset == pytest.approx([3.2668836, 0.4293686, 0.9428473], abs=1e-7)


@pytest.mark.parametrize("domain", [None, periodic(100), periodic(100, 40)])
def test_the_curve_of_drifting_bands_parts_the_cells(domain):
    axes = {"a": {"from": 1, "to": 4, "points": 20}, "nu": {"from": 10, "to": 200, "points": 20}}
    diagram = turingspace.bifurcations({"model": SLOPE, "axes": axes, "domain": domain})
    assert diagram.unfinished.empty
    for row in diagram.curves.iloc[::40].itertuples():
        beside = cube(SLOPE, {"a": [row.a - 1e-6, row.a + 1e-6]}, {"nu": row.nu}, domain=domain)
        assert words(beside.turing) == ["wave", "none"]
        assert beside.speed[0] == pytest.approx(row.speed, rel=1e-3)


def test_the_thresholds_of_taxis_and_of_crowding():
    assert list(thresholds(TAXIS, "c", 1, 6).c) == pytest.approx([3.464911], abs=6e-7)
    for mode, expected in enumerate([0.0327884, 0.0204946, 0.0113835], 1):  # On this length, it is the first mode.
        assert thresholds(CROWDING, "d", 0.001, 0.05, domain={"size": [f"1/{mode}"]}).d.max() == pytest.approx(
            expected, abs=6e-8
        )


def test_no_network_is_unstable_below_the_threshold_of_open_space(tmp_path):
    domain, _ = edge_list(tmp_path, 150)
    assert list(thresholds(MIMURA, "s", 5, 30).s) == pytest.approx([15.507140], abs=6e-7)
    found = cube(MIMURA, {"s": [15.507, 15.6], "D": {"from": 0.05, "to": 1, "points": 50}}, domain=domain)
    assert (found.turing > 0).any("D").values.tolist() == [False, True]
    onset = thresholds(MIMURA, "s", 5, 30, domain=domain).s.item()
    assert words(cube(MIMURA, {"s": [onset - 1e-6, onset + 1e-6]}, domain=domain).turing) == ["none", "stationary"]


def linear_model(n, flows):
    """Its equilibrium is 0, and its matrices are parameters."""
    names = [f"x{i}" for i in range(n)]
    parameters = [f"{m}{i}{j}" for m in "JD" for i in range(n) for j in range(n)] + [f"V{i}" for i in range(n)]
    rates = {x: " + ".join(f"J{i}{j}*{y}" for j, y in enumerate(names)) for i, x in enumerate(names)}
    diffusion = {x: {y: f"D{i}{j}" for j, y in enumerate(names)} for i, x in enumerate(names)}
    flow = {"advection": {x: f"V{i}" for i, x in enumerate(names)}} if flows else {}
    return model(rates, dict.fromkeys(parameters, 1), diffusion, signed=True) | flow


def drawn_matrices(n, count, decades):
    random = np.random.default_rng(n)
    jacobians = random.normal(size=(count, n, n)) * 10 ** random.uniform(-decades / 3, decades / 3, (count, n, 1))
    margins = np.abs(jacobians).mean(axis=2).min(axis=1) * random.uniform(0.002, 0.1, count)
    jacobians -= (np.linalg.eigvals(jacobians).real.max(axis=1) + margins)[:, None, None] * np.eye(n)
    own = 0.1 * 10 ** random.uniform(-decades, decades, (count, n))
    cross = 3 * random.normal(size=(count, n, n)) * np.tri(n, k=-1) * (random.random((count, 1, 1)) < 0.3)
    velocities = random.normal(size=(count, n)) * 10 ** random.uniform(-decades, decades, (count, 1))
    return jacobians, own[:, :, None] * (np.eye(n) + cross), velocities * (random.random((count, n)) < 0.6)


def check_against_a_scan(n, space, count, decades, folder):
    matrices, across, domain = drawn_matrices(n, count, decades), 0.0, None
    along = np.geomspace(1e-3 / 10**decades, 1e3 * 10**decades, 1200 * decades)
    if space == "line":
        domain, along = periodic(9), np.arange(1, 400) * 2 * np.pi / 9
    elif space == "rectangle":
        domain, (along, across) = periodic(5, 4), np.indices((40, 30)).reshape(2, -1)[:, 1:] * 2 * np.pi / [[5], [4]]
    elif space == "network":
        domain, laplacian = edge_list(folder, 12)
        along = np.sqrt(np.linalg.eigvalsh(laplacian)[1:])
    system = linear_model(n, flows=space != "network")
    rows = np.hstack([each.reshape(count, -1) for each in matrices])
    np.savetxt(folder / "cells.csv", rows, delimiter=",", header=",".join(system["parameters"]), comments="")
    rest = dict.fromkeys(system["species"], 0)
    found, unstable = cube(system, table=str(folder / "cells.csv"), assume=rest, domain=domain), 0
    for jacobian, diffusion, velocity, growth, speed in zip(
        *matrices, found.growth.values, found.get("speed", found.growth).values, strict=True
    ):
        flow = 1j * np.diag(velocity) * (space != "network")
        roots = np.linalg.eigvals(
            jacobian - (along**2 + across**2)[:, None, None] * diffusion - along[:, None, None] * flow
        )
        mode, which = np.unravel_index(roots.real.argmax(), roots.shape)
        best, unstable = roots[mode, which], unstable + (growth > 0)
        assert np.nan_to_num(growth) >= best.real - 1e-9 * abs(best)
        assert np.nan_to_num(growth) == pytest.approx(
            max(best.real, 0), rel=1e-7 if domain else 2e-2, abs=1e-9 if domain else 1e-4
        )
        if space == "line" and growth > 0 and np.ptp(velocity):
            assert speed == pytest.approx(-best.imag / along[mode], rel=1e-6)
    assert 3 < unstable < count - 3


@pytest.mark.parametrize("space", ["open", "line", "rectangle", "network"])
@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_linear_verdicts_equal_a_dense_scan(n, space, tmp_path):
    check_against_a_scan(n, space, 300 if space == "network" else 60, 1, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 3, 4, 5, 7])
def test_linear_verdicts_over_many_decades(n, tmp_path):
    check_against_a_scan(n, "open", 500, 3, tmp_path)


@pytest.mark.parametrize(
    ("system", "state", "jacobian", "diffusion", "velocity", "size", "k"),
    [
        (
            SLOPE,
            [4.20673, 0.106971],
            [[0.45, 17.696578], [-0.9, -18.696578]],
            [[1, 0], [0, 0]],
            [0, -182.5],
            [20],
            [1],
        ),
        (
            SLOPE,
            [4.20673, 0.106971],
            [[0.45, 17.696578], [-0.9, -18.696578]],
            [[1, 0], [0, 0]],
            [0, -182.5],
            [20, 30],
            [1, 1],
        ),
        (TAXIS, [1, 10], [[-1, 0], [1, -0.1]], [[1, -2], [0, 1]], [0, 0], [10], [1]),
        (
            TAXIS | {"advection": {"u": 1, "v": 2}},
            [1, 10],
            [[-1, 0], [1, -0.1]],
            [[1, -2], [0, 1]],
            [1, 2],
            [40, 15],
            [1, 1],
        ),
        (
            CROWDING,
            [13 / 8, 1 / 8],
            [[-39 / 8, -13 / 8], [-1 / 8, -3 / 8]],
            [[0.405, 39 / 8], [0, 0.03]],
            [0, 0],
            [3],
            [1],
        ),
    ],
)
def test_a_small_mode_grows_and_drifts(system, state, jacobian, diffusion, velocity, size, k):
    k = 2 * np.pi * np.divide(k, size)
    values, vectors = np.linalg.eig(jacobian - k @ k * np.array(diffusion) - 1j * k[0] * np.diag(velocity))
    root, vector = values[values.real.argmax()], 1e-6 * vectors[:, values.real.argmax()]
    across = f"*cos({k[1]}*space_y)" if len(k) == 2 else ""
    start = {
        x: f"{x} + {abs(r)}*cos({k[0]}*space_x + {np.angle(r)}){across}"
        for x, r in zip(system["species"], vector, strict=True)
    }
    keys = {"domain": periodic(*size), "cells": [96, 80][: len(size)], "snapshots": 2, "tolerance": 1e-6}
    found = run(system, until=1 / abs(root), start=start, **keys)
    first, last = np.fft.fft(found.trajectory.values[:, 0], axis=1)[:, 1].reshape(2, -1)[:, 0]
    measured = np.log(last / first) * abs(root)
    assert [measured.real, measured.imag] == pytest.approx([root.real, root.imag], rel=0.01, abs=1e-6)
    assert found.trajectory[0].values.reshape(2, -1).mean(axis=1) == pytest.approx(state, rel=1e-5)
    assert found.linear_growth >= root.real - 1e-6


EXACT = {  # Each is a model, its domain, and a solution, which may need a source.
    "flow": (model({"u": "0"}) | {"advection": {"u": 2}}, periodic("2*pi"), "2 + sin(space_x - 2*time)", 3),
    "flow and diffusion": (
        model({"u": "0"}, {}, {"u": 1}) | {"advection": {"u": 0.5}},
        periodic("2*pi"),
        "2 + exp(-time)*sin(space_x - time/2)",
        4,
    ),
    "porous medium": (  # u_t = (u u_x)_x + s
        model({"u": "s"}, {"s": 0}, {"u": "u"}),
        {"size": ["pi"]},
        "2 + exp(-time)*cos(space_x)",
        2,
    ),
    "rim": (model({"u": "u"}, {}, {"u": 2}), {"size": ["pi"], "boundary": "absorbing"}, "exp(-time)*sin(space_x)", 4),
    "rim by fluxes": (
        model({"u": "0"}, {"D": 1}, {"u": "D"}),
        {"size": ["pi"], "boundary": "absorbing"},
        "exp(-time^2/2)*sin(space_x)",
        2,
    ),
}
VARY = {
    "porous medium": {"s": "exp(-time)*cos(space_x) + exp(-2*time)*cos(2*space_x)"},
    "rim by fluxes": {"D": "time"},
}


@pytest.mark.parametrize("name", EXACT)
def test_order_in_space(name):
    system, domain, solution, expected = EXACT[name]
    counts, errors, functions = np.array([12, 24, 48]), [], {"sin": np.sin, "cos": np.cos, "exp": np.exp}
    for cells in counts:
        keys = {"domain": domain, "cells": [cells], "tolerance": 1e-11, "snapshots": 1, "vary": VARY.get(name, {})}
        found = run(system, until=0.5, start={"u": solution.replace("time", "0")}, **keys)
        exact = eval(solution.replace("^", "**"), functions | {"time": 0.5, "space_x": found.space_x})
        errors.append(np.abs(found.trajectory[-1, 0] - exact).max())
    assert order(1 / counts, errors) == pytest.approx(expected, abs=0.25)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_order_of_taxis(dimensions):
    """Cells that climb a fixed gradient come to rest at exp(v)."""
    system = model({"u": "0", "v": "0"}, {}, {"u": {"u": 1, "v": "-u"}, "v": 0})
    v, counts, errors = ["cos(space_x)", "cos(space_x)*cos(2*space_y)"][dimensions - 1], np.array([12, 24, 48]), []
    for cells in counts:
        keys = {"domain": {"size": ["pi"] * dimensions}, "cells": [cells] * dimensions, "snapshots": 2}
        fields = run(system, until=30, start={"u": 1, "v": f"1 + {v}"}, **keys).trajectory[-1].values
        errors.append(np.abs(fields[0] - np.exp(fields[1]) / np.exp(fields[1]).mean()).max())
    assert order(1 / counts, errors) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(
    "movement", [{"advection": {"u": 3}}, {"diffusion": {"u": {"u": "u/100", "v": "-5*u"}, "v": 0}}]
)
def test_a_sharp_front_stays_positive_and_keeps_its_mass(movement):
    start = {"u": "max(0, min(1, 100*(1 - abs(space_x - 3))))", "v": "2 + sin(pi*space_x/5)"}
    u = run(model({"u": "0", "v": "0"}) | movement, domain=periodic(10), cells=[80], until=4, start=start).trajectory[
        :, 0
    ]
    assert u.min() >= 0
    assert np.abs(u[-1] - u[0]).max() > 0.5
    np.testing.assert_allclose(u.sum("space_x"), u[0].sum(), rtol=1e-12)


def test_a_blow_up_is_told_from_a_peak_that_is_only_too_narrow():
    """In a disc the critical mass is 8 pi, and on a line there is none."""
    start = {"u": "m*4/pi*exp(-4*((space_x - 1)^2 + (space_y - 1)^2))", "v": 0}
    found = run(KELLER_SEGEL, domain={"size": [2, 2]}, axes={"m": [20, 50]}, until=5, cells=[32, 32], start=start)
    assert found.reason.values.tolist() == ["none", "blow_up"]
    assert found.outcome[1] == "unbounded"
    found = run(
        KELLER_SEGEL, domain={"size": [2]}, until=5, cells=[32], start={"u": "100*exp(-4*(space_x - 1)^2)", "v": 0}
    )
    assert (found.reason, found.resolved) == ("none", "no")


def test_bands_that_drift_are_a_cycle_with_a_speed():
    found = run(
        SLOPE,
        set={"a": 3.2},
        domain=periodic(15),
        until=600,
        cells=[32],
        start={"n": "n + cos(2*pi*space_x/15)", "w": "w"},
    )
    assert (found.pattern, found.outcome) == ("stripes", "cycle")
    assert found.speed == pytest.approx(0.94, rel=0.05)
    assert found.speed * found.period == pytest.approx(15)


def test_the_critical_size_of_a_patch():
    logistic, critical = model({"u": "2*u*(1 - u)"}, {"L": 1}, {"u": 0.5}), np.pi / 2
    lengths = critical * np.array([0.5, 0.98, 0.9999, 1.02, 3])
    keys = {"domain": {"size": ["L"], "boundary": "absorbing"}, "axes": {"L": lengths.tolist()}, "cells": [32]}
    found = run(logistic, until=300, start={"u": 0.5}, **keys)
    assert found.outcome.values.tolist() == ["extinction", "extinction", "undecided", "equilibrium", "equilibrium"]
    np.testing.assert_allclose(found.linear_growth, 2 - 0.5 * (np.pi / lengths) ** 2)
    assert found.pattern[-1] == "uneven"


def test_a_run_on_a_network_equals_the_matrix_exponential(tmp_path):
    domain, laplacian = edge_list(tmp_path, 30)
    system = model({"u": "v - u", "v": "-2*v"}, {}, {"u": {"u": 0.5, "v": 0.2}, "v": 1}, signed=True)
    found = run(system, domain=domain, until=1, start={"u": "sin(node)", "v": "cos(node)"}, tolerance=1e-9, snapshots=2)
    whole = np.kron([[-1, 1], [0, -2]], np.eye(30)) - np.kron([[0.5, 0.2], [0, 1]], laplacian)
    first, last = found.trajectory.values.reshape(2, -1)
    np.testing.assert_allclose(last, expm(whole) @ first, atol=1e-6)
    np.testing.assert_allclose(first[:30], np.sin(np.arange(30)))


def test_a_network_is_rebuilt_from_its_cube_and_counts_in_the_fingerprint(tmp_path):
    (tmp_path / "edges.csv").write_text("Source;Target;Weight\nmoor;fen;0,5\nfen;moor;0,5\nfen;$<b>;2\nisle;isle;1\n")
    study = {
        "model": MIMURA,
        "domain": {"network": str(tmp_path / "edges.csv")},
        "axes": {"D": [0.01, 0.3], "s": [5, 30]},
    }
    study["simulate"] = {"until": 300, "perturb": 0.01}
    whole = turingspace.simulate(study, tmp_path / "a.zarr", progress=False)
    assert whole.node.values.tolist() == ["moor", "fen", "$<b>", "isle"]
    assert words(whole.pattern)[1] == ["homogeneous", "uneven"]
    assert_same_cube(tmp_path / "a.zarr", turingspace.simulate(study, cores=2, block_size=1, progress=False))
    assert {"network.png", "degrees.pdf"} <= {path.name for path in turingspace.plot(tmp_path / "a.zarr")}
    before = turingspace.sweep(study, tmp_path / "b.zarr", progress=False).attrs["fingerprint"]
    assert xr.open_dataset(turingspace.export(tmp_path / "b.zarr", tmp_path / "b.nc")).edge_weight.sum() == 2.5
    (tmp_path / "edges.csv").write_text("from,to\nmoor,fen\n")
    assert turingspace.sweep(study, tmp_path / "b.zarr", progress=False).attrs["fingerprint"] != before


def test_a_long_chain_of_patches_has_the_modes_of_a_line(tmp_path):
    (tmp_path / "edges.csv").write_text("from to\n" + "".join(f"{i} {i + 1}\n" for i in range(4999)))
    found = cube(MIMURA, domain={"network": str(tmp_path / "edges.csv")})
    np.testing.assert_allclose(found.network_eigenvalue, 4 * np.sin(np.arange(1, 5000) * np.pi / 1e4) ** 2, atol=1e-12)


def test_noise_on_a_network_has_its_exact_variance(tmp_path):
    domain, laplacian = edge_list(tmp_path, 40)
    system = model({"u": "eta - u"}, {"eta": 0}, {"u": 0.1}, signed=True)
    found = run(system, domain=domain, until=60, start={"u": 0}, noise={"eta": 1}, step=0.02, tolerance=1e-3)
    exact = np.mean(0.5 / (1 + 0.1 * np.linalg.eigvalsh(laplacian)))
    assert found.trajectory[20:].var() == pytest.approx(exact, rel=0.08)
