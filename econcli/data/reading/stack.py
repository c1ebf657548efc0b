"""One or more tables, stacked in file order, as a Source."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from econcli.data.reading.cells.batches import as_batch, batch_want
from econcli.data.reading.cells.identifiers import as_identifiers
from econcli.data.reading.cells.marks import agreed, pooled
from econcli.data.reading.cells.values import as_values, plain_or_text
from econcli.data.reading.gathering import GatheredColumn
from econcli.data.reading.source import Columns, Part
from econcli.data.reading.table import Chunk, Conventions, Locate, Span, Table, Want
from econcli.errors import DataError, listing
from econcli.notices import warn


class Member(NamedTuple):
    """A table with the constant columns that its folders add."""

    table: Table
    partition: Mapping[str, str | None]

    @property
    def names(self) -> list[str]:
        return [*self.table.names, *(name for name in self.partition if name not in self.table.names)]

    def chunks(self, wanted: Mapping[str, Want], span: Span | None) -> Iterator[Chunk]:
        """The chunks that have rows. Their notices are raised here, in file order."""
        stored = {name: want for name, want in wanted.items() if name in self.table.names}
        for chunk in self.table.chunks(stored, span):
            for notice in chunk.notices:
                warn(*notice)
            for name in wanted.keys() - stored.keys():
                chunk.cells[name] = self._constant(name, wanted[name]).new_from_index(0, chunk.height)
            if chunk.height:
                yield chunk

    def _constant(self, name: str, want: Want) -> pl.Series:
        cell = pl.Series(name, [self.partition[name]], pl.String)
        return plain_or_text(cell, Conventions()) if want == "value" else cell

    def sample(self, name: str) -> pl.Series:
        return self.table.sample(name) if name in self.table.names else self._constant(name, "value")


class Stack:
    def __init__(self, label: str, members: list[Member]) -> None:
        self.label = label
        self.names = members[0].names
        self._members = members
        tables = [member.table for member in members]
        for table, conventions in zip(tables, agreed([table.conventions for table in tables]), strict=True):
            table.conventions = conventions
        self._conventions = pooled([table.conventions for table in tables])
        for member in members[1:]:
            _require_same_names(members[0], member)

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns:
        wanted = _wanted(self._members[0], values, identifiers)
        chunks, pieces = self._gathered(wanted)
        if not chunks:
            raise _no_rows(self.label)
        # Numbers that were read by themselves may read differently beside the column's other cells.
        if mixed := [name for name in wanted if wanted[name] == "value" and _has_numbers_and_text(pieces[name])]:
            pieces |= self._gathered(dict.fromkeys(mixed, "text"))[1]
        stored = {name: _joined(pieces.pop(name), self.label) for name in wanted}
        locate = partial(_locate, chunks)
        return Columns(
            sum(chunk.height for chunk in chunks),
            {name: as_values(stored[name], self._conventions, locate).column for name in stored if name in values},
            {name: as_identifiers(stored[name], self._conventions) for name in stored if name in identifiers},
        )

    def _gathered(self, wanted: Mapping[str, Want]) -> tuple[list[Chunk], dict[str, list[pl.Series]]]:
        """The chunks without their cells, and each column's pieces."""
        chunks: list[Chunk] = []
        # Formats with types of their own come whole; only text is read in blocks.
        rows = 0 if self._conventions.typed else self.size()
        columns = {name: GatheredColumn(name, rows) for name in wanted}
        for member in self._members:
            for chunk in member.chunks(wanted, None):
                chunks.append(chunk)
                for name, column in columns.items():
                    column.append(chunk.cells.pop(name))
        return chunks, {name: column.pieces() for name, column in columns.items()}

    def parts(self) -> Sequence[Part]:
        spans = [(member, span) for member in self._members for span in member.table.spans() if span[0] < span[1]]
        if not spans:
            raise _no_rows(self.label)
        return [_Part(member, span, spans[0][0], self._conventions) for member, span in spans]

    def size(self) -> int:
        return sum(member.table.size() for member in self._members)

    def details(self) -> dict[str, Any]:
        found = {key: value for key, value in self._members[0].table.details().items() if value is not None}
        return found if len(self._members) == 1 else {**found, "files": len(self._members)}


class _Part(NamedTuple):
    member: Member
    span: Span
    first: Member
    """Its first rows are what every part is typed by."""
    pooled: Conventions
    """Identifiers go by the conventions of all the files, so that each is spelt in one way."""

    def batches(self, values: Collection[str], identifiers: Collection[str]) -> Iterator[Columns]:
        wanted = _wanted(self.member, values, identifiers)
        samples = {name: self.first.sample(name) for name in wanted}
        conventions, top = self.member.table.conventions, self.first.table.locate_sample
        wanted |= {name: batch_want(samples[name], conventions, top) for name in wanted if wanted[name] == "value"}
        for height, cells, locate, _ in self.member.chunks(wanted, self.span):
            yield Columns(
                height,
                {
                    name: as_batch(cells[name], samples[name], conventions, locate, top)
                    for name in wanted
                    if name in values
                },
                {
                    name: as_identifiers(cells[name], self.pooled, samples[name])
                    for name in wanted
                    if name in identifiers
                },
            )


def _no_rows(label: str) -> DataError:
    return DataError("no_rows", f"{label} has column names but no rows", "check the export or the query that made it")


def _wanted(member: Member, values: Collection[str], identifiers: Collection[str]) -> dict[str, Want]:
    counts = Counter(member.names)
    for name in (*values, *identifiers):
        if counts[name] > 1:
            places = " and ".join(str(at) for at, other in enumerate(member.names, 1) if other == name)
            message = f"{member.table.label} has more than one column named '{name}' (columns {places})"
            raise DataError("repeated_column", message, "give each a name of its own in the file")
    return {
        name: "identifier" if name in identifiers else "value"
        for name in counts
        if name in values or name in identifiers
    }


def _require_same_names(first: Member, other: Member) -> None:
    ours, theirs = (Counter(filter(None, member.names)) for member in (first, other))
    differences = [
        f"{verb} {listing(names)}" for verb, names in (("lacks", ours - theirs), ("adds", theirs - ours)) if names
    ]
    if differences:
        message = f"{other.table.label} has other columns than {first.table.label}: it {' and '.join(differences)}"
        raise DataError("columns_differ", message, "narrow the glob, or give the files the same columns")


def _filled(pieces: list[pl.Series]) -> list[pl.Series]:
    return [piece for piece in pieces if piece.null_count() < len(piece)] or pieces[:1]


def _has_numbers_and_text(pieces: list[pl.Series]) -> bool:
    kinds = {piece.dtype for piece in _filled(pieces)}
    return pl.String in kinds and any(kind.is_numeric() for kind in kinds)


def _joined(pieces: list[pl.Series], label: str) -> pl.Series:
    if len(pieces) == 1:
        return pieces[0]
    kinds = list(dict.fromkeys(piece.dtype for piece in _filled(pieces)))
    kind: pl.DataType
    if len(kinds) == 1:
        kind = kinds[0]
    elif all(each.is_numeric() or each == pl.Boolean for each in kinds):
        kind = pl.Float64()
    elif all(each in (pl.Date, pl.Datetime) for each in kinds):
        kind = pl.Datetime("us")
    elif all(isinstance(each, pl.Enum) for each in kinds):
        kind = pl.Enum(dict.fromkeys(label for each in kinds if isinstance(each, pl.Enum) for label in each.categories))
    elif pl.String in kinds or not any(each.is_numeric() for each in kinds):
        kind = pl.String()
    else:
        message = f"column '{pieces[0].name}' has different types in the files of {label}: {listing(kinds)}"
        raise DataError("column_changes_type", message, "store it as one type in every file")
    return pl.concat([_converted(piece, kind) for piece in pieces], rechunk=False)


def _converted(piece: pl.Series, kind: pl.DataType) -> pl.Series:
    if piece.dtype == kind:
        return piece
    return pl.Series(piece.name, dtype=kind).clear(len(piece)) if piece.null_count() == len(piece) else piece.cast(kind)


def _locate(chunks: list[Chunk], row: int) -> str:
    locate: Locate = str
    for chunk in chunks:
        locate = chunk.locate
        if row < chunk.height:
            break
        row -= chunk.height
    return locate(row)
