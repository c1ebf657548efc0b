"""Numbers as people write them: either decimal mark, grouped thousands, currency signs, accountants' brackets."""

import re
from collections.abc import Sequence

import polars as pl

GAPS = " \xa0\u2009\u202f'’Êÿ"
"""What may set off thousands. The letters are the no-break space of Excel's Macintosh and MS-DOS files."""
_MINUS = r"\-−–"
_CURRENCY = (
    "(?:US|R|C|A|HK|NZ)?[$€£¥₹₩₽₺₪฿₫₱₦₴]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|CZK"
    r"|kr\.?|zł|Kč|Fr\.|Rs\.|руб\.|лв\.|[円元]"
)
_DIGITS = f"[0-9.,](?:[0-9.,{GAPS}]*[0-9.,])?(?:[eE][-−+]?[0-9]+)?"
_FULL_WIDTH = dict(zip("０１２３４５６７８９．，－＋％", "0123456789.,-+%", strict=True))
_PARTS = (
    rf"^(?P<open>\()?(?P<sign>[{_MINUS}+])?\s*(?P<before>{_CURRENCY})?\s*(?P<inner>[{_MINUS}+(])?"
    rf"(?P<digits>{_DIGITS}|(?i:inf|infinity))(?P<last>[{_MINUS})])?"
    rf"(?:\s*(?P<after>{_CURRENCY}|[%‰])|\s+(?P<unit>[^\s0-9().,-]{{1,12}}))?(?P<close>\))?$"
)
_ACCOUNTING_ZERO = rf"^(?:({_CURRENCY})\s*[{_MINUS}]|[{_MINUS}]\s*({_CURRENCY}))$"
LONE = r"-?[1-9]\d{0,2}[.,]\d{3}"
"""A number that reads either way."""
_ROUGH = rf"[({_MINUS}+$€£¥ ]*[.,]?\d[\d.,{GAPS}]*(?:[eE][-+]?\d+)?[-)%$€£ \xa0]*"
_FEWEST_MEASUREMENTS = 13
"""Fewer distinct cells than this, such as `3 years` and `5 years`, are labels rather than numbers with a unit."""


def looks_numeric(cell: str) -> bool:
    """A quick test of one cell, for telling a header or a footnote from data."""
    return re.fullmatch(_ROUGH, cell) is not None and cell.count(".") * cell.count(",") < 5


def _digits_under(mark: str) -> str:
    """The pattern of unsigned digits whose decimal mark is `mark`. Groups of two are the Indian way."""
    group = f"[{other_mark(mark)}{GAPS}]"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    if mark == ".":
        whole += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    return rf"(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+|(?i:inf|infinity))(?:[eE][-−+]?[0-9]+)?"


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def written_with(cells: pl.Series, mark: str) -> pl.Series:
    """Which cells are a number under this decimal mark, with at most a short sign on either side."""
    return cells.str.contains(rf"^[^\d.,]{{0,4}}{_digits_under(mark)}[^\d.,]{{0,4}}$")


def respelt(cells: pl.Series, mark: str) -> pl.Series:
    """Such cells with a decimal point and no mark for thousands; the others as they are."""
    plain = cells.str.replace_many({other_mark(mark): "", mark: "."})
    return plain.zip_with(written_with(cells, mark).fill_null(False), cells)


def marker_numbers(na: Sequence[str], mark: str | None) -> list[float]:
    """The numbers among the user's missing markers, for a column with this decimal mark."""
    texts = [text.strip().replace("−", "-") for text in na]
    texts = [text.replace(other_mark(mark or "."), "") if re.fullmatch(LONE, text) else text for text in texts]
    return pl.Series(texts, dtype=pl.String).str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls().to_list()


def plain_numbers(cells: pl.Series, mark: str | None) -> pl.Series | None:
    """Trimmed cells as numbers, if all are written as a program writes them."""
    if cells.dtype != pl.String:
        return cells
    for part in (cells.head(20), cells):
        numbers = cast_all(part, pl.Int64)
        if numbers is None and mark == ".":
            numbers = cast_all(part, pl.Float64)
        elif numbers is None and mark == "," and not part.str.contains(".", literal=True).any():
            numbers = cast_all(part.str.replace(",", ".", literal=True), pl.Float64)
        if numbers is None:
            return None
    return numbers


def cast_all(cells: pl.Series, kind: type[pl.DataType]) -> pl.Series | None:
    if cells.head(20).cast(kind, strict=False).null_count() > cells.head(20).null_count():
        return None
    numbers = cells.cast(kind, strict=False)
    return numbers if numbers.null_count() == cells.null_count() else None


def take_apart(cells: pl.Series) -> pl.DataFrame:
    """Each cell's `digits`, `negative` and `affix`, and whether it is a number under a decimal `point` or `comma`."""
    text = cells.str.replace_many(_FULL_WIDTH) if cells.str.contains("[０-９]").any() else cells
    if text.str.contains(r"^\D+$").any():
        text = text.str.replace(_ACCOUNTING_ZERO, "0${1}${2}")
    parts = text.str.extract_groups(_PARTS).struct.unnest()
    signs = pl.concat_str("open", "sign", "inner", "last", "close", ignore_nulls=True)
    digits = pl.when(signs.str.contains(rf"^(?:[{_MINUS}+]|\(\))?$")).then("digits")
    frame = parts.select(
        digits=digits,
        negative=~signs.is_in(["", "+"]),
        affix=pl.concat_str("before", "after", "unit", ignore_nulls=True),
        unit=pl.col("unit").is_not_null(),
        point=digits.str.contains(f"^{_digits_under('.')}$").fill_null(False),
        comma=digits.str.contains(f"^{_digits_under(',')}$").fill_null(False),
    )
    measured = frame.filter("unit")
    fractional = measured["digits"].str.contains("[.,]").any()
    if measured.height and measured["digits"].n_unique() < _FEWEST_MEASUREMENTS and not fractional:
        frame = frame.with_columns(pl.col("point", "comma") & ~pl.col("unit"))
    return frame.with_columns(cell=cells, number=pl.col("point") | pl.col("comma"))
