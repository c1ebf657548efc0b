"""The first step of a factor-augmented VAR (Bernanke, Boivin and Eliasz, 2005)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import DataError, counted
from econcli.models.linear.components import principal_components
from econcli.models.timeseries.var.fit import check_independent
from econcli.numerics.arrays import Mask, Matrix
from econcli.numerics.least_squares import COLLINEAR, solve, triangle


class Factors(NamedTuple):
    series: Matrix
    """Those of the VAR: the factors, then the observed series."""
    share: float
    loadings: Matrix
    """A row for each series of the panel: its intercept, then its weight on each series of the VAR."""


def extract_factors(panel: Matrix, observed: Matrix, names: Sequence[str], count: int, fast: Mask | None) -> Factors:
    """`fast` marks the panel's series that may react to the observed ones within the period."""
    ones = np.ones((len(panel), 1))
    factors, share = _components(panel, count, "the factor data")
    if fast is not None:
        slow = _components(panel[:, ~fast], count, "the factor data outside --fast")[0]
        factors = factors - observed @ _regress(np.hstack([ones, slow, observed]), factors, names)[1 + count :]
    series = np.hstack([factors, observed])
    return Factors(series, share, _regress(np.hstack([ones, series]), panel, names).T)


def _components(panel: Matrix, count: int, label: str) -> tuple[Matrix, float]:
    """The first principal components of the standardised series, with variance 1, and their share of the variance."""
    standard = (panel - panel.mean(axis=0)) / panel.std(axis=0, ddof=1)
    variances, loadings = principal_components(triangle(standard))
    if (rank := np.count_nonzero(variances > COLLINEAR**2 * variances[0])) < count:
        message = f"{label} vary in only {counted(int(rank), 'direction')}, too few for {counted(count, 'factor')}"
        raise DataError("too_few_series", message, "lower --factors")
    scores = standard @ loadings[:, :count]
    return scores / scores.std(axis=0, ddof=1), float(variances[:count].sum() / variances.sum())


def _regress(regressors: Matrix, outcomes: Matrix, names: Sequence[str]) -> Matrix:
    check_independent(regressors, [f"given the factors, '{name}'" for name in names])
    return solve(regressors, outcomes)[0]
