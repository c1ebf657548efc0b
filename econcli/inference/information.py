"""Inverting an information matrix, and the covariances of a likelihood that has a score for each period."""

from collections.abc import Callable

import numpy as np

from econcli.inference.covariance import Covariance
from econcli.notices import warn
from econcli.numerics.arrays import Mask, Matrix

METHODS = {
    "iid": "inverse observed information",
    "opg": "inverse outer product of the periods' scores",
    "hc0": "quasi-ML sandwich",
    "robust": "quasi-ML sandwich, times n/(n - 1)",
}


def inverse(matrix: Matrix) -> Matrix:
    """Of a symmetric matrix, whatever the units of its rows. NaN unless it is positive definite."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    units = np.outer(scale, scale)
    if not (np.isfinite(matrix).all() and (scale > 0).all()):
        return np.full_like(matrix, np.nan)
    values, vectors = np.linalg.eigh(matrix / units)
    if len(values) and not values[0] > 1e-15 * values[-1]:
        return np.full_like(matrix, np.nan)
    return np.asarray((vectors / values) @ vectors.T / units)


def inverse_root(hessian: Matrix) -> Matrix:
    """T with T T' = minus the inverse of a negative definite Hessian: its columns are moves of one standard error."""
    scale = np.sqrt(-hessian.diagonal())
    curvatures, axes = np.linalg.eigh(-hessian / np.outer(scale, scale))
    return np.asarray(axes / np.sqrt(curvatures) / scale[:, None])


def period_covariance(kind: str, root: Matrix, scores: Callable[[], Matrix], n: int, unknown: Mask) -> Covariance:
    """`root` says how the estimates move along directions in which the observed information is the identity, and
    `scores` gives each period's derivatives along them. The estimates marked `unknown` get no standard error."""
    core = np.eye(root.shape[1])
    if kind != "iid" and len(core):
        rows = scores()
        core = rows.T @ rows * (n / (n - 1) if kind == "robust" else 1)
        if kind == "opg":
            sizes, axes = np.linalg.eigh(core)
            known = sizes > 1e-10 * sizes[-1]
            core = axes[:, known] / sizes[known] @ axes[:, known].T
            lost = np.linalg.norm(root @ axes[:, ~known], axis=1) > 1e-5 * np.linalg.norm(root, axis=1)
            if (lost & ~unknown).any():
                warn("singular_scores", "the outer product of the scores is singular, so some errors are undefined")
            unknown = unknown | lost
    return Covariance(root, core, kind, None, {"method": METHODS[kind]}, unknown if unknown.any() else None)
