"""Batches, read apart as another process would, add up to what one read gives."""

import gzip
import pickle

import polars as pl
import pytest

from econcli.data.reading.formats import frames
from econcli.data.reading.opening import open_source
from econcli.errors import DataError
from econcli.options.shared import ReadOptions

pytestmark = pytest.mark.usefixtures("small_blocks")


def batches(source, values, identifiers=()):
    parts = [pickle.loads(pickle.dumps(part)) for part in source.parts()]
    return [batch for part in parts for batch in part.batches(values, identifiers)]


def assert_batches_match(source, values, identifiers):
    whole, pieces = source.read(values, identifiers), batches(source, values, identifiers)
    assert len(source.parts()) > 1
    assert sum(piece.height for piece in pieces) == whole.height
    for name, column in whole.values.items():
        assert [cell for piece in pieces for cell in piece.values[name]] == column.to_list()
    for name, column in whole.identifiers.items():
        spelt = [cell for piece in pieces for cell in piece.identifiers[name].cast(pl.String)]
        assert len(set(zip(spelt, column, strict=True))) == len(set(spelt)) == column.n_unique()


def text_of(first, later, separator=","):
    return f"y{separator}x\n" + "".join(f"{row}{separator}{first if row < 1500 else later}\n" for row in range(2500))


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("1", "2.5"),
        ("1", "01"),
        ("1.5", "NA"),
        ("", "east"),
        ("east", ""),
        ("DE", "NA"),
        ("east", "007"),
        ('"1.234,5"', "1.234"),
        ("TRUE", "false"),
        ('"1,234.5"', '"1,234"'),
        ("$1", "$2"),
        ('"a\nb"', 'c"'),
    ],
)
def test_delimited_batches_match_the_whole(saved, first, later):
    assert_batches_match(open_source(saved(text_of(first, later)), ReadOptions()), ["y", "x"], ["x"])


def test_compressed_text_can_be_cut_up(saved):
    source = open_source(saved(gzip.compress(text_of("1,5", "2", ";").encode())), ReadOptions())
    assert_batches_match(source, ["x"], ["y"])


@pytest.mark.parametrize(
    ("first", "later"), [("1", "refused"), ("1", "2,3"), ("1.5", '"2,5"'), ("$1", "€1"), ("$1", "1"), ("true", "1")]
)
def test_batches_that_disagree_are_refused(saved, first, later):
    with pytest.raises(DataError, match=r"line 1\d\d\d "):
        batches(open_source(saved(text_of(first, later)), ReadOptions()), ["x"])


def test_parquet_batches_match_the_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(frames, "PART_ROWS", 700)
    monkeypatch.setattr(frames, "BATCH_CELLS", 900)
    frame = pl.DataFrame({"y": range(3000), "g": ["a", "b", "NA"] * 1000, "year": [2020, 2021] * 1500})
    frame.write_parquet(tmp_path / "set", partition_by="year", row_group_size=500)
    source = open_source(tmp_path / "set", ReadOptions())
    assert_batches_match(source, ["y", "g", "year"], ["g", "year"])
    assert sum(batch.height for batch in batches(source, [])) == source.size() == 3000


def test_the_size_of_a_text_file_is_estimated(saved):
    assert open_source(saved("y,x\n" + "10,2.5\n" * 5000), ReadOptions()).size() == 5000


def test_true_and_false_among_other_identifiers_keep_one_spelling(saved):
    text = text_of("TRUE", "unknown")
    with pytest.raises(DataError, match="'unknown'"):
        batches(open_source(saved(text), ReadOptions()), [], ["x"])
    assert_batches_match(open_source(saved(text.replace("TRUE", "unknown", 1)), ReadOptions()), [], ["x"])


def test_the_files_of_a_glob_spell_a_level_in_one_way(saved, tmp_path):
    saved("y\tx\n0.5\t1,000\n", "a.csv")
    saved("y\tx\n1\t1,000\n", "b.csv")
    assert_batches_match(open_source(tmp_path / "*.csv", ReadOptions()), [], ["x"])
