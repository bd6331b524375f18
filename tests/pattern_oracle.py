"""Patterns by plain means that share no code with the product.

Profiles and their Bloch spectra come from Fourier collocation and dense eigenvalues. Runs use finite differences on a
ring. A *profile* is by species and point, and a model is a mapping with the keys of a model file.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.integrate import BDF
from scipy.linalg import circulant
from scipy.signal import resample

PHASES = np.pi * np.array([0.002, 0.03, 0.08, *np.linspace(0.15, 1, 12)])


class Wave(NamedTuple):
    profile: np.ndarray
    wavenumber: float
    speed: float = 0.0


class Oracle:
    def __init__(self, model, **values):
        names, self.n = list(model["species"]), len(model["species"])
        state = sp.symbols(names)
        known = dict(zip(names, state, strict=True)) | model.get("parameters", {}) | values

        def formula(text):
            return sp.sympify(str(text), known)

        def function(array):
            entries = sp.lambdify(state, sp.flatten(array))
            return lambda u: np.reshape(
                np.array(np.broadcast_arrays(u[0], *entries(*u))[1:], float), (*array.shape, -1)
            )

        rows = {name: row if isinstance(row, dict) else {name: row} for name, row in model["diffusion"].items()}
        rates = sp.Array([formula(model["equations"][name]) for name in names])
        diffusion = sp.Array([[formula(rows[own].get(other, 0)) for other in names] for own in names])
        self.rates, self.rate_slopes = function(rates), function(sp.derive_by_array(rates, state))
        self.diffusion, self.diffusion_slopes = function(diffusion), function(sp.derive_by_array(diffusion, state))
        self.velocity = np.array([float(formula(model.get("advection", {}).get(name, 0))) for name in names])

    def change(self, u, slope, speed):
        """The rate of change in a moving frame. `slope` is a matrix that differentiates."""
        gradients = (slope @ u.T).T
        fluxes = np.einsum("ijx,jx->ix", self.diffusion(u), gradients)
        return self.rates(u) + (slope @ fluxes.T).T + (speed - self.velocity)[:, None] * gradients

    def blocks(self, u, gradients, slope, speed, diagonal):
        """The blocks of that rate's Jacobian. `diagonal` makes a matrix, dense or sparse, from its diagonal."""
        local, diffusion = self.rate_slopes(u), self.diffusion(u)
        pulled = np.einsum("jilx,lx->ijx", self.diffusion_slopes(u), gradients)
        return [
            [
                diagonal(local[j, i])
                + slope @ (diagonal(diffusion[i, j]) @ slope + diagonal(pulled[i, j]))
                + (i == j) * (speed - self.velocity[i]) * slope
                for j in range(self.n)
            ]
            for i in range(self.n)
        ]

    def matrix(self, wave, phase=0.0):
        u, slope = wave.profile, fourier_slope(wave)
        shifted = slope + 1j * phase * wave.wavenumber / (2 * np.pi) * np.eye(len(slope)) if phase else slope
        return np.block(self.blocks(u, u @ slope.T, shifted, wave.speed, np.diag))

    def solved(self, guess):
        """Newton's method, with the speed as an unknown. Return None if it fails, or finds a uniform state."""
        wave, slope = guess, fourier_slope(guess)
        held = (guess.profile @ slope.T).ravel()
        for _ in range(12):
            u, _, speed = wave
            bordered = np.block([[self.matrix(wave), (u @ slope.T).reshape(-1, 1)], [held, 0]])
            residual = np.append(self.change(u, slope, speed), held @ (u - guess.profile).ravel())
            step = np.linalg.solve(bordered, residual)
            wave = Wave(u - step[:-1].reshape(u.shape), wave.wavenumber, speed - step[-1])
            if np.abs(step[:-1]).max() < 1e-8 * np.abs(u).max():
                return wave if np.ptp(wave.profile, axis=1).max() > 1e-4 * np.abs(u).max() else None
        return None

    def continued(self, wave, wavenumber):
        """Return the pattern of the same family at another wavenumber, or None if the family turns before that."""
        step = 0.03
        while wave.wavenumber != wavenumber and step > 1e-5:
            nearer = float(np.clip(wavenumber, wave.wavenumber * (1 - step), wave.wavenumber * (1 + step)))
            new = self.solved(wave._replace(wavenumber=nearer))
            wave, step = (new, step) if new else (wave, step / 2)
        return wave if wave.wavenumber == wavenumber else None

    def growth(self, wave, phases=PHASES):
        """Positive if some perturbation grows. Near the phase 0, the growth is taken over the phase squared."""
        values = np.linalg.eigvals(self.matrix(wave))
        sliding, *others = values[np.argsort(np.abs(values))].real
        shifted = (np.linalg.eigvals(self.matrix(wave, phase)).real.max() - sliding for phase in phases)
        return max(*others, *(own / np.sin(phase / 2) ** 2 for own, phase in zip(shifted, phases, strict=True)))

    def run(self, start, length, until, speed=0.0, tolerance=1e-5):
        """Yield the time and the profile after each step of a run on a ring."""
        points = start.shape[1]
        slope = difference_slope(points, length)
        # A centred difference does not see the shortest wave of the grid. This damps it, and has an error of order 8.
        second = ring_matrix(points, {-1: 1, 0: -2, 1: 1})
        spreading = np.abs(np.einsum("iix->ix", self.diffusion(start))).max(axis=1) * (points / length) ** 2
        strengths = spreading + np.abs(speed - self.velocity) * points / length
        damping = sparse.kron(np.diag(strengths / 1024), second @ second @ second @ second @ second).tocsr()

        def change(_, y):
            return self.change(y.reshape(start.shape), slope, speed).ravel() + damping @ y

        def jacobian(_, y):
            u = y.reshape(start.shape)
            return (sparse.bmat(self.blocks(u, (slope @ u.T).T, slope, speed, sparse.diags)) + damping).tocsc()

        sizes = np.abs(start).max(axis=1).repeat(points)
        stepper = BDF(change, 0, start.ravel(), until, rtol=tolerance, atol=tolerance * sizes / 10, jac=jacobian)
        while stepper.status == "running":
            assert stepper.step() is None
            yield stepper.t, stepper.y.reshape(start.shape)

    def grown(self, start, wavenumber, until):
        """Return the pattern to which a run on one wavelength leads. `start` must have an odd number of points."""
        *_, (_, u) = self.run(start, 2 * np.pi / wavenumber, until, tolerance=1e-4)
        slope = fourier_slope(Wave(u, wavenumber))
        gradients = u @ slope.T
        return self.solved(Wave(u, wavenumber, -np.vdot(gradients, self.change(u, slope, 0)) / np.sum(gradients**2)))

    def departure(self, wave, waves, points, until):
        """Disturb many wavelengths of a pattern, and return how far the run has gone from it, or has gone first by 0.3.

        That is the change in the amplitudes of its Fourier modes, over their norm, so sliding does not count.
        """
        pattern = np.tile(resample(wave.profile, points, axis=1), waves)
        noise = resample(np.random.default_rng(0).normal(size=(self.n, 4 * waves)), waves * points, axis=1)
        scales = np.ptp(pattern, axis=1)[:, None]

        def amplitudes(u):
            return np.abs(np.fft.rfft(u / scales))[:, 1:]

        own, length = amplitudes(pattern), waves * 2 * np.pi / wave.wavenumber
        for _, u in self.run(pattern + 0.003 * noise * np.minimum(np.abs(pattern), scales), length, until, wave.speed):
            if (distance := np.linalg.norm(amplitudes(u) - own) / np.linalg.norm(own)) > 0.3:
                break
        return distance


def fourier_slope(wave):
    points = wave.profile.shape[1]
    return circulant(np.fft.ifft(1j * wave.wavenumber * np.fft.fftfreq(points, 1 / points)).real)


def ring_matrix(points, weights):
    return sum(
        weight * sparse.eye(points, k=offset + lap * points, format="csr")
        for offset, weight in weights.items()
        for lap in (-1, 0, 1)
        if abs(offset + lap * points) < points
    )


def difference_slope(points, length):
    """Centred differences of order 8."""
    weights = {1: 4 / 5, 2: -1 / 5, 3: 4 / 105, 4: -1 / 280}
    return ring_matrix(points, weights | {-offset: -weight for offset, weight in weights.items()}) * points / length


def bump(states, heights, points):
    """One smooth peak on a wavelength. Each species has its state, times 1 + its height at the top."""
    shape = np.cos(np.pi * np.arange(points) / points) ** 4
    return np.array(states, float)[:, None] * (1 + np.array(heights)[:, None] * shape)
