"""Parquet and Arrow IPC files."""

from functools import partial
from typing import Any

import polars as pl

from econcli.data.reading.content import Content
from econcli.data.reading.formats.frames import FrameTable
from econcli.data.reading.table import Conventions, column_name
from econcli.notices import Notice


def columnar_table(content: Content, kind: str, conventions: Conventions, about: dict[str, Any]) -> FrameTable:
    table = FrameTable(content.label, partial(_scan, content, kind, {}), conventions, about, content)
    if not (names := [name for name, stored in table.schema.items() if stored == pl.Categorical]):
        return table
    from econcli.data.reading.formats.categories import declared_orders

    orders = declared_orders(content, kind, names)
    enums = {name: pl.Enum(order) for name, order in orders.items() if order and order != sorted(order)}
    if enums:
        table = FrameTable(content.label, partial(_scan, content, kind, enums), conventions, about, content)
    for name in (name for name, order in orders.items() if order is None):
        message = f"{content.label} does not keep the order of the categories of '{name}', so they sort as text"
        table.notices[column_name(name)] = Notice("order_lost", f"{message}; write it with dictionary encoding")
    return table


def _scan(content: Content, kind: str, enums: dict[str, pl.Enum]) -> pl.LazyFrame:
    if kind == "Parquet":
        rows = pl.scan_parquet(content.data, glob=False, hive_partitioning=False)
    elif kind == "Arrow IPC":
        rows = pl.scan_ipc(content.data, glob=False, hive_partitioning=False)
    else:
        rows = pl.read_ipc_stream(content.read(0, content.size)).lazy()
    return rows.cast(dict(enums.items())) if enums else rows
