"""Tables of parameter values: their encodings, headers, summaries and size."""

import tracemalloc
import zipfile

import numpy as np
import pytest

from helpers import cli
from turingspace import InputError, _limits
from turingspace._spec.study import load_study

pytestmark = pytest.mark.filterwarnings("error:.*this row")

MODEL = {
    "species": {"N": "prey"},
    "parameters": dict.fromkeys(["a", "A", "K", "µ", "n", "rate", "Rate"], 1),
    "equations": {"N": "a*A*N*(1 - N/K) - µ*n*rate*Rate*N"},
}
SITES = "site,a,K\nnorth,0.1,10\nsouth,0.25,20\neast,0.4,45\n"
BARE = "a,K\n0.1,10\n0.25,20\n0.4,45\n"
CLEAN = {"a": [0.1, 0.25, 0.4], "K": [10, 20, 45]}


@pytest.fixture
def read(tmp_path):
    def columns(text, encoding="utf-8"):
        if text is not None:
            (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        values = load_study({"model": MODEL, "table": tmp_path / "t.csv"}).cells.values
        return {name: column.tolist() for name, column in values.items()}

    return columns


@pytest.mark.parametrize(
    "text",
    [
        SITES + "Total,0.75,75\n",
        SITES + "GESAMT:,,75\n\n",
        SITES + "Sum (n = 3),0.8,75\n",
        SITES + "Mittelwert,0.25,25\n",
        SITES + "Mean of the plots,0.25,25\n",
        SITES + ",0.25,25\n",
        SITES + "Mean,0.25,25\nSD,0.15,18\nTotal,0.75,75\n",
        SITES + "kokku,0.75,75\n",
        BARE + "0.75,75\n",
        BARE + "Total,75\n",
        '"","a","K"\n"1",0.1,10\n"2",0.25,20\n"3",0.4,45\n"Sum",0.75,75\n',
        "a;K\n0,1;10\n0,25;20\n0,4;45\n0,75;75\n",
    ],
)
def test_a_summary_below_the_samples_is_left_out_with_a_notice(read, text):
    with pytest.warns(UserWarning, match="left out") as notices:
        assert read(text) == CLEAN
    assert "t.csv:5: " in str(notices[0].message)


def test_a_sum_is_known_as_a_spreadsheet_rounds_it(read):
    with pytest.warns(UserWarning, match="t.csv:5: .*sums"):
        assert read("a\n0.667\n0.333\n0.333\n1.334\n") == {"a": [0.667, 0.333, 0.333]}


@pytest.mark.parametrize(
    "text",
    [
        SITES + "Sumatra,0.5,75\n",
        SITES + "total removal,0.5,7\n",
        SITES + "max,0.5,70\n",
        BARE + "0.75,76\n",
        "a,K\n1,10\n2,20\n3,30\n",
        "a\n0\n0\n0\n0\n",
        "a\n" + "".join(f"{0.1 * 2**power:.1f}\n" for power in range(14)),
        "case,a\nmin,1\nmean,2\nmax,4\n",
        "estimate,a\nmean,1\nmean,2\nmean,4\nmean,9\n",
    ],
)
def test_an_honest_last_row_stays(read, text):
    assert len(read(text)["a"]) == text.count("\n") - 1


@pytest.mark.parametrize("text", [BARE + "0.25,25\n", SITES + "Subtotal,0.75,75\nwest,1,1\n"])
def test_a_doubtful_row_stays_with_a_notice(read, text):
    with pytest.warns(UserWarning, match="t.csv:5: .*is kept"):
        assert len(read(text)["a"]) == text.count("\n") - 1


def test_the_command_line_shows_the_notice(tmp_path):
    (tmp_path / "t.csv").write_text("site,b\nx,1\ny,2\nTotal,3\n")
    (tmp_path / "s.yaml").write_text("model: brusselator\ntable: t.csv\n")
    result = cli("check", "s.yaml", cwd=tmp_path)
    assert "warning: t.csv:4: this row is labelled 'Total'" in result.stderr
    assert "b: 2 values from 1 to 2" in result.stdout


@pytest.mark.parametrize(
    ("site", "encoding"), [("Mühle – Süd", "cp1252"), ("Łódź", "cp1250"), ("Озеро", "cp1251"), ("Mühle", "utf-16")]
)
def test_a_table_from_windows(read, site, encoding):
    assert read(f"Ort;µ;K\r\n{site};0,5;10\r\n", encoding) == {"µ": [0.5], "K": [10]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SITE,k,A\nx,1,2\n", {"K": [1], "A": [2]}),
        ("k,µ\n1,2\n".upper(), {"K": [1], "µ": [2]}),
        ("a,k\n1,wet\n", {"a": [1]}),
        ('"a" "K"\n0.5 2\n', {"a": [0.5], "K": [2]}),
        ("# a K\n5.0e-01 2.0e+00\n", {"a": [0.5], "K": [2]}),
        ("# a,K\n0.5,2\n", {"a": [0.5], "K": [2]}),
        ("```csv\na,K\n0.5,2\n```\n", {"a": [0.5], "K": [2]}),
        ('a,note\n0.5,"dry,\nthen wet"\n2,\n', {"a": [0.5, 2]}),
    ],
)
def test_other_forms_of_a_table(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a,RATE\n1,2\n", "t.csv:1: the column 'RATE'"),
        ("a,N\n1,2\n", "t.csv:1: the column 'N'"),
        ("K,k\n1,2\n", "given twice"),
        ('a,K,note\n1,2,"dry\n3,4,wet\n', "t.csv:2: a quotation mark"),
        ('site,a\nx,1\n",2\n",3\n', "t.csv:3: a quotation mark"),
        ("a,K\n1/d,kg\n1,2\n", "t.csv:2: .*units"),
        ("a\n1_0\n", "t.csv:2: a is '1_0'"),
        ("Runs\r\n\r\na,K\r\n" + "0.5,2\r\n\r\n" * 20_000 + "1,x\r\n" + "1,2\r\n" * 99, "t.csv:40004: K is 'x'"),
        ("a;K\n" + "0,5;2\n" * 9000 + "0.5;2\n", "t.csv:9002: '0.5': .*both"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_its_line(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_a_workbook_is_refused_with_the_remedy(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "t.csv", "w") as book:
        book.writestr("xl/workbook.xml", BARE)
    with pytest.raises(InputError, match=r"\.xlsx.*save it as CSV"):
        read(None)


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(_limits, "SAMPLES", 2)
    with pytest.raises(InputError, match="over 2 rows"):
        read(BARE)


def test_a_long_table_is_read_exactly_and_in_little_memory(tmp_path, monkeypatch):
    values = np.random.default_rng(1).lognormal(0, 5, (50_000, 3))
    np.savetxt(tmp_path / "t.csv", values, "%.17g", ",", header="a,b,d", comments="")
    size = (tmp_path / "t.csv").stat().st_size
    monkeypatch.setattr(_limits, "TABLE_BYTES", size)  # Reading reserves this much, which tracemalloc would count.
    load_study("brusselator")
    tracemalloc.start()
    try:
        columns = load_study({"model": "brusselator", "table": tmp_path / "t.csv"}).cells.values
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_array_equal(list(columns.values()), values.T)
    assert peak < 3 * size
