"""A column gathered block by block."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

WORTH_PACKING = 200_000
"""Rows."""


class GatheredColumn:
    """While its blocks are complete numbers of one type, they are copied into one array as they come.

    Each block's memory then serves the next, and the column is contiguous without ever being held twice.
    """

    def __init__(self, name: str, expected_rows: int) -> None:
        self._name = name
        self._room = expected_rows + expected_rows // 4 if expected_rows > WORTH_PACKING else 0
        self._array: NDArray[Any] | None = None
        self._packed = 0
        self._kind: pl.DataType | None = None
        self._rest: list[pl.Series] = []

    def append(self, piece: pl.Series) -> None:
        if self._room and self._array is None and not self._rest and piece.dtype in (pl.Float64, pl.Int64):
            # Pages that are never written cost nothing, so room to spare is free.
            self._array, self._kind = np.empty(self._room, float if piece.dtype.is_float() else np.int64), piece.dtype
        fits = self._packed + len(piece) <= self._room and piece.dtype == self._kind and not piece.has_nulls()
        if self._array is None or self._rest or not fits:
            self._rest.append(piece)
            return
        for chunk in piece.get_chunks():
            self._array[self._packed : self._packed + len(chunk)] = chunk.to_numpy()
            self._packed += len(chunk)

    def pieces(self) -> list[pl.Series]:
        packed = (
            [pl.Series(self._name, self._array[: self._packed])] if self._array is not None and self._packed else []
        )
        return packed + self._rest
