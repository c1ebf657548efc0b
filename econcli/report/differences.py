"""The result of `diff`, for reading."""

from collections.abc import Iterator

from econcli.errors import counted
from econcli.report import numbers
from econcli.report.blocks import Block, Column, Grid, Note
from econcli.result import Result, rows_of

MOST_ROWS = 40


def differences(result: Result, digits: int) -> Iterator[Block]:
    rows = rows_of(result.tables["differences"])
    compared = counted(result.fit["compared"], "number")
    if not rows:
        yield Note(f"No differences in {compared}.", "good")
        return
    shown = rows[:MOST_ROWS]
    pairs = [_told_apart(row["old"], row["new"], digits) for row in shown]
    changes = [row["change"] if row["relative"] is None else f"{100 * row['relative']:.3g}%" for row in shown]
    units = ["" if row["se_units"] is None else numbers.statistic(row["se_units"], digits) for row in shown]
    models = [row["model"] or "" for row in shown]
    columns = [
        Column("", [row["item"] for row in shown], "label"),
        Column("Old", [old for old, _ in pairs]),
        Column("New", [new for _, new in pairs]),
        Column("Change", changes),
        Column("In std. errors", units),
    ]
    sections = {row: model for row, model in enumerate(models) if model != (models[row - 1] if row else "")}
    yield Grid([column for column in columns if any(column.cells)], sections=sections)
    rest = f" The first {MOST_ROWS} are shown; --format csv has all." if len(rows) > MOST_ROWS else ""
    yield Note(f"{counted(len(rows), 'difference')} in {compared}.{rest}", "bad")


def _told_apart(old: float | None, new: float | None, digits: int) -> tuple[str, str]:
    """The two numbers, with as many digits as it takes to see that they differ."""
    for more in range(digits, 18):
        pair = numbers.measure(old, more), numbers.measure(new, more)
        if pair[0] != pair[1]:
            break
    return pair
