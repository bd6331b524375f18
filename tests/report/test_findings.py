"""The sentences of a run, against what is known in closed form."""

import turingspace

BRUSSELATOR = {"model": "brusselator", "set": {"a": 2, "d": 16}, "axes": {"b": {"from": 0.1, "to": 9.1, "points": 10}}}
# Without help, x is lost. With it, x = h - 1.
HELPED = {"species": {"x": "moths"}, "parameters": {"h": 0}, "equations": {"x": "x*(h - 1 - x)"}, "baseline": {"h": 0}}


def said(study, folder, traced=False):
    turingspace.sweep(study, folder / "own/cube.zarr", progress=False)
    if traced:
        turingspace.bifurcations(study, folder / "own", figures=False)
    turingspace.report(folder)
    return (folder / "findings.txt").read_text()


def test_regions_and_thresholds(tmp_path):
    """Patterns begin at b = (1 + a/sqrt(d))^2, and cycles at b = 1 + a^2."""
    text = said(BRUSSELATOR | {"attractors": True}, tmp_path, traced=True)
    assert "stable, at one equilibrium or more, in 30% of the cells, all within b from 0.1 to 2.1." in text
    assert "stationary pattern grow in 20% of the cells, all within b from 3.1 to 4.1." in text
    assert "The populations cycle in 50% of the cells, all within b from 5.1 to 9.1." in text
    assert "Thresholds: Turing at b = 2.25; Hopf at b = 5." in text
    assert "No cell is undecided." in text


def test_life_boats_and_what_is_undecided(tmp_path):
    model = HELPED | {"equations": {"x": "x*(h - 1 - x)/(h - 4)^2"}}
    text = said({"model": model, "axes": {"h": [0.5, 2, 3, 4]}}, tmp_path)
    assert "h = 0, the mechanism is a life boat for moths in 50% of the cells, all within h from 2 to 3." in text
    assert "The mechanism rescues in 50% of the cells." in text
    assert "The regime is undecided in 25% of the cells." in text
    assert "In 25% of the cells: the equations are undefined" in text
