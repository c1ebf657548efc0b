"""Running Markov chains side by side, and judging whether they have converged."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.numerics.arrays import Array, Matrix


class Chains(NamedTuple):
    number: int
    burn: int
    draws: int
    generator: np.random.Generator

    def record(self, states: Iterator[Matrix]) -> Array:
        """The draws by chain, draw and parameter, from endless states that have a row for each chain."""
        for step in progress.track(range(-self.burn, self.draws), "Sampling"):
            state = next(states)
            if step == 0:
                kept = np.empty((self.number, self.draws, state.shape[1]))
            if step >= 0:
                kept[:, step] = state
        return kept


def convergence(draws: Matrix) -> tuple[float, float]:
    """R-hat and the effective sample size of one parameter's chains, split in halves (Gelman and others, 2013)."""
    length = draws.shape[1] // 2
    halves = np.vstack([draws[:, :length], draws[:, -length:]])
    means = halves.mean(axis=1)
    spectra = np.abs(np.fft.rfft(halves - means[:, None], 1 << (2 * length).bit_length())) ** 2
    autocovariances = np.fft.irfft(spectra.mean(axis=0))[:length] / length
    within = autocovariances[0] * length / (length - 1)
    pooled = autocovariances[0] + means.var(ddof=1)
    if not np.ptp(halves, axis=1).any():
        return np.nan, np.nan
    correlations = np.append(1.0, 1 - (within - autocovariances[1:]) / pooled)
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 1  # Geyer's (1992) initial positive sequence
    return float(np.sqrt(pooled / within)), float(halves.size / max(time, 1 / np.log10(halves.size)))
