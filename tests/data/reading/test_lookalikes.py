"""Rows and cells that could pass for something else."""

import polars as pl
import pytest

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


@pytest.mark.parametrize(
    "text",
    [
        "t\tx\n1\t1.234\n2\t12.345\n",
        "x\n1.234\n12.345\n",
        "t\tx\n1\t1.234 €\n2\t12.345 €\n",
        "t,x\n31.01.2020,1.234\n29.02.2020,12.345\n",
        "sector;x\n10.1;1.234\n10.3;12.345\n",
        "sector\tx\n10.1\t1.230\n10.2\t987\n10.3\t12.345\n",
        "t\tx\n" + "1\t987\n" * 400 + "2\t12.345\n",
    ],
    ids=["tabs", "one column", "currency", "commas", "codes with points", "whole beside padded", "late"],
)
def test_points_that_are_guessed_to_be_decimal_are_noted(read, text):
    for decimal, last in ((None, 12.345), (".", 12.345), (",", 12345)):
        found = read(text, ["x"], decimal=decimal)
        assert (found.values["x"][-1], "decimals_assumed" in found.notes) == (last, decimal is None)


@pytest.mark.parametrize(
    "text",
    ["t,x\n1,1.234\n", "t\tx\n0.5\t1.234\n", "t\tx\n1\t987\n", "t\tx\n" + "1\t1.234\n" * 400 + "2\t0.345\n"],
    ids=["commas", "another column", "no points", "a late cell"],
)
def test_points_that_the_file_settles_need_no_note(read, text):
    assert read(text, ["x"]).notes == []


FIRMS = "firm,y,x\nA,1.5,2\nB,2.5,3\nC,2,4\nD,2,3\n"


@pytest.mark.parametrize(
    "last",
    ["Average,2,3", "Total,8,12\nMean,2,3\nStd. dev.,0.4,0.8", ",8,12", ",,\n,2,3", "All firms,8,12", "\nMax,2.5,4"],
)
def test_rows_that_sum_up_the_others_are_skipped(read, last):
    found = read(f"{FIRMS}{last}\n")
    assert (found.values["y"], found.notes) == ([1.5, 2.5, 2, 2], ["footnotes_skipped"])


@pytest.mark.parametrize(("last", "height"), [("Average,3", 9000), (",27000", 9000), ("9000,27000", 9001)])
def test_the_summary_of_a_long_file_is_known_by_its_place(read, last, height):
    rows = "".join(f"{row},{2 + row % 3}.00\n" for row in range(9000))
    assert read(f"id,y\n{rows}{last}\n", ["y"]).height == height


@pytest.mark.parametrize(
    ("text", "height", "notes"),
    [
        (FIRMS + "SD,2,3\n", 5, []),
        (FIRMS + ",9,13\n", 5, []),
        (FIRMS + "Average,7,1\n", 5, ["total_kept"]),
        (FIRMS.replace("A,", "Total,"), 4, ["total_kept"]),
        ("y,x\n1,2\n2,4\n3,6\n6,12\n", 4, ["total_kept"]),
    ],
)
def test_rows_that_are_not_proved_summaries_stay(read, text, height, notes):
    found = read(text)
    assert (found.height, found.notes) == (height, notes)


@pytest.mark.parametrize(
    ("heading", "label"),
    [
        ("t,y,x\nTransform:,5,5", "{}/1/1959"),
        ("t,y,x\nfactors,0,1\ntransform,5,5", "{}/1/1959"),
        ("t,y,x\nTicker,SPY,SPY\nDate,,", "2020-01-0{}"),
        ("t,y,x\n(1),(2),(3)", "firm {}"),
        ("t,y,x\n,2019,2019", "firm {}"),
        ("t,Pay,\n,y,x", "{}"),
    ],
)
def test_rows_that_describe_the_columns_are_no_data(read, heading, label):
    rows = "".join(f"{label.format(row)},{row}.5,{row}\n" for row in (1, 2, 3))
    found = read(f"{heading}\n{rows}")
    assert (found.source.names, found.values["y"], len(found.notes)) == (["t", "y", "x"], [1.5, 2.5, 3.5], 1)


@pytest.mark.parametrize("first", ["unknown,7,8", ",7,8"])
def test_a_first_row_without_its_date_is_data(read, first):
    assert read(f"t,y,x\n{first}\n2020-01-01,1,2\n2020-01-02,3,4\n").values["y"] == [7, 1, 3]
