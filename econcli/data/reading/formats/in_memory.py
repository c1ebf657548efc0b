"""A table that a Python caller holds, as a polars frame."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from econcli.errors import DataError, UsageError


def as_frame(data: Any) -> pl.LazyFrame:
    """A polars, pandas or Arrow table, or a mapping of columns."""
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data.lazy()
    try:
        if isinstance(data, Mapping):
            return pl.DataFrame([_series(str(name), cells) for name, cells in data.items()]).lazy()
        if hasattr(data, "iloc") and hasattr(data, "columns"):
            levels = [name for name in data.index.names if name is not None and name not in data.columns]
            columns = (data.reset_index(levels) if levels else data).items()
            return pl.DataFrame([_series(str(name), cells) for name, cells in columns]).lazy()
        if hasattr(data, "__arrow_c_stream__"):
            return pl.DataFrame(data).lazy()
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        hint = "give columns of equal length, each with a name of its own"
        raise DataError("unreadable_frame", f"cannot read the data frame: {error}", hint) from error
    hint = "give a path, a polars, pandas or Arrow table, or a mapping of names to columns"
    raise UsageError("bad_data", f"the data cannot be a {type(data).__name__}", hint)


def _series(name: str, cells: Any) -> pl.Series:
    if isinstance(cells, pl.Series):
        return cells.alias(name)
    if hasattr(cells, "iloc"):
        return _from_pandas(name, cells)
    if isinstance(cells, str) or not hasattr(cells, "__len__"):
        raise TypeError(f"'{name}' is one value, not a column")
    if getattr(getattr(cells, "dtype", None), "kind", "O") in "iufbU" and not hasattr(cells, "mask"):
        return pl.Series(name, cells)
    cells = cells.tolist() if hasattr(cells, "mask") else cells
    if getattr(getattr(cells, "dtype", None), "kind", "O") == "M":
        return pl.Series(name, cells.astype("datetime64[us]"))
    return pl.Series(name, [None if cell != cell else cell for cell in cells], strict=False)


def _from_pandas(name: str, column: Any) -> pl.Series:
    """Column by column, because polars' own conversion needs pyarrow and forgets the order of categories."""
    kind = str(column.dtype)
    if kind == "category":
        labels = [str(label) for label in column.cat.categories]
        codes = pl.Series(name, column.cat.codes.to_numpy())
        return codes.replace_strict(range(len(labels)), labels, default=None, return_dtype=pl.Enum(labels))
    if type(column.dtype).__module__.startswith("numpy") and kind != "object":
        return pl.Series(name, column.to_numpy()) if kind.startswith("timedelta") else _series(name, column.to_numpy())
    cells = [None if absent else cell for cell, absent in zip(column.tolist(), column.isna().tolist(), strict=True)]
    if kind.startswith("period"):
        cells = [None if cell is None else str(cell).rpartition("/")[2] for cell in cells]
    return pl.Series(name, cells, strict=False)
