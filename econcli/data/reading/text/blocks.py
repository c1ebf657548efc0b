"""Proof that a block of delimited text is regular, at a small part of the cost of parsing it.

polars pads short rows, cuts long ones when only some columns are read, and can swallow the rows between two stray
quotes. So it is given only blocks in which every line is one record, and every record is counted here. The bytes of
interest are held as bit masks, 64 to a word, so that all but the first comparison is nearly free.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint64]

_STRIDE = 1 << 18
"""Bytes compared at a time, so that the comparison's result stays in the cache."""


class Block:
    """Whole lines of a file; the last one too ends in a line feed."""

    def __init__(self, data: bytes, separator: str, offset: int) -> None:
        self.data = data
        self.separator = separator
        self.offset = offset
        self.quoted = b'"' in data
        self._bytes = np.frombuffer(data, np.uint8)

    def _where(self, letter: str) -> Bits:
        packed = np.zeros((len(self.data) // 64 + 1) * 8, np.uint8)
        for start in range(0, len(self.data), _STRIDE):
            bits = np.packbits(self._bytes[start : start + _STRIDE] == ord(letter), bitorder="little")
            packed[start // 8 : start // 8 + len(bits)] = bits
        return packed.view("<u8")

    @cached_property
    def _line_ends(self) -> Bits:
        return self._where("\n")

    @cached_property
    def _quotes(self) -> Bits:
        return self._where('"')

    @cached_property
    def _inside(self) -> Bits:
        """From each opening quote up to the byte before its closing quote: a running parity of the quotes."""
        inside = self._quotes.copy()
        for shift in (1, 2, 4, 8, 16, 32):
            inside ^= inside << shift
        inside[1:] ^= -np.bitwise_xor.accumulate(inside[:-1] >> 63)
        return inside

    @cached_property
    def _separators(self) -> Bits:
        separators = self._where(self.separator)
        return separators & ~self._inside if self.quoted else separators

    @cached_property
    def one_record_a_line(self) -> bool:
        """Whether quotes only enclose whole cells on one line, and a carriage return only comes before a line feed."""
        returns = self._where("\r") if b"\r" in self.data else None
        if returns is not None and (returns & ~_before(self._line_ends)).any():
            return False
        if not self.quoted:
            return True
        borders = self._separators | self._line_ends | self._quotes
        opens_badly = self._quotes & self._inside & ~_after(borders)
        closes_badly = self._quotes & ~self._inside & ~_before(borders if returns is None else borders | returns)
        return not (opens_badly | closes_badly | (self._line_ends & self._inside)).any()

    def separator_count(self) -> int:
        return int(np.bitwise_count(self._separators).sum())

    def has_rows_of(self, width: int, height: int) -> bool:
        """Whether there are `height` lines of exactly `width` cells."""
        ends, separators = self._line_ends, self._separators
        lines = np.bitwise_count(ends).astype(np.int32)
        if lines.sum() != height:
            return False
        # The separators since the last line end, at the start of each word, if all earlier lines are right.
        gained = np.bitwise_count(separators) - lines * (width - 1)
        pending = gained.cumsum(dtype=np.int32) - gained
        while len(ends):  # each round checks the first line end that is left in each word
            pending -= width - 1
            found = np.bitwise_count(separators & (ends ^ (ends - np.uint64(1))))
            if ((pending + found != 0) & (ends != 0)).any():
                return False
            ends = ends & (ends - np.uint64(1))
            left = np.flatnonzero(ends != 0)
            ends, separators, pending = ends[left], separators[left], pending[left]
        return True

    def may_pad_integers(self) -> bool:
        """Whether some cell may spell an integer as `01` or `+1`."""
        if b"+" in self.data or (self.data[:1] == b"0" and self.data[1:2].isdigit()):
            return True
        for start in range(0, len(self.data), _STRIDE):
            piece = self._bytes[start : start + _STRIDE + 2]
            borders = piece <= ord(",")  # line ends, spaces and quotes too
            if self.separator > ",":
                borders |= piece == ord(self.separator)
            zeros = (piece[1:-1] == ord("0")) & borders[:-2] & (piece[2:] >= ord("0"))
            if (zeros & ~borders[2:] if self.separator > "," else zeros).any():
                return True
        return False


def _after(bits: Bits) -> Bits:
    """The places that follow a marked one, and the very first."""
    moved: Bits = bits << np.uint64(1)
    moved[1:] |= bits[:-1] >> 63
    moved[0] |= 1
    return moved


def _before(bits: Bits) -> Bits:
    moved: Bits = bits >> np.uint64(1)
    moved[:-1] |= bits[1:] << 63
    return moved
