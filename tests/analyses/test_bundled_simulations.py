"""The bundled simulations give the cycles and patterns that an independent calculation gave."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simulating import computed
from turingspace._spec.study import load_study


def changed(name, **keys):
    written = load_study(name).written
    return computed(written | {"simulate": written["simulate"] | keys})


def span(cube, species):
    return [cube[end].sel(species=species).item() for end in ("minimum", "maximum")]


def test_magnusson_cycle():
    cube = computed("magnusson_cycle")
    assert cube["outcome"].values.tolist() == ["equilibrium", "cycle"]
    np.testing.assert_allclose(cube["maximum"][0], [1.25966098, 0.38643926, 0.40339019], rtol=1e-6)
    np.testing.assert_allclose(
        [cube["period"][1], *span(cube.sel(s=1.5), "adult")], [13.81713, 0.224571, 3.609198], rtol=1e-5
    )


def test_magnusson_lifeboat():
    cube = computed("magnusson_lifeboat_run")
    assert cube["extinct"].values.tolist() == [["no", "no", "yes"], ["no"] * 3]
    np.testing.assert_allclose(cube["maximum"][1], [0.06547121, 0.03956653, 0.39562569], rtol=1e-6)


def test_magnusson_has_a_pattern_at_set_h_and_none_at_set_t():
    cube = computed("magnusson_patterns")
    assert cube["pattern"].values.tolist() == ["stripes", "homogeneous"]
    assert cube["dominant_wavenumber"][0] in (4, 5)
    assert cube["linear_growth"][1] == pytest.approx(-5.0e-4, rel=0.01)


def test_holling_tanner_cycle():
    cube = changed("holling_tanner_figs_2_4", replicates=1).squeeze()
    assert cube["outcome"].values.tolist() == ["cycle"] + ["fluctuating"] * 3
    np.testing.assert_allclose(
        [cube["period"][0], *span(cube.sel(noise_c=0), "u")], [66.04223, 0.00784051, 0.13509353], rtol=1e-5
    )


def test_holling_tanner_pattern():
    cube = computed("holling_tanner_figs_6_7")
    assert cube["dominant_wavenumber"][0] == pytest.approx(40)
    np.testing.assert_allclose(span(cube.sel(c=0.17), "u"), [0.0096, 0.207], rtol=0.01)
    assert cube["pattern"][1] == "homogeneous"
    np.testing.assert_allclose(span(cube.sel(c=0), "u"), 0.11976048, rtol=1e-6)


def test_banerjee_abbas_spots():
    cube = computed("banerjee_abbas_spots")
    u = cube["trajectory"].sel(species="u")[-1]
    assert cube["pattern"] == "cold_spots"
    np.testing.assert_allclose([u.mean(), u.std()], [0.258, 0.107], rtol=0.03)
    assert cube["linear_growth"] == pytest.approx(0.06483276, rel=1e-3)


def test_takyi():
    cube = computed("takyi_figs_3_4")
    assert cube["outcome"].values.tolist() == ["cycle", "equilibrium"]
    assert cube["maximum"].sel(species="y")[1] == pytest.approx(0.03485318, rel=1e-6)
    assert (computed("takyi_fig_6")["extinct"] == "yes").all()
    cube = computed("takyi_fig_7")
    assert (cube["extinct"][0] == "yes").all()
    np.testing.assert_allclose(cube["maximum"][1], [0.02662329, 0.02730623, 0.07249815], rtol=1e-6)
    assert set(computed("takyi_no_predators")["outcome"].values.flat) == {"equilibrium", "extinction"}


def test_the_oscillation_of_takyi_fig_5_is_a_transient():
    """From the paper's start the orbit circles for long, and then leaves for the upper equilibrium."""

    def rates(_, state):
        x, y, z = state
        juveniles = 0.5 * y * (1 - x / 10) - (0.8 + 0.00925 - 0.442 / 4) * x - 0.442 * x * x / (x + 0.1)
        return [juveniles, 0.8 * x - 0.7 * y * z / (y + 0.69) - 0.1595 * y, 0.09 * z * (y / (y + 0.69) - z)]

    cube = computed("takyi_fig_5").sel(c=0.442)
    assert cube["trajectory"].max() < 1
    long_after = 4 * cube["judged_at"].item()  # The judge skips most of a slow drift.
    exact = solve_ivp(rates, (0, long_after), [0.5, 0.4, 0.5], "LSODA", rtol=1e-8, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(cube["maximum"], exact, rtol=1e-4)
    assert exact[1] > 18
