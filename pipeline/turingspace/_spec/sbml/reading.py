"""Read an SBML file, and refuse by name whatever has no meaning here."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import libsbml

from turingspace._errors import InputError

# These packages do not change what a model does. The first is how libSBML names the mathematics of Level 3 Version 2.
_HARMLESS = ("l3v2extendedmath", "layout", "render", "groups")
_MOST_NAMED = 6


def read_sbml(path: Path) -> Any:
    """Return libSBML's document, which must be kept for as long as its model is used."""
    if not path.is_file():
        raise InputError(f"{path}: is not a file. Give an SBML file, which usually ends in .xml.")
    document = libsbml.readSBMLFromFile(str(path))
    for index in range(document.getNumErrors()):
        if (error := document.getError(index)).isError() or error.isFatal():
            cause = " ".join(error.getShortMessage().split())
            raise InputError(f"{path}:{error.getLine()}: is not valid SBML ({cause}). Mend it, or export it again.")
    if document.getLevel() not in (2, 3) or document.getModel() is None:
        raise InputError(f"{path}: holds no model of SBML Level 2 or 3. Convert it with the tool that wrote it.")
    if found := list(_without_meaning(document)):
        more = f", and {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
        raise InputError(
            f"{path}: has {', '.join(found[:_MOST_NAMED])}{more}, for which a model of ordinary differential equations "
            "has no place. Nothing was written. Remove or rewrite those parts, and import it again."
        )
    return document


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
