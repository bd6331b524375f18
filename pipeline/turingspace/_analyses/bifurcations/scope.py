"""Which studies have a bifurcation diagram."""

from turingspace._errors import InputError
from turingspace._spec.panels import longest_two
from turingspace._spec.study import Study


def has_diagram(study: Study) -> bool:
    return refusal(study) is None


def diagram_axes(study: Study) -> tuple[str, ...]:
    """Return the one or two axes along which curves are followed. Any others make panels."""
    return longest_two({name: len(values) for name, values in study.cells.values.items()})


def needs_uniform_states(study: Study) -> InputError | None:
    """Return the refusal that every analysis of equilibria shares, if it applies."""
    if study.boundary != "absorbing":
        return None
    return (study.place / "domain" / "boundary").error(
        "an absorbing rim leaves no uniform equilibrium to analyse. Use `simulate`, or choose no_flux or periodic."
    )


def refusal(study: Study) -> InputError | None:
    place, cells = study.place, study.cells
    if error := needs_uniform_states(study):
        return error
    if cells.sampled:
        key = "table" if study.file.table else "samples"
        return (place / key).error("has no axis to follow a branch along. Give one or two `axes` in its place.")
    if study.assume is not None:
        return (place / "assume").error("need not give equilibria, so there are no branches to follow. Remove it.")
    if not cells.values:
        return place.error("has no axis to follow a branch along. Add one or two `axes`.")
    for name in diagram_axes(study):
        if len(cells.values[name]) < 2:
            return study.varied_at[name].error("has one value only. Give a range, or move it to `set`.")
    return None
