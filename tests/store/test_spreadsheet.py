"""Text stays text in the CSV files that are written."""

import csv

import pandas as pd

from turingspace._paths import PACKAGE
from turingspace._store.spreadsheet import read_csv_as_text, write_csv

FORMULAS = ["=A1", "+ predators", "-c*x", "@home", "\tx", "\r=1", "-1+2", "-1\n", "'=quoted"]
HARMLESS = ["-0.5", "+3", "-1e-05", "> 0", "'tis", "a = b", "a\r=1", ""]


def test_only_text_that_starts_like_a_formula_gets_an_apostrophe(tmp_path):
    table = pd.DataFrame({"=text": FORMULAS + HARMLESS, "number": -0.25})
    before = table.copy()
    write_csv([table[:3], table[3:]], tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=text", "number"]
    assert rows == [[text, "-0.25"] for text in [f"'{text}" for text in FORMULAS] + HARMLESS]
    pd.testing.assert_frame_equal(table, before)
    assert read_csv_as_text(tmp_path / "t.csv")["=text"].tolist() == FORMULAS + HARMLESS


def test_every_csv_file_goes_through_the_one_writer():
    assert [path.name for path in PACKAGE.rglob("*.py") if ".to_csv(" in path.read_text("utf-8")] == ["spreadsheet.py"]
