"""The regular step, if there is one, by which distinct times lie apart."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from econcli.data.times.dates import DAY, MONTHS_IN, Dates, Integers, first_days, months_of

_NAMES = {(1, "month"): "monthly", (3, "month"): "quarterly", (1, "year"): "yearly", (1, "week"): "weekly"}
_NAMES |= {(1, "day"): "daily", (1, "hour"): "hourly"}
_CLOCK_UNITS = {"week": 7 * DAY, "day": DAY, "hour": DAY // 24, "minute": 60 * 10**6, "second": 10**6, "microsecond": 1}
_WORKING_DAY_SLACK = 4
"""How far from a month's edge its first or last working day can lie."""


class Grid(NamedTuple):
    """Distinct times as counts of a step."""

    periods: Integers
    step: str
    spell: Callable[[int], str | None]


def on_grid(counts: Integers) -> tuple[Integers, int, int]:
    """Whole numbers as steps from the least, with that least number and their greatest common step."""
    origin = int(counts.min())
    step = int(np.gcd.reduce(counts - origin)) or 1
    return (counts - origin) // step, origin, step


def is_dense(periods: Integers) -> bool:
    """Whether at least half of the times follow the one before by a single step."""
    gaps = np.diff(np.unique(periods))
    return bool(2 * np.count_nonzero(gaps == 1) >= len(gaps))


def month_step_name(months: int) -> str:
    count, unit = (months // 12, "year") if months % 12 == 0 else (months, "month")
    return _NAMES.get((count, unit), f"{count} {unit}s")


def _clock_step_name(step: int) -> str:
    count, unit = next((step // size, unit) for unit, size in _CLOCK_UNITS.items() if step % size == 0)
    return _NAMES.get((count, unit), f"{count} {unit}{'s' * (count > 1)}")


def date_grid(dates: Dates) -> Grid | None:
    """None for dates with no regular step, such as trading days."""
    if dates.grain in MONTHS_IN:
        return _month_grid(dates, lambda month: 0)
    days, count = dates.local // DAY, len(np.unique(dates.instants))
    if len(np.unique(days)) < count:
        return _clock_grid(dates)
    months = months_of(dates.local)
    if count > 1 and len(np.unique(months)) == count and (grid := _monthly_dates(dates, days, months)):
        return grid
    periods, origin, step = on_grid(days)
    if step % 7 and (not is_dense(periods) or (step == 1 and _skips_weekdays(days))):
        return None
    time_of_day = int(dates.local.max() % DAY)
    name = _clock_step_name(step * DAY)
    return Grid(periods, name, lambda period: dates.spell((origin + period * step) * DAY + time_of_day))


def _monthly_dates(dates: Dates, days: Integers, months: Integers) -> Grid | None:
    """Dates on one day of the month, on its last, or on its first or last working day."""
    since_start, to_end = days - first_days(months), first_days(months + 1) - 1 - days
    if not to_end.any():
        return _month_grid(dates, lambda month: 30)
    usual = int(since_start.max())
    if ((since_start == usual) | (to_end == 0)).all():
        return _month_grid(dates, lambda month: usual)
    if len(days) > 2 and to_end.max() <= _WORKING_DAY_SLACK:
        return _month_grid(dates, lambda month: _working_day(month, 30, -1))
    if len(days) > 2 and since_start.max() <= _WORKING_DAY_SLACK:
        return _month_grid(dates, lambda month: _working_day(month, 0, 1))
    return None


def _day_in(month: int, day: int) -> tuple[int, int]:
    """The first day of a month, and the day so many later or else its last."""
    first, following = first_days(np.array([month, month + 1])).tolist()
    return first, min(first + day, following - 1)


def _working_day(month: int, edge: int, direction: int) -> int:
    first, day = _day_in(month, edge)
    while (day + 3) % 7 >= 5:
        day += direction
    return day - first


def _month_grid(dates: Dates, day_of: Callable[[int], int]) -> Grid:
    periods, origin, step = on_grid(months_of(dates.local))
    step = max(step, MONTHS_IN.get(dates.grain, 1))
    time_of_day = int(dates.local.max() % DAY)

    def spell(period: int) -> str | None:
        month = origin + period * step
        return dates.spell(_day_in(month, day_of(month))[1] * DAY + time_of_day)

    return Grid(periods, month_step_name(step), spell)


def _skips_weekdays(days: Integers) -> bool:
    """Whether some day of the week never occurs, though the dates run across weekends."""
    weekdays = set(np.unique((days + 3) % 7).tolist())
    span = np.arange(days.min(), min(days.max(), days.min() + 14) + 1)
    passed = np.bincount((span + 3) % 7, minlength=7)
    return any(passed[day] >= 2 for day in set(range(7)) - weekdays) or bool(passed[5:].all() and max(weekdays) < 5)


def _clock_grid(dates: Dates) -> Grid | None:
    periods, origin, step = on_grid(dates.instants)
    if not is_dense(periods):
        return None
    latest = dates.instants.argmax()
    zone = int(dates.local[latest] - dates.instants[latest])
    return Grid(periods, _clock_step_name(step), lambda period: dates.spell(origin + period * step + zone))
