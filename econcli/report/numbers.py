"""Numbers for people: enough digits at any scale, and the same decimals down a column where that is possible."""

import math
import re
from collections.abc import Sequence
from typing import Any

DIGITS = 4
UNDEFINED = "–"
SMALLEST_PLAIN = 1e-5
"""A smaller number is written with an exponent."""
LARGEST_PLAIN = 1e9
SPARE_DIGITS = 2
"""How many digits the largest number of a column may gain, so that small ones can share its decimals."""

_NUMBER = re.compile(r"([(\[<]?-?\d[\d,]*)((?:\.\d+)?(?:e[+-]\d+)?[)\]%]?\**)")


def defined(value: Any) -> bool:
    return value is not None and not (isinstance(value, float) and not math.isfinite(value))


def number(value: float | None, digits: int = DIGITS, least_decimals: int = 0) -> str:
    """One number by itself."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    if value == 0:
        return "0"
    if not _is_plain(abs(value)):
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(_decimals(abs(value), digits), least_decimals)}f}"


def measure(value: float | None, digits: int = DIGITS) -> str:
    """A count, or a measure of fit. Likelihoods are compared by their differences, so large ones keep decimals."""
    if value is not None and math.isfinite(value) and abs(value) < 1e15 and value == int(value):
        return f"{int(value):,}"
    return number(value, digits, least_decimals=2 if value and abs(value) < 1e7 else 0)


def statistic(value: float | None, digits: int = DIGITS) -> str:
    if value is not None and abs(value) < 1e6:
        return _fixed(value, max(1, digits - 2))
    return number(value, digits - 1 or 1)


def p_value(value: float | None, digits: int = DIGITS, draws: int = 0) -> str:
    if value is None or not math.isfinite(value):
        return UNDEFINED
    decimals = max(3, digits - 1)
    least = (math.ceil(10**decimals / draws) if draws and value == 0 else 1) / 10**decimals
    return f"<{least:.{decimals}f}" if value < least else f"{value:.{decimals}f}"


def size(value: float | None) -> float:
    return abs(value) if value is not None and math.isfinite(value) else 0.0


def shared_decimals(sizes: Sequence[float], digits: int) -> int:
    """The decimals that suit most of a column whose numbers have these sizes."""
    plain = list(filter(_is_plain, sizes))
    if not plain:
        return 0
    least = _decimals(max(plain), digits)
    most = _decimals(max(plain), digits + SPARE_DIGITS)
    if (finest := _decimals(min(plain), digits - 1)) <= most:
        return max(least, finest)
    wanted = (_decimals(item, digits - 1) for item in plain)
    return max(least, max((decimals for decimals in wanted if decimals <= most), default=0))


def column(
    values: Sequence[float | None], digits: int, sizes: Sequence[float] | None = None, decimals: int | None = None
) -> list[str]:
    """Numbers with shared decimals, but for those that would lose their digits so.

    `sizes` says at what scale each number matters, where that is not its own size: an estimate far below its standard
    error needs no more decimals than the error.
    """
    sizes = [size(value) for value in values] if sizes is None else sizes
    decimals = shared_decimals(sizes, digits) if decimals is None else decimals
    return [_cell(value, scale, digits, decimals) for value, scale in zip(values, sizes, strict=True)]


def _cell(value: float | None, scale: float, digits: int, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return UNDEFINED
    if value == 0:
        return _fixed(0, decimals if scale else 0)
    scale = scale or abs(value)
    if not _is_plain(scale):
        return f"{value:.{max(1, digits - 2) if scale < 1 else digits - 1}e}"
    has_its_digits = scale >= 10.0 ** (digits - 2 - decimals)
    return _fixed(value, decimals if has_its_digits else max(decimals, _decimals(scale, digits - 1)))


def _fixed(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}"


def _is_plain(scale: float) -> bool:
    return SMALLEST_PLAIN <= scale < LARGEST_PLAIN


def _decimals(scale: float, digits: int) -> int:
    """The decimals that show `digits` significant digits; 0.99999 counts as the 1.000 that it rounds to."""
    return max(0, digits - 1 - math.floor(math.log10(scale * (1 + 0.5 * 10.0**-digits))))


def at_point(cell: str) -> tuple[str, str] | None:
    """A written number's whole part and the rest, or None for a cell that is not a number."""
    match = _NUMBER.fullmatch(cell)
    return (match[1], match[2]) if match else None
