"""The schemes that read something beside the residuals: an external instrument, or a change in volatility."""

import numpy as np

from econcli.models.timeseries.structural.forms import SINGULAR, Forms
from econcli.numerics.arrays import Array


def proxy(forms: Forms) -> Array:
    """The first series' shock, from the instruments in `side`, on the rows that have them all."""
    known = np.isfinite(forms.side).all(axis=2, keepdims=True)
    instruments = np.where(known, forms.side, 0.0)
    instruments = np.where(known, instruments - instruments.sum(1, keepdims=True) / known.sum(1, keepdims=True), 0.0)
    instruments = np.nan_to_num(instruments / np.linalg.norm(instruments, axis=1, keepdims=True))
    across = instruments.swapaxes(1, 2)
    products = across @ forms.residuals
    slopes = np.linalg.pinv(across @ instruments, hermitian=True) @ products[:, :, :1]
    covariances = products.swapaxes(1, 2) @ slopes
    lengths = np.linalg.norm(np.linalg.solve(forms.factor, covariances), axis=1, keepdims=True)
    return np.asarray(covariances / np.where(lengths > SINGULAR**2 * forms.deviations[:, :1, None], lengths, np.nan))


def regime_covariances(residuals: Array, regime: Array) -> tuple[Array, Array]:
    """Each regime's mean of u u'; `regime` is a column that is 1 in the second. Stacks."""
    first, second = (
        (residuals * rows).swapaxes(-1, -2) @ residuals / rows.sum(axis=-2, keepdims=True)
        for rows in (1 - regime, regime)
    )
    return first, second


def regimes(forms: Forms) -> Array:
    """Rigobon (2003): the shocks that are uncorrelated in both regimes, with variance 1 in the first."""
    first, second = map(np.nan_to_num, regime_covariances(forms.residuals, forms.side))
    factor = np.linalg.cholesky(first + second)
    inverse = np.linalg.inv(factor)
    # Whitened, the two covariances sum to the identity, so the first's rising eigenvalues are falling ratios.
    shares, vectors = np.linalg.eigh(inverse @ first @ inverse.swapaxes(1, 2))
    valid = np.diff(shares, prepend=0.0, append=1.0).min(axis=1) > SINGULAR
    impact = factor @ vectors * np.sqrt(shares)[:, None]
    return np.where(valid[:, None, None], impact * np.where(impact[:, :1] < 0, -1.0, 1.0), np.nan)
