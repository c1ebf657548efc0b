"""Series from a known structural VAR, and its tables as arrays."""

import numpy as np
import polars as pl

from tests.helpers import sample

MACRO = pl.read_csv(sample("us_macro.csv"))
THREE = "infl + unemp + tbilrate"
LAGS = np.array([[0.5, 0.1, 0.0], [-0.2, 0.4, 0.1], [0.1, 0.2, 0.6]])
IMPACT = np.array([[1.0, 0.3, 0.2], [-0.4, 0.9, 0.1], [0.5, -0.3, 0.8]])


def normal(n, seed=0):
    return np.random.default_rng(seed).standard_normal((n, 3))


def driven(shocks, impact=IMPACT, lags=LAGS):
    """Columns a, b and c."""
    values = shocks @ impact.T + 1
    for t in range(1, len(values)):
        values[t] += lags @ values[t - 1]
    return pl.DataFrame(values, schema=["a", "b", "c"])


def impact_of(result):
    """By series and shock."""
    return result.tables["impact"]["estimate"].reshape(len(result.model["shocks"]), -1).T


def irf_of(result, column="estimate"):
    """By shock, response and horizon."""
    table = result.tables["irf"]
    return table[column].reshape(len(set(table["shock"])), len(set(table["response"])), -1)
