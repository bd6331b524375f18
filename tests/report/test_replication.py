import json

import pandas as pd
import pytest

import turingspace
from turingspace._continuation.equilibria.curves import _NAMED
from turingspace._paths import bundled
from turingspace._report.classes import POINT_KINDS
from turingspace._spec.claims import claim_files, load_claims
from turingspace._spec.study import load_study
from turingspace._workflow.plan import Plan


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
    assert [table["Adults at the equilibrium without cannibalism"] for table in verdicts] == ["agrees", "differs"]
    assert verdicts[0]["Stable branches between the folds, at c = 0.3"] == "differs"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    plain = {key: value for key, value in load_study("brusselator").model.written.items() if key != "diffusion"}
    for name, model, values in (("own", "brusselator", [1, 2, 4, 9]), ("calm", plain, [1, 2])):
        study = {"model": model, "axes": {"b": values}}
        turingspace.sweep(study, folder / name / "cube.zarr")
        turingspace.bifurcations(study, folder / name, figures=False)
    (folder / "t.csv").write_text("a,b\n1,3\n2,4\n")
    turingspace.sweep({"model": "brusselator", "table": folder / "t.csv"}, folder / "listed/cube.zarr")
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
        ({"value": "state_0_v", "printed": "> 0"}, "0.5, 1, 2, 4.5", "agrees"),
        ({"value": "state_0_v", "printed": "> 0.7"}, "0.5, 1, 2, 4.5", "differs"),
        ({"select": {"turing": "wave"}, "take": "count", "printed": 0}, "0", "agrees"),
        ({"select": {"turing_possible": "yes"}, "take": "count", "printed": 2}, "2", "agrees"),
        ({"where": "b > 3 and n_stable > 1", "take": "count", "printed": 0}, "0", "agrees"),
        ({"in": "points", "select": {"kind": "fold"}, "take": "count", "printed": 0}, "0", "agrees"),
        ({"in": "points", "where": "4.9 < b < 5.1", "value": "kind", "printed": "hopf"}, "hopf", "agrees"),
        ({"in": "points", "select": {"criticality": "supercritical"}, "value": "b", "printed": "5.0"}, "5", "agrees"),
        ({"study": "calm", "in": "points", "where": "b > 1 and l1 > 0", "take": "count", "printed": 0}, "0", "agrees"),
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


NEVER = {"take": "count", "printed": 0}


@pytest.mark.parametrize(
    ("claim", "said"),
    [
        (NEVER | {"select": {"turing": "yes"}}, "select.turing: .*none, stationary, wave"),
        (NEVER | {"select": {"stability_0": "turing"}}, "stable, oscillatory, saddle, nonhyperbolic"),
        (NEVER | {"select": {"n_stable": 0.5}}, "whole number"),
        (NEVER | {"select": {"state_0_v": 0.51}}, "nearest, 0.5,"),
        (NEVER | {"where": "b > 10 and n_stable > 0"}, "tests nothing"),
        (NEVER | {"where": "a > 3"}, "tests nothing"),
        (NEVER | {"select": {"b": 1}, "where": "b > 2"}, "tests nothing"),
        (NEVER | {"study": "listed", "select": {"a": 1, "b": 4}}, "together"),
        (NEVER | {"study": "calm", "select": {"regime": "turing"}}, "no `diffusion`"),
        (NEVER | {"in": "points", "select": {"kind": "Hopf"}}, "Did you mean 'hopf'"),
        (NEVER | {"in": "points", "select": {"kind": "cusp"}}, "fold, hopf"),
        (NEVER | {"in": "points", "select": {"criticality": "stable"}}, "supercritical, subcritical"),
        (NEVER | {"in": "points", "select": {"kind": "fold", "criticality": "subcritical"}}, "only to hopf and turing"),
        (NEVER | {"in": "points", "select": {"interior": 2}}, "1 for yes"),
        (NEVER | {"in": "points", "select": {"b": 5.01}}, "no point has this value"),
        (NEVER | {"in": "points", "where": "b > 10"}, "tests nothing"),
        ({"select": {"b": 4}, "value": "turing", "printed": "yes"}, "printed: .*none, stationary, wave"),
        ({"in": "points", "value": "kind", "recomputed": "saddle"}, "recomputed: .*fold, hopf"),
        ({"value": "state_0_v", "printed": "stable"}, "printed: "),
        ({"take": "count", "printed": ">= 0"}, "every count"),
        ({"take": "count", "printed": 0.25}, "not a share"),
        ({"take": "count", "printed": 4, "within": -1}, "negative"),
    ],
)
def test_a_slip_that_would_settle_the_verdict_is_refused(results, claim, said):
    with pytest.raises(turingspace.InputError, match=rf"claims\.yaml:1: .*{said}"):
        check(results, claim)


def test_claims_know_every_special_point_of_two_axes():
    assert set(POINT_KINDS[2]) == set(_NAMED)


def test_a_claim_that_starts_like_a_formula_stays_text(results):
    row = check(results, {"claim": "=1+1", "select": {"b": 1}, "value": "-state_0_v", "printed": "-0.5"})
    assert row["claim"] == "=1+1"
    assert "Me,'=1+1,own,-0.5,,-0.5,agrees" in (results / "replication.csv").read_text()
    assert ">=1+1<" in turingspace.report(results, studies=["listed"]).with_name("replication.html").read_text()


def test_every_bundled_claim_concerns_a_default_study(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    files = [load_claims(path)[0] for path in claim_files(None)]
    assert len(files) == len(bundled("claims"))
    assert {claim.study for file in files for claim in file.claims} <= set(Plan({}, lambda: 1).entries)


STABLE = {"claim": "x", "tag": "calm", "study": "own", "select": {"b": 1}, "value": "regime", "printed": "stable"}
LINE = {"paper": "It is stable.", "verdict": "holds", "found": "So it is.", "agree": ["calm"]}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"summary": [LINE | {"agree": ["clam"]}]}, "no claim has the tag 'clam'. Did you mean 'calm'"),
        ({"summary": [LINE | {"agree": []}]}, "nothing checks its verdict"),
        ({"summary": [LINE | {"verdict": "does not hold"}]}, "under `differ`"),
        ({"summary": [LINE | {"differ": ["calm"]}]}, "contradicts the verdict"),
        ({"summary": [LINE | {"map": "Absent"}]}, "title of none of `maps`"),
        ({"sets": {"T": {"about": "x", "values": {"q": 1}}}}, "sets.T.values.q: is not a parameter"),
        ({"sets": {"T": {"about": "x", "values": {"a": "b"}}}}, "sets.T.values.a: "),
    ],
)
def test_a_summary_or_a_set_that_nothing_could_check_is_refused(results, keys, said):
    (results / "claims.yaml").write_text(json.dumps({"source": "Me", "claims": [STABLE], **keys}))
    with pytest.raises(turingspace.InputError, match=said):
        turingspace.replicate(results / "claims.yaml", results)


@pytest.mark.filterwarnings("ignore:.*held the finished cube")
def test_a_summary_is_withdrawn_when_its_study_changes_and_an_older_table_still_opens(tmp_path):
    def front_page_after(a, replicates):
        study = {"model": "brusselator", "set": {"a": a}, "axes": {"b": [1]}}
        turingspace.sweep(study, tmp_path / "own/cube.zarr", progress=False)
        if replicates:
            turingspace.replicate(tmp_path / "claims.yaml", tmp_path)
        return turingspace.report(tmp_path).read_text()

    (tmp_path / "claims.yaml").write_text(json.dumps({"source": "Me", "claims": [STABLE], "summary": [LINE]}))
    assert "So it is." in front_page_after(2, replicates=True)
    assert "So it is." not in front_page_after(3, replicates=False)
    pd.read_csv(tmp_path / "replication.csv").iloc[:, :8].to_csv(tmp_path / "replication.csv", index=False)
    assert "printed in the paper: 1 agrees." in front_page_after(3, replicates=False)
