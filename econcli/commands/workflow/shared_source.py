"""A source that many models read, parsed once."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from econcli.data.reading.opening import open_source
from econcli.data.reading.source import Columns, Part
from econcli.errors import EconError
from econcli.notices import Notice, collecting, warn
from econcli.options.shared import ReadOptions


class SharedSource:
    """Keeps the columns that it has read, and at first reads all that the models' texts mention.

    The mentions are only a guess, which saves passes over the file: a column that it misses is read when asked for.
    """

    def __init__(self, data: str, options: ReadOptions, values_in: str, identifiers_in: str) -> None:
        with collecting() as self._notices:
            self._source = open_source(data, options)
        self.label, self.names = self._source.label, self._source.names
        self._expected = _mentioned(self.names, values_in), _mentioned(self.names, identifiers_in)
        self._height: int | None = None
        self._values: dict[str, pl.Series] = {}
        self._identifiers: dict[str, pl.Series] = {}

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns:
        if self._height is None:
            # A faulty column must fail only the models that use it, and they will ask for it by themselves.
            with suppress(EconError):
                self._load([*values, *self._expected[0]], [*identifiers, *self._expected[1]])
        self._load(values, identifiers)
        self._repeat_warnings({*values, *identifiers})
        return Columns(
            self._height or 0,
            {name: self._values[name] for name in values},
            {name: self._identifiers[name] for name in identifiers},
        )

    def parts(self) -> Sequence[Part]:
        self._repeat_warnings(set())
        return self._source.parts()

    def size(self) -> int:
        return self._source.size()

    def details(self) -> dict[str, Any]:
        return self._source.details()

    def _load(self, values: Iterable[str], identifiers: Iterable[str]) -> None:
        values = [name for name in dict.fromkeys(values) if name not in self._values]
        identifiers = [name for name in dict.fromkeys(identifiers) if name not in self._identifiers]
        if values or identifiers or self._height is None:
            with collecting() as raised:
                columns = self._source.read(values, identifiers)
            self._notices += raised
            self._height = columns.height
            self._values |= columns.values
            self._identifiers |= columns.identifiers

    def _repeat_warnings(self, used: set[str]) -> None:
        """Each model hears what was said of the file, and of its own columns."""
        for notice in self._notices:
            about = _quoted_in(notice, self._values.keys() | self._identifiers.keys())
            if not about or about & used:
                warn(*notice)


def _mentioned(names: Sequence[str], text: str) -> list[str]:
    return [name for name in names if name and name in text and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)]


def _quoted_in(notice: Notice, names: Iterable[str]) -> set[str]:
    return {name for name in names if f"'{name}'" in notice.message}
