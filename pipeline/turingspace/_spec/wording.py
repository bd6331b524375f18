"""The words of a model and a study that only describe. These functions take the files as a cube stores them."""

from collections.abc import Mapping
from typing import Any

from turingspace._spec.tokens import canonical

_UNNAMED = "the mechanism"


def parameter_values(model: Mapping[str, Any]) -> dict[str, str]:
    """Return the formula of each parameter, whether or not it has a label."""
    entries = model.get("parameters", {})
    return {name: entry["value"] if isinstance(entry, dict) else entry for name, entry in entries.items()}


def parameter_labels(model: Mapping[str, Any]) -> dict[str, str]:
    """Return the labels of the parameters that have one."""
    entries = model.get("parameters", {})
    return {name: entry["label"] for name, entry in entries.items() if isinstance(entry, dict) and entry.get("label")}


def mechanism(model: Mapping[str, Any], study: Mapping[str, Any]) -> str:
    """Return the name of what the baseline switches off.

    The model's name belongs to its own baseline. It does not hold for a study whose baseline changes other parameters.
    """
    if study.get("mechanism"):
        return str(study["mechanism"])
    of_model, of_study = ({canonical(name) for name in file.get("baseline") or ()} for file in (model, study))
    if of_model and not of_study <= of_model:
        return _UNNAMED
    return str(model.get("mechanism") or _UNNAMED)


def said_of_values(model: Mapping[str, Any], study: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the two files say, less the words that only describe, and the names of further files."""
    said = {key: value for key, value in model.items() if key not in ("title", "source", "mechanism")}
    said["species"] = {
        name: entry.get("range") if isinstance(entry, dict) else None for name, entry in model["species"].items()
    }
    if "parameters" in said:
        said["parameters"] = parameter_values(model)
    own = {key: value for key, value in study.items() if key not in ("title", "lead", "mechanism", "model", "table")}
    if "network" in own.get("domain", {}):
        del own["domain"]
    return {"model": said, **own}
