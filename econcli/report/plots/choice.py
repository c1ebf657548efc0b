"""Which picture a result gets. It follows from the tables that the result holds, never from its command."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from econcli.errors import UsageError, listing
from econcli.report.plots import curves, estimates, series
from econcli.result import Result, height_of

LEAST_SQUARES = {"rss", "r2", "r2_within"}
PICTURES: dict[str, Callable[[Result], Figure]] = {
    # What was asked for by an option comes before what a command always gives.
    "irf": curves.responses,
    "forecast": series.forecast,
    "fevd": curves.variance_shares,
    "history": series.history,
    "backtest": series.backtest,
    "margins": estimates.margins,
    "acf": curves.correlogram,
    "variance": series.volatility,
    "states": series.states,
    "survival": curves.survival,
    "coefficient_path": curves.shrinkage,
    "components": curves.scree,
    "draws": series.traces,
    "roc": curves.roc,
    "frequencies": curves.frequencies,
    "series": series.simulated,
    "observed": series.observed,
    "rank": curves.rank,
    "residuals": estimates.with_residuals,
    "coefficients": estimates.coefficients,
    "multipliers": curves.multipliers,
    "path": curves.shrinkage,
    "roots": curves.roots,
}


def figure_of(results: Sequence[Result], table: str | None) -> Figure:
    if len(results) > 1:
        if table not in (None, "coefficients") or not all(result.coefficients for result in results):
            message = "--plot draws only the coefficients of several fits"
            raise UsageError("option_not_offered", message, "for another picture, choose one group with --filter")
        return estimates.compared(results)
    result = results[0]
    if result.plot_data:
        result = replace(result, tables={**result.plot_data(), **result.tables})
    material = _material(result)
    offered = [name for name in PICTURES if name in material]
    if table is not None and table not in offered:
        tables = [name for name in offered if name in results[0].tables or name == "coefficients"]
        hint = f"the tables with a picture are {listing(tables)}" if tables else "leave out --table"
        raise UsageError("option_not_offered", f"--plot has no picture of table '{table}'", hint)
    if not offered:
        raise UsageError("option_not_offered", f"--plot has no picture of {result.command}", "leave out --plot")
    return PICTURES[table or offered[0]](result)


def _material(result: Result) -> set[str]:
    names = {name for name, table in result.tables.items() if height_of(table)}
    if result.coefficients:
        names.add("coefficients")
        # The raw residuals of a censored, count or choice model are not meant to look normal or even.
        if result.predictions and result.fit.keys() & LEAST_SQUARES:
            names.add("residuals")
    return names
