"""The bundled theorems, their files, bad input, and the budget."""

import os
import signal
import subprocess
import time

import cvc5
import psutil
import pytest

import turingspace
from formulas import assert_compiles
from helpers import COMMAND, cli, cube, words
from turingspace._spec.study import load_study

VERDICTS = {
    "magnusson": ["proved", "proved", "refuted", "proved", "refuted"],
    "holling_tanner": ["proved", "refuted", "refuted", "proved", "refuted", "refuted"],
    "fasani_rinaldi": ["proved", "proved"],
    "takyi": ["proved"] * 6,
    "banerjee_abbas": ["proved", "proved"],
}


def another_solver(text):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", "120000")
    parser, answers = cvc5.InputParser(solver), []
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "theorem")
    while not (command := parser.nextCommand()).isNull():
        answers.append(command.invoke(solver, parser.getSymbolManager()))
    return "".join(answers).strip()


@pytest.mark.parametrize("model", VERDICTS)
def test_the_papers_theorems(model, tmp_path):
    name = f"{model}_theorems"
    table = turingspace.prove(name, tmp_path, progress=False)
    assert list(table.columns) == ["name", "verdict", "method", "reason", "counterexample"]
    assert list(table["verdict"]) == VERDICTS[model]
    for number, (theorem, row) in enumerate(zip(load_study(name).theorems, table.to_dict("records"), strict=True), 1):
        certificate = tmp_path / f"theorem_{number}.smt2"
        assert certificate.exists() == (row["verdict"] == "proved")
        if row["verdict"] == "proved":
            assert another_solver(certificate.read_text()) == "unsat"
        else:
            point = dict(pair.split("=") for pair in row["counterexample"].split())
            assert point.keys() == {*theorem.ranges, *theorem.set}
            assert max(map(len, point.values())) <= 6
            ((variable, wanted),) = theorem.wanted.items()
            assert int(cube(model, values=point)[variable]) in wanted.codes
    if model == "magnusson":
        text = (tmp_path / "theorems.tex").read_text()
        assert r"J_{11} &= - \frac{\mathit{juvenile}}{\mathit{adult}} < 0" in text
        assert r"M_{12} &= s\, \mathit{juvenile}\, (1 - \gamma m) > 0" in text
        # Without its premise the same file must have a solution, or it would prove nothing.
        premise = "(< (+ (* p_gamma p_m) (- 1.0)) 0.0)"
        weakened = (
            (tmp_path / "theorem_2.smt2").read_text().replace(premise, "(= p_s p_u 1.0) (= p_t1 2.0) (= p_m 4.0)")
        )
        assert another_solver(weakened) == "sat"
    assert_compiles(tmp_path / "theorems.tex")


def test_the_counterexamples_that_were_worked_out_apart():
    first = cube("magnusson", values={"s": 1, "r": "11/6", "m": 4, "gamma": "1/3", "u": 1, "t1": 2})
    assert words(first["turing_possible"]) == "yes"
    values = {"alpha": "1/2", "beta": 1, "c": "7/2", "c1": "52/15", "d": "1/4", "delta": "1/16"}
    assert words(cube("holling_tanner", values=values)["effect"]) == "stabilises"


STUDY = """\
model: takyi
theorems:
  - name: A theorem
    for_all: {c: [0, 1], K: [1, .inf]}
    where: c < K
    never: {regime: saddle}
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("regime:", "regme:", r":6: theorems.never.regme: .*Did you mean 'regime'"),
        ("regime: saddle", "dynamics: cycle", r":6: .*is not a linear variable.*Use one of: n_interior"),
        ("saddle", "sadle", r":6: .*no class of regime. Did you mean 'saddle'"),
        ("saddle", "turing", r":6: .*needs a model with `diffusion`. Add it"),
        ("regime: saddle", "n_stable: 1.5", r":6: .*is not a count. Write a whole number"),
        ("regime: saddle", "n_stable: '< 0'", r":6: .*the same for every point.*Name some values"),
        ("[0, 1]", "[1, 1]", r":4: theorems.for_all.c: is empty.*low below high"),
        ("[0, 1]", "[0, K]", r":4: .*Give a number"),
        ("K: [1", "k: [1", r":4: .*not a parameter of the model. Did you mean 'K'"),
        ("c < K", "c < x", r":5: .*'x' is not declared"),
        ("c < K", "m > 1", r":5: .*is false with the values in use"),
        ("c < K", "c^2 > K", r":5: .*is met by no point.*Correct it"),
        ("where: c < K", "set: {c: 2}", r":5: .*both set and under `for_all`. Keep one"),
        ("where: c < K", "shows: bounded", r":5: .*Give just one"),
        ("where: c < K", "without: x", r":5: .*'x' does not stay absent.*Keep it"),
        ("where: c < K", "wher: c < K", r":5: .*Did you mean 'where'"),
        ("never: {regime: saddle}", "shows: chaos", r":6: .*'no_cycles', 'bounded' or 'global_stability'"),
        (STUDY[13:], "", r"has no `theorems`. Add some"),
    ],
)
def test_bad_input_names_its_line_and_its_remedy(old, new, message, tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY.replace(old, new))
    with pytest.raises(turingspace.InputError, match=rf"study\.yaml.*{message}"):
        turingspace.prove(tmp_path / "study.yaml", tmp_path / "out", progress=False)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["prove", "study.yaml"], "study.yaml:5: theorems.where: is met by no point"),
        (["prove", "study.yaml", "--seconds", "0"], "seconds: is 0.0. Give a positive number"),
        (
            ["derive", "study.yaml", "--symbols", "c", "k"],
            "symbols: k: is not a parameter of the model. Did you mean 'K'?",
        ),
    ],
)
def test_the_commands_exit_with_2(arguments, message, tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY.replace("c < K", "c > K"))
    result = cli(*arguments, cwd=tmp_path)
    said = [line for line in result.stderr.splitlines() if not line.startswith("study: ")]  # Those show progress.
    assert (result.returncode, len(said)) == (2, 1)
    assert message in said[0]
    assert not (tmp_path / "results").exists()


HARD = """\
model: takyi
theorems:
  - name: No equilibria beyond four
    for_all: {c: &all [0, .inf], K: *all, r: *all, m: *all, d: *all, d1: *all, nu: *all, alpha: *all, delta: *all}
    never: {n_hopf: "> 2"}
"""


@pytest.mark.parametrize("budget", [{"seconds": 2}, {"seconds": 4, "gigabytes": 0.001}])
def test_a_spent_budget_leaves_the_theorem_open(budget, tmp_path):
    (tmp_path / "study.yaml").write_text(HARD)
    (tmp_path / "theorem_1.smt2").write_text("; This proof is of an earlier theorem.")
    (row,) = turingspace.prove(tmp_path / "study.yaml", tmp_path, progress=False, **budget).to_dict("records")
    assert row["verdict"] == "open"
    assert "found no counterexample" in row["reason"]
    assert not (tmp_path / "theorem_1.smt2").exists()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.lengthy
def test_progress_is_shown_and_nothing_outlives_the_command(ending, tmp_path):
    (tmp_path / "study.yaml").write_text(HARD)
    command = [*COMMAND, "prove", "study.yaml", "--seconds", "600"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as process:
        while "looking for a proof" not in (line := process.stderr.readline()):
            assert line.startswith("study: ")
        children = psutil.Process(process.pid).children(recursive=True)
        assert children
        os.kill(process.pid, ending)
        assert process.wait(20) == (130 if ending == signal.SIGINT else -ending)
        assert "Traceback" not in process.stderr.read()
    deadline = time.monotonic() + 20
    while any(map(is_running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert not (tmp_path / "results").exists()


def heed_ctrl_c():
    """Tests that a shell starts in the background ignore Ctrl-C, and their children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
