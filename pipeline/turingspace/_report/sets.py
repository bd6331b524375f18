"""Which of a paper's named sets of parameter values a map or a claim stands at."""

import math
from collections.abc import Mapping

from turingspace._spec.study import Study
from turingspace._spec.tokens import canonical

_SAME = 1e-9  # relative


def fixed_values(study: Study) -> dict[str, float]:
    return {name: float(value) for name, value in study.parameters.items() if value.is_number}


def as_settings(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in values.items())


def nearest_set(sets: Mapping[str, Mapping[str, float]], fixed: Mapping[str, float]) -> tuple[str, str]:
    """Return the name of the set and the words for it, which give any value that is not the set's own; or nothing.

    A set counts if at least half of its parameters are fixed, and at most a third of those have other values.
    """
    spellings = {canonical(name): name for name in fixed}
    candidates = []
    for name, own in sets.items():
        shared = {spellings[canonical(key)]: value for key, value in own.items() if canonical(key) in spellings}
        changed = {
            key: fixed[key] for key, value in shared.items() if not math.isclose(fixed[key], value, rel_tol=_SAME)
        }
        if 2 * len(shared) >= len(own) and 3 * len(changed) <= len(shared):
            candidates.append((name, changed))
    if not candidates:
        return "", ""
    name, changed = min(candidates, key=lambda candidate: len(candidate[1]))
    return name, f"set {name}" + (f", but with {as_settings(changed)}" if changed else "")
