"""Places where an equilibrium in range really crosses a threshold, found along many lines through parameter space.

A resultant has factors that belong to denominators, to other faces, and to neutral saddles. A factor is kept only if it
changes sign at one of these crossings. So a threshold that the lines all miss is left out, and none is invented.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from turingspace._algebra.hashing import hashed
from turingspace._derivation.solutions import Algebra
from turingspace._derivation.tests import DOUBLE_ROOT, FOLD, HOPF, LONG_WAVES, SHORT_WAVES, TRANSCRITICAL, Test, Tests
from turingspace._exact.floats import Columns, columns, polynomial_at, quotient_at, real_roots, states
from turingspace._exact.spectrum import Block, by_wavenumber

_PARTS, _ROUNDS = 6, 9  # An interval is cut into so many parts so many times, which leaves about 1e-7 of it.
_MOST_ALIKE = 24  # So many intervals are refined in which the same change takes place.
_WIDENING = 10.0  # The last interval is made so much wider on each side, to get clear of rounding.
_SAME_STATE = 0.03  # States are the same equilibrium, or the two that meet at a fold, within this relative distance.
_IMAGINARY = 1e-3  # A root is on the imaginary axis if its real part is within this share of its size.


class Crossing(NamedTuple):
    test: int  # This is its place among the tests.
    kind: str  # This is `fold` or the kind of the test.
    how: str  # For a mode, this says how its band opens.
    before: dict[str, float]
    after: dict[str, float]
    is_stable: bool  # The equilibrium is stable without movement, on one side at least.


class _Equilibrium(NamedTuple):
    at: Columns
    negative: np.ndarray  # By test and then by pole, this says whether it is negative.


class Scan:
    def __init__(self, algebra: Algebra, tests: Tests) -> None:
        self.algebra, self.tests, self.names = algebra, tests, algebra.symbols.used
        self.equations = algebra.on_face
        self.parts = [
            by_wavenumber(self.equations, test.value) if test.of_modes else [test.value] for test in tests.all
        ]
        self.poles = [pole for pole in algebra.on_face.poles if not algebra.on_face.known.sign(pole)]

    def _equilibria(self, points: np.ndarray) -> tuple[np.ndarray, Columns, np.ndarray]:
        """Return for each equilibrium its point, its values, and by test and then by pole whether that is negative."""
        values = dict(zip(self.names, points.T, strict=True))
        owners, at = states(self.algebra.on_face, self.algebra.family, values, len(points))
        species = {self.algebra.ring.symbols[index].name: at[index] for index in self.algebra.ring.species}
        at |= columns(self.algebra.ring, {name: column[owners] for name, column in values.items()} | species)
        negative = [_dips(np.array([quotient_at(part, at) for part in parts])) for parts in self.parts]
        negative += [polynomial_at(pole, at) < 0 for pole in self.poles]
        return owners, at, np.array(negative, bool).reshape(len(negative), len(owners)).T

    def _signatures(self, points: np.ndarray) -> np.ndarray:
        """Return a code that differs between points whose equilibria differ in number or in a test."""
        owners, _, negative = self._equilibria(points.reshape(-1, len(self.names)))
        kinds = 1 + negative @ (1 << np.arange(negative.shape[1]) % 60)
        codes = np.bincount(owners, hashed(kinds) % 2**40, points[..., 0].size)
        return codes.reshape(points.shape[:-1])

    def crossings(self, points: np.ndarray) -> list[Crossing]:
        shares = np.linspace(0, 1, _PARTS + 1)[:, None]
        for _ in range(_ROUNDS):
            before, after = self._changes(points)
            if not len(before):
                return []
            points = before[:, None] + shares * (after - before)[:, None]
        before, after = self._changes(points)
        before, after = before - _WIDENING * (after - before), after + _WIDENING * (after - before)
        found = []
        for start, end, *sides in zip(before, after, self._by_point(before), self._by_point(after), strict=True):
            first, last = (dict(zip(self.names, point.tolist(), strict=True)) for point in (start, end))
            found += [
                Crossing(test, kind, how, first, last, stable) for test, kind, how, stable in self._events(*sides)
            ]
        return found

    def _by_point(self, points: np.ndarray) -> list[list[_Equilibrium]]:
        owners, at, negative = self._equilibria(points)
        found: list[list[_Equilibrium]] = [[] for _ in points]
        for row, owner in enumerate(owners):
            found[owner].append(
                _Equilibrium({generator: column[row] for generator, column in at.items()}, negative[row])
            )
        return found

    def _changes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the two ends of the steps across which something changes."""
        codes = self._signatures(points)
        line, step = np.nonzero(codes[:, 1:] != codes[:, :-1])
        seen: dict[frozenset[float], int] = {}
        kept = []
        for place in np.random.default_rng(0).permutation(len(line)):
            change = frozenset(codes[line[place], step[place] : step[place] + 2])
            seen[change] = seen.get(change, 0) + 1
            if seen[change] <= _MOST_ALIKE:
                kept.append(place)
        return points[line[kept], step[kept]], points[line[kept], step[kept] + 1]

    def _events(self, before: list[_Equilibrium], after: list[_Equilibrium]) -> Iterator[tuple[int, str, str, bool]]:
        """Yield the fields of a `Crossing` for what happens between two points that all but coincide."""
        tests, pairs = self.tests.all, []
        is_fold = abs(len(before) - len(after)) == 2
        if is_fold:
            pairs = list(itertools.combinations(before if len(before) > len(after) else after, 2))
        elif len(before) == len(after):
            pairs = list(zip(before, after, strict=True))
        for (first, was), (second, now) in pairs:
            flipped = np.flatnonzero(was != now).tolist()
            passes_a_pole = any(index >= len(tests) for index in flipped)
            if passes_a_pole or not self._is_near(first, second):
                continue
            is_stable = self._is_stable(first) or self._is_stable(second)
            if is_fold:
                determinants = [index for index, test in enumerate(tests) if test.kind == TRANSCRITICAL]
                # The two equilibria that meet at a pitchfork are alike, so no determinant differs between them.
                for index in [index for index in determinants if index in flipped] or determinants:
                    yield index, FOLD, "", is_stable
                continue
            # A mode's test also changes where the equilibrium itself loses its stability.
            for index in [index for index in flipped if not tests[index].of_modes] or flipped:
                test, how = tests[index], ""
                if test.of_modes:
                    how = self._opening(index, first, second) if was[index] else self._opening(index, second, first)
                    is_threshold = bool(how)
                else:
                    is_threshold = (
                        self._has_imaginary_pair(test, first) if test.kind == HOPF else self._can_enter(test, first)
                    )
                if is_threshold:
                    yield index, test.kind, how, is_stable

    def _is_near(self, first: Columns, second: Columns) -> bool:
        signed = set(self.algebra.ring.species) - self.algebra.ring.known.nonnegative
        size = max(abs(float(first[species])) for species in self.algebra.ring.species)
        return all(
            abs(first[each] - second[each]) <= _SAME_STATE * (max(size, 1.0) if each in signed else abs(first[each]))
            for each in self.equations.free
        )

    def _roots(self, block: Block, at: Columns) -> np.ndarray:
        coefficients = [float(quotient_at(value, at)) for value in block.coefficients]
        return np.roots([1.0, *coefficients]) if np.isfinite(coefficients).all() else np.array([np.nan])

    def _is_stable(self, at: Columns) -> bool:
        return all(np.all(self._roots(block, at).real < 0) for block in self.tests.blocks)

    def _has_imaginary_pair(self, test: Test, at: Columns) -> bool:
        roots = self._roots(test.block, at)
        return bool(np.any(np.abs(roots.real) < _IMAGINARY * np.abs(roots.imag)))

    def _can_enter(self, test: Test, at: Columns) -> bool:
        """Absent species invade only along a direction in which none of them is negative."""
        members = test.block.members
        held = [place for place, species in enumerate(members) if species in self.equations.face]
        if len(held) < 2:
            return True
        matrix = np.array([[float(quotient_at(self.equations.jacobian[i][j], at)) for j in members] for i in members])
        inwards = [
            1 if self.equations.face[members[p]] == self.equations.formulas.ranges[members[p]][0] else -1 for p in held
        ]
        direction = np.linalg.svd(np.nan_to_num(matrix))[2][-1][held] * inwards
        return self.equations.totals > 0 or not direction.min() < 0 < direction.max()

    def _opening(self, index: int, growing: Columns, decaying: Columns) -> str:
        """Return how a band opens, or nothing if this is no threshold of an equilibrium that could be stable."""
        test = self.tests.all[index]
        inside, outside = (
            np.array([quotient_at(part, at) for part in self.parts[index]]) for at in (growing, decaying)
        )
        determinants = [float(quotient_at(block.coefficients[-1], growing)) for block in self.tests.blocks]
        if np.prod(np.sign(determinants)) <= 0 or (test.is_wave and not self._is_stable(growing)):
            return ""
        if inside[0] < 0 <= outside[0]:
            return LONG_WAVES
        if inside[-1] < 0 <= outside[-1]:
            return SHORT_WAVES
        roots = real_roots(inside)
        if test.is_wave and not self.equations.formulas.advection:
            at = growing | {self.tests.wavenumber: np.array(roots[roots > 0].mean())}
            return DOUBLE_ROOT if self._has_imaginary_pair(test, at) else ""
        return DOUBLE_ROOT


def _dips(parts: np.ndarray) -> np.ndarray:
    """Return whether each polynomial is negative for some positive argument."""
    dips = (parts[0] < 0) | (parts[-1] < 0)
    doubtful = ~dips & np.any(parts < 0, axis=0)
    if doubtful.any():
        dips[doubtful] = np.any(real_roots(parts[:, doubtful]) > 0, axis=0)
    return np.asarray(dips)
