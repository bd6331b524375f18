"""A screen: a sweep whose blocks draw their own samples, count every class, and keep only some of the samples."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from turingspace._analyses import blocks
from turingspace._analyses.layout import SAMPLES, Arrays, Layout
from turingspace._analyses.sweep import Sweep
from turingspace._analyses.variables import EQUILIBRIUM, kept_codes
from turingspace._sensitivity.ranking import MOST_SAMPLES, of_coexistence
from turingspace._spec.cells import SAMPLE, Cells
from turingspace._spec.study import Study

BINS = 32  # The samples are counted in so many equal parts of each range.
# Beside the kept samples' variables, a block's arrays have these and SAMPLES. No parameter's name can hold a space.
SPREAD, COUNTS = "spread of samples", "counts of "
DROPPED = "dropped "  # The first draws also give the samples that are not kept, for the ranking of the parameters.

_PROBED_SAMPLES, _PROBED_FOR_PATTERNS = 1024, 8


class Screen:
    def __init__(self, study: Study) -> None:
        assert study.screen is not None
        self.study, self.sweep, self.codes = study, Sweep(study), kept_codes(study)
        self.sampler, self.count, self.acceptance = study.screen
        self.completeness = self.sweep.completeness
        self.counted = [v for v in self.sweep.variables if not isinstance(v.kind, str) and EQUILIBRIUM not in v.dims]

    def _is_kept(self, arrays: Arrays) -> np.ndarray:
        """A sample must be in a named class of each variable. With a class for each species, one of them will do."""
        kept = np.ones(len(arrays["status"]), bool)
        for name, codes in self.codes.items():
            kept &= np.any([arrays[name] == code for code in codes], axis=0).reshape(len(kept), -1).any(axis=1)
        return kept

    @cached_property
    def expected_share(self) -> float:
        """Return the share of the first samples that are kept."""
        probed = _PROBED_FOR_PATTERNS if self.study.file.patterns else _PROBED_SAMPLES
        return float(self._is_kept(self.sweep(self.study.cells.within((slice(probed),)))).mean())

    @property
    def sample_bytes(self) -> int:
        sizes = (
            np.dtype(v.dtype).itemsize * math.prod(map(self.sweep.sizes.__getitem__, v.dims))
            for v in self.sweep.variables
        )
        return sum(sizes) + 8 * (1 + len(self.sampler.ends))

    def draws_a_block(self) -> int:
        is_slow = self.completeness == "searched" or bool(self.study.attractors)
        kept_bytes = self.sample_bytes * max(self.expected_share, 1 / _PROBED_SAMPLES)
        return blocks.draws_of_screen(self.count, self.acceptance, kept_bytes, is_slow)

    def layout_of(self, kept: int) -> Layout:
        """Return that of a cube with so many samples. Their coordinates are left blank."""
        own, blank = self.sweep.layout, np.broadcast_to(np.nan, kept)
        coordinates = own.coordinates | dict.fromkeys(self.sampler.ends, (SAMPLE, blank))
        coordinates[SAMPLE] = SAMPLE, np.broadcast_to(0, kept)
        block = blocks.of_kept_samples(kept, self.sample_bytes)
        return replace(own, outer={SAMPLE: kept}, coordinates=coordinates, block=block)

    def block(self, start: int, stop: int, most: int) -> Arrays:
        """Analyse at most so many samples among these draws. `sample` numbers the kept ones among them."""
        result = {SAMPLES: np.array(0), SPREAD: np.zeros((len(self.sampler.ends), BINS), np.int64)}
        result |= {
            COUNTS + v.name: np.zeros((*(self.sweep.sizes[d] for d in v.dims), len(v.kind)), np.int64)
            for v in self.counted
        }
        parts: list[Arrays] = []
        ranked = int(np.clip(math.ceil(MOST_SAMPLES / self.acceptance) if self.codes else 0, start, stop))
        for span, with_dropped in (((start, ranked), True), ((ranked, stop), False)):
            for cells, units in self.sampler.batches(*span):
                cells = cells.within((slice(most - int(result[SAMPLES])),))
                if cells.count:
                    parts.append(self._analyse(cells, units[:, : cells.count], result, with_dropped))
                if result[SAMPLES] == most:
                    break
        names = parts[0] if parts else ()
        return result | {name: np.concatenate([part[name] for part in parts if name in part]) for name in names}

    def _analyse(self, cells: Cells, units: np.ndarray, totals: Arrays, with_dropped: bool) -> Arrays:
        """Add to the totals, and return the kept samples."""
        arrays = self.sweep(cells)
        for variable in self.counted:
            by_species, counts = arrays[variable.name].reshape(cells.count, -1).T, totals[COUNTS + variable.name]
            for codes, row in zip(by_species, counts.reshape(len(by_species), -1), strict=True):
                row += [np.count_nonzero(codes == code) for code in range(len(row))]
        for unit, row in zip(units, totals[SPREAD], strict=True):
            row += np.bincount((unit * BINS).astype(np.intp), minlength=BINS)
        is_kept, arrays = self._is_kept(arrays), arrays | cells.values
        kept = np.flatnonzero(is_kept)
        part = {name: array[kept] for name, array in arrays.items()} | {SAMPLE: kept + totals[SAMPLES]}
        if with_dropped:
            part |= {DROPPED + name: array[~is_kept] for name, array in of_coexistence(arrays).items()}
        totals[SAMPLES] += cells.count
        return part


def sweep_or_screen(study: Study) -> Sweep | Screen:
    return Screen(study) if study.screen else Sweep(study)
