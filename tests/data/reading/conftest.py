from types import SimpleNamespace

import pytest

from econcli.data.reading.opening import open_source
from econcli.data.reading.text import delimited
from econcli.errors import EconError
from econcli.notices import collecting
from econcli.options.shared import ReadOptions


@pytest.fixture
def saved(tmp_path):
    """Text or bytes as a file; anything else is passed through as data."""

    def save(content, name="data.csv"):
        if not isinstance(content, str | bytes):
            return content
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """All named columns as lists, or only `values` and `ids`, with the codes of the notes."""

    def run(content, values=None, ids=(), **options):
        with collecting() as notices:
            source = open_source(saved(content), ReadOptions(**options))
            columns = source.read([name for name in source.names if name] if values is None else values, ids)
        return SimpleNamespace(
            source=source,
            height=columns.height,
            values={name: column.to_list() for name, column in columns.values.items()},
            ids={name: column.to_list() for name, column in columns.identifiers.items()},
            types={name: column.dtype for name, column in columns.values.items()},
            notes=[notice.code for notice in notices],
        )

    return run


@pytest.fixture
def refusal(read):
    def run(*arguments, **options):
        with pytest.raises(EconError) as caught:
            read(*arguments, **options)
        return caught.value

    return run


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes a file of some kilobytes take the paths of a large one."""
    monkeypatch.setattr(delimited, "BLOCK_SIZE", 2048)
    monkeypatch.setattr(delimited, "PART_SIZE", 8192)
