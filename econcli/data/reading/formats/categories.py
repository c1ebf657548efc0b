"""The declared order of the categories that pandas writes to Parquet.

It survives only as the order of each column's dictionary page, which polars does not show. So the page is found and
decoded here. Whatever cannot be decoded keeps the order of its text.
"""

import io
import json
import zlib
from collections.abc import Iterator
from typing import IO, Any

import polars as pl

from econcli.data.reading.content import Content, unpacked

_MOST_CATEGORIES = 10_000
_DICTIONARY_PAGE = 2
_Struct = dict[int, Any]
"""A Thrift struct, by the numbers that parquet.thrift gives its fields."""


def declared_orders(content: Content) -> dict[str, pl.Enum]:
    """For each categorical column whose declared order is not that of its text."""
    try:
        columns = json.loads(pl.read_parquet_metadata(content.data).get("pandas", "{}")).get("columns", [])
        names = [
            column["field_name"]
            for column in columns
            if column["pandas_type"] == "categorical" and column["metadata"]["num_categories"] <= _MOST_CATEGORIES
        ]
        if not names:
            return {}
        schema = pl.scan_parquet(content.data, glob=False, hive_partitioning=False).collect_schema()
        with content.open() as stream:
            groups = _row_groups(stream)
            orders = {name: _order(stream, groups, name) for name in names if schema.get(name) == pl.Categorical}
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        LookupError,
        TypeError,
        ValueError,
        OSError,
        zlib.error,
    ):
        return {}  # real damage is reported when the rows are read
    return {name: pl.Enum(order) for name, order in orders.items() if order}


def _row_groups(stream: IO[bytes]) -> list[_Struct]:
    stream.seek(-8, io.SEEK_END)
    stream.seek(-8 - int.from_bytes(stream.read(4), "little"), io.SEEK_END)
    groups: list[_Struct] = _struct(stream)[4]
    return groups


def _order(stream: IO[bytes], groups: list[_Struct], name: str) -> list[str]:
    labels: dict[str, None] = {}
    for chunk in (chunk[3] for group in groups for chunk in group[1] if chunk[3][3] == [name.encode()]):
        stream.seek(chunk.get(11) or chunk[9])
        page = _struct(stream)
        data = _unpacked(stream.read(page[3]), chunk[4]) if page[1] == _DICTIONARY_PAGE else None
        if data is None:
            return []
        found = list(_texts(data))
        if not labels and found == sorted(found):
            return []
        labels |= dict.fromkeys(found)
    return list(labels)


def _texts(data: bytes) -> Iterator[str]:
    stream = io.BytesIO(data)
    while size := stream.read(4):
        yield stream.read(int.from_bytes(size, "little")).decode()


def _unpacked(data: bytes, codec: int) -> bytes | None:
    if codec == 1:
        return _from_snappy(data)
    if codec == 2:
        return zlib.decompress(data, zlib.MAX_WBITS | 32)
    if codec == 6:
        page = unpacked(Content("a dictionary page", data, len(data)))
        return page.read(0, page.size)
    return None if codec else data


def _from_snappy(data: bytes) -> bytes:
    """Runs of literal bytes, and copies of bytes already written."""
    stream, plain = io.BytesIO(data), bytearray()
    size = _varint(stream)
    while len(plain) < size:
        length, kind = divmod(stream.read(1)[0], 4)
        if kind == 0:
            length = int.from_bytes(stream.read(length - 59), "little") if length >= 60 else length
            plain += stream.read(length + 1)
            continue
        back = int.from_bytes(stream.read(4 if kind == 3 else kind), "little")
        if kind == 1:
            back, length = back + (length >> 3 << 8), length % 8 + 3
        for _ in range(length + 1):
            plain.append(plain[-back])
    return bytes(plain)


def _varint(stream: IO[bytes]) -> int:
    number = shift = 0
    while (byte := stream.read(1)[0]) > 127:
        number, shift = number | (byte - 128) << shift, shift + 7
    return number | byte << shift


def _struct(stream: IO[bytes]) -> _Struct:
    """In Thrift's compact protocol, where a field's number is a step from the last, and a truth value is its type."""
    fields: _Struct = {}
    number = 0
    while head := stream.read(1)[0]:
        step, kind = divmod(head, 16)
        number = number + step if step else _value(stream, 4)
        fields[number] = kind == 1 if kind < 3 else _value(stream, kind)
    return fields


def _value(stream: IO[bytes], kind: int) -> Any:
    if kind in (4, 5, 6):
        number = _varint(stream)
        return (number >> 1) ^ -(number & 1)
    if kind == 9:
        count, item = divmod(stream.read(1)[0], 16)
        return [_value(stream, item) for _ in range(_varint(stream) if count == 15 else count)]
    if kind == 12:
        return _struct(stream)
    return stream.read(_varint(stream) if kind == 8 else {1: 1, 2: 1, 3: 1, 7: 8}[kind])
