"""A long column of text as codes, several times quicker than by hash tables of the text itself."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from econcli.numerics.arrays import Codes

_CACHED_BITS = 20
_ODD = np.uint64(0x9E3779B97F4A7C15)
"""Multiplying by it stirs a hash's bits and keeps distinct hashes distinct."""


def text_codes(cells: pl.Series) -> tuple[pl.Series, Codes] | None:
    """The distinct cells in any order, null among them, and each cell's place there; None if two share a hash."""
    rows, codes = _numbered(cells.hash().to_numpy(), _CACHED_BITS)
    distinct = cells.gather(rows)
    return (distinct, codes) if distinct.gather(codes.view(np.uint32)).eq_missing(cells).all() else None


def _numbered(keys: NDArray[np.uint64], bits: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """A row for each distinct key, and each key's code. Keys that lose their slot in the table try again in another."""
    slots = (keys >> np.uint64(64 - bits)).view(np.int64)
    table = np.full(1 << bits, -1, np.int32)
    table[slots] = np.arange(len(keys), dtype=np.int32)
    used = np.flatnonzero(table >= 0)
    rows = table[used]
    table[used] = np.arange(len(used))
    codes = table.take(slots)
    del slots, table
    if len(rest := np.flatnonzero(keys[rows].take(codes) != keys)):
        more_rows, more_codes = _numbered(keys[rest] * _ODD, len(rest).bit_length())
        codes[rest] = more_codes + len(rows)
        rows = np.concatenate([rows, rest[more_rows]], dtype=np.int32)
    return rows, codes
