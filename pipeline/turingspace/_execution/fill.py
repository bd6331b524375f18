"""Fill a cube: find the missing blocks, run them, and mark it complete."""

import dataclasses
import errno
import functools
import json
import shutil
import sys
import time
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from rich.filesize import decimal

from turingspace._analyses.blocks import block_shape
from turingspace._analyses.layout import Analysis, Layout
from turingspace._analyses.screen import Screen
from turingspace._classes import Status, Trouble
from turingspace._errors import InputError, TuringspaceError
from turingspace._execution.progress import progress
from turingspace._execution.screen import fill_screen, first_layout
from turingspace._execution.task import Rebuilt, Task, remember
from turingspace._execution.tasks import results
from turingspace._execution.watch import showing_shares, timed
from turingspace._execution.where import Where
from turingspace._spec.study import Study
from turingspace._store import cube
from turingspace._store.blocks import Blocks
from turingspace._store.claim import claim, is_being_replaced, refuse_foreign, sole_writer
from turingspace._store.damage import find_damage
from turingspace._store.identity import (
    digest_for,
    fingerprint,
    numerics_version,
    read_attributes,
    screen_of,
    update_attributes,
    wording,
)
from turingspace._store.intervals import wilson
from turingspace._store.parts import Parts
from turingspace._store.standing import damage_notice, kept_notice, standing


def fill(analysis: Analysis | Screen, output: Path, where: Where) -> None:
    refuse_foreign(output)
    named, output, study, started = output, output.resolve(), analysis.study, time.monotonic()
    layout, whole = _layouts(analysis, where)
    where = dataclasses.replace(where, holds_the_gil=study.file.patterns and layout.kind == "sweep")
    identity = fingerprint(layout.kind, digest_for(layout.kind, study))
    remember(identity, analysis)
    try:
        if not output.exists():
            _check_space(whole, output)
        with sole_writer(output):
            stands = standing(output, layout.kind, study)
            if stands.is_kept and not (where.force or is_being_replaced(output, identity)):
                _reword(output, study)
                _say(study, kept_notice(named, "add --force, or in Python force=True"))
                return
            if stands.why_replaced:
                _say(study, f"{named} is computed again, because {stands.why_replaced}.")
            elif where.force and stands.is_of_the_study:
                _say(study, f"{named} is computed again, as you asked.")
            create = functools.partial(cube.create, study=study, layout=layout)
            with claim(output, identity, create, where.set_aside and not stands.is_of_the_study, where.force) as path:
                rebuilt: Rebuilt[Any] = Rebuilt(
                    type(analysis), layout.kind, path, identity, numerics_version(layout.kind)
                )
                summary, before = _complete(rebuilt, layout, where, named if path == output else path)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Choose a folder that you can write to, or mend this one,"
        raise (TuringspaceError if full else InputError)(
            f"{output}: cannot be written ({error.strerror or error}). {remedy} and run again; it resumes."
        ) from None
    if where.progress:
        count, kept = sum(summary.values()), f" ({before:,} were there already)" if before else ""
        states = ", ".join(f"{number:,} {name}" for name, number in summary.items() if number or name == "failed")
        lines = [f"{count:,} cells{kept} in {time.monotonic() - started:.1f} s; {states}"]
        if isinstance(analysis, Screen):
            lines += _shares(analysis, output)
        elif summary[Status.FAILED.meaning] or layout.attributes.get("completeness") == "searched":
            lines += _troubles(layout, Blocks.of(output))
        if summary[Status.DEGENERATE.meaning] == count:
            lines.append(f"in no cell are the equilibria all isolated. {study.undeclared_totals()}".strip())
        _say(study, *lines)


def _say(study: Study, *lines: str) -> None:
    print(*(f"{study.name}: {line}" for line in lines), sep="\n", file=sys.stderr)


def _reword(path: Path, study: Study) -> None:
    if not wording(study).items() <= read_attributes(path).items():
        update_attributes(path, **wording(study))


def _complete(rebuilt: Rebuilt[Any], layout: Layout, where: Where, named: Path) -> tuple[dict[str, int], int]:
    """Return the count of each status, and the number of cells that were there already."""
    path, study = rebuilt.cube, rebuilt().study
    blocks, damage = Blocks.of(path), find_damage(path)
    if damage:
        _say(study, damage_notice(named, damage))
        cube.mend(path, layout, damage)
    _reword(path, study)
    if missing := [*damage.blocks, *np.flatnonzero(~blocks.finished()).tolist()]:
        update_attributes(path, complete=0)
        blocks.clear(missing)
    with nullcontext() if read_attributes(path)["complete"] else timed(path):
        statuses, before = fill_screen(rebuilt, where) if study.screen else _fill_blocks(rebuilt, where)
    if not Blocks.of(path).are_all_there():
        raise TuringspaceError(f"{path}: some blocks that were written are not there. Run again; it resumes.")
    summary = {member.meaning: int(count) for member, count in zip(Status, statuses, strict=True)}
    update_attributes(path, complete=1, status_counts=json.dumps(summary))
    Parts(path).remove()
    return summary, before


def _layouts(analysis: Analysis | Screen, where: Where) -> tuple[Layout, Layout]:
    """Return that with which the cube is created, and that which it is expected to have in the end."""
    if isinstance(analysis, Screen):
        # The blocks and the gathered cube stand side by side for a while.
        return first_layout(analysis, where), analysis.layout_of(int(2 * analysis.count * analysis.expected_share))
    layout = analysis.layout
    where.require_few_blocks(layout.count)
    if where.block_size:
        layout = dataclasses.replace(layout, block=block_shape(layout.outer, where.block_size))
    return layout, layout


def _fill_blocks(analysis: Rebuilt[Analysis], where: Where) -> tuple[np.ndarray, int]:
    path, layout, blocks = analysis.cube, analysis().layout, Blocks.of(analysis.cube)
    finished = blocks.finished()
    before, missing = blocks.cells_in(finished), np.flatnonzero(~finished).tolist()
    if not finished.any():
        _check_space(layout, path)
    statuses = cube.stored_statuses(blocks, np.flatnonzero(finished).tolist())
    task = Task(analysis, blocks)
    with (
        progress(analysis().study.name, before, layout.count, where.progress) as shown,
        showing_shares(blocks, shown) if layout.kind == "simulation" else nullcontext(),
        closing(results(task, missing, where, path.parent, shown, task.earlier_stages() if missing else ())) as done,
    ):
        for counts in done:
            statuses += counts
            shown.advance(int(counts.sum()))
    return statuses, before


def _troubles(layout: Layout, blocks: Blocks) -> list[str]:
    return [
        f"in {count:,} of {layout.count:,} cells {Trouble(code).legend}. `{variable.name}` marks them."
        for variable in layout.variables
        if variable.kind is Trouble
        for code, count in cube.stored_classes(blocks, variable.name).items()
        if count and code not in (Trouble.NONE, Trouble.ON_A_THRESHOLD, Trouble.NOT_ISOLATED)
    ]


def _shares(screen: Screen, output: Path) -> list[str]:
    counts, lines = screen_of(read_attributes(output))["counts"], [f"{Blocks.of(output).shape[0]:,} samples are kept."]
    for variable in screen.counted:
        if not (variable.dims or isinstance(variable.kind, str)) and variable.name in ("regime", *screen.codes):
            for member, count in zip(variable.kind, counts[variable.name], strict=True):
                low, high = (100 * end for end in wilson(count, screen.count))
                if count or member in screen.codes.get(variable.name, ()):
                    share = f"{100 * count / screen.count:.6g}% (95%: {low:.6g} to {high:.6g})"
                    lines.append(f"{variable.name} {member.meaning}: {count:,}, or {share}")
    return lines


def _check_space(layout: Layout, output: Path) -> None:
    needed, free = cube.expected_bytes(layout), shutil.disk_usage(next(p for p in output.parents if p.exists())).free
    if needed > free:
        raise InputError(
            f"{output}: the cube will take about {decimal(needed)}, and {decimal(free)} is free. "
            "Free some space, or use fewer cells, `store: summary`, or `keep` with samples."
        )
