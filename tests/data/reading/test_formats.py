import bz2
import gc
import gzip
import io
import lzma
import os
import random
import sys
import tempfile
import zipfile
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl
import polars_readstat
import pytest

from econcli.data.reading import content
from econcli.data.reading.opening import open_source
from econcli.errors import DataError
from econcli.options.shared import ReadOptions

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

TABLE = {"y": [1.5, None, 0.100000000001], "x": [3, 4, 7], "g": ["a", "b, c", None]}
FRAME = pl.DataFrame(TABLE)


def written(method, frame=FRAME):
    buffer = io.BytesIO()
    getattr(frame, f"write_{method}")(buffer)
    return buffer.getvalue()


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("data.csv", data)
    return buffer.getvalue()


def stata(frame=FRAME, **metadata):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.dta")
        polars_readstat.write_readstat(frame, path, **metadata)
        return path.read_bytes()


CSV = written("csv")
FILES = {
    **{method: written(method) for method in ("csv", "parquet", "ipc", "ipc_stream", "ndjson", "json", "excel")},
    "stata": stata(),
    "gzip": gzip.compress(CSV),
    "zstd": zstd.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(CSV),
    "gzip parquet": gzip.compress(written("parquet")),
    "zstd utf-16 ndjson": zstd.compress(written("ndjson").decode().encode("utf-16")),
    "marked ndjson": b"\xef\xbb\xbf" + written("ndjson"),
}


def pipe_in(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


@pytest.mark.parametrize("kind", FILES)
def test_the_format_is_found_from_the_content(read, saved, kind):
    assert read(saved(FILES[kind], "odd [name]*.txt")).values == TABLE


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("limit", [10, 1 << 20])
def test_every_format_comes_through_standard_input(read, monkeypatch, kind, limit):
    monkeypatch.setattr(content, "IN_MEMORY", limit)
    pipe_in(monkeypatch, FILES[kind])
    assert read(Path("-")).values == TABLE


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_process_substitution(read):
    reading, writing = os.pipe()
    os.write(writing, FILES["gzip"])
    os.close(writing)
    assert read(Path(f"/dev/fd/{reading}")).values == TABLE
    os.close(reading)


def test_spooled_input_is_removed(monkeypatch, tmp_path):
    monkeypatch.setattr(content, "IN_MEMORY", 10)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    pipe_in(monkeypatch, CSV)
    source = open_source("-", ReadOptions())
    assert len(list(tmp_path.iterdir())) == 1
    del source
    gc.collect()
    assert not list(tmp_path.iterdir())


def test_an_interrupt_leaves_no_spool(monkeypatch, tmp_path):
    def interrupted(stream):
        yield CSV
        raise KeyboardInterrupt

    monkeypatch.setattr(content, "IN_MEMORY", 10)
    monkeypatch.setattr(content, "_piped", interrupted)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    pipe_in(monkeypatch, CSV)
    with pytest.raises(KeyboardInterrupt):
        open_source("-", ReadOptions())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", ["parquet", "ipc", "json", "excel", "stata", "gzip", "zstd", "bzip2", "xz", "zip"])
@pytest.mark.parametrize("share", [0.5, 0.95])
def test_a_cut_off_file_is_refused(refusal, kind, share):
    assert refusal(FILES[kind][: int(share * len(FILES[kind]))]).code == "damaged_file"


@pytest.mark.parametrize("kind", ["parquet", "ipc", "ipc_stream", "excel", "stata", "gzip", "zip"])
def test_a_file_with_a_wrong_byte_is_read_or_refused(read, kind):
    """Anything but a refusal would fail this. Without a checksum, a changed value cannot be noticed."""
    chance, refused = random.Random(kind), 0
    for _ in range(40):
        data = bytearray(FILES[kind])
        data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        try:
            read(bytes(data))
        except DataError:
            refused += 1
    assert refused


@pytest.mark.parametrize("data", [b"%PDF-1.7\n", b"<!DOCTYPE html>\n<html>", np.random.default_rng(1).bytes(5000)])
def test_other_files_are_named_as_such(refusal, data):
    assert refusal(data).code == "unknown_format"


def test_json_lines(read, refusal):
    assert read('{"y": 1}\n' * 300 + '{"y": 2.5, "x": 1}\n').values == {"y": [1] * 300 + [2.5], "x": [None] * 300 + [1]}
    assert "line 2" in refusal('{"y": 1}\n{"y": \n{"y": 3}\n').message
    assert "row 2" in refusal('{"y": 1}\n{"y": "refused"}\n{"y": 3}\n').message


def test_stored_types(read, refusal):
    frame = pl.DataFrame(
        {
            "small": pl.Series([1, 255], dtype=pl.UInt8),
            "huge": pl.Series([2**64 - 1, 2**64 - 2], dtype=pl.UInt64),
            "single": pl.Series([0.5, float("nan")], dtype=pl.Float32),
            "money": [Decimal("1.25"), Decimal("2.50")],
            "flag": [True, None],
            "day": [date(2020, 1, 31), None],
            "moment": [datetime(2020, 1, 31, 12), None],
            "category": pl.Series(["10", "2"], dtype=pl.Categorical),
            "grade": pl.Series(["high", "low"], dtype=pl.Enum(["low", "high"])),
            "code": ["01", "2"],
            "nested": [[1], [2]],
        }
    )
    found = read(written("parquet", frame), frame.columns[:-1], ["huge"])
    changed = {"huge": [2.0**64] * 2, "single": [0.5, None], "money": [1.25, 2.5]}
    assert found.values == frame.drop("nested").to_dict(as_series=False) | changed
    assert found.ids["huge"] == [str(2**64 - 1), str(2**64 - 2)]
    assert found.types["grade"] == pl.Enum(["low", "high"])
    assert refusal(frame, ["nested"]).code == "unsupported_type"


def test_numbers_stored_as_text_are_noted(read):
    found = read({"x": ["1.5", "NA", "2"]})
    assert (found.values["x"], found.notes) == ([1.5, None, 2], ["text_as_numbers"])


class ArrowOnly:
    def __arrow_c_stream__(self, requested_schema=None):
        return FRAME.__arrow_c_stream__(requested_schema)


@pytest.mark.parametrize(
    "data", [FRAME, FRAME.lazy(), TABLE, ArrowOnly(), {**TABLE, "y": np.array([1.5, np.nan, 0.100000000001])}]
)
def test_tables_in_memory(read, data):
    assert read(data).values == TABLE


def test_bad_tables_in_memory(refusal):
    assert refusal({"y": [1, 2], "x": [1]}).code == "unreadable_frame"
    assert refusal(42).code == "bad_data"
    assert refusal(FRAME, separator=";").status == 2


def test_stata_value_labels(read):
    labels = {"grade": {1: "poor", 2: "fair", 3: "good"}, "age": {99: "refused"}}
    data = stata(pl.DataFrame({"grade": [3, 1, None], "age": [30, 99, 40]}).cast(pl.Int32), value_labels=labels)
    found = read(data)
    assert found.values == {"grade": ["good", "poor", None], "age": [30, 99, 40]}
    assert found.types["grade"] == pl.Enum(["poor", "good"])
    assert found.notes == ["partly_labelled"]
    assert read(data, na=["99"]).values["age"] == [30, None, 40]


def test_stata_periods(read):
    frame = pl.DataFrame({"q": [-1, 120], "m": [0, 370], "y": [1990, 1991]}).cast(pl.Int32)
    found = read(stata(frame, variable_format={"q": "%tq", "m": "%tm", "y": "%ty"}))
    assert found.values == {"q": ["1959Q4", "1990Q1"], "m": ["1960-01", "1990-11"], "y": [1990, 1991]}


def test_a_missing_extra_is_named(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    monkeypatch.setitem(sys.modules, "polars_readstat", None)
    assert "[excel]" in refusal(FILES["excel"]).hint
    assert "[stata]" in refusal(FILES["stata"]).hint


def test_a_glob_stacks_its_files_in_natural_order(read, saved, tmp_path):
    saved("y,g\n1,01\n", "part2.csv")
    saved("g;y\n1;2,5\n", "part10.csv")
    found = read(tmp_path / "part*.csv", ["y"], ["g"])
    assert (found.values, found.ids) == ({"y": [1, 2.5]}, {"g": ["01", "1"]})


def test_a_glob_names_the_file_that_differs(refusal, saved, tmp_path):
    saved("y,x\n1,2\n", "a.csv")
    saved("y,x\n3,4\nrefused,5\n", "b.csv")
    assert "line 3 of b.csv" in refusal(tmp_path / "*.csv").message
    saved("y,z\n1,2\n", "c.csv")
    assert "c.csv has other columns than a.csv: it lacks 'x' and adds 'z'" in refusal(tmp_path / "*.csv").message


@pytest.mark.parametrize(
    ("files", "code"),
    [
        (("x;z\n1.234;0,5\n", "x,z\n1.5,0.5\n"), "mixed_decimals"),
        (("x;z\n1.002,5;0,5\n", "x,z\n1.234,0.5\n"), "mixed_decimals"),
        (("x\tz\n15\t0,5\n", "x\tz\n1.234\t5\n"), "ambiguous_number"),
    ],
)
def test_one_files_decimal_mark_is_not_forced_on_another(refusal, saved, tmp_path, files, code):
    saved(files[0], "a.csv")
    saved(files[1], "b.csv")
    assert refusal(tmp_path / "*.csv", ["x"]).code == code
    with pytest.raises(DataError):
        [list(part.batches(["x"], [])) for part in open_source(tmp_path / "*.csv", ReadOptions()).parts()]


def test_hive_partitions(read, saved, tmp_path):
    saved(written("parquet", pl.DataFrame({"y": [1, 2]})), "set/year=2020/state=New%20York/0.parquet")
    saved(written("parquet", pl.DataFrame({"y": [0.5]})), "set/year=2021/state=__HIVE_DEFAULT_PARTITION__/0.parquet")
    saved("", "set/_SUCCESS")
    expected = {"y": [1, 2, 0.5], "year": [2020, 2020, 2021], "state": ["New York", "New York", None]}
    assert read(tmp_path / "set").values == read(tmp_path / "set/**/*.parquet").values == expected


@pytest.mark.parametrize("name", ["absent.csv", "*.absent", ""])
def test_nothing_to_read(tmp_path, name):
    with pytest.raises(DataError) as caught:
        open_source(tmp_path / name, ReadOptions())
    assert caught.value.code == "file_not_found"


def test_a_formula_in_place_of_the_data_is_recognised():
    with pytest.raises(DataError, match="the data come first"):
        open_source("wage ~ educ", ReadOptions())
