"""Results as bytes, in the format asked for. Each format is imported only when it is used."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from econcli.report.blocks import Block
from econcli.report.tables import table_named, table_names
from econcli.result import Result, height_of


class Format(NamedTuple):
    name: str = "table"
    table: str | None = None
    digits: int | None = None
    width: int = 80
    colour: bool = False
    encoding: str = "utf-8"
    """Of the terminal. Every format but `table` is UTF-8."""


def rendered(results: Sequence[Result], form: Format) -> bytes:
    if form.name == "json":
        return encoded("".join(json_line(result, form.table) for result in results))
    if form.name in ("csv", "parquet"):
        return _one_table(results, form) if results else b""
    return drawn((block for result in results for block in _blocks(result, form)), form) if results else b""


def encoded(text: str, encoding: str = "utf-8") -> bytes:
    return text.encode(encoding, "replace")


def json_line(result: Result, table: str | None = None) -> str:
    from econcli.report.document import result_json, table_json

    if table is None:
        return result_json(result) + "\n"
    rows = table_named(result, table)
    height = height_of(rows)
    return table_json({**{name: [value] * height for name, value in (result.group or {}).items()}, **rows}) + "\n"


def drawn(blocks: Iterable[Block], form: Format) -> bytes:
    if form.name == "markdown":
        from econcli.report import markdown

        return encoded(markdown.render(blocks))
    if form.name == "latex":
        from econcli.report import latex

        return encoded(latex.render(blocks))
    from econcli.report.terminal import ASCII, Terminal

    text = Terminal(form.width, form.colour).render(blocks)
    return encoded(text if form.encoding.lower().startswith("utf") else text.translate(ASCII), form.encoding)


def _blocks(result: Result, form: Format) -> Iterator[Block]:
    from econcli.report.numbers import DIGITS

    digits = form.digits or DIGITS
    if result.command == "table":
        from econcli.report.side_by_side import journal

        yield journal(result, digits)
    elif result.command == "diff":
        from econcli.report.differences import differences

        yield from differences(result, digits)
    else:
        from econcli.report.summary import one_table, summary

        yield from (
            one_table(result, form.table, digits) if form.table else summary(result, digits, form.name == "table")
        )


def _one_table(results: Sequence[Result], form: Format) -> bytes:
    from econcli.report.frames import csv_bytes, frame_of, parquet_bytes, stacked

    if results[0].command == "table":
        from econcli.report.side_by_side import spreadsheet

        frame = frame_of(spreadsheet(results[0]))
    else:
        tables = [table_named(result, form.table or table_names(result)[0]) for result in results]
        frame = stacked(tables, identities(results))
    return csv_bytes(frame) if form.name == "csv" else parquet_bytes(frame)


def identities(results: Sequence[Result]) -> list[dict[str, Any]]:
    """What tells the results of a batch apart: their names, groups and outcomes."""
    several_outcomes = len({result.model.get("outcome") for result in results}) > 1
    return [
        {
            **({"model": result.name} if result.name else {}),
            **(result.group or {}),
            **({"outcome": result.model.get("outcome")} if several_outcomes else {}),
        }
        for result in results
    ]
