"""Numbers as people write them: either decimal mark, grouped thousands, currency signs, accountants' brackets."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from econcli.data.reading.table import Conventions, Locate
from econcli.errors import DataError
from econcli.notices import warn

_GAPS = " \xa0\u2009\u202f'’"
_MINUS = r"\-−–"
_CURRENCY = "(?:US|R|C|A|HK|NZ)?[$€£¥₹₩₽₺₪฿]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|CZK|kr\\.?|zł|Kč"
_DIGITS = f"[0-9.,](?:[0-9.,{_GAPS}]*[0-9.,])?(?:[eE][-−+]?[0-9]+)?"
_FULL_WIDTH = dict(zip("０１２３４５６７８９．，－＋％", "0123456789.,-+%", strict=True))
_PARTS = (
    rf"^(?P<open>\()?(?P<sign>[{_MINUS}+])?\s*(?P<before>{_CURRENCY})?\s*(?P<inner>[{_MINUS}+(])?"
    rf"(?P<digits>{_DIGITS}|(?i:inf|infinity))(?P<last>[{_MINUS})])?"
    rf"(?:\s*(?P<after>{_CURRENCY}|[%‰])|\s+(?P<unit>[^\s0-9().,-]{{1,12}}))?(?P<close>\))?$"
)
_ROUGH = rf"[({_MINUS}+$€£¥ ]*[.,]?\d[\d.,{_GAPS}]*(?:[eE][-+]?\d+)?[-)%$€£ \xa0]*"
_DOTTED_MONTH = r"(?:[01]?\d\.(?:19|20)\d\d|(?:19|20)\d\d\.[01]?\d)$"
_FEWEST_MEASUREMENTS = 13
"""Fewer distinct cells than this, such as `3 years` and `5 years`, are labels rather than numbers with a unit."""


def looks_numeric(cell: str) -> bool:
    """A quick test of one cell, for telling a header or a footnote from data."""
    return re.fullmatch(_ROUGH, cell) is not None and cell.count(".") * cell.count(",") < 5


def _valid_under(mark: str) -> str:
    """The pattern of unsigned digits whose decimal mark is `mark`. Groups of two are the Indian way."""
    group = f"[{',' if mark == '.' else '.'}{_GAPS}]"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    if mark == ".":
        whole += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    return rf"^(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+|(?i:inf|infinity))(?:[eE][-−+]?[0-9]+)?$"


def shown_marks(cells: list[str]) -> set[str]:
    """The decimal marks that some cell can only be read with. `03.1999` and `1999.03` may be months, and show none."""
    text = "\n".join(cells)
    shown = {
        mark
        for mark, other in (".,", ",.")
        if mark in text
        and re.search(
            rf"(?m)^(?!{_DOTTED_MONTH})[-−+($€£ ]*(?![1-9]\d{{0,2}}[{mark}]\d{{3}}(?!\d))[\d{other}{_GAPS}]*[{mark}]\d+"
            r"(?:[eE][-+]?\d+)?[)%€ \xa0]*$",
            text,
        )
    }
    grouped = r"(?m)^[-−+($€£ ]*[1-9]\d{0,2}(?:[%s]\d{3}){2,}[)%%€ \xa0]*$"
    return shown or {mark for mark, other in (".,", ",.") if re.search(grouped % other, text)}


def may_group_by_points(cells: Sequence[str]) -> bool:
    """Whether a column hints that `1.234` has no decimals: by dates like `31.03.1999`, or `987` beside `1.230`."""
    text = "\n".join(cells)
    if re.search(r"(?m)^\d\d\.(?:\d\d\.)?(?:19|20)\d\d$", text):
        return True
    return all(re.search(rf"(?m)^-?[1-9]\d{{0,2}}{ending}$", text) for ending in (r"\.\d\d0", ""))


def plain_numbers(cells: pl.Series, mark: str | None) -> pl.Series | None:
    """Trimmed cells as numbers, if all are written as a program writes them."""
    if cells.dtype != pl.String:
        return cells
    for part in (cells.head(20), cells):
        numbers = _cast(part, pl.Int64)
        if numbers is None and mark == ".":
            numbers = _cast(part, pl.Float64)
        elif numbers is None and mark == "," and not part.str.contains(".", literal=True).any():
            numbers = _cast(part.str.replace(",", ".", literal=True), pl.Float64)
        if numbers is None:
            return None
    return numbers


def _cast(cells: pl.Series, kind: type[pl.DataType]) -> pl.Series | None:
    if cells.head(20).cast(kind, strict=False).null_count() > cells.head(20).null_count():
        return None
    numbers = cells.cast(kind, strict=False)
    return numbers if numbers.null_count() == cells.null_count() else None


class Notation(NamedTuple):
    """How one column writes its numbers. `mark` is None while no cell has shown one."""

    mark: str | None = None
    affix: str = ""


def take_apart(cells: pl.Series) -> pl.DataFrame:
    """Each cell's `digits`, `negative` and `affix`, and whether it is a number under a decimal `point` or `comma`."""
    text = cells.str.replace_many(_FULL_WIDTH) if cells.str.contains("[０-９]").any() else cells
    parts = text.str.extract_groups(_PARTS).struct.unnest()
    signs = pl.concat_str("open", "sign", "inner", "last", "close", ignore_nulls=True)
    digits = pl.when(signs.str.contains(rf"^(?:[{_MINUS}+]|\(\))?$")).then("digits")
    frame = parts.select(
        digits=digits,
        negative=~signs.is_in(["", "+"]),
        affix=pl.concat_str("before", "after", "unit", ignore_nulls=True),
        unit=pl.col("unit").is_not_null(),
        point=digits.str.contains(_valid_under(".")).fill_null(False),
        comma=digits.str.contains(_valid_under(",")).fill_null(False),
    )
    measured = frame.filter("unit")
    fractional = measured["digits"].str.contains("[.,]").any()
    if measured.height and measured["digits"].n_unique() < _FEWEST_MEASUREMENTS and not fractional:
        frame = frame.with_columns(pl.col("point", "comma") & ~pl.col("unit"))
    return frame.with_columns(cell=cells, number=pl.col("point") | pl.col("comma"))


def read_numbers(
    parts: pl.DataFrame, conventions: Conventions, name: str, locate: Locate
) -> tuple[pl.Series, Notation]:
    """The numbers of a column whose every cell is one, from `take_apart`."""
    affix = _common_affix(parts, name, locate)
    mark = _decimal_mark(parts, conventions, name, locate)
    if mark:
        _warn_of_lone_groups(parts["digits"], mark, name)
    digits = parts["digits"].str.replace_all(f"[{'.' if mark == ',' else ','}{_GAPS}]", "")
    digits = digits.str.replace_many({",": ".", "−": "-"})
    numbers = _cast(digits, pl.Int64)
    if numbers is None:
        numbers = digits.cast(pl.Float64)
    if affix:
        example = parts.filter(pl.col("affix") == affix).row(0, named=True)["cell"]
        scale = f", so 5{affix} is 5" if affix in "%‰" else ""
        warn(
            "sign_removed", f"column '{name}' is read as numbers without the '{affix}' of cells like '{example}'{scale}"
        )
    return (numbers * (1 - 2 * parts["negative"].cast(pl.Int8))).alias(name), Notation(mark, affix)


def _warn_of_lone_groups(digits: pl.Series, mark: str, name: str) -> None:
    """A spreadsheet that groups thousands writes `1.234,50` beside `43,45`, so a bare `1.234` may be a slip."""
    other = "," if mark == "." else "."
    grouped, fractional = (digits.str.contains(sign, literal=True) for sign in (other, mark))
    if grouped.any() and fractional.any() and not (grouped & fractional).any():
        message = f"column '{name}' has the decimal mark '{mark}', so cells like 1{other}234 are read as thousands"
        warn("thousands_assumed", message)


def _first(parts: pl.DataFrame, condition: pl.Expr, locate: Locate) -> str | None:
    rows = parts.select(condition.arg_true()).to_series()
    return f"'{parts['cell'][rows[0]]}' on {locate(rows[0])}" if len(rows) else None


def _common_affix(parts: pl.DataFrame, name: str, locate: Locate) -> str:
    """The sign that the whole column carries. A zero needs none."""
    counts = pl.col("number") & ((pl.col("affix") != "") | pl.col("digits").str.contains("[1-9]"))
    affixes: list[str] = parts.filter(counts)["affix"].unique(maintain_order=True).to_list()
    if len(affixes) > 1:
        one, other = (_first(parts, counts & (pl.col("affix") == affix), locate) for affix in affixes[:2])
        hint = "write the whole column in one unit, or mark a cell as missing with --na"
        raise DataError("mixed_units", f"column '{name}' mixes units: {one}, but {other}", hint)
    return affixes[0] if affixes else ""


def _decimal_mark(parts: pl.DataFrame, conventions: Conventions, name: str, locate: Locate) -> str | None:
    point, comma = pl.col("point"), pl.col("comma")
    needs = {".": point & ~comma, ",": comma & ~point}
    shown = [mark for mark, condition in needs.items() if parts.select(condition.any()).item()]
    if chosen := conventions.decimal:
        if odd := _first(parts, needs["," if chosen == "." else "."], locate):
            message = f"column '{name}' has {odd}, which is no number if the decimal mark is '{chosen}'"
            raise DataError("mixed_decimals", message, "change --decimal, or correct the cell")
        return chosen
    if len(shown) == 2:
        one, other = (_first(parts, condition, locate) for condition in needs.values())
        hint = "write the whole column with one decimal mark; --decimal says which is meant"
        raise DataError("mixed_decimals", f"column '{name}' mixes decimal points and commas: {one}, but {other}", hint)
    return shown[0] if shown else _mark_from_context(parts, conventions, name, locate)


def _mark_from_context(parts: pl.DataFrame, conventions: Conventions, name: str, locate: Locate) -> str | None:
    """For a column that reads either way, the mark that the rest of the file uses."""
    context = {".": conventions.lone_point, ",": conventions.lone_comma}
    seen = [sign for sign in context if parts["digits"].str.contains(sign, literal=True).any()]
    if not seen:
        return None
    marks = {context[sign] for sign in seen}
    mark = marks.pop() if len(marks) == 1 else None
    unclear = seen[-1] if mark is None else next((sign for sign in seen if sign != mark), None)
    if unclear is None:
        return mark
    has_sign = pl.col("digits").str.contains(unclear, literal=True)
    if mark is None:
        raise DataError(
            "ambiguous_number",
            f"column '{name}' has {_first(parts, has_sign, locate)}, where '{unclear}' may mark decimals or thousands",
            "give the decimal mark: --decimal . or --decimal ,",
        )
    warn(
        "thousands_assumed",
        f"'{unclear}' in column '{name}' is read as a thousands separator, since other columns have the decimal "
        f"mark '{mark}'; --decimal overrides this",
    )
    return mark
