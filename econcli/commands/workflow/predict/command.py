"""Which predictor a result needs, and the frame that it gives."""

from typing import Any

import numpy as np
import polars as pl

from econcli.commands.workflow.predict import choices, indexes, regressions
from econcli.commands.workflow.predict.model import Model
from econcli.commands.workflow.saved import Saved, read_result
from econcli.data.reading.opening import Data, open_source
from econcli.errors import UsageError, listing
from econcli.notices import warn
from econcli.options.predict import PredictOptions
from econcli.result import group_label

PREDICTORS = {
    **dict.fromkeys(("ols", "iv", "gmm", "panel", "shrink", "bayes"), regressions.linear),
    "nls": regressions.curve,
    **dict.fromkeys(("probit", "logit", "cloglog"), indexes.binary),
    "tobit": indexes.tobit,
    "twopart": indexes.twopart,
    "heckman": indexes.heckman,
    **dict.fromkeys(("poisson", "negbin"), indexes.counts),
    "duration": indexes.duration,
    "ordered": choices.ordered,
    "mlogit": choices.mlogit,
}


@np.errstate(all="ignore")
def predict(model: Saved, data: Data, /, **options: Any) -> pl.DataFrame:
    """One row for each row of `data`, in its order. `model` is a result, its JSON, a file of that, or `-`."""
    given = PredictOptions(**options)
    if isinstance(model, str) and isinstance(data, str) and model == data == "-":
        raise UsageError("bad_option", "the model and the data cannot both be standard input", "save one to a file")
    result = read_result(model)
    if result.command not in PREDICTORS:
        hint = f"it applies results of {listing(PREDICTORS, 20)}; for a time series, see that command's forecasts"
        raise UsageError("not_offered", f"predict cannot apply a result of '{result.command}'", hint)
    # These say what the cells mean, so the new rows are read as the fitted ones were.
    inherited: dict[str, Any] = {key: result.options[key] for key in ("na", "date_format") if key in result.options}
    given = given.replace(**inherited | given.given())
    table = PREDICTORS[result.command](Model(result, open_source(data, given), given))
    if result.group:
        warn("one_group", f"the model was fitted where {group_label(result.group)}, and is applied to every row")
    columns = [_series(name, values) for name, values in table.items()]
    return pl.DataFrame([pl.Series("row", np.arange(1, len(columns[0]) + 1)), *columns])


def _series(name: str, values: Any) -> pl.Series:
    if isinstance(values, list):
        return pl.Series(name, values, dtype=pl.String)
    return pl.Series(name, np.where(np.isfinite(values), values, np.nan), nan_to_null=True)
