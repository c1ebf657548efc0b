"""Pictures along time, and along the draws of a sampler."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from econcli.report.frames import split
from econcli.report.labels import level_of
from econcli.report.plots import residuals
from econcli.report.plots.canvas import (
    ACCENT,
    GREY,
    INK,
    WIDTH,
    band,
    critical_value,
    floats,
    label,
    new_figure,
    panels,
    period_ticks,
    thinned,
)
from econcli.result import Result, Table

MOST_TRACES = 12
MOST_STACKED = 8


def _stacked(result: Result, subject: str, count: int) -> tuple[Figure, list[Axes]]:
    return panels(result, subject, count, across=1 if count <= MOST_STACKED else None)


def _line(axes: Axes, values: Any, **style: Any) -> None:
    axes.plot(floats(values), **{"linewidth": 1.2 if len(values) < 500 else 0.6, **style})


def forecast(result: Result) -> Figure:
    table = result.tables["forecast"]
    if "estimate" not in table:
        return volatility(result)
    past = split(result.tables["observed"], ["variable"]) if "observed" in result.tables else {}
    parts = split(table, ["variable"])
    figure, places = _stacked(result, f"Forecast, with 50% and {level_of(result)} intervals", len(parts))
    for axes, (key, part) in zip(places, parts.items(), strict=True):
        _fan(axes, part, past.get(key, {"period": [], "value": []}))
        axes.set_title(label(key[0]))
    return figure


def _fan(axes: Axes, future: Table, past: Table) -> None:
    steps = len(future["step"])
    recent = slice(-max(40, 4 * steps), None)
    values = floats(past["value"][recent])
    axes.plot(values, color="#222222", linewidth=1.1)
    # The fan opens from the last observation.
    ahead = np.arange(len(values) - len(values[-1:]), len(values) + steps)
    centre, low, high = (np.append(values[-1:], floats(future[name])) for name in ("estimate", "ci_low", "ci_high"))
    half = critical_value("50%") * np.append(0 * values[-1:], floats(future["std_error"]))
    band(axes, ahead, low, high)
    band(axes, ahead, centre - half, centre + half)
    axes.plot(ahead, centre, color=INK)
    period_ticks(axes, [*past["period"][recent], *_future_periods(future)])


def _future_periods(future: Table) -> list[Any]:
    return [period or f"+{step}" for period, step in zip(future["period"], future["step"], strict=True)]


def volatility(result: Result) -> Figure:
    table, future = result.tables["variance"], result.tables.get("forecast")
    figure, (shocks, deviation) = _stacked(result, "Volatility", 2)
    sigma = np.sqrt(floats(table["variance"]))
    _line(shocks, table["residual"], color=GREY, linewidth=0.5)
    for sign in (-2, 2):
        _line(shocks, sign * sigma, color=INK)
    shocks.set_title("Residuals, and two conditional standard deviations")
    _line(deviation, sigma)
    periods = list(table["period"])
    if future:
        ahead = np.sqrt(floats(future["variance"]))
        deviation.plot(np.arange(len(ahead) + 1) + len(sigma) - 1, [sigma[-1], *ahead], color=ACCENT, label="Forecast")
        deviation.legend()
        periods += _future_periods(future)
    deviation.set(title="Conditional standard deviation", ylim=(0, None))
    shocks.sharex(deviation)
    period_ticks(deviation, periods)
    return figure


def states(result: Result) -> Figure:
    parts = split(result.tables["states"], ["state"])
    figure, places = _stacked(result, f"Smoothed states, with {level_of(result)} bands", len(parts))
    for axes, ((state,), part) in zip(places, parts.items(), strict=True):
        smoothed = floats(part["smoothed"])
        reach = critical_value(level_of(result)) * floats(part["smoothed_se"])
        band(axes, np.arange(len(smoothed)), smoothed - reach, smoothed + reach)
        _line(axes, smoothed, label="Smoothed", zorder=3)
        limits = axes.get_ylim()
        _line(axes, part["filtered"], color=ACCENT, linewidth=0.7, label="Filtered")
        # The first filtered values rest on a few rows, and can lie far outside everything else.
        axes.set(title=label(state), ylim=limits)
        period_ticks(axes, part["period"])
    figure.legend(*places[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def history(result: Result) -> Figure:
    parts = split(result.tables["history"], ["response"])
    figure, places = _stacked(result, "Historical decomposition: each shock's part, about the baseline", len(parts))
    for axes, ((response,), part) in zip(places, parts.items(), strict=True):
        layers = {shock: layer for (shock,), layer in split(part, ["shock"]).items() if shock != "(baseline)"}
        parts_of = np.array([floats(layer["contribution"]) for layer in layers.values()])
        above, below = np.cumsum(np.maximum(parts_of, 0), axis=0), np.cumsum(np.minimum(parts_of, 0), axis=0)
        for at, shock in enumerate(layers):
            style: dict[str, Any] = {"colour": f"C{at}", "alpha": 1, "step": "mid", "zorder": 1 - at / len(layers)}
            band(axes, np.arange(parts_of.shape[1]), below[at], above[at], label=label(shock), **style)
        _line(axes, parts_of.sum(axis=0), color="#222222", linewidth=0.7, label="Total")
        axes.set_title(label(response))
        period_ticks(axes, next(iter(layers.values()))["period"])
    figure.legend(*places[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def backtest(result: Result) -> Figure:
    parts = split(result.tables["backtest"], ["variable"])
    figure, places = _stacked(result, "Backtest", len(parts))
    for axes, ((variable,), part) in zip(places, parts.items(), strict=True):
        _line(axes, part["actual"], color="#222222", label="Actual")
        _line(axes, part["forecast"], color=ACCENT, marker="o", markersize=3, label="Forecast")
        axes.set_title(label(variable))
        period_ticks(axes, part["period"])
    figure.legend(*places[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def observed(result: Result) -> Figure:
    parts = split(result.tables["observed"], ["variable"])
    if len(parts) == 1 and result.predictions and result.coefficients:
        return _with_residuals(result, next(iter(parts.values())), result.predictions())
    figure, places = _stacked(result, "The series", len(parts))
    for axes, ((variable,), part) in zip(places, parts.items(), strict=True):
        _line(axes, part["value"])
        axes.set_title(label(variable))
        period_ticks(axes, part["period"])
    return figure


def _with_residuals(result: Result, series: Table, predictions: Table) -> Figure:
    figure = new_figure(result, "The series and its residuals", WIDTH, 5.0)
    grid = figure.add_gridspec(2, 2)
    axes = figure.add_subplot(grid[0, :])
    _line(axes, series["value"])
    axes.set_title(label(series["variable"][0]))
    period_ticks(axes, series["period"])
    residual = floats(predictions["residual"])
    known = np.isfinite(residual)
    residuals.against_lags(figure.add_subplot(grid[1, 0]), residual, level_of(result))
    residuals.against_normal(figure.add_subplot(grid[1, 1]), residual[known])
    return figure


def simulated(result: Result) -> Figure:
    columns = dict(result.tables["series"])
    time = columns.pop("t")
    figure, places = _stacked(result, "Simulated series", len(columns))
    for axes, (name, values) in zip(places, columns.items(), strict=True):
        _line(axes, values)
        axes.set_title(label(name))
        period_ticks(axes, time)
    return figure


def traces(result: Result) -> Figure:
    parts = split(result.tables["draws"], ["term"])
    shown = dict(list(parts.items())[:MOST_TRACES])
    subject = "Posterior draws" + (f" of the first {len(shown)} parameters" if len(shown) < len(parts) else "")
    figure = new_figure(result, subject, WIDTH, 1.25 * len(shown) + 0.4)
    rows = figure.subplots(len(shown), 2, width_ratios=[2.2, 1], squeeze=False)
    for (trace, density), ((term,), part) in zip(rows, shown.items(), strict=True):
        for chain in split(part, ["chain"]).values():
            kept = thinned(len(chain["value"]), 1000)
            trace.plot(chain["draw"][kept], chain["value"][kept], linewidth=0.4, alpha=0.7)
        trace.set_title(label(term))
        trace.margins(x=0)
        density.hist(part["value"], bins=50, histtype="stepfilled", alpha=0.6)
        density.set_yticks([])
        density.spines["left"].set_visible(False)
    rows[-1][0].set_xlabel("Draw; one colour for each chain")
    return figure
