"""`turingspace import`."""

import os
import warnings
from pathlib import Path

from turingspace._analyses.variables import RESERVED
from turingspace._commands.init import refuse_existing
from turingspace._errors import InputError
from turingspace._paths import write_atomically
from turingspace._spec import simulation
from turingspace._spec.document import Place, parse_document
from turingspace._spec.sbml.equations import Equations
from turingspace._spec.sbml.files import MODEL, STUDY, Files
from turingspace._spec.sbml.reading import read_sbml
from turingspace._spec.study import load_study


def import_sbml(file: str | os.PathLike[str], output: str | os.PathLike[str] = ".") -> list[Path]:
    """Turn an SBML model of Level 2 or 3 into a model.yaml and a study.yaml that you can edit. Return the files.

    output: the folder to write to.
    """
    path, folder = Path(file).expanduser(), Path(output).expanduser()
    refuse_existing([folder / MODEL, folder / STUDY])
    document = read_sbml(path)
    try:
        files = Files(Equations(document.getModel(), Place(str(path)), RESERVED | simulation.RESERVED))
    except RecursionError:
        raise InputError(f"{path}: a formula is nested too deeply. Simplify it.") from None
    texts = {MODEL: files.model(path.name), STUDY: files.study()}
    model, study = (parse_document(text, path).data for text in texts.values())
    try:
        simulation.settings(load_study(study | {"model": model}))
    except InputError as error:
        raise InputError(f"{path}: gives a model that cannot be used, and nothing was written. {error}") from None
    if count := document.getModel().getNumConstraints():
        warnings.warn(f"{path}: its {count} constraints change no rate, and are not checked here.", stacklevel=2)
    for name, text in texts.items():
        write_atomically(folder / name, text)
    return [folder / name for name in texts]
