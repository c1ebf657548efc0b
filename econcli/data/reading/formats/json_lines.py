"""JSON Lines, and a JSON array of objects."""

import codecs
from collections.abc import Callable
from functools import partial

import polars as pl

from econcli.data.reading.content import Content, damaged
from econcli.errors import DataError


def scanner(content: Content, is_array: bool) -> tuple[Content, Callable[[], pl.LazyFrame]]:
    """A key may first show on the last line, so all lines are read to find the columns."""
    if content.read(0, 3) == codecs.BOM_UTF8:
        blocks = enumerate(content.blocks(content.size))
        content = content.rewritten(block if at else block[3:] for at, block in blocks)
    try:
        if is_array:
            return content, pl.read_json(content.read(0, content.size), infer_schema_length=None).lazy
        schema = _scan(content, None).collect_schema()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise (None if is_array else _broken_line(content)) or damaged(content.label, "JSON", error) from error
    return content, partial(_scan, content, schema)


def _scan(content: Content, schema: pl.Schema | None) -> pl.LazyFrame:
    # This reader cannot be told that a path is no glob.
    source = content.data
    if isinstance(source, str) and any(letter in source for letter in "*?["):
        import glob

        source = glob.escape(source)
    return pl.scan_ndjson(source, schema=schema, infer_schema_length=None)


def _broken_line(content: Content) -> DataError | None:
    import json

    def refuse(constant: str) -> None:
        raise ValueError(f"{constant} is not JSON")

    with content.open() as stream:
        for number, line in enumerate(stream, 1):
            try:
                if line.strip() and not isinstance(json.loads(line, parse_constant=refuse), dict):
                    raise ValueError("it is some other value")
            except (ValueError, RecursionError) as error:
                reason = getattr(error, "msg", error)
                message = f"line {number} of {content.label} is not a JSON object ({reason})"
                return DataError("broken_json", message, "write one object on each line, with null for a missing value")
    return None
