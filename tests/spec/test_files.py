"""Files as editors and spreadsheets really save them, and the published schemas."""

import json

import numpy as np
import pytest
from scipy.stats import qmc

from helpers import ROOT
from turingspace import InputError
from turingspace._paths import bundled
from turingspace._spec.claims import ClaimsFile
from turingspace._spec.schema import ModelFile, StudyFile
from turingspace._spec.study import load_study


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_any_encoding_gives_the_clean_files_study(tmp_path, encoding, newline):
    texts = {
        "m.yaml": bundled("models")["takyi"].read_text().replace("alpha1", "α1"),
        "s.yaml": "model: m.yaml\naxes:\n  α1: [1e-5, 2]\n",
    }
    digests = []
    for how in ({"encoding": "utf-8"}, {"encoding": encoding, "newline": newline}):
        for name, text in texts.items():
            (tmp_path / name).write_text(text, **how)
        digests.append(load_study(tmp_path / "s.yaml").digest)
    assert digests[0] == digests[1]


def model_titled(tmp_path, title, encoding, name="µ"):
    text = f"title: {title}\nspecies: {{u: prey}}\nparameters:\n  {name}: 2\nequations:\n  u: {name}*u - u^2\n"
    (tmp_path / "m.yaml").write_text(text, encoding)
    return load_study(tmp_path / "m.yaml", or_model=True)


@pytest.mark.parametrize("title", ["Größe – Räuber", "Prédation à 20 °C", "População, 3 m²", "“Pääjärvi”"])
def test_western_yaml_from_windows_gives_the_clean_files_study(tmp_path, title):
    study = model_titled(tmp_path, title, "cp1252")
    assert (study.title, study.digest) == (title, model_titled(tmp_path, title, "utf-8").digest)


@pytest.mark.parametrize(
    ("title", "encoding", "name"),
    [("Хищник", "cp1251", "r"), ("Räuber", "mac_roman", "r"), ("Prey", "cp1253", "α"), ("捕食者", "shift_jis", "r")],
)
def test_yaml_in_another_encoding_is_refused(tmp_path, title, encoding, name):
    with pytest.raises(InputError, match=r"m\.yaml:[14]: .*Save it as UTF-8"):
        model_titled(tmp_path, title, encoding, name)


def table(tmp_path, text):
    (tmp_path / "t.csv").write_bytes(text.encode())
    return load_study({"model": "takyi", "table": str(tmp_path / "t.csv")}).cells.values


@pytest.mark.parametrize(
    "text",
    [
        "c,K\n0.25,10\n1e-5,2.5\n",
        "\ufeffc;K\r\n0,25;10\r\n1E-05;2,5\r\n",
        "My runs, March\n\n c , K \n\n 0.25 , 10\n,\n0.00001, 2.5 \n\n",
        'c,K\n"0,25","10"\n"0,00001","2,5"',
        "c\tK\n0.25\t10\n1e-5\t2.5\n",
        '"","c","K"\n"1",0.25,10\n"2",1e-05,2.5\n',
        "site,c,K,note\nnorth 1,0.25,10,\nsouth,1e-5,2.5,dry\n",
        "sep=;\nc;K;\n0.25;10;\n1e-5;2.5;\n",
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text):
    assert {name: list(column) for name, column in table(tmp_path, text).items()} == {"c": [0.25, 1e-5], "K": [10, 2.5]}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("c,k2\n1,2\n", "t.csv:1: the column 'k2'"),
        ("c,K\n1,\n", "t.csv:2: K is empty"),
        ("c,K\n1,2\nNaN,2\n", "t.csv:3: c is 'NaN'"),
        ("c,K\n0,25,10\n", "t.csv:2: '10' stands under no column"),
        ("c;K\n1;1.000\n", "thousands"),
        ("c,K\n1,2\n#DIV/0!,2\n", "t.csv:3: c is '#DIV/0!'"),
        ("c,c\n1,2\n", "given twice"),
        ("c,K\n", "0 rows"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        table(tmp_path, text)


def test_samples_are_the_sobol_points_that_meet_the_condition():
    ranges = {"c": [0, 10], "c1": {"from": 0.01, "to": 100, "scale": "log"}}
    cells = load_study(
        {"model": "takyi", "samples": {"count": 100, "seed": 3, "ranges": ranges, "where": "c1 < c"}}
    ).cells
    c, c1 = qmc.Sobol(2, rng=3).random(512).T
    c, c1 = 10 * c, 10 ** (4 * c1 - 2)
    np.testing.assert_allclose(list(cells.values.values()), [c[c1 < c][:100], c1[c1 < c][:100]])


@pytest.mark.parametrize(("name", "kind"), [("model", ModelFile), ("study", StudyFile), ("claims", ClaimsFile)])
def test_the_published_schemas_are_current(name, kind, tmp_path):
    current = tmp_path / f"{name}.json"
    current.write_text(json.dumps(kind.model_json_schema(), indent=2) + "\n")
    assert current.read_text() == (ROOT / "config/schemas" / current.name).read_text(), f"Copy {current} there."


@pytest.mark.parametrize(("folder", "schema"), [("models", "model"), ("studies", "study"), ("claims", "claims")])
def test_an_editor_accepts_the_bundled_files(folder, schema):
    import jsonschema
    from ruamel.yaml import YAML

    validator = jsonschema.Draft202012Validator(json.loads((ROOT / f"config/schemas/{schema}.json").read_text()))
    for path in bundled(folder).values():
        assert [error.message for error in validator.iter_errors(YAML(typ="safe").load(path))] == [], path
    assert not validator.is_valid({"misspelt": 1})
