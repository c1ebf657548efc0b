"""How a whole column writes its numbers: the sign that it carries, and its decimal mark."""

from typing import NamedTuple

import polars as pl

from econcli.data.reading.cells.numbers import GAPS, cast_all, other_mark
from econcli.data.reading.table import Conventions, Locate
from econcli.errors import DataError
from econcli.notices import warn


class Notation(NamedTuple):
    """How one column writes its numbers. `mark` is None while no cell has shown one."""

    mark: str | None = None
    affix: str = ""


def read_numbers(
    parts: pl.DataFrame, conventions: Conventions, name: str, locate: Locate
) -> tuple[pl.Series, Notation]:
    """The numbers of a column whose every cell is one, from `take_apart`."""
    affix = _common_affix(parts, name, locate)
    mark = _decimal_mark(parts, conventions, name, locate)
    if mark:
        _warn_of_lone_groups(parts["digits"], mark, name)
    digits = parts["digits"].str.replace_all(f"[{other_mark(mark or '.')}{GAPS}]", "")
    digits = digits.str.replace_many({",": ".", "−": "-"})
    numbers = cast_all(digits, pl.Int64)
    if numbers is None:
        numbers = digits.cast(pl.Float64)
    if affix:
        example = parts.filter(pl.col("affix") == affix).row(0, named=True)["cell"]
        scale = f", so 5{affix} is 5" if affix in "%‰" else ""
        warn(
            "sign_removed", f"column '{name}' is read as numbers without the '{affix}' of cells like '{example}'{scale}"
        )
    return (numbers * (1 - 2 * parts["negative"].cast(pl.Int8))).alias(name), Notation(mark, affix)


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
        if odd := _first(parts, needs[other_mark(chosen)], locate):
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
        if mark == "." and conventions.guesses_points_of(name):
            warn_of_lone_points(name)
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


def _warn_of_lone_groups(digits: pl.Series, mark: str, name: str) -> None:
    """A spreadsheet that groups thousands writes `1.234,50` beside `43,45`, so a bare `1.234` may be a slip."""
    other = other_mark(mark)
    grouped, fractional = (digits.str.contains(sign, literal=True) for sign in (other, mark))
    if grouped.any() and fractional.any() and not (grouped & fractional).any():
        message = f"column '{name}' has the decimal mark '{mark}', so cells like 1{other}234 are read as thousands"
        warn("thousands_assumed", message)


def _first(parts: pl.DataFrame, condition: pl.Expr, locate: Locate) -> str | None:
    rows = parts.select(condition.arg_true()).to_series()
    return f"'{parts['cell'][rows[0]]}' on {locate(rows[0])}" if len(rows) else None


def may_be_thousands(numbers: pl.Series) -> bool:
    """Whether each could have been written as `987` or `1.234`."""
    for size in (part.abs() for part in (numbers.head(1000), numbers)):
        if not (((size == 0) | size.is_between(1, 1000, "left")) & ((size * 1000).round(6) % 1 == 0)).all():
            return False
    return True


def warn_of_lone_points(name: str) -> None:
    warn(
        "decimals_assumed",
        f"the points in column '{name}' are read as decimal marks, though the file leaves it open; "
        "give --decimal , if 1.234 means 1234, or --decimal . to confirm",
    )
