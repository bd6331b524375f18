"""Bad totals, flows, edge lists and seasons each get one message, with the file, the line and the remedy."""

import pytest

import turingspace
from helpers import cli

MODEL = """model:
  species: {a: a, b: b}
  parameters: {N: 1, k: 1, leak: 0, L: 5}
  equations: {a: k*b - a - leak*a, b: a - k*b}
  diffusion: {a: 1, b: 1}
"""
NETWORK = "domain: {network: edges.csv}\n"
LINE = "domain: {size: [L], boundary: periodic}\n"


@pytest.mark.parametrize(
    ("lines", "edges", "message"),
    [
        ("  conserved: {N: a + 2*b}\n", "", r"study.yaml:6.*is not conserved.*a - b\*k.*Correct the sum"),
        ("  conserved: {N: a + b}\naxes: {leak: [0, 1]}\n", "", "study.yaml:6.*is not conserved"),
        ("  conserved: {N: a + b}\nbaseline: {leak: 1}\n", "", "study.yaml:6.*not conserved in the baseline"),
        ("  conserved: {N: a*b}\n", "", "study.yaml:6.*is not a sum of species"),
        ("  conserved: {M: a + b}\n", "", "study.yaml:6.*is not a parameter"),
        ("  conserved: {N: a + b, L: 2*a + 2*b}\n", "", "study.yaml:6.*follows from the totals"),
        ("  advection: {a: b}\n", "", "study.yaml:6.*depends on a density"),
        ("  advection: {a: 1}\ndomain: {size: [1]}\n", "", "study.yaml:7.*Add 'boundary: periodic'"),
        ("  advection: {a: 1}\n" + NETWORK, "from,to\n1,2\n", "study.yaml:7.*no `advection`"),
        ("domain: {size: [1], boundary: absorbing}\n", "", "study.yaml:6.*Use `simulate`"),
        ("domain: {network: nowhere.csv}\n", "", "study.yaml:6.*is not a file"),
        ("domain: {network: edges.csv, size: [1]}\n", "from,to\n1,2\n", "study.yaml:6.*no meaning on a network"),
        (NETWORK, "from,to,weight\n1,2,1\n2,3,-1\n", "edges.csv:3: the weight '-1' is negative. Give 0 or above"),
        (NETWORK, "from,to\n", "edges.csv:1: no edges follow the header. Give a row"),
        (NETWORK, "", "edges.csv:1: .*Start with the header"),
        (NETWORK, "one,other\n1,2\n2,3\n", "edges.csv:1: .*Start with the header"),
        (NETWORK, "from,to,wieght\n1,2,3\n", "edges.csv:1: .*Did you mean 'weight'"),
        (NETWORK, "from,to\n1,2\n3\n", "edges.csv:3: 'to' is empty"),
        (NETWORK, "from,to,weight\n1,2,1\n2,1,3\n", "edges.csv:3: .*another weight on line 2"),
        (NETWORK + "simulate: {until: 1, cells: [9]}\n", "from,to\n1,2\n", "study.yaml:7.*no meaning on a network"),
        ("simulate: {until: 1, vary: {kk: time}}\n", "", "study.yaml:6.*is not a parameter.*Did you mean 'k'"),
        ("simulate: {until: 1, vary: {k: tiem}}\n", "", "study.yaml:6.*Did you mean 'time'"),
        ("simulate: {until: 1, vary: {k: space_x}}\n", "", "study.yaml:6.*cannot be used here"),
        (LINE + "simulate: {until: 1, cells: [9], vary: {L: time}}\n", "", "study.yaml:7.*appears in no equation"),
        ("  conserved: {N: a + b}\nsimulate: {until: 1, vary: {leak: time}}\n", "", "study.yaml:7.*would change"),
        ("  conserved: {N: a + b}\nsimulate: {until: 1, noise: {leak: 1}}\n", "", "study.yaml:7.*would change"),
    ],
)
def test_a_refusal(lines, edges, message, tmp_path):
    (tmp_path / "study.yaml").write_text(MODEL + lines)
    (tmp_path / "edges.csv").write_text(edges)
    with pytest.raises(turingspace.InputError, match=message):
        turingspace.check(tmp_path / "study.yaml")


def test_the_command_exits_with_2_and_writes_nothing(tmp_path):
    (tmp_path / "study.yaml").write_text(MODEL + "  conserved: {N: a + 2*b}\n")
    done = cli("sweep", "study.yaml", "-o", "cube.zarr", cwd=tmp_path)
    assert (done.returncode, "study.yaml:6" in done.stderr) == (2, True)
    assert not (tmp_path / "cube.zarr").exists()
