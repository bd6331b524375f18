"""Why a step must run, and what a changed study leaves behind."""

import os
import shutil
from pathlib import Path
from typing import NamedTuple

from turingspace._errors import InputError
from turingspace._spec.study import Study
from turingspace._store.claim import is_being_replaced
from turingspace._store.damage import new_damage
from turingspace._store.identity import METADATA, STORES, digest_for, fingerprint, read_attributes, wording
from turingspace._store.standing import damage_notice, kept_notice, standing
from turingspace._store.writings import remove_theorems
from turingspace._workflow.plan import Plan
from turingspace._workflow.steps import COMMANDS, Step, is_planned, possible_steps, read_receipt, withdraw

_NEW_CODE = "the code of turingspace has changed, so the results that depend on it are computed again."
_WORK = {"bifurcations": "its diagram is", "derivation": "its formulas are", "theorems": "its theorems are"}


class Verdict(NamedTuple):
    is_due: bool
    notice: str = ""  # This says why work is done again, or why it is not.


def judge(step: Step, study: Study | None) -> Verdict:
    changes = step.changes()
    if study and step.name in STORES:
        verdict = _judge_cube(step.folder / STORES[step.name], step.name, study)
        return verdict._replace(is_due=verdict.is_due or bool(changes))
    if not (study and changes and step.name in _WORK and read_receipt(step.receipt)):
        return Verdict(bool(changes))
    if changes == ["code"]:
        return Verdict(True, _NEW_CODE)
    cause = "the study has" if "said" in changes else "the files in its folder have"
    return Verdict(True, f"{study.name}: {_WORK[step.name]} worked out again, because {cause} changed.")


def _judge_cube(path: Path, kind: str, study: Study) -> Verdict:
    try:
        stands, attributes = standing(path, kind, study), read_attributes(path)
    except InputError:  # The job will say what is wrong.
        return Verdict(True)
    if stands.why_replaced and stands.is_of_the_study:
        return Verdict(True, _NEW_CODE)
    if stands.why_replaced:
        return Verdict(True, f"{path} is computed again, because {stands.why_replaced}.")
    if not attributes or is_being_replaced(path, fingerprint(kind, digest_for(kind, study))):
        return Verdict(True)
    is_reworded = not wording(study).items() <= attributes.items()
    if stands.is_kept:
        return Verdict(is_reworded, kept_notice(path, f"add --forcerun {path.with_name(f'.{kind}.done')}"))
    if damage := new_damage(path):
        return Verdict(True, damage_notice(path, damage))
    return Verdict(is_reworded or not attributes["complete"])


def clear_away(plan: Plan, results: Path) -> None:
    """Remove what the steps that a study no longer has have made of its earlier self. No cube is removed."""
    for name, entry in plan.entries.items():
        folder = results / name
        if not entry.study.theorems:
            remove_theorems(folder)
        for step in possible_steps(plan, entry, folder):
            if is_planned(plan, step.name, name) or not step.receipt.exists() or "said" not in step.changes():
                continue
            withdraw(step.receipt)
            if step.name == "simulation_figures":
                shutil.rmtree(folder / "simulation", ignore_errors=True)
        if any(kind not in entry.kinds() and (folder / STORES[kind]).exists() for kind in COMMANDS):
            os.utime(folder / STORES[entry.kinds()[0]] / METADATA)  # The report goes by the cube that changed last.


def drop_stale_diagram(plan: Plan, step: Step, name: str) -> None:
    """Before a changed study's sweep, remove the tables that no step will renew, for the report would read them."""
    study = plan.entries[name].study
    stored = read_attributes(step.folder / STORES["sweep"]).get("study_digest", study.sweep_digest)
    if name not in plan.diagrams and stored != study.sweep_digest:
        for table in ("points.csv", "curves.csv"):
            (step.folder / table).unlink(missing_ok=True)
