"""Files that cannot be read or written, or that change under a fit: each error has its code, status and remedy."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.data.engines import engine
from econcli.data.reading import content
from econcli.errors import DataError
from tests.shell import MROZ, ROOT, refusal


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def deny(*arguments, **options):
    """Permissions cannot show this, since they do not hold for root."""
    raise PermissionError(13, "Permission denied", "data")


def test_bytes_that_are_not_in_the_stated_encoding():
    assert refusal("describe", "-", "--encoding", "ascii", stdin="a,b\n1,é\n".encode()) == (3, "bad_encoding")


def test_a_line_that_is_not_json():
    assert refusal("describe", "-", stdin=b'{"a": 1}\n{"a": 2\n{"a": 3}\n') == (3, "broken_json")


def test_a_sheet_that_is_not_there():
    with pytest.importorskip("xlsxwriter").Workbook("book.xlsx") as book:
        book.add_worksheet("first").write_column(0, 0, ["a", 1, 2])
    assert refusal("describe", "book.xlsx", "--sheet", "2") == (2, "unknown_sheet")


def test_a_column_of_numbers_in_one_file_and_dates_in_the_next():
    part = pl.DataFrame({"y": [1.0, 2.0, 4.0], "x": [1, 2, 3]})
    part.write_parquet("a.parquet")
    part.cast({"x": pl.Date}).write_parquet("b.parquet")
    assert refusal("ols", "*.parquet", "y ~ x") == (3, "column_changes_type")


@pytest.mark.parametrize("by", [(), ("--by", "g")])
def test_a_column_of_numbers_in_one_file_and_words_in_the_next(by):
    part = pl.DataFrame({"y": [1.0, 2.0, 4.0], "x": [1, 2, 3], "g": 1})
    part.write_parquet("a.parquet")
    part.with_columns(x=pl.Series(["low", "mid", "high"])).write_parquet("b.parquet")
    assert refusal("ols", "*.parquet", "y ~ x", "--engine", "stream", *by) == (3, "column_changes_type")


def test_a_column_that_starts_empty_and_goes_on_with_numbers_and_words():
    for name, cells in {"a": [None] * 3, "b": [1, 2, 4], "c": ["low", "mid", "high"]}.items():
        pl.DataFrame({"y": [1.0, 2.0, 4.0], "g": 1, "x": cells}).write_csv(f"{name}.csv")
    assert refusal("ols", "*.csv", "y ~ x", "--engine", "stream", "--by", "g") == (3, "mixed_column")


def test_a_file_that_changes_between_two_passes(monkeypatch):
    rng = np.random.default_rng(1)
    data = pl.DataFrame({"y": rng.integers(2, size=200), "x": rng.normal(size=200)})
    data.write_parquet("d.parquet")
    one_pass = engine.Stream.sum

    def pass_then_edit(self, *arguments):
        found = one_pass(self, *arguments)
        data.with_columns(x=pl.when(pl.int_range(200) > 0).then("x")).write_parquet("d.parquet")
        return found

    monkeypatch.setattr(engine.Stream, "sum", pass_then_edit)
    with pytest.raises(DataError) as caught:
        econcli.probit("d.parquet", "y ~ x", engine="stream")
    assert caught.value.code == "file_changed"


def test_a_file_or_folder_that_may_not_be_read(monkeypatch):
    Path("folder").mkdir()
    monkeypatch.setattr(content, "open", deny, raising=False)
    assert refusal("describe", MROZ) == (3, "unreadable_file")
    monkeypatch.setattr(os, "scandir", deny)
    assert refusal("describe", "folder") == (3, "unreadable_file")


def test_no_room_for_the_copy_of_a_pipe(tmp_path, monkeypatch):
    monkeypatch.setattr(content, "IN_MEMORY", 4)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert refusal("describe", "-", stdin=b"a,b\n1,2\n3,4\n") == (3, "no_temporary_space")


def test_a_file_where_the_samples_should_go():
    Path("sample_data").write_text("mine")
    assert refusal("example", "--copy") == (3, "cannot_write")
    assert Path("sample_data").read_text() == "mine"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_standard_output_on_a_full_disk():
    with open("/dev/full", "wb") as full:
        command = [sys.executable, "-m", "econcli", "describe", MROZ, "wage", "--json"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, cwd=ROOT)
    error = json.loads(done.stderr)["error"]
    assert (done.returncode, error["code"], bool(error["hint"])) == (3, "cannot_write", True)


def test_a_plot_with_too_many_panels_writes_nothing(monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("econcli.report.plots.canvas.MOST_PANELS", 1)
    assert refusal("acf", MROZ, "age", "--plot", "p.png", "--output", "out.json") == (2, "too_many_panels")
    assert os.listdir() == []
