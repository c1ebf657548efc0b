"""As much of FlatBuffers as Arrow's messages need."""

import struct
from typing import NamedTuple


class Node(NamedTuple):
    """A table within `data`. Its fields go by number."""

    data: bytearray
    start: int

    @classmethod
    def root(cls, data: bytearray) -> "Node":
        return cls(data, struct.unpack_from("<I", data)[0])

    def number(self, field: int, kind: str) -> int:
        """`kind` is a letter of the `struct` module. A field that is left out is 0."""
        return self._at(place, kind) if (place := self._place(field)) else 0

    def child(self, field: int) -> "Node":
        return Node(self.data, self._target(self._place(field)))

    def children(self, field: int) -> list["Node"]:
        start = self._target(self._place(field))
        return [Node(self.data, self._target(start + 4 + 4 * at)) for at in range(self._at(start, "I"))]

    def text(self, field: int) -> str:
        start = self._target(self._place(field))
        return self.data[start + 4 : start + 4 + self._at(start, "I")].decode()

    def set_byte(self, field: int, value: int) -> None:
        self.data[self._place(field)] = value

    def point(self, field: int, target: "Node") -> None:
        place = self._place(field)
        struct.pack_into("<I", self.data, place, target.start - place)

    def _at(self, place: int, kind: str) -> int:
        return int(struct.unpack_from(f"<{kind}", self.data, place)[0])

    def _place(self, field: int) -> int:
        """Where a field lies, or 0 if it is left out."""
        offsets = self.start - self._at(self.start, "i")
        offset = self._at(offsets + 4 + 2 * field, "H") if 4 + 2 * field < self._at(offsets, "H") else 0
        return offset and self.start + offset

    def _target(self, place: int) -> int:
        if not place:
            raise LookupError("a field is left out")
        return place + self._at(place, "I")
