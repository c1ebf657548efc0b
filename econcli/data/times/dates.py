"""Dates and periods as people spell them: reading a column of them, and spelling others in the same way."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from econcli.data.times.month_names import MONTH_NUMBERS, month_name
from econcli.errors import DataError, UsageError
from econcli.notices import warn

Integers = NDArray[np.int64]
Grain = Literal["year", "half", "quarter", "month", "week", "day"]

DAY = 86_400_000_000
"""Instants are microseconds since 1970."""
MONTHS_IN = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_FIELDS = {
    "Y": r"(?P<year>[0-9]{4})",
    "y": r"(?P<short_year>[0-9]{2})",
    "m": r"(?P<month>[0-9]{1,2})",
    "b": r"(?P<month_name>[a-zäéûç]{3,10})\.?",
    "d": r"(?P<day>[0-9]{1,2})",
    "j": r"(?P<day_of_year>[0-9]{1,3})",
    "q": r"(?P<quarter>0?[1-4])",
    "V": r"(?P<week>[0-9]{1,2})",
    "H": r"(?P<hour>[0-9]{1,2})",
    "M": r"(?P<minute>[0-9]{2})",
    "S": r"(?P<second>[0-9]{2})",
    "f": r"(?P<fraction>[0-9]{1,9})",
    "p": r"(?P<noon>[ap]m)",
    "z": r"(?P<zone>z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?)",
    "a": r"[a-z]{2,9}",
    "%": "%",
}
_SYNONYMS = {"%B": "%b", "%G": "%Y", "%I": "%H", "%A": "%a", "%e": "%d", "%F": "%Y-%m-%d", "%T": "%H:%M:%S"}
_CLOCK = r"(?:(?:t|,? +|:)%H:%M(?::%S(?:[.,]%f)?)? ?%p? ?%z?)?"
_YEAR = "(?P<year>(?:1[5-9]|2[0-2])[0-9]{2})"
_EITHER_YEAR = "(?:%Y|'?%y)"
_TWO_DIGITS = "(?P<{}>[0-9]{{2}})".format
_SPELLINGS = (
    f"%Y[-/.]%m[-/.]%d{_CLOCK}",
    "%Y[-/.: _]?[qt]%q",
    "%Y[-/](?P<next_year>[0-9]{2}|[0-9]{4})",
    "%Y(?:[-/:_ ]|[-: ]?m)%m",
    "%Y",
    f"{_YEAR}{_TWO_DIGITS('month')}{_TWO_DIGITS('day')}{_CLOCK}",
    f"{_YEAR}{_TWO_DIGITS('month')}",
    f"%d[-/.] ?%m[-/.] ?{_EITHER_YEAR}{_CLOCK}",
    f"%m[-/]%d[-/]{_EITHER_YEAR}{_CLOCK}",
    "(?:m)?%m[-/. ]%Y",
    f"%b[-/, ]*{_EITHER_YEAR}",
    "%Y[-/ ]?%b",
    f"(?:%a, )?%d(?:st|nd|rd|th|\\.)?[-/ ]?%b[-/, ]*{_EITHER_YEAR}{_CLOCK}",
    f"(?:%a, )?%b[-/ ]%d(?:st|nd|rd|th)?[-/, ]+{_EITHER_YEAR}{_CLOCK}",
    f"%Y[-/ ]%b[-/ ]%d{_CLOCK}",
    f"[qt]%q[-/: ]*{_EITHER_YEAR}",
    f"%qq[-/ ]?{_EITHER_YEAR}",
    "%Y[-: ]?[hs](?P<half>[12])",
    "[hs](?P<half>[12])[-/ ]?%Y",
    "%Y[- ]?w%V",
    "%Y年%m月(?:%d日)?",
)
_HINT = "say how the dates are written with --date-format, such as --date-format %d/%m/%Y"


@dataclass(frozen=True)
class Dates:
    """Distinct labels, read."""

    labels: pl.Series
    pattern: str
    fields: pl.DataFrame
    grain: Grain
    local: Integers
    """The start of each date or period, by the clock on the wall."""
    instants: Integers
    """The same in universal time, where the labels give a zone."""

    def spell(self, instant: int) -> str | None:
        """Another instant, written into the latest label's frame; None beyond the calendar's end."""
        latest = int(self.instants.argmax())
        label = self.labels[latest]
        try:
            moment = datetime(1970, 1, 1) + timedelta(microseconds=instant)
        except OverflowError:
            return None
        match = re.fullmatch(self.pattern, label)
        if match is None:
            return None
        for field in sorted(match.groupdict(), key=match.start, reverse=True):
            if match[field] is not None:
                label = label[: match.start(field)] + self._field(field, moment, match) + label[match.end(field) :]
        return str(label)

    def _field(self, field: str, moment: datetime, model: re.Match[str]) -> str:
        old = model[field]
        year = moment.isocalendar().year if self.grain == "week" else moment.year
        if field == "month_name":
            name = month_name(moment.month, like=self.fields[field].str.to_lowercase().drop_nulls().unique().to_list())
            return name.upper() if old.isupper() else name.title() if old.istitle() else name
        if field == "noon":
            noon = "pm" if moment.hour >= 12 else "am"
            return noon.upper() if old.isupper() else noon
        numbers = {
            "year": year,
            "short_year": year % 100,
            "next_year": (year + 1) % 10 ** len(old),
            "half": (moment.month + 5) // 6,
            "quarter": (moment.month + 2) // 3,
            "month": moment.month,
            "week": moment.isocalendar().week,
            "day": moment.day,
            "day_of_year": moment.timetuple().tm_yday,
            "hour": (moment.hour - 1) % 12 + 1 if model.groupdict().get("noon") else moment.hour,
            "minute": moment.minute,
            "second": moment.second,
            "fraction": moment.microsecond * 10 ** len(old) // 10**6,
        }
        if field not in numbers:
            return old
        return str(numbers[field]).zfill(min(self.fields[field].str.len_bytes().drop_nulls().unique()))


def _pattern(spelling: str) -> str:
    """A regular expression that Python and polars read alike."""
    return "(?i)^" + re.sub("%(.)", lambda code: f"(?:{_FIELDS[code[1]]})", spelling) + "$"


def _format_pattern(date_format: str) -> str:
    spelling = date_format.replace("%-", "%")
    for synonym, meaning in _SYNONYMS.items():
        spelling = spelling.replace(synonym, meaning)
    codes = [code for code in re.findall("%(.?)", spelling) if code != "%"]
    if not set(codes) <= _FIELDS.keys() or len(set(codes)) < len(codes) or not {"Y", "y"} & set(codes):
        hint = "write the year as %Y or %y, with any of %m %b %d %q %V %j %H %M %S %f %p %z, each once"
        raise UsageError("bad_option", f"--date-format cannot be {date_format!r}", hint)
    return _pattern(re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", spelling))


def fits(labels: pl.Series, date_format: str) -> bool:
    return len(labels) > 0 and isinstance(_read(labels, _format_pattern(date_format)), Dates)


def read_dates(labels: pl.Series, date_format: str | None, *, or_explain: bool = False) -> Dates | None:
    """The labels as dates, or None if they are none. With `or_explain`, a stray label among dates is an error."""
    failures = []
    found: list[Dates] = []
    for pattern in _candidates(labels, date_format):
        dates = _read(labels, pattern)
        if not isinstance(dates, Dates):
            failures.append(dates)
        elif found or not _is_day_first(dates):
            found.append(dates)
            break
        else:
            found.append(dates)
            if date_format or "." in labels[0][:3]:  # nobody writes the month first between dots
                break
    if len(found) == 2 and (differ := np.flatnonzero(found[0].local != found[1].local)).size:
        message = (
            f"the dates of column '{labels.name}', such as '{labels[int(differ[0])]}', may have day or month first"
        )
        raise DataError("ambiguous_date", message, "give --date-format %d/%m/%Y or --date-format %m/%d/%Y")
    if found:
        _warn_of_century(found[0])
        return found[0]
    if or_explain and (failures or date_format):
        odd = min(failures, key=len)[0] if failures else labels[0]
        fault = f"does not fit --date-format {date_format}" if date_format else "is not a date like the others"
        raise DataError("bad_date", f"'{odd}' in column '{labels.name}' {fault}", f"{_HINT}, or mark it with --na")
    return None


def read_like(text: str, dates: Dates) -> Dates | None:
    """One date that the user typed, in a column's own spelling or any clear one."""
    label = pl.Series(dates.labels.name, [text.strip()])
    own = _read(label, dates.pattern, century_of=dates)
    return own if isinstance(own, Dates) else read_dates(label, None)


def _candidates(labels: pl.Series, date_format: str | None) -> Iterator[str]:
    if date_format:
        yield _format_pattern(date_format)
        return
    probes = [label for label in (labels[0], labels[len(labels) // 2]) if re.search("[0-9]{2}", label)]
    for spelling in _SPELLINGS if probes else ():
        if len(labels) == 1 and "next_year" in spelling and len(probes[0]) < 9 and probes[0][-2:] <= "12":
            continue  # by itself, 2001-02 is February
        if any(re.fullmatch(_pattern(spelling), probe) for probe in probes):
            yield _pattern(spelling)


def _is_day_first(dates: Dates) -> bool:
    return dates.fields.columns[:2] == ["day", "month"]


def _warn_of_century(dates: Dates) -> None:
    if "short_year" in dates.fields and dates.fields["short_year"].count() and len(dates.labels) > 1:
        years = dates.local.astype("datetime64[us]").astype("datetime64[Y]")
        warn(
            "century_assumed",
            f"the two-digit years of '{dates.labels.name}' are read as {years.min()} to {years.max()}",
        )


def _read(labels: pl.Series, pattern: str, century_of: Dates | None = None) -> Dates | pl.Series:
    """The dates, or else the labels that are none under this pattern."""
    fields = labels.str.extract_groups(pattern).struct.unnest()
    given = {field.name for field in fields if field.count()}

    def number(field: str, default: int) -> Integers:
        if field not in given:
            return np.full(len(labels), default)
        return fields[field].cast(pl.Int64).fill_null(default).to_numpy()

    year = number("year", -1)
    if "short_year" in given:
        year = np.where(year < 0, _full_years(number("short_year", -1), century_of), year)
    month = number("month", 1) + 3 * (number("quarter", 1) - 1) + 6 * (number("half", 1) - 1)
    if "month_name" in given:
        month = fields["month_name"].str.to_lowercase().replace_strict(MONTH_NUMBERS, default=0).to_numpy()
    months = 12 * (year - 1970) + month - 1
    days = first_days(months) + number("day", 1) + number("day_of_year", 1) - 2
    sound = (year > 0) & (month >= 1) & (month <= 12) & (days >= first_days(months))
    sound &= days < first_days(months + (12 if "day_of_year" in given else 1))
    if "week" in given:
        days = days + 3 - (days + 6) % 7 + 7 * (number("week", 1) - 1)  # week 1 holds the fourth of January
        sound &= (number("week", 1) >= 1) & (days + 3 < first_days(months + 12))
    if "next_year" in given:
        sound &= (number("next_year", 0) - year) % 100 == 1
    hour, minute, second = number("hour", 0), number("minute", 0), number("second", 0)
    if "noon" in given:
        afternoon = (fields["noon"].str.to_lowercase() == "pm").fill_null(False).to_numpy()
        hour = np.where(fields["noon"].is_null().to_numpy(), hour, hour % 12 + 12 * afternoon)
    sound &= (hour <= 24) & (minute < 60) & (second <= 60)
    if not sound.all():
        return labels.filter(~sound)
    local = days * DAY + ((hour * 60 + minute) * 60 + second) * 10**6
    if "fraction" in given:
        local += fields["fraction"].fill_null("").str.pad_end(6, "0").str.head(6).cast(pl.Int64).to_numpy()
    instants = local - _offsets(fields["zone"]) if "zone" in given else local
    return Dates(labels, pattern, fields, _grain(given), local, instants)


def first_days(months: Integers) -> Integers:
    """Months since 1970 as days since 1970."""
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def months_of(instants: Integers) -> Integers:
    return instants.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)


def _full_years(short: Integers, century_of: Dates | None) -> Integers:
    """The years are taken to lie close together, so `59` to `09` is 1959 to 2009, and to end at most 20 years ahead."""
    if century_of is not None:
        middle = 1970 + int(months_of(century_of.local).mean()) // 12
        return np.where(short < 0, -1, middle - 50 + (short - middle + 50) % 100)
    distinct = np.unique(short[short >= 0])
    last = int(distinct[np.diff(distinct, append=distinct[0] + 100).argmax()])
    limit = date.today().year + 20
    end = limit - (limit - last) % 100
    return np.where(short < 0, -1, end - (end - short) % 100)


def _offsets(zones: pl.Series) -> Integers:
    digits = zones.str.replace(":", "").str.pad_end(5, "0").cast(pl.Int64, strict=False).fill_null(0).to_numpy()
    offsets: Integers = np.sign(digits) * (np.abs(digits) // 100 * 60 + np.abs(digits) % 100) * 60 * 10**6
    return offsets


def _grain(given: set[str]) -> Grain:
    grains: dict[str, Grain] = {"day": "day", "day_of_year": "day", "week": "week", "month": "month"}
    grains |= {"month_name": "month", "quarter": "quarter", "half": "half"}
    return next((grain for field, grain in grains.items() if field in given), "year")
