"""The declared order of the categories that pandas, R and Arrow write.

It survives only as the order of each column's dictionary, which polars does not show. So the dictionary is found here,
and handed to polars as a small file of its own, whatever its compression.
"""

import base64
import io
import struct
from collections.abc import Collection, Iterator
from typing import IO

import polars as pl

from econcli.data.reading.content import Content
from econcli.data.reading.formats import thrift
from econcli.data.reading.formats.flatbuffers import Node

MOST_CATEGORIES = 10_000
_DICTIONARY_PAGE = 2
_DICTIONARY_BATCH, _RECORD_BATCH = 2, 3

Orders = dict[str, list[str] | None]
"""None where an order was declared, but the file has lost it."""


def declared_orders(content: Content, kind: str, names: Collection[str]) -> Orders:
    """For those of these categorical columns that declare an order."""
    try:
        with content.open(8 if kind == "Arrow IPC" else 0) as stream:
            return _in_parquet(content, stream, names) if kind == "Parquet" else _in_arrow(stream, names)
    except (Exception, pl.exceptions.PanicException):  # a wrong size or offset can fail in any way
        return {}  # real damage is reported when the rows are read


# Arrow's messages, with fields numbered as in its Message.fbs and Schema.fbs.


def _messages(stream: IO[bytes]) -> Iterator[Node]:
    """The stream is left at the start of each message's body."""
    while size := int.from_bytes(stream.read(8)[4:], "little"):
        yield Node.root(bytearray(stream.read(size)))


def _declaring(schema: Node, names: Collection[str]) -> dict[str, Node]:
    """The fields that are ordered, or have the narrow signed codes of pandas and R. Others go by first appearance."""

    def declares(encoding: Node) -> bool:
        codes = encoding.child(1)
        return bool(encoding.number(2, "B") or (codes.number(1, "B") and codes.number(0, "i") < 32))

    fields = {field.text(0): field for field in schema.child(2).children(1)}
    return {name: fields[name] for name in names if declares(fields[name].child(4))}


def _in_arrow(stream: IO[bytes], names: Collection[str]) -> Orders:
    messages = _messages(stream)
    fields = {field.child(4).number(0, "q"): field for field in _declaring(next(messages), names).values()}
    orders: dict[str, list[str]] = {}
    for message in messages if fields else ():
        size = message.number(3, "q")
        if message.number(1, "B") == _DICTIONARY_BATCH and (field := fields.get(message.child(2).number(0, "q"))):
            orders.setdefault(field.text(0), []).extend(_arrow_labels(field, message, stream.read(size)))
        else:
            stream.seek(size, io.SEEK_CUR)
    return {name: list(dict.fromkeys(order)) for name, order in orders.items() if len(order) <= MOST_CATEGORIES}


def _arrow_labels(field: Node, message: Node, body: bytes) -> list[str]:
    """A dictionary batch wraps a record batch of one column, so it is unwrapped and given a schema."""
    empty = pl.DataFrame(schema={"label": pl.String}).write_ipc_stream(None)
    empty.seek(0)
    schema = next(_messages(empty))
    schema.child(2).children(1)[0].set_byte(2, field.number(2, "B"))
    message.point(2, message.child(2).child(1))
    message.set_byte(1, _RECORD_BATCH)
    framed = (struct.pack("<iI", -1, len(part)) + part for part in (schema.data, message.data, b""))
    data = next(framed) + next(framed) + body + next(framed)
    return pl.read_ipc_stream(data).to_series().drop_nulls().to_list()


# Parquet's footer and pages, with fields numbered as in its parquet.thrift.


def _in_parquet(content: Content, stream: IO[bytes], names: Collection[str]) -> Orders:
    schema = base64.b64decode(pl.read_parquet_metadata(content.data)["ARROW:schema"])
    if not (fields := _declaring(next(_messages(io.BytesIO(schema))), names)):
        return {}
    stream.seek(-8, io.SEEK_END)
    stream.seek(-8 - int.from_bytes(stream.read(4), "little"), io.SEEK_END)
    chunks = [chunk[3] for group in thrift.read(stream)[4] for chunk in group[1]]
    return {name: _order(stream, [chunk for chunk in chunks if chunk[3] == [name.encode()]]) for name in fields}


def _order(stream: IO[bytes], chunks: list[thrift.Struct]) -> list[str] | None:
    """Each row group has a dictionary of its own. Categories too many for a declared order give none."""
    labels: dict[str, None] = {}
    previous = None
    for chunk in chunks:
        stream.seek(chunk.get(11) or chunk[9])
        page = thrift.read(stream)
        if page[1] != _DICTIONARY_PAGE or any(pages[2] == 0 == pages[1] for pages in chunk.get(13, ())):
            return None  # some labels are stored in the rows themselves
        if max(page[7][1], len(labels)) > MOST_CATEGORIES:
            return []
        if (data := stream.read(page[3])) != previous and page[7][1]:
            labels |= dict.fromkeys(_parquet_labels(page, data, chunk[4]))
        previous = data
    return list(labels)


def _parquet_labels(dictionary: thrift.Struct, data: bytes, codec: int) -> list[str]:
    """A dictionary page has the very bytes of a plain data page of a column without missing values."""
    count = dictionary[7][1]
    page = thrift.written({1: 0, 2: dictionary[2], 3: len(data), 5: {1: count, 2: 0, 3: 3, 4: 3}}) + data
    size, rows, start = thrift.Long(len(page)), thrift.Long(count), thrift.Long(4)
    column = {1: 6, 2: [0], 3: [b"label"], 4: codec, 5: rows, 6: size, 7: size, 9: start}
    schema = [{4: b"schema", 5: 1}, {1: 6, 3: 0, 4: b"label", 6: 0}]
    footer = thrift.written({1: 1, 2: schema, 3: rows, 4: [{1: [{2: start, 3: column}], 2: size, 3: rows}]})
    file = b"PAR1" + page + footer + struct.pack("<I", len(footer)) + b"PAR1"
    return pl.read_parquet(file).to_series().to_list()
