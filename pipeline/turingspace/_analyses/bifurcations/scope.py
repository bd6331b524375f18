"""Which studies have a bifurcation diagram."""

from turingspace._errors import InputError
from turingspace._spec.study import Study


def has_diagram(study: Study) -> bool:
    return refusal(study) is None


def refusal(study: Study) -> InputError | None:
    place, cells = study.place, study.cells
    if cells.sampled:
        key = "table" if study.file.table else "samples"
        return (place / key).error("has no axis to follow a branch along. Give one or two `axes` in its place.")
    if study.assume is not None:
        return (place / "assume").error("need not give equilibria, so there are no branches to follow. Remove it.")
    if not cells.values:
        return place.error("has no axis to follow a branch along. Add one or two `axes`.")
    if len(cells.values) > 2:
        return (place / "axes").error(
            f"there are {len(cells.values)}, and a bifurcation diagram has one or two. Move the others to `set`."
        )
    for name, values in cells.values.items():
        if len(values) < 2:
            return study.varied_at[name].error("has one value only. Give a range, or move it to `set`.")
    return None
