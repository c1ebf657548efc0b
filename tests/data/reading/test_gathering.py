"""Packing a column as its blocks come changes no cell."""

import polars as pl
import pytest

from econcli.data.reading import gathering
from econcli.data.reading.gathering import GatheredColumn


@pytest.fixture(autouse=True)
def always_packed(monkeypatch):
    monkeypatch.setattr(gathering, "WORTH_PACKING", 0)


@pytest.mark.parametrize(
    ("blocks", "expected_rows", "gathered"),
    [
        ([[1, 2], [3], [2**62 + 1]], 4, [[1, 2, 3, 2**62 + 1]]),
        ([[1.5], [2.5], [None, 3.5], [4.5]], 9, [[1.5, 2.5], [None, 3.5], [4.5]]),
        ([[None, 1], [2]], 9, [[None, 1], [2]]),
        ([[1], [2], [2.5], [3]], 9, [[1, 2], [2.5], [3]]),
        ([["a"], [1], [2]], 9, [["a"], [1], [2]]),
        ([[1, 2], [3, 4], [5, 6], [7]], 4, [[1, 2, 3, 4], [5, 6], [7]]),
    ],
    ids=["whole", "nulls later", "nulls first", "type changes", "text first", "too little room"],
)
def test_blocks_are_packed_until_one_does_not_fit(blocks, expected_rows, gathered):
    column = GatheredColumn("x", expected_rows)
    for block in blocks:
        column.append(pl.Series("x", block))
    assert [piece.to_list() for piece in column.pieces()] == gathered


def test_a_file_whose_columns_change_part_way(read, small_blocks):
    rows = range(3000)
    columns = {
        "shrinks": [10**17 + row if row < 400 else row % 7 for row in rows],
        "gap": [None if row == 700 else row + 0.5 for row in rows],
        "fraction": [0.25 if row == 900 else row for row in rows],
    }
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in zip(*columns.values(), strict=True))
    found = read("\n".join([",".join(columns), *lines]))
    assert found.source.size() < 2400
    assert found.values == columns
