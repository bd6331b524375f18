"""Bad input gets one message with file, line, cause and remedy, and nothing is written."""

import pytest

import turingspace
from helpers import cli

MODEL = """\
species: {u: prey, v: predator}
parameters:
  alpha: 2
  beta: 1
equations:
  u: u*(1 - u) - alpha*u*v
  v: beta*u*v - v/2
"""
STUDY = """\
model: model.yaml
axes:
  alpha: {from: 1, to: 2, points: 3}
"""
RATE = "u*(1 - u) - alpha*u*v"


@pytest.mark.parametrize(
    ("file", "old", "new", "line", "said"),
    [
        ("model", "- alpha*", "- alpah*", 6, "Did you mean 'alpha'?"),
        ("model", "  v: beta*u*v - v/2\n", "", 5, "the species 'v' has no equation"),
        ("model", "alpha: 2\n  beta: 1", "alpha: beta\n  beta: 2*alpha", 4, "in a circle"),
        ("model", "beta: 1", "beta: 1\n  beta: 2", 5, "given twice"),
        ("model", "beta: 1", "beta: .nan", 4, "not a finite number"),
        ("model", "beta: 1", "beta: 1e999", 4, "outside 1e-308 to 1e308"),
        ("model", "beta: 1", "beta: 0,5", 4, "decimals with a point"),
        ("model", "beta: 1", "beta:", 4, "has no value"),
        ("model", "beta: 1", "u: 1", 4, "already the name"),
        ("model", "beta: 1", "beta: u", 4, "cannot be used here"),
        ("model", RATE, "2u", 6, "Write '2*u'"),
        ("model", RATE, "alpha(1 - u)", 6, "Write 'alpha*('"),
        ("model", RATE, "uv", 6, "Did you mean 'u*v'?"),
        ("model", RATE, "e^u", 6, "Write exp(...)"),
        ("model", RATE, "u*(1 - u(t - 1))", 6, "delays are not supported"),
        ("model", RATE, "u*sin(t)", 6, "cannot depend on time"),
        ("model", RATE, "u + Δu", 6, "use the key `diffusion`"),
        ("model", RATE, "u*(1 - u", 6, "not closed"),
        ("model", RATE, "__import__('os').getcwd()", 6, "u:"),
        ("model", RATE, "u.real", 6, "u:"),
        ("model", RATE, "u if v else 1", 6, "no operator"),
        ("model", RATE, "u/0", 6, "division by zero"),
        ("model", RATE, "9^9^9^9", 6, "exponent"),
        ("model", RATE, "(" * 100 + "u" + ")" * 100, 6, "levels"),
        ("model", "equations:", "equation:", 5, "Did you mean 'equations'?"),
        ("model", "  beta: 1", "\tbeta: 1", 4, "tab"),
        ("model", "v: predator", ", ".join(f"x{i}: a" for i in range(8)), 1, "1 to 8 species"),
        ("model", "v: predator", "v: {range: [2, 1]}", 1, "is empty"),
        ("study", "model.yaml", "takiy", 1, "Did you mean 'takyi'?"),
        ("study", "  alpha:", "  alfa:", 3, "Did you mean 'alpha'?"),
        ("study", "points: 3", "point: 3", 3, "Did you mean 'points'?"),
        ("study", "points: 3", "points: 0", 3, "greater than or equal to 1"),
        ("study", "points: 3", "points: 2.5", 3, "integer"),
        ("study", "from: 1", "scale: log, from: 0", 3, "positive ends"),
        ("study", "{from: 1, to: 2, points: 3}", "[1, 2, 1]", 3, "more than once"),
        ("study", "{from: 1, to: 2, points: 3}", "[0,5, 0,8]", 3, "one number or two"),
        ("study", "points: 3}", "points: 9999999}\n  beta: {from: 0, to: 1, points: 9999999}", 2, "fewer points"),
        ("study", "axes:", "set: {alpha: 1}\naxes:", 2, "both set and varied"),
        ("study", "axes:", "table: rows.csv\naxes:", 2, "cannot stand beside"),
        ("study", "axes:", "domain: {size: [-1]}\naxes:", 2, "positive length"),
        ("study", "axes:", "domain: {size: 10}\naxes:", 2, "Write [10]"),
        ("study", "axes:", "store: everything\naxes:", 2, "'full' or 'summary'"),
        ("study", "axes:", "assume: {u: 1}\naxes:", 2, "'v' has no formula"),
    ],
)
def test_a_refusal_names_file_line_and_cause(tmp_path, file, old, new, line, said):
    for name, text in (("model", MODEL), ("study", STUDY)):
        (tmp_path / f"{name}.yaml").write_text(text.replace(old, new) if name == file else text)
    with pytest.raises(turingspace.InputError) as refusal:
        turingspace.sweep(tmp_path / "study.yaml", tmp_path / "out" / "cube.zarr")
    assert f"{file}.yaml:{line}: " in str(refusal.value)
    assert said in str(refusal.value)
    assert not (tmp_path / "out").exists()


def test_an_axis_named_like_a_cube_variable(tmp_path):
    (tmp_path / "model.yaml").write_text(MODEL.replace("alpha", "growth"))
    (tmp_path / "study.yaml").write_text(STUDY.replace("alpha", "growth"))
    with pytest.raises(turingspace.InputError, match=r"study\.yaml:3: .*Rename"):
        turingspace.sweep(tmp_path / "study.yaml")


def test_a_cube_that_cannot_fit_is_refused_at_once(tmp_path):
    span = {"from": 1, "to": 2, "points": 4000}
    with pytest.raises(turingspace.InputError, match="is free"):
        turingspace.sweep({"model": "takyi", "axes": dict.fromkeys("cKm", span)}, tmp_path / "cube.zarr")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01\xff" * 50, b"- 1\n- 2\n", b"a: &a [*a, *a]\n", b"#" * 2**21], ids=len
)
def test_a_file_that_is_no_study(tmp_path, content):
    (tmp_path / "study.yaml").write_bytes(content)
    with pytest.raises(turingspace.InputError, match=r"study\.yaml"):
        turingspace.sweep(tmp_path / "study.yaml")


@pytest.mark.parametrize("command", ["sweep", "inspect", "run"])
def test_the_command_line_exits_with_2_and_no_traceback(tmp_path, command):
    (tmp_path / "model.yaml").write_text(MODEL.replace("- alpha*", "- alpah*"))
    (tmp_path / "study.yaml").write_text(STUDY)
    result = cli(command, "study.yaml", cwd=tmp_path)
    assert result.returncode == 2
    assert result.stderr.count("model.yaml:6") == 1
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "results").exists()
