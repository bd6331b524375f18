"""How a stored cube stands to a study: whether it still serves, and if not, why."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from turingspace._errors import InputError
from turingspace._paths import write_atomically
from turingspace._spec.study import Study
from turingspace._spec.wording import said_of_values
from turingspace._store.blocks import STATUS, Blocks
from turingspace._store.damage import Damage, new_damage
from turingspace._store.identity import digest_for, fingerprint, read_attributes, require_attributes, screen_of

COSTLY_SECONDS = 600.0  # A finished cube that took longer outlasts a change of the code.

_SECONDS = ".seconds"  # This file of a cube says how long it has been computed for.
_MOST_CELLS_A_SECOND = 1e6
_MOST_NAMED = 4  # keys of a study that have changed


class Standing(NamedTuple):
    is_of_the_study: bool  # It may be unfinished, or come from other code.
    is_kept: bool  # It comes from other code, and is too costly to replace unasked.
    why_replaced: str  # This is empty if its blocks serve, or if there is no cube.


def standing(path: Path, kind: str, study: Study) -> Standing:
    if not read_attributes(path):
        return Standing(False, False, "")
    attributes, digest = require_attributes(path), digest_for(kind, study)
    if attributes["fingerprint"] == fingerprint(kind, digest):
        return Standing(True, False, "")
    if attributes["kind"] != kind or _stored_digest(path, attributes) != digest:
        return Standing(False, False, _what_changed(attributes, kind, study))
    reason = "the numerical code of turingspace has changed"
    if not attributes["complete"] or seconds_spent(path) <= COSTLY_SECONDS:
        return Standing(True, False, reason)
    if damage := new_damage(path):
        return Standing(True, False, f"{reason}, and the earlier cube is damaged ({damage})")
    return Standing(True, True, "")


def _stored_digest(path: Path, attributes: Mapping[str, Any]) -> str:
    """That of format 1 covers titles and labels too, so it is worked out again."""
    if attributes["format_version"] > 1:
        return str(attributes["study_digest"])
    from turingspace._store.cube import study_of_cube

    with suppress(InputError, RuntimeError, ValueError, KeyError):  # Its coordinates may be torn.
        return digest_for(attributes["kind"], study_of_cube(path))
    return ""


def _what_changed(attributes: Mapping[str, Any], kind: str, study: Study) -> str:
    if attributes["kind"] != kind:
        return f"the output held a {attributes['kind']}"
    before = said_of_values(json.loads(attributes["model"]), json.loads(attributes["study"]))
    now = said_of_values(study.model.written, study.written)
    keys = [key for key in _differences(before, now, "") if kind == "simulation" or not key.startswith("simulate")]
    if keys:
        more = f", and {len(keys) - _MOST_NAMED} more" if len(keys) > _MOST_NAMED else ""
        return f"the study has changed ({', '.join(keys[:_MOST_NAMED])}{more})"
    files = [name for name, used in (("table", study.file.table), ("network", study.network)) if used]
    return f"the study's {' or '.join(files) or 'order of entries'} has changed"


def _differences(before: Any, now: Any, key: str) -> Iterator[str]:
    if isinstance(before or {}, dict) and isinstance(now or {}, dict):
        before, now = before or {}, now or {}
        for name in dict.fromkeys([*now, *before]):
            yield from _differences(before.get(name), now.get(name), f"{key}.{name}".removeprefix("."))
    elif before != now:
        yield key


def kept_notice(path: Path, how_to_replace: str) -> str:
    return (
        f"{path} took {seconds_spent(path) / 60:,.0f} minutes or more with an earlier turingspace, and is kept. "
        f"To compute it again with this one, {how_to_replace}."
    )


def damage_notice(path: Path, damage: Damage) -> str:
    count = len(damage.blocks)
    if not count:
        return f"{path} is damaged ({damage}), and is mended."
    return f"{path} is damaged ({damage}), so {count:,} {'block is' if count == 1 else 'blocks are'} computed again."


def recorded_seconds(path: Path) -> float | None:
    with suppress(OSError, ValueError):
        return float((path / _SECONDS).read_text())
    return None


def record_seconds(path: Path, seconds: float) -> None:
    with suppress(OSError):
        write_atomically(path / _SECONDS, f"{seconds:.0f}\n")


def seconds_spent(path: Path) -> float:
    """Without a record, as in format 1, the times of the files tell, or else the number of cells."""
    if (recorded := recorded_seconds(path)) is not None:
        return recorded
    times = [file.stat().st_mtime for file in (path / STATUS).glob("*")]
    cells = screen_of(read_attributes(path)).get("samples") or math.prod(Blocks.of(path).shape)
    return float(max(max(times, default=0) - min(times, default=0), cells / _MOST_CELLS_A_SECOND))
