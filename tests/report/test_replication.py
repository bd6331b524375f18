import json

import pandas as pd
import pytest

import turingspace
from turingspace._paths import bundled
from turingspace._spec.claims import claim_files, load_claims
from turingspace._spec.study import load_study
from turingspace._workflow import Plan


def test_changing_an_equation_changes_the_verdicts(tmp_path):
    study, verdicts = load_study("takyi_c"), []
    model = study.model.written
    for loss in ("nu*z^2", "1.1*nu*z^2"):
        equations = model["equations"] | {"z": model["equations"]["z"].replace("nu*z^2", loss)}
        changed = study.written | {"model": model | {"equations": equations}}
        turingspace.sweep(changed, tmp_path / "takyi_c/cube.zarr")
        turingspace.bifurcations(changed, tmp_path / "takyi_c", figures=False)
        turingspace.replicate(results=tmp_path)
        verdicts.append(pd.read_csv(tmp_path / "replication.csv").set_index("claim")["verdict"])
    assert [table["Second fold, in c"] for table in verdicts] == ["agrees", "differs"]
    assert [table["Adults at that equilibrium"] for table in verdicts] == ["agrees", "differs"]
    assert verdicts[0]["Stable branches between the folds, at c = 0.3"] == "differs"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    turingspace.sweep({"model": "brusselator", "axes": {"b": [1, 2, 4, 9]}}, folder / "own/cube.zarr")
    return folder


def check(results, claim):
    (results / "claims.yaml").write_text(
        json.dumps({"source": "Me", "claims": [{"claim": "x", "study": "own"} | claim]})
    )
    return turingspace.replicate(results / "claims.yaml", results).iloc[0]


@pytest.mark.parametrize(
    ("claim", "computed", "verdict"),
    [
        ({"select": {"b": 4}, "value": "regime", "printed": "turing"}, "turing", "agrees"),
        ({"value": "regime", "printed": "stable"}, "stable, turing, turing_hopf", "differs"),
        ({"select": {"regime": "stable"}, "take": "count", "printed": 2}, "2", "agrees"),
        ({"select": {"regime": "stable"}, "take": "count", "printed": 3}, "2", "differs"),
        ({"where": "b > a^2", "value": "state_0_v*a", "printed": "> 8.5"}, "9", "agrees"),
        ({"at": {"a": 3, "b": 1}, "value": "state_0_v", "printed": "0.333"}, "0.333333333", "agrees"),
        ({"at": {"a": 3, "b": 1}, "value": "state_0_v", "printed": "0.3330"}, "0.333333333", "differs"),
        ({"select": {"n_stable": 5}, "value": "regime", "printed": "stable"}, "", "differs"),
        ({"study": "absent", "take": "count", "printed": 0}, "", "not checked"),
    ],
)
def test_a_users_own_claim(results, claim, computed, verdict):
    assert check(results, claim)[["computed", "verdict"]].tolist() == [computed, verdict]


def test_a_misspelt_class_is_refused_and_not_counted_as_none(results):
    with pytest.raises(turingspace.InputError, match="Did you mean 'turing'"):
        check(results, {"select": {"regime": "Turing"}, "take": "count", "printed": 0})


def test_a_value_off_the_grid_is_refused_and_not_counted_as_none(results):
    with pytest.raises(turingspace.InputError, match="Select the nearest, 4,"):
        check(results, {"select": {"b": 5, "regime": "turing"}, "take": "count", "printed": 0})


def test_every_bundled_claim_concerns_a_default_study(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    files = [load_claims(path)[0] for path in claim_files(None)]
    assert len(files) == len(bundled("claims"))
    assert {claim.study for file in files for claim in file.claims} <= set(Plan({}, 1).entries)
