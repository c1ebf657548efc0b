"""Rows and cells that could pass for something else."""

from pathlib import Path

import polars as pl
import pytest

from econcli.data.reading.formats.categories import _from_snappy
from econcli.data.times.timeline import timeline


def test_a_firm_named_total_stays(read):
    found = read("firm,y,x\nShell,1.5,2\nBP,2.5,3\nTotal,1.7,2.2\n")
    assert (found.values["y"], found.notes) == ([1.5, 2.5, 1.7], ["total_kept"])


@pytest.mark.parametrize("last", ["Total;2,0;3.000,5", "Summe;4,01;", ";;\nTotal;2,0;1"])
def test_a_true_total_is_skipped(read, last):
    found = read(f"firm;y;x\nA;1,5;1.000,5\nB;2,5;2.000\n{last}\n")
    assert (found.values["y"], found.notes) == ([1.5, 2.5], ["footnotes_skipped"])


@pytest.mark.parametrize("last", ["*,C,4", ",Bron,4", "---,C,4"])
def test_a_whole_last_row_is_no_footnote(read, last):
    assert read(f"id,town,y\n10,A,2\n20,B,3\n{last}\n", ["y"]).values["y"] == [2, 3, 4]


@pytest.mark.parametrize("years", ["2019,2020", "2020,2019"])
@pytest.mark.parametrize("title", ["GDP by country", "GDP by country,,"])
def test_years_below_a_title_are_names(read, title, years):
    found = read(f"{title}\ncountry,{years}\nA,1.5,2\nB,2.5,3\nC,1,2\n")
    assert (found.source.names, found.height) == (["country", *years.split(",")], 3)


@pytest.mark.parametrize("top", ["id,y,x\n\nA,:,:", "id,y,x\n\nA,n.a.,n.a.", "# id,y,x\nA,NA,NA"])
def test_a_first_row_of_missing_values_is_no_header(read, top):
    assert read(f"{top}\nB,1,2\nC,3,4\nD,5,6\n", na=[":", "n.a."]).values["y"] == [None, 1, 3, 5]


@pytest.mark.parametrize(
    "text",
    ["y\tx\nOhio\t1.5\t2\nIowa\t2.5\t3\nUtah\t3\t4\n", "y x\n2 1.5 2\n5 2.5 3\n17 3 4\n"],
    ids=["words", "subset"],
)
def test_unquoted_row_names(read, text):
    found = read(text)
    assert (found.values, found.notes) == ({"y": [1.5, 2.5, 3], "x": [2, 3, 4]}, ["row_names_assumed"])


@pytest.mark.parametrize(
    "text",
    ["t;x\n01.2020;1.234\n02.2020;2.345\n", "t\tx\n31.01.2020\t1.234\n29.02.2020\t2.345\n", "t\tx\n1\t1.230\n2\t987\n"],
)
def test_a_point_that_may_group_thousands_is_not_guessed(refusal, text):
    assert refusal(text, ["x"]).code == "ambiguous_number"


def test_a_stray_point_among_decimal_commas_is_noted(read):
    found = read("t;x\n1;43,45\n2;1.234\n")
    assert (found.values["x"], found.notes) == ([43.45, 1234], ["thousands_assumed"])


def test_millions_show_what_groups_the_thousands(read):
    found = read("gdp\tx\n1.234.567\t1.234\n2.345.678\t987\n")
    assert found.values == {"gdp": [1234567, 2345678], "x": [1234, 987]}


@pytest.mark.parametrize(
    ("cells", "absent"),
    [
        ([11.1999, 12.1999, 2.2000], "01.2000"),
        (["Nov 99", "Dez 99", "Feb 00"], "Jan 00"),
        (["nov-99", "déc-99", "févr-00"], "janv-00"),
        (["Januar 2000", "Februar 2000", "April 2000"], "März 2000"),
    ],
)
def test_months_as_continental_spreadsheets_write_them(cells, absent):
    line = timeline(pl.Series("t", cells), None, False)
    assert (line.periods.tolist(), line.step, line.spell([2])) == ([0, 1, 3], "monthly", [absent])


def test_categories_from_pandas_keep_their_order(read):
    """Written by pandas 2.3.3 with pyarrow 26, from Categorical(cells, ["low", "none", "mid", "high"])."""
    found = read(Path(__file__).with_name("pandas_categories.parquet"))
    assert found.values["g"] == ["high", "low", None, "mid", "low"]
    assert found.types["g"] == pl.Enum(["low", "none", "mid", "high"])
    assert found.types["same"] == pl.String


def test_a_snappy_copy_may_overlap_what_it_writes():
    assert _from_snappy(b"\x0a\x04ab\x05\x02\x0a\x06\x00") == b"abababa" + b"bab"
