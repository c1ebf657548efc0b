"""As much of Thrift's compact protocol as Parquet's footers and page headers need."""

from typing import IO, Any

Struct = dict[int, Any]
"""Fields by their numbers."""


class Long(int):
    """An integer that is written as 64 bits wide; a plain one has 32."""


_KINDS = {int: 5, Long: 6, bytes: 8, list: 9, dict: 12}


def read(stream: IO[bytes]) -> Struct:
    """A field's number is a step from the last, and a truth value is its type."""
    fields: Struct = {}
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
        return read(stream)
    return stream.read(_varint(stream) if kind == 8 else {1: 1, 2: 1, 3: 1, 7: 8}[kind])


def _varint(stream: IO[bytes]) -> int:
    number = shift = 0
    while (byte := stream.read(1)[0]) > 127:
        number, shift = number | (byte - 128) << shift, shift + 7
    return number | byte << shift


def written(value: Any) -> bytes:
    """For integers from 0, lists of under 15 items, and fields at most 15 apart."""
    if isinstance(value, dict):
        steps = (number - previous for number, previous in zip(value, [0, *value], strict=False))
        fields = zip(steps, value.values(), strict=True)
        return b"".join(bytes([16 * step + _KINDS[type(field)]]) + written(field) for step, field in fields) + b"\0"
    if isinstance(value, list):
        return bytes([16 * len(value) + _KINDS[type(value[0])]]) + b"".join(map(written, value))
    return _as_varint(len(value)) + value if isinstance(value, bytes) else _as_varint(2 * value)


def _as_varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([128 + number % 128]) + _as_varint(number >> 7)
