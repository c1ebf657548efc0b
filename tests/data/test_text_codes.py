import numpy as np
import polars as pl
import pytest

from econcli.data import text_codes, values


@pytest.mark.parametrize("bits", [3, 20])
@pytest.mark.parametrize("levels", [1, 40, 50_000])
def test_long_text_gets_the_codes_that_short_text_gets(monkeypatch, levels, bits):
    draws = np.random.default_rng(levels).integers(0, levels, 5000)
    cells = pl.Series([None if row % 97 == 0 else f"a rather long name {draw}" for row, draw in enumerate(draws)])
    expected = values.labels_of(cells)
    monkeypatch.setattr(values, "LONG_TEXT", 0)
    monkeypatch.setattr(text_codes, "_CACHED_BITS", bits)
    assert text_codes.text_codes(cells) is not None
    found = values.labels_of(cells)
    assert (found.codes.tolist(), found.texts()) == (expected.codes.tolist(), expected.texts())


def test_labels_that_share_a_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(values, "LONG_TEXT", 0)
    monkeypatch.setattr(pl.Series, "hash", lambda cells: cells.str.len_bytes().cast(pl.UInt64))
    assert values.labels_of(pl.Series(["b", "a", "cc", "b"])).codes.tolist() == [1, 0, 2, 1]
