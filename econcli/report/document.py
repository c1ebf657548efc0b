"""A result as one line of JSON."""

import json
from dataclasses import replace
from typing import Any

from econcli.result import Result, Table, height_of, rows_of

LONG = 2000
"""From this many rows on, polars writes a table faster than Python does."""

dumps = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def result_json(result: Result) -> str:
    if all(height_of(table) < LONG for table in result.tables.values()):
        return dumps(result.to_dict())
    members = {key: dumps(value) for key, value in replace(result, tables={}).to_dict().items()}
    members["tables"] = _object({name: table_json(table) for name, table in result.tables.items()})
    return _object(members)


def table_json(table: Table) -> str:
    if height_of(table) < LONG:
        return dumps(rows_of(table))
    from econcli.report.frames import frame_of

    return frame_of(table).write_json()


def _object(members: dict[str, Any]) -> str:
    return "{" + ",".join(f"{dumps(key)}:{text}" for key, text in members.items()) + "}"
