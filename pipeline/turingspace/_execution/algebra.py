"""What `derive` and `prove` ask of the process that `apart.py` starts. Only that process imports the algebra."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from turingspace._execution.apart import Report
from turingspace._spec.cells import Cells
from turingspace._spec.document import Document
from turingspace._spec.study import build_study

if TYPE_CHECKING:
    from turingspace._derivation.result import Derived
    from turingspace._proofs.outcome import Outcome


def derivation(
    report: Report, document: Document, name: str, symbols: Sequence[str] | None, seconds: float, gigabytes: float
) -> "Derived":
    from turingspace._derivation.deriver import derive_all

    return derive_all(report, build_study(document, name), symbols, seconds, gigabytes)


def proofs(report: Report, document: Document, name: str, seconds: float, gigabytes: float) -> "list[Outcome]":
    from turingspace._proofs.prover import prove_all

    return prove_all(report, build_study(document, name, Cells()), seconds, gigabytes)
