"""Rows at the foot of a table that sum it up. A firm may be called Total, so a name alone proves nothing."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from econcli.data.reading.cells.marks import shown_marks
from econcli.data.reading.cells.numbers import looks_numeric

Row = list[str]
_Test = Callable[[float, list[float]], bool]
"""Of a number and those above it."""

_TOTAL = r"(?i)(?:totals?|grand total|sum|summe|gesamt(?:ergebnis)?|insgesamt|totale|totaal|total général):?"
_MEAN = r"(?i)(?:mean|average|avg|mittelwert|durchschnitt|moyenne|promedio|gemiddelde)[.:]?"
_STATISTIC = r"(?i)(?:median|min(?:imum)?|max(?:imum)?|count|variance|sd|std|st(?:andar)?d?\.? ?dev(?:iation)?)[.:]?"
_NEAR = 12
"""Rows that are looked at in every file. The others are parsed only if these raise a suspicion."""


def is_total(label: str) -> bool:
    return label[:1].isalpha() and re.fullmatch(_TOTAL, label) is not None


def summary_rows(rows: Iterator[Row], numeric: list[int], whole: bool) -> tuple[int, str | None]:
    """How many of the `rows`, which run upwards from the last, are summaries; and the label of one that may be.

    `whole` says that they reach up to the header.
    """
    near = list(islice(rows, _NEAR))
    count = next((at for at, row in enumerate(near) if any(row) and not _is_named(row)), len(near))
    if any(map(any, near[:count])):
        return _named_rows(near[:count], [*near[count:], *rows], numeric, whole)
    if len(near) > 3 and _stands_out(near[0], near[1:], numeric):
        return _unnamed_row(near[0], [*near[1:], *rows], numeric, whole)
    return 0, None


def _named_rows(last: list[Row], above: list[Row], numeric: list[int], whole: bool) -> tuple[int, str | None]:
    labels = [_label(row) for row in last if any(row)]
    if not above or set(labels) & set(map(_label, above)):
        return 0, None  # a label that recurs is a level
    set_apart = not any(last[-1]) and all(map(any, above[:_NEAR]))
    out_of_place = len(above) > _NEAR and all(row[0][:1].isdigit() for row in above if any(row))
    if set_apart or out_of_place or any(_is_proved(row, above, numeric, whole) for row in last):
        return len(last), None
    may_be_a_name = len(labels) == 1 and re.fullmatch(_STATISTIC, labels[0])  # Max, or SD for South Dakota
    return 0, None if may_be_a_name else labels[-1]


def _unnamed_row(row: Row, above: list[Row], numeric: list[int], whole: bool) -> tuple[int, str | None]:
    sums = _outcomes(_is_sum if whole else _reaches_sum, row, above, numeric)
    if _is_set_apart(row, above):
        proved = set(sums) == {True} or (whole and not any(above[0]) and _holds(_is_mean, row, above, numeric))
        suspect = any(sums)
    else:
        suspect = len(sums) > 1 and all(sums)
        # The last of a series that doubles is its sum too.
        proved = suspect and whole and _holds(_dwarfs_all, row, above, numeric)
    return (1, None) if proved else (0, " ".join(filter(None, row))[:60] if suspect else None)


def _label(row: Row) -> str:
    return next(filter(None, row), "")


def _is_named(row: Row) -> bool:
    return _label(row)[:1].isalpha() and any(re.fullmatch(name, _label(row)) for name in (_TOTAL, _MEAN, _STATISTIC))


def _is_set_apart(row: Row, above: list[Row]) -> bool:
    """By an empty row or an empty first cell, where the others have none."""
    return all(other and other[0] for other in above[1:_NEAR]) and not (any(above[0]) and row[0])


def _stands_out(row: Row, above: list[Row], numeric: list[int]) -> bool:
    """A quick test, since the last row of every file takes it."""
    columns = ([_size(other[at]) for other in (row, *above) if at < len(other)] for at in numeric if at < len(row))
    return _is_set_apart(row, above) or 2 * sum(size > max(rest, default=0) for size, *rest in columns) > len(numeric)


def _size(cell: str) -> float:
    try:
        return abs(float(cell or 0))
    except ValueError:
        return abs(_amount(cell, "," if "," in cell[-3:] else "."))


def _is_proved(row: Row, above: list[Row], numeric: list[int], whole: bool) -> bool:
    if is_total(_label(row)):
        return any(_outcomes(_reaches_sum, row, above, numeric))
    return whole and re.fullmatch(_MEAN, _label(row)) is not None and _holds(_is_mean, row, above, numeric)


def _holds(test: _Test, row: Row, above: list[Row], numeric: list[int]) -> bool:
    return set(_outcomes(test, row, above, numeric)) == {True}


def _outcomes(test: _Test, row: Row, above: list[Row], numeric: list[int]) -> list[bool]:
    """For each number of the row, whether it passes under a decimal mark that its column allows."""
    outcomes = []
    for at in numeric:
        if at < len(row) and looks_numeric(row[at]):
            cells = [other[at] for other in (row, *above) if at < len(other) and looks_numeric(other[at])]
            amounts = ([_amount(cell, mark) for cell in cells] for mark in shown_marks(cells) or ".,")
            outcomes.append(len(cells) > 1 and any(test(claimed, parts) for claimed, *parts in amounts))
    return outcomes


def _amount(cell: str, mark: str) -> float:
    with suppress(ValueError):
        return float(re.sub(rf"[^-\deE{mark}]", "", re.sub("[(−]", "-", cell)).replace(",", "."))
    return 0.0


def _dwarfs_all(claimed: float, parts: list[float]) -> bool:
    return abs(claimed) > 2.5 * max(map(abs, parts))


def _is_sum(claimed: float, parts: list[float]) -> bool:
    return abs(claimed - sum(parts)) < 1e-3 * abs(claimed)


def _is_mean(claimed: float, parts: list[float]) -> bool:
    return abs(claimed * len(parts) - sum(parts)) < 0.01 * sum(map(abs, parts))


def _reaches_sum(claimed: float, parts: list[float]) -> bool:
    """But for rounding. Only the last of a long column's parts are seen."""
    known, gross = sum(parts), sum(map(abs, parts))
    return bool(known) and (abs(claimed / known - 1) < 0.02 or (claimed / known > 1 and abs(known) > gross / 2))
