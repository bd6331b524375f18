"""`turingspace prove`."""

import os
from pathlib import Path

import pandas as pd

from turingspace._execution.algebra import proofs
from turingspace._execution.apart import check_budget, run_apart
from turingspace._limits import ALGEBRA_GIGABYTES, THEOREM_SECONDS
from turingspace._paths import require_folder
from turingspace._spec.study import Source, build_study, study_document
from turingspace._store.writings import THEOREM_COLUMNS, write_theorems
from turingspace._typeset.display import Typesetter
from turingspace._typeset.document import Quoted, Text
from turingspace._typeset.model import state_model


def prove(
    study: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    seconds: float = THEOREM_SECONDS,
    gigabytes: float = ALGEBRA_GIGABYTES,
    progress: bool = True,
) -> pd.DataFrame:
    """Decide each of a study's `theorems`: proved, refuted with a counterexample, or open with the reason.

    study: a path, a bundled name, or a mapping with the keys of a study file.
    output: a folder for theorems.csv, theorems.tex, and an SMT-LIB file for each proof.
    seconds, gigabytes: the time for each theorem, and the memory for each step of its algebra.

    Return the table, with the columns `name`, `verdict`, `method`, `reason` and `counterexample`.
    """
    check_budget(seconds, gigabytes)
    document, name = study_document(study)
    checked = build_study(document, name)
    if not checked.theorems:
        raise checked.place.error("has no `theorems`. Add some; the manual's page on formulas and theorems shows how.")
    if checked.boundary == "absorbing" and any(theorem.wanted for theorem in checked.theorems):
        raise (checked.place / "domain" / "boundary").error(
            "leaves no uniform equilibrium to prove things of. Remove it."
        )
    folder = None if output is None else require_folder(Path(output).expanduser())
    outcomes = run_apart(name, progress, proofs, document, name, seconds, gigabytes)
    table = pd.DataFrame([outcome[: len(THEOREM_COLUMNS)] for outcome in outcomes], columns=THEOREM_COLUMNS)
    if folder:
        introduction, theorems = Text(), Text()
        introduction.heading(1, "Theorems: ", Quoted(checked.title))
        state_model(introduction, Typesetter(checked.model), checked.model)
        for outcome in outcomes:
            theorems.add(outcome.text)
        write_theorems(folder, checked, table, introduction, theorems, [outcome.smtlib for outcome in outcomes])
    return table
