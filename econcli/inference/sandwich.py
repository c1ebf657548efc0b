"""Bread, meat and bread again. Every small-sample factor and reference df is here, since conventions fork on them."""

import numpy as np

from econcli.inference.covariance import Covariance
from econcli.inference.scores import Meat, Scheme
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.numerics.units import diagonal_units


def linear_sandwich(root: Matrix, meat: Meat, scheme: Scheme, n: float, k: int, k_clustered: int) -> Covariance:
    """Least squares, as fixest. The scores behind `meat` were multiplied by `root`, where root root' is the bread.

    `k` counts absorbed levels too; `k_clustered` leaves out those nested in a cluster.
    """
    if meat.groups is not None:
        factor = (n - 1) / (n - (k_clustered if scheme.clusters else k))
        return sandwich(root, meat, scheme, factor, meat.groups - 1)
    return sandwich(root, meat, scheme, n / (n - k) if scheme.kind in ("robust", "hc1", "hac") else 1.0, n - k)


def likelihood_sandwich(bread: Matrix, meat: Meat, scheme: Scheme, n: float, k: int) -> Covariance:
    """Maximum likelihood, where `robust` is Stata's n/(n - 1) and `hc1` is fixest's n/(n - k)."""
    lost = {"robust": 1, "hc1": k}.get(scheme.kind, 0)
    scale = diagonal_units(meat.plain)
    units = np.outer(scale, scale)
    scaled = meat._replace(plain=meat.plain / units, adjusted=meat.adjusted / units)
    return sandwich(bread * scale, scaled, scheme, n / (n - lost) if n > lost else np.nan, None)


def sandwich(root: Matrix, meat: Meat, scheme: Scheme, factor: float, df: float | None) -> Covariance:
    """root (factor times the adjusted meat) root', repaired if several-way clusters made it indefinite."""
    groups = meat.groups / (meat.groups - 1) if meat.groups and not scheme.each_own_df else 1.0
    details = {**meat.details, "factor": factor * groups}
    covariance = Covariance(root, factor * meat.adjusted, scheme.kind, df, details)
    if len(scheme.clusters) < 2 or not len(covariance.core):
        return covariance
    eigenvalues = np.linalg.eigvalsh(covariance.core)
    if eigenvalues[0] >= -1e-12 * eigenvalues[-1]:
        return covariance
    if scheme.each_own_df:
        warn("vcov_not_psd", "the several-way covariance has negative eigenvalues, and was left as it is")
        return covariance
    # Cameron, Gelbach and Miller (2011), in the coefficients' own units as fixest does it.
    warn("vcov_not_psd", "the several-way covariance had negative eigenvalues, which were set to zero")
    eigenvalues, vectors = np.linalg.eigh(covariance.matrix)
    repaired = (vectors * np.maximum(eigenvalues, 0)) @ vectors.T
    return Covariance.of(repaired, scheme.kind, df, {**details, "repaired": True})
