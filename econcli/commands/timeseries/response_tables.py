"""Tables `irf` and `fevd` of several series. Arrays have the axes (horizon, response, shock)."""

from collections.abc import Sequence

import numpy as np

from econcli.commands.timeseries.tables import normal_bands
from econcli.commands.timeseries.vector_data import tidy
from econcli.data.memory import check_fits
from econcli.models.timeseries.structural.bands import spread
from econcli.notices import warn
from econcli.numerics.arrays import Array
from econcli.result import Table


def irf_table(
    shocks: Sequence[str],
    responses: Sequence[str],
    estimates: Array,
    level: float = 0.95,
    errors: Array | None = None,
    draws: Array | None = None,
) -> Table:
    """With normal bands from `errors`, quantile bands from `draws`, or none."""
    if draws is None:
        columns = normal_bands(estimates, np.nan * estimates if errors is None else errors, level)
    else:
        columns = dict(
            zip(("estimate", "std_error", "ci_low", "ci_high"), (estimates, *spread(draws, level)), strict=True)
        )
    warn_of_overflow(estimates if errors is None and draws is None else columns["std_error"])
    keys = {"shock": list(shocks), "response": list(responses), "horizon": np.arange(len(estimates))}
    return tidy(keys, **{name: values.T for name, values in columns.items()})


def fevd_table(shocks: Sequence[str], responses: Sequence[str], shares: Array) -> Table:
    warn_of_overflow(shares)
    keys = {"response": list(responses), "shock": list(shocks), "horizon": np.arange(1, len(shares) + 1)}
    return tidy(keys, share=shares.transpose(1, 2, 0))


def check_draws(draws: int, cells: int) -> None:
    check_fits(2.0 * draws * cells, f"holding {draws:,} draws", "ask for fewer draws or horizons")


def warn_of_overflow(values: Array) -> None:
    if not np.isfinite(values).all():
        warn("overflow", "at long horizons some values grow beyond the range of floating point, and are null")
