"""What the rest of the program asks of a file, whatever its format."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import polars as pl


@dataclass(frozen=True)
class Columns:
    """Columns as read, in file order, by their names in `Source.names`. A missing cell is null, never NaN.

    `values` are integers, Float64, Boolean, String, Enum (in its declared order), Date or Datetime.
    `identifiers` keep their spelling: they are numbers only where that loses nothing, so `01` and `1` differ.
    """

    height: int
    values: dict[str, pl.Series]
    identifiers: dict[str, pl.Series]


class Part(Protocol):
    """A piece of a source that another process can read by itself. It can be pickled."""

    def batches(self, values: Collection[str], identifiers: Collection[str]) -> Iterator[Columns]:
        """The piece's rows in batches of bounded size, typed as `Source.read` would type the whole."""


@runtime_checkable
class Source(Protocol):
    """An opened file, glob, folder, standard input or data frame. Opening reads no more than the header needs."""

    @property
    def label(self) -> str:
        """What messages call it: `wages.csv`, `standard input`."""

    @property
    def names(self) -> Sequence[str]:
        """The columns' trimmed names. An unnamed column is `""`."""

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns:
        """Parse these columns and no others. A column may be asked for in both roles, and none may be asked for."""

    def parts(self) -> Sequence[Part]:
        """The source cut up for the stream and Dask engines, in file order."""

    def size(self) -> int:
        """A quick estimate of the number of rows."""

    def details(self) -> dict[str, Any]:
        """How it is read (format, encoding, separator, ...), for `describe`."""
