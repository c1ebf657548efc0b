"""The schemes that find one impact matrix from the lag matrices and S alone."""

from collections.abc import Sequence

import numpy as np

from econcli.models.timeseries.structural.forms import SINGULAR, Forms, free_space, impact_of, orientation, times
from econcli.numerics.arrays import Array
from econcli.spec.shocks import Condition, Shock


def cholesky(forms: Forms) -> Array:
    return forms.factor


def innovations(forms: Forms) -> Array:
    return np.zeros_like(forms.covariance) + np.eye(forms.size)


def long_run(forms: Forms) -> Array:
    """Blanchard and Quah (1989): the long-run matrix is lower triangular, with a positive diagonal."""
    q, r = np.linalg.qr(forms.long_run(forms.factor).swapaxes(1, 2))
    return np.asarray(forms.factor @ q * np.sign(r.diagonal(axis1=1, axis2=2))[:, None])


def zeros(forms: Forms, shocks: Sequence[Shock]) -> Array:
    """Rubio-Ramírez, Waggoner and Zha (2010): from the most zeros to the fewest, each shock has one direction left."""
    columns: dict[int, Array] = {}
    valid = np.ones(forms.count, dtype=bool)
    for position, shock in sorted(enumerate(shocks), key=lambda pair: -len(pair[1].zeros)):
        basis, independent = free_space(forms.rows(shock.zeros), list(columns.values()))
        signs = orientation(forms, shock, basis[:, :, 0])
        columns[position] = basis[:, :, 0] * signs[:, None]
        valid &= independent & (signs != 0)
    return impact_of(forms, [columns[position] for position in range(len(shocks))], valid)


def max_share(forms: Forms, shock: Shock) -> Array:
    """The shock that explains most of a series' forecast error variance (Uhlig, 2004; Barsky and Sims, 2011)."""
    measure, series, first, last = shock.targets[0]
    rows = forms.rows([Condition(series, horizon, 1) for horizon in range(last + 1)])
    totals = (rows**2).sum(axis=2).cumsum(axis=1)
    counted = (np.arange(last + 1) >= first) / (totals if measure == "share" else totals[:, -1:])
    weights = counted[:, ::-1].cumsum(axis=1)[:, ::-1]  # a response adds to the variance at every later horizon
    basis, valid = free_space(forms.rows(shock.zeros), [])
    reduced = np.nan_to_num(np.sqrt(weights)[:, :, None] * rows @ basis)
    values, vectors = np.linalg.eigh(reduced.swapaxes(1, 2) @ reduced)
    runner_up = values[:, -2] if values.shape[1] > 1 else 0.0
    q = times(basis, vectors[:, :, -1])
    q *= np.where(times(rows, q).sum(axis=1) < 0, -1.0, 1.0)[:, None]
    return impact_of(forms, [q], valid & (values[:, -1] - runner_up > SINGULAR))
