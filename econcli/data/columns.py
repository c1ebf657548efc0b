"""The columns of a source by the names that users type, each read at most once."""

from collections.abc import Collection, Iterable
from typing import Protocol

import polars as pl

from econcli.data.reading.source import Columns
from econcli.data.values import Labels, Values, labels_of, values_of
from econcli.errors import DataError, UsageError, listing, suggest
from econcli.notices import Notice, collecting
from econcli.numerics.threads import in_threads
from econcli.spec.habits import column_hint
from econcli.spec.tree import Name

THREADED_ROWS = 100_000


class Readable(Protocol):
    """As much of a Source as is needed here."""

    @property
    def label(self) -> str: ...

    @property
    def names(self) -> Collection[str]: ...

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns: ...


class Store:
    def __init__(self, source: Readable, time: Name | None = None) -> None:
        self.source = source
        self.height = -1
        self.notices: list[Notice] = []
        """Raised while reading. They concern every fit to these columns."""
        self._names = set(source.names)
        self._values: dict[str, Values] = {}
        self._labels: dict[str, Labels] = {}
        self._time = None if time is None else self.find(time.name)
        self.time: pl.Series | None = None
        """The time column as it was read, since its type says how to step through it."""

    def find(self, name: str) -> str | None:
        """The column that a name means: the exact one, or else the only one that differs in case alone."""
        if name in self._names:
            return name
        matches = [column for column in self._names if column.casefold() == name.casefold()]
        return matches[0] if len(matches) == 1 else None

    def unknown(self, name: Name, defined: Iterable[str] = ()) -> UsageError:
        columns = [*filter(None, self.source.names), *defined]
        twins = [column for column in columns if column.casefold() == name.name.casefold()]
        if len(twins) > 1:
            hint = f"choose among {listing(twins)}"
        else:
            hint = column_hint(name.name, columns) or suggest(name.name, columns, "columns")
        return UsageError("unknown_column", f"no column '{name.name}' in {self.source.label}", hint, name.place)

    def load(self, values: Iterable[str], identifiers: Iterable[str]) -> None:
        """Read, in one go, those of these columns that are not here yet."""
        values = [name for name in dict.fromkeys(values) if name not in self._values]
        identifiers = [name for name in dict.fromkeys(identifiers) if name not in self._labels]
        if self.height >= 0 and not values and not identifiers:
            return
        with collecting() as notices:
            columns = self.source.read(values, identifiers)
        if self.height not in (-1, columns.height):
            raise file_changed(self.source.label)
        self.notices += notices
        self.height = columns.height
        if self._time in columns.values:
            self.time = columns.values[self._time]
        # Each series is let go as soon as it is converted, so that the data are never held twice.
        waiting = [dict(columns.values), dict(columns.identifiers)]
        del columns

        def convert(job: tuple[str, bool]) -> None:
            name, identifier = job
            if identifier:
                self._labels[name] = labels_of(waiting[1].pop(name))
            else:
                self._values[name] = values_of(waiting[0].pop(name))

        jobs = [(name, True) for name in identifiers] + [(name, False) for name in values]
        if self.height > THREADED_ROWS:
            in_threads(convert, jobs)
        else:
            for job in jobs:
                convert(job)

    def values(self, column: str) -> Values:
        self.load([column], [])
        return self._values[column]

    def labels(self, column: str) -> Labels:
        if column not in self._labels and isinstance(text := self._values.get(column), Labels):
            return text
        self.load([], [column])
        return self._labels[column]


def file_changed(label: str) -> DataError:
    return DataError("file_changed", f"{label} changed while it was read", "run this on a copy")
