"""The files are from pandas 2.3.3 and pyarrow 26, of Categorical(cells, ["low", "none", "mid", "high"])."""

from pathlib import Path

import polars as pl
import pytest

FILES = Path(__file__).with_name("pandas")
ORDER = pl.Enum(["low", "none", "mid", "high"])


@pytest.mark.parametrize("codec", ["snappy", "lz4", "brotli"])
def test_categories_in_parquet_keep_their_order(read, codec):
    found = read(FILES / f"{codec}.parquet")
    assert found.values["g"] == ["high", "low", None, "mid", "low"]
    assert (found.types["g"], found.types["same"], found.notes) == (ORDER, pl.String, [])


@pytest.mark.parametrize("start", [0, 8], ids=["file", "stream"])
def test_categories_in_arrow_keep_their_order(read, start):
    found = read((FILES / "lz4.feather").read_bytes()[start:])
    assert (found.values["g"], found.types["g"]) == (["high", "low", "none", "mid", "low"], ORDER)


def test_an_order_that_the_file_has_lost_is_noted(read):
    assert read(FILES / "plain.parquet", ["g"]).notes == ["order_lost"]


def test_the_order_of_first_appearance_is_no_declared_order(read, tmp_path):
    pl.DataFrame({"g": ["z", "a", "m"]}).cast(pl.Categorical).write_ipc(tmp_path / "polars.arrow")
    for file in (FILES / "by_appearance.parquet", tmp_path / "polars.arrow"):
        assert read(file).types["g"] == pl.String
