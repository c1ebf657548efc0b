"""A time column as whole numbers of one step, and those numbers as text again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from econcli.data.times.dates import DAY, MONTHS_IN, Dates, Integers, first_days, fits, months_of, read_dates, read_like
from econcli.data.times.steps import Grid, date_grid, is_dense, month_step_name, on_grid
from econcli.errors import DataError, UsageError
from econcli.notices import warn

_SPREADSHEET_ORIGIN = np.datetime64("1899-12-30")
_COUNTED_LABEL = r"^(\D*)([0-9]{1,18})$"


@dataclass(frozen=True)
class Timeline:
    periods: NDArray[np.int64]
    """Each row's period: 0 for the earliest, one more for each step, and -1 where the time is missing."""
    step: str
    """`yearly`, `quarterly`, `monthly`, `weekly`, `daily`, a whole number such as `5`, or `consecutive`.

    Dates may also give the likes of `5 years`, `6 months`, `2 weeks`, `hourly` and `15 minutes`.
    """
    spell: Callable[[Sequence[int]], list[str | None]]
    """Periods as the column spells them, absent and future ones too; None where there is no step to go on by."""


def timeline(column: pl.Series, date_format: str | None, consecutive: bool) -> Timeline:
    """Read a `--time` column and find its step."""
    column = _simplified(column)
    distinct = column.drop_nulls().unique().sort()
    if distinct.is_empty():
        return Timeline(np.full(len(column), -1), "consecutive", lambda periods: [None] * len(periods))
    labels = _as_text(distinct)
    order, grid = _place(distinct, labels, date_format, consecutive)
    if grid is None and not consecutive:
        message = f"the times in '{column.name}' have no regular step, so those that appear count as consecutive"
        warn("irregular_time", f"{message}; --consecutive asks for this outright")
    if grid is None or consecutive:
        grid = Grid(np.unique(order, return_inverse=True)[1].astype(np.int64), "consecutive", lambda period: None)
    found, spell_absent = grid.periods, grid.spell

    def spell(periods: Sequence[int]) -> list[str | None]:
        known = dict(zip(found.tolist(), labels.to_list(), strict=True))
        return [known.get(period) or spell_absent(period) for period in map(int, periods)]

    periods = column.replace_strict(distinct, found, default=-1, return_dtype=pl.Int64)
    return Timeline(periods.to_numpy(), grid.step, spell)


def compare_in_time(labels: Sequence[str], text: str, name: str, date_format: str | None) -> NDArray[np.int64] | None:
    """For each distinct label of column `name`, -1, 0 or 1 as it lies before, at or after the date or period `text`.

    A label counts by its start, and `text` by its whole length: every day of May 1990 lies at `1990-05`.
    None if the labels are not dates or periods.
    """
    dates = _labels_as_dates(labels, name, date_format)
    if dates is None:
        return None
    target = read_like(text, dates)
    if target is None:
        hint = f"write it as 1990-05-01, or as the column does: '{labels[0]}'"
        raise UsageError("bad_date", f"'{text}' is not a date or period, so it cannot be compared with '{name}'", hint)
    zoned = "zone" in target.fields and target.fields["zone"].count()
    times, start = (dates.instants, target.instants) if zoned else (dates.local, target.local)
    if target.grain in MONTHS_IN:
        end = first_days(months_of(start) + MONTHS_IN[target.grain]) * DAY
    elif "hour" in target.fields and target.fields["hour"].count():
        end = start + 1
    else:
        end = start + DAY * (7 if target.grain == "week" else 1)
    return (times >= end).astype(np.int64) - (times < start)


def time_order(labels: Sequence[str], name: str, date_format: str | None) -> NDArray[np.int64] | None:
    """A number for each distinct label that sorts, and compares between columns, in time; None if they are no dates."""
    dates = _labels_as_dates(labels, name, date_format)
    return None if dates is None else dates.instants


def _labels_as_dates(labels: Sequence[str], name: str, date_format: str | None) -> Dates | None:
    """`--date-format` describes some of a file's columns; the others may be dates in another spelling, or no dates."""
    text = pl.Series(name, labels, pl.String)
    if text.is_empty():
        return None
    if date_format and fits(padded := _padded(text, date_format), date_format):
        return read_dates(padded, date_format)
    return read_dates(text, None)


def _simplified(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Boolean:
        return column.cast(pl.Int64)
    if column.dtype.is_float():
        column = column.set((~column.is_finite()).fill_null(False), None)
        if ((column == column.round()) & (column.abs() < 2**53)).all():
            return column.cast(pl.Int64)
    return column


def _as_text(distinct: pl.Series) -> pl.Series:
    if not isinstance(distinct.dtype, pl.Datetime):
        return distinct.cast(pl.String)
    clock = " %H:%M:%S%.f" + ("%:z" if distinct.dtype.time_zone else "")
    return distinct.dt.to_string("%Y-%m-%d" + ("" if (distinct == distinct.dt.truncate("1d")).all() else clock))


def _padded(labels: pl.Series, date_format: str) -> pl.Series:
    """A date such as 01022020 loses its first zero when it is read as a number."""
    if not labels.str.contains(r"^[0-9]+$").all():
        return labels
    widths = {"Y": 4, "G": 4, "j": 3, "q": 1}
    return labels.str.zfill(sum(widths.get(code[:1], 2) for code in date_format.split("%")[1:]))


def _place(
    distinct: pl.Series, labels: pl.Series, date_format: str | None, consecutive: bool
) -> tuple[Integers, Grid | None]:
    """Numbers that put the distinct times in order, and their grid if they have one."""
    ranks = np.arange(len(distinct))
    if distinct.dtype.is_temporal():
        dates = read_dates(labels, None, or_explain=True)
    elif date_format and (not distinct.dtype.is_numeric() or _is_meant_for(labels, date_format)):
        dates = read_dates(_padded(labels, date_format), date_format, or_explain=True)
    elif distinct.dtype.is_float():
        if (dates := _dotted_months(distinct)) is None:
            return ranks, _fraction_grid(distinct.to_numpy())
    elif (parts := _counted(labels, distinct)) is not None:
        dates = None if parts[0] else _packed_dates(labels, parts[1])
        if dates is None:
            serial = None if parts[0] or consecutive else _spreadsheet_grid(parts[1], labels.name)
            return parts[1], serial or _count_grid(*parts, labels.name, consecutive)
    else:
        dates = _as_quarters(read_dates(labels, None, or_explain=not isinstance(distinct.dtype, pl.Enum)))
    if dates is not None:
        return dates.instants, date_grid(dates)
    if isinstance(distinct.dtype, pl.Enum):
        codes = distinct.to_physical().cast(pl.Int64).to_numpy()
        return codes, Grid(codes - codes.min(), "1", lambda period: None)
    raise DataError(
        "bad_time",
        f"the time column '{labels.name}' holds '{labels[0]}', which is not a number, date or period",
        "give whole numbers or dates such as 1999-03-31, 1999-03 or 1999Q1, or describe them with --date-format",
    )


def _is_meant_for(numbers: pl.Series, date_format: str) -> bool:
    """A format with separators describes another column than a `--time` of plain numbers."""
    return fits(_padded(numbers, date_format), date_format) or date_format.replace("%", "").isalpha()


def _counted(labels: pl.Series, distinct: pl.Series) -> tuple[str, Integers] | None:
    """Whole numbers, or labels such as `wave 3` that share all but a number: the shared text and the numbers."""
    if distinct.dtype.is_integer():
        return "", distinct.cast(pl.Int64).to_numpy()
    prefixes, numbers = labels.str.extract_groups(_COUNTED_LABEL).struct.unnest()
    if prefixes.has_nulls() or prefixes.n_unique() > 1 or (prefixes[0] and read_dates(labels, None)):
        return None
    return prefixes[0], numbers.cast(pl.Int64).to_numpy()


def _packed_dates(labels: pl.Series, numbers: Integers) -> Dates | None:
    """Numbers such as 19990331, 199903, 19991 (a quarter) and 199952 (a week)."""
    digits = len(labels[0])
    scale = 10 ** max(digits - 4, 0)
    if digits not in (5, 6, 8) or numbers.min() < 1700 * scale or numbers.max() >= 2200 * scale:
        return None
    several_years = numbers.min() // scale < numbers.max() // scale
    formats = {5: ["%Y%q"] if several_years and len(labels) > 4 else [], 6: ["%Y%m"], 8: ["%Y%m%d"]}[digits]
    if digits == 6 and several_years and (numbers % 100).max() >= 52:
        formats = ["%Y%V"]
    return next((_as_quarters(read_dates(labels, form)) for form in formats if fits(labels, form)), None)


def _dotted_months(distinct: pl.Series) -> Dates | None:
    """Months written `03.1999` pass for numbers, in which the year 2000 has lost its zeros."""
    codes = _whole(distinct.to_numpy().clip(0, 13) * 10_000, 1e-3)
    if codes is None:
        return None
    months, years = np.divmod(codes, 10_000)
    if len(np.unique(months)) < 2 or years.min() < 1700 or years.max() >= 2200:
        return None
    labels = [f"{month:02}.{year}" for month, year in zip(months, years, strict=True)]
    return _as_quarters(read_dates(pl.Series(distinct.name, labels), None))


def _as_quarters(dates: Dates | None) -> Dates | None:
    """`1990-1` to `1990-4` and then `1991-1` are quarters, though each label could be a month."""
    if dates is None or dates.grain != "month" or "month" not in dates.fields or "m" in dates.labels[0].lower():
        return dates
    months = months_of(dates.local)
    if set((months % 12).tolist()) != {0, 1, 2, 3} or len(months) <= 4:
        return dates
    name = dates.labels.name
    warn(
        "quarters_assumed", f"'{name}' only counts 1 to 4 in each year and is read as quarters; --date-format overrides"
    )
    fields = dates.fields.rename({"month": "quarter"})
    starts = first_days(months + 2 * (months % 12)) * DAY
    return Dates(dates.labels, dates.pattern.replace("<month>", "<quarter>"), fields, "quarter", starts, starts)


def _spreadsheet_grid(numbers: Integers, name: str) -> Grid | None:
    """Unformatted dates from a spreadsheet, if all are the first or all the last day of a month."""
    if len(numbers) < 4 or numbers.min() < 367 or numbers.max() > 80_000:
        return None
    days = _SPREADSHEET_ORIGIN + numbers
    if not any((edge == edge.astype("datetime64[M]")).all() for edge in (days, days + np.timedelta64(1, "D"))):
        return None
    dates = read_dates(pl.Series(name, days).cast(pl.String), None)
    if dates is None or (grid := date_grid(dates)) is None:
        return None
    warn("serial_dates", f"'{name}' is read as a spreadsheet's day numbers, from {days.min()} to {days.max()}")

    def spell(period: int) -> str | None:
        day = grid.spell(period)
        return day and str((np.datetime64(day) - _SPREADSHEET_ORIGIN).astype(np.int64))

    return grid._replace(spell=spell)


def _count_grid(prefix: str, numbers: Integers, name: str, consecutive: bool) -> Grid:
    if int(numbers.max()) - int(numbers.min()) >= 2**62:
        raise DataError("bad_time", f"the numbers in '{name}' lie too far apart to be periods", "check --time")
    periods, origin, step = on_grid(numbers)
    if not consecutive and not is_dense(periods):
        message = f"the step of '{name}' is {step}, but most of its periods lie further apart, so most lags are missing"
        warn("sparse_time", f"{message}; --consecutive counts the periods that appear as neighbours")
    elif not consecutive and step == 1 and len(numbers) >= 20 and len(np.unique(numbers % 7)) == 5:
        message = f"'{name}' skips two of every seven numbers, as working days do, so a lag is missing after each gap"
        warn("sparse_time", f"{message}; --consecutive closes the gaps")
    return Grid(periods, str(step), lambda period: f"{prefix}{origin + period * step}")


def _fraction_grid(times: NDArray[np.float64]) -> Grid | None:
    """Years with a fraction: 1990.25, or 1990.1 to 1990.4 for quarters, or 1990.01 to 1990.12 for months."""
    if np.abs(times).max() > 1e12:
        return None
    years = np.floor(times).astype(np.int64)
    if years.min() >= 1000 and years.max() < 3000:
        for a_year, digits in ((4, 1), (12, 2)):
            numbers = _whole((times - years) * 10**digits, 1e-6)
            if numbers is not None and numbers.min() >= 1 and numbers.max() <= a_year:
                return _year_grid(years * a_year + numbers - 1, a_year, digits)
        if (months := _whole(times * 12, 0.05)) is not None:
            return _year_grid(months, 12, None)
    for digits in range(1, 7):
        if (counts := _whole(times * 10**digits, 1e-4)) is not None:
            return _decimal_grid(counts, digits)
    return None


def _whole(numbers: NDArray[np.float64], tolerance: float) -> Integers | None:
    """The nearest whole numbers, if all are near and no two distinct numbers merge."""
    rounded = np.rint(numbers).astype(np.int64)
    apart = len(np.unique(rounded)) == len(np.unique(numbers.round(6)))
    return rounded if apart and np.abs(numbers - rounded).max() <= tolerance else None


def _year_grid(counts: Integers, a_year: int, digits: int | None) -> Grid:
    """`digits` is the width of the period's number after the point; None for a true fraction of the year."""
    periods, origin, step = on_grid(counts)

    def spell(period: int) -> str:
        year, within = divmod(origin + period * step, a_year)
        return str(round(year + within / a_year, 4)) if digits is None else f"{year}.{within + 1:0{digits}}"

    return Grid(periods, month_step_name(step * 12 // a_year), spell)


def _decimal_grid(counts: Integers, digits: int) -> Grid | None:
    periods, origin, step = on_grid(counts)
    if not is_dense(periods):
        return None
    return Grid(periods, str(step / 10**digits), lambda period: str((origin + period * step) / 10**digits))
