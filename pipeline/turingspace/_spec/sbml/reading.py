"""Read an SBML file, and refuse by name whatever has no meaning here."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import libsbml

from turingspace._errors import InputError

_DRAWINGS = ("layout", "render", "groups")
# These packages do not change what a model does. The first is how libSBML names the mathematics of Level 3 Version 2.
_HARMLESS = ("l3v2extendedmath", *_DRAWINGS)
_MOST_NAMED = 6


def read_sbml(path: Path) -> Any:
    """Return libSBML's document, which must be kept for as long as its model is used."""
    if not path.is_file():
        raise InputError(f"{path}: is not a file. Give an SBML file, which usually ends in .xml.")
    document = libsbml.readSBMLFromFile(str(path))
    drawn_badly: dict[str, str] = {}
    errors = [document.getError(index) for index in range(document.getNumErrors())]
    for error in (error for error in errors if error.isError() or error.isFatal()):
        where, cause = f"{path}:{error.getLine()}", " ".join(error.getShortMessage().split())
        if not (package := _drawing_at_fault(error)):
            raise InputError(f"{where}: is not valid SBML ({cause}). Mend it, or export it again.")
        drawn_badly.setdefault(package, f"{where}: its {package} markup is not valid SBML ({cause}).")
    for message in drawn_badly.values():
        warnings.warn(f"{message} That only concerns a drawing of the model, and is passed over.", stacklevel=3)
    if document.getLevel() not in (2, 3) or document.getModel() is None:
        raise InputError(f"{path}: holds no model of SBML Level 2 or 3. Convert it with the tool that wrote it.")
    if found := list(_without_meaning(document)):
        more = f", and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
        raise InputError(
            f"{path}: has {', '.join(found[:_MOST_NAMED])}{more}, for which a model of ordinary differential equations "
            "has no place. Nothing was written. Remove or rewrite those parts, and import it again."
        )
    return document


def _drawing_at_fault(error: Any) -> str:
    """Return the package, if an error is only about a drawing. libSBML counts a misplaced package against the core."""
    misplaced = re.search(r"The L3 package '([a-z]+)\w*' cannot be used", error.getMessage())
    package = misplaced[1] if misplaced else error.getPackage()
    return package if package in _DRAWINGS else ""


def _named(element: Any, kind: str, number: int) -> str:
    return f"the {kind} '{element.getId()}'" if element.isSetIdAttribute() else f"{kind} number {number}"


def _without_meaning(document: Any) -> Iterator[str]:
    model = document.getModel()
    for index in range(document.getNumPlugins()):
        name = document.getPlugin(index).getPackageName()
        if name not in _HARMLESS and document.getPackageRequired(name):
            yield f"the SBML package '{name}'"
    for number, event in enumerate(model.getListOfEvents(), 1):
        yield _named(event, "event", number)
    for number, rule in enumerate(model.getListOfRules(), 1):
        if rule.isAlgebraic():
            yield f"an algebraic rule (rule number {number})"
    for number, reaction in enumerate(model.getListOfReactions(), 1):
        if reaction.isSetFast() and reaction.getFast():
            yield _named(reaction, "fast reaction", number)
        if not (reaction.isSetKineticLaw() and reaction.getKineticLaw().isSetMath()):
            yield f"{_named(reaction, 'reaction', number)} without a kinetic law"
