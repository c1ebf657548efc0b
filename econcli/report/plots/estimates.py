"""Estimates with their intervals."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from econcli.errors import UsageError
from econcli.report.formats import identities
from econcli.report.frames import split
from econcli.report.labels import level_of
from econcli.report.plots import residuals
from econcli.report.plots.canvas import GREY, INK, WIDTH, floats, label, new_figure, panels, zero_line
from econcli.report.tables import equation_and_term, owned_terms, table_named, taken
from econcli.result import Result, Table

MOST_TERMS = 150
MOST_NAMED_GROUPS = 40
MOST_COMPARED = 12
CONSTANTS = re.compile(r"Intercept|mean|sigma2?|cut\d+")
"""Their scale would hide the slopes, so they are drawn only where there is nothing else."""


def coefficients(result: Result) -> Figure:
    table = _slopes(result)
    if (steps := _steps(table)) is not None:
        figure, (axes,) = panels(result, _subject("Coefficients", result, table), 1)
        _along_steps(axes, table, steps, result)
        return figure
    figure = new_figure(result, _subject("Coefficients", result, table), WIDTH, _height(table))
    _intervals(figure.add_subplot(), table["term"], table)
    return figure


def with_residuals(result: Result) -> Figure:
    assert result.predictions is not None
    try:
        predictions, table = result.predictions(), _slopes(result)
    except UsageError:  # the engine does not hold the rows
        return coefficients(result)
    if predictions.keys() != {"row", "fitted", "residual"} or _steps(table) is not None:
        return coefficients(result)
    fitted, residual = floats(predictions["fitted"]), floats(predictions["residual"])
    known = np.isfinite(fitted) & np.isfinite(residual)
    if not known.any():
        return coefficients(result)
    figure = new_figure(result, "Coefficients and residuals", WIDTH, _height(table) + 2.9)
    rows = figure.add_gridspec(2, 1, height_ratios=[_height(table), 2.9])
    above, below = (figure.add_subfigure(rows[row], facecolor="none") for row in (0, 1))
    axes = above.add_subplot()
    _intervals(axes, table["term"], table)
    axes.set_title(_subject("Estimates", result, table))
    residuals.against_fit(below.add_subplot(1, 2, 1), fitted[known], residual[known])
    residuals.against_normal(below.add_subplot(1, 2, 2), residual[known])
    return figure


def margins(result: Result) -> Figure:
    parts = split(result.tables["margins"], ["response"])
    figure, places = panels(result, _subject("Marginal effects", result, result.tables["margins"]), len(parts))
    rows = -(-len(parts) // places[0].get_gridspec().ncols)  # type: ignore[union-attr]
    for axes, (response, part) in zip(places, parts.items(), strict=True):
        _intervals(axes, owned_terms(part), part)
        axes.set_title("".join(f"Response: {label(name)}" for name in response))
        axes.tick_params(labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]
    figure.set_figheight(max(figure.get_figheight(), 0.55 + rows * _height(part)))
    return figure


def compared(results: Sequence[Result]) -> Figure:
    """A panel for each term, with a row for each fit."""
    names = [", ".join(map(str, identity.values())) for identity in identities(results)]
    terms = list(dict.fromkeys(term for result in results for term in _slopes(result)["term"]))[:MOST_COMPARED]
    subject = f"Coefficients by {', '.join(identities(results)[0])}, with {level_of(results[0])} intervals"
    figure, places = panels(replace(results[0], group=None), subject, len(terms))
    for axes, term in zip(places, terms, strict=True):
        rows: list[Any] = [result.coefficients.get(term, {}) for result in results]
        table = {key: floats([row.get(key) for row in rows]) for key in ("estimate", "ci_low", "ci_high")}
        if len(results) <= MOST_NAMED_GROUPS:
            _intervals(axes, names, table)
            axes.tick_params(labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]
        else:
            _ranked(axes, table)
        axes.set_title(label(term))
    return figure


def _slopes(result: Result) -> Table:
    table = table_named(result, "coefficients")
    rows = [row for row, key in enumerate(table["term"]) if not CONSTANTS.fullmatch(equation_and_term(key)[1])]
    return taken(table, rows or None)


def _subject(what: str, result: Result, table: Table) -> str:
    has_limits = "ci_low" in table and np.isfinite(floats(table["ci_low"])).any()
    return f"{what}, with {level_of(result)} intervals" if has_limits else what


def _height(table: Table) -> float:
    return 0.9 + 0.24 * min(len(table["estimate"]), MOST_TERMS)


def _intervals(axes: Axes, names: Sequence[Any], table: Table) -> None:
    if len(names) > MOST_TERMS:
        message = f"--plot draws at most {MOST_TERMS} estimates, and there are {len(names):,}"
        raise UsageError("too_many_terms", message, "absorb large factors: y ~ x | firm")
    rows = np.arange(len(names))
    axes.axvline(0, color=GREY, linewidth=0.6)
    if "ci_low" in table:
        axes.hlines(rows, floats(table["ci_low"]), floats(table["ci_high"]), color=INK)
    axes.plot(floats(table["estimate"]), rows, "o", color=INK)
    axes.set_yticks(rows, list(map(label, names)))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y", color="#ececec", linewidth=0.6)
    axes.set_axisbelow(True)


def _ranked(axes: Axes, table: Table) -> None:
    order = np.argsort(table["estimate"])
    ranks = np.arange(1, len(order) + 1)
    axes.vlines(ranks, table["ci_low"][order], table["ci_high"][order], color=INK, alpha=0.25, linewidth=0.6)
    axes.plot(ranks, table["estimate"][order], ".", color=INK, markersize=2)
    axes.set_xlabel("Fits, ranked by estimate")
    zero_line(axes)


def _steps(table: Table) -> dict[int, tuple[str, float]] | None:
    """Where most terms are the numbered levels of one factor, as in an event study: each row's factor and level."""
    found = {row: re.fullmatch(r"([^\[]+)\[(-?\d+(?:\.\d+)?)\]", term) for row, term in enumerate(table["term"])}
    steps = {row: (match[1], float(match[2])) for row, match in found.items() if match}
    is_one_factor = len({factor for factor, _ in steps.values()}) == 1
    return steps if is_one_factor and len(steps) >= 4 and next(iter(steps)) == 0 else None


def _along_steps(axes: Axes, table: Table, steps: dict[int, tuple[str, float]], result: Result) -> None:
    part, (factor, _) = taken(table, list(steps)), steps[0]
    levels = [level for _, level in steps.values()]
    zero_line(axes)
    if "ci_low" in part:
        axes.vlines(levels, floats(part["ci_low"]), floats(part["ci_high"]), color=INK)
    axes.plot(levels, floats(part["estimate"]), "o", color=INK)
    for level in result.levels.get(factor, ()):
        if (term := f"{factor}[{level}]") not in result.coefficients and term not in result.omitted:
            axes.plot(float(level), 0, "o", color=INK, markerfacecolor="white")
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel(label(factor))
