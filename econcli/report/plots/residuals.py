"""Panels that check residuals."""

from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from econcli.report.plots.canvas import ACCENT, DOTS, band, critical_value, floats, stems, thinned, zero_line

MOST_LAGS = 24


def against_fit(axes: Axes, fitted: Any, residual: Any) -> None:
    shown = thinned(len(fitted))
    axes.plot(fitted[shown], residual[shown], "o", **DOTS)
    zero_line(axes)
    if len(fitted) >= 100:
        bins = np.array_split(np.argsort(fitted, kind="stable"), 10)
        means = np.array([(fitted[rows].mean(), residual[rows].mean()) for rows in bins])
        axes.plot(*means.T, color=ACCENT, label="Mean by decile")
        axes.legend(loc="best")
    axes.set(title="Residuals against fitted values", xlabel="Fitted", ylabel="Residual")


def against_normal(axes: Axes, residual: Any) -> None:
    shown = thinned(len(residual))
    quantiles = floats([NormalDist().inv_cdf(share) for share in (shown + 0.5) / len(residual)])
    axes.plot(quantiles, np.sort(residual)[shown], "o", **DOTS)
    axes.plot(quantiles[[0, -1]], residual.mean() + residual.std() * quantiles[[0, -1]], color=ACCENT, linewidth=1)
    axes.set(title="Residuals against a normal law", xlabel="Normal quantile")


def against_lags(axes: Axes, residual: Any, level: str) -> None:
    """The residuals in time order. One that is undefined adds nothing to the sums."""
    centred = np.nan_to_num(residual - np.nanmean(residual))
    lags = np.arange(1, min(MOST_LAGS, len(centred) // 2) + 1)
    products = floats([centred[lag:] @ centred[:-lag] for lag in lags])
    stems(axes, lags, products / (centred @ centred), "Residual autocorrelation")
    reach = np.full(len(lags), critical_value(level) / np.sqrt(np.isfinite(residual).sum()))
    band(axes, lags, -reach, reach)
