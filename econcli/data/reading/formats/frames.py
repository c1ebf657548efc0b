"""Tables whose columns have types already: Parquet, Arrow IPC, JSON Lines, Stata, and frames in memory."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import polars as pl

from econcli.data.reading.content import Content, damaged
from econcli.data.reading.table import SAMPLE_ROWS, Chunk, Conventions, Span, Want, column_name
from econcli.errors import DataError
from econcli.notices import Notice

BATCH_CELLS = 2 << 20
PART_ROWS = 4 << 20
_PANDAS_INDEX = "__index_level_"


class FrameTable:
    """`scan` gives the rows. `content` is held so that a temporary file lives as long as the table does."""

    def __init__(
        self,
        label: str,
        scan: Callable[[], pl.LazyFrame],
        conventions: Conventions,
        about: dict[str, Any],
        content: Content | None = None,
    ) -> None:
        self.label = label
        self.conventions = conventions
        self.notices: dict[str, Notice] = {}
        """What to say when a column is read."""
        self._scan = scan
        self._about = about
        self._content = content
        with self._reading():
            self.schema = scan().collect_schema()
        self.names = ["" if name.startswith(_PANDAS_INDEX) else column_name(name) for name in self.schema]
        self._positions = {name: at for at, name in enumerate(self.names)}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, RuntimeError) as error:
            if "dictionary key must fit" in str(error):
                message = f"{self.label} has missing values in a categorical column, in a form that cannot be read"
                raise DataError("damaged_file", message, "save the table as Parquet") from error
            if self._content is not None:
                raise damaged(self.label, self._about["format"], error) from error
            raise DataError("unreadable_frame", f"cannot read {self.label}: {error}", "collect it first") from error

    def size(self) -> int:
        with self._reading():
            return int(self._scan().select(pl.len()).collect().item())

    def details(self) -> dict[str, Any]:
        return dict(self._about)

    def sample(self, name: str) -> pl.Series:
        kind = self.schema.dtypes()[self._positions[name]]
        if kind not in (pl.String, pl.Categorical):
            return _standard(pl.Series(name, [], kind), "value")
        with self._reading():
            return (
                self._scan().select(pl.nth(self._positions[name])).head(SAMPLE_ROWS).collect().to_series().alias(name)
            )

    def locate_sample(self, row: int) -> str:
        return self._place(0, row)

    def _place(self, offset: int, row: int) -> str:
        return f"row {offset + row + 1} of {self.label}"

    def spans(self) -> list[Span]:
        height = self.size()
        divisible = self._about["format"] == "Parquet" and self._content and isinstance(self._content.data, str)
        step = PART_ROWS if divisible else max(height, 1)
        return [(start, min(start + step, height)) for start in range(0, height, step)]

    def chunks(self, wanted: Mapping[str, Want], span: Span | None) -> Iterator[Chunk]:
        start, end = span or (0, None)
        if not wanted:
            yield Chunk((self.size() if end is None else end) - start, {}, partial(self._place, start))
            return
        with self._reading():
            rows = self._scan().select(pl.nth([self._positions[name] for name in wanted]))
            if end is None:
                frames = iter([rows.collect()])
            else:
                frames = iter(rows.slice(start, end - start).collect_batches(chunk_size=BATCH_CELLS // len(wanted) + 1))
            for frame in frames:
                columns = zip(wanted.items(), frame, strict=True)
                cells = {name: _standard(column.alias(name), want) for (name, want), column in columns}
                notices = [self.notices[name] for name in wanted if name in self.notices]
                yield Chunk(frame.height, cells, partial(self._place, start), notices)
                start += frame.height


def _standard(column: pl.Series, want: Want) -> pl.Series:
    """The column in one of the few types that the rest of the program knows."""
    if isinstance(column.dtype, pl.BaseExtension):
        column = column.ext.storage()
    kind = column.dtype
    if kind.is_nested() or kind in (pl.Object, pl.Binary):
        message = f"column '{column.name}' has the type {kind.base_type()}, which is neither numbers, labels nor dates"
        raise DataError("unsupported_type", message, "leave it out, or store its parts as columns of their own")
    if want == "text" or kind == pl.Time:
        return column.cast(pl.String)
    if kind == pl.Duration:
        return column.dt.total_microseconds() / 86_400e6
    if kind.is_decimal() or kind in (pl.UInt64, pl.Int128, pl.UInt128):
        whole = column.cast(pl.Int64, strict=False)
        if whole.null_count() == column.null_count() and not getattr(kind, "scale", 0):
            return whole
        return column.cast(pl.String if want == "identifier" else pl.Float64)
    if kind.is_integer():
        return column.cast(pl.Int64)
    return column.cast(pl.Float64) if kind.is_float() or kind == pl.Null else column
