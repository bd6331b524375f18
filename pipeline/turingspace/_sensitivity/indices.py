"""Sobol's first-order index and the partial rank correlation, from samples that were not designed for either.

Each sample has a *weight*, which is the number of samples that it stands for. An *output* has a value in each sample.
"""

from typing import NamedTuple

import numpy as np

_SAMPLES_A_BIN = 8  # The finest bins hold about so many.
_DEVIATIONS = 1.96  # So many standard deviations cover 95%.
_SINGULAR = 1e-10  # A variance that is smaller than this share of the whole is rounding.


class Index(NamedTuple):
    estimate: float
    low: float
    high: float


def ranks(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the share of the weight that lies below each value. Equal values get the middle of their places."""
    _, distinct = np.unique(values, return_inverse=True)
    shares = np.bincount(distinct, weights) / weights.sum()
    return np.asarray((shares.cumsum() - shares / 2)[distinct])


class Design:
    """The parameters of some samples, ready for any number of outputs."""

    def __init__(self, parameters: list[np.ndarray], weights: np.ndarray) -> None:
        self.weights = weights / weights.sum()
        self.finest = 2 ** int(np.log2(max(len(weights) / _SAMPLES_A_BIN, 2)))
        self.ranks = np.empty((len(parameters), len(weights)))
        for row, values in zip(self.ranks, parameters, strict=True):
            row[:] = ranks(values, weights)
        self.bins = [(row * self.finest).astype(np.int32) for row in self.ranks]
        self.bin_weights = [self._sums(bins, self.weights, self.weights**2) for bins in self.bins]
        self.ranks -= 0.5
        self.covariance = np.array([self.ranks @ (row * self.weights) for row in self.ranks])

    def _sums(self, bins: np.ndarray, *terms: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(bins, each, self.finest) for each in terms])

    def first_order(self, output: np.ndarray) -> list[Index]:
        """Return, by parameter, the share of the output's variance that its mean along that parameter has."""
        output = output / np.abs(output).max()  # Its squares must not overflow.
        output -= self.weights @ output
        output /= np.sqrt(self.weights @ output**2)
        weighted = self.weights * output
        return [
            self._index(bins, np.vstack([bin_weights, self._sums(bins, weighted, weighted**2)]), output)
            for bins, bin_weights in zip(self.bins, self.bin_weights, strict=True)
        ]

    def _index(self, bins: np.ndarray, sums: np.ndarray, output: np.ndarray) -> Index:
        """Coarse bins hide some of the variance, and fine ones are noisy. Take those that prove the most of it."""
        counts = 2 ** np.arange(1, self.finest.bit_length())
        binnings = [_Binning.of(sums.reshape(len(sums), count, -1).sum(axis=2)) for count in counts]
        best = max(binnings, key=lambda binning: binning.variance - _DEVIATIONS * binning.scatter)
        estimate = float(np.clip(best.variance, 0, 1))
        means = np.repeat(best.means, self.finest // len(best.means))[bins]
        influence = self.weights * ((2 * output - means) * means - estimate * output**2)
        error = _DEVIATIONS * np.sqrt(influence @ influence + best.scatter**2)
        # Sobol's points fill each bin more evenly than chance would, so the noise that was taken off may not be there.
        # And finer bins may have been passed over for a gain that was within their scatter.
        unproved = best.noise + _DEVIATIONS * best.scatter
        return Index(estimate, float(max(estimate - error, 0)), float(min(estimate + error + unproved, 1)))

    def partial_correlations(self, output: np.ndarray) -> np.ndarray:
        """Return, by parameter, the correlation of ranks that is left once the others' linear effects are taken out.

        It is NaN for a parameter whose ranks follow from those of the others.
        """
        own = ranks(output, self.weights) - 0.5
        variance, shared = self.weights @ own**2, self.ranks @ (self.weights * own)
        inverse = np.linalg.pinv(self.covariance, _SINGULAR, hermitian=True)
        slopes = inverse @ shared
        unexplained = max(variance - shared @ slopes, _SINGULAR * variance)
        is_free = np.isclose(np.diag(inverse @ self.covariance), 1)
        return np.asarray(slopes / np.sqrt(np.where(is_free, slopes**2 + unexplained * np.diag(inverse), np.nan)))


class _Binning(NamedTuple):
    means: np.ndarray  # These are the output's, by bin.
    variance: float  # This is that of the means, less the noise.
    noise: float  # Chance alone would give the means so much variance,
    scatter: float  # and this is the standard deviation of that.

    @classmethod
    def of(cls, sums: np.ndarray) -> "_Binning":
        """The square of a bin's mean is the mean product of two different samples, which no noise inflates."""
        weight, own_weights, total, own_products = sums
        pairs = weight**2 - own_weights
        has_pairs = pairs > _SINGULAR * own_weights
        means = np.divide(total, weight, np.zeros_like(total), where=weight > 0)
        squares = np.divide(total**2 - own_products, pairs, np.zeros_like(total), where=has_pairs)
        noise = weight * (means**2 - squares)
        return cls(means, float(weight @ squares), float(noise.sum()), float(np.sqrt(2 * noise @ noise)))
