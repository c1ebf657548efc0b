from datetime import date, datetime, timedelta

import polars as pl
import pytest

from econcli.data.times.timeline import compare_in_time, time_order, timeline
from econcli.errors import DataError, UsageError
from econcli.notices import collecting


def line(cells, date_format=None, consecutive=False):
    return timeline(pl.Series("t", cells), date_format, consecutive)


@pytest.mark.parametrize(
    ("cells", "step", "absent", "following"),
    [
        ([1990, 1991, 1993], "1", "1992", "1994"),
        ([1985.0, 1990.0, 2000.0], "5", "1995", "2005"),
        (["wave 9", "wave 10", "wave 12"], "1", "wave 11", "wave 13"),
        (["1990Q3", "1990Q4", "1991Q2"], "quarterly", "1991Q1", "1991Q3"),
        (["1990-q3", "1990-q4", "1991-q2"], "quarterly", "1991-q1", "1991-q3"),
        (["Q3 1990", "Q4 1990", "Q2 1991"], "quarterly", "Q1 1991", "Q3 1991"),
        (["3Q99", "4Q99", "2Q00"], "quarterly", "1Q00", "3Q00"),
        (["1990H1", "1990H2", "1991H2"], "6 months", "1991H1", "1992H1"),
        (["1990-11", "1990-12", "1991-02"], "monthly", "1991-01", "1991-03"),
        (["1990M11", "1990M12", "1991M2"], "monthly", "1991M1", "1991M3"),
        (["1990:11", "1990:12", "1991:02"], "monthly", "1991:01", "1991:03"),
        (["11/1990", "12/1990", "02/1991"], "monthly", "01/1991", "03/1991"),
        ([199011, 199012, 199102], "monthly", "199101", "199103"),
        ([199006, 199009, 199103], "quarterly", "199012", "199106"),
        (["Nov 1990", "Dec 1990", "Feb 1991"], "monthly", "Jan 1991", "Mar 1991"),
        (["March 1990", "April 1990", "June 1990"], "monthly", "May 1990", "July 1990"),
        (["Nov-59", "Dec-59", "Feb-60"], "monthly", "Jan-60", "Mar-60"),
        (["1990 NOV", "1990 DEC", "1991 FEB"], "monthly", "1991 JAN", "1991 MAR"),
        (["2000-01", "2001-02", "2003-04"], "yearly", "2002-03", "2004-05"),
        (["2020-W52", "2020-W53", "2021-W02"], "weekly", "2021-W01", "2021-W03"),
        ([202052, 202053, 202102], "weekly", "202101", "202103"),
        ([1990.5, 1990.75, 1991.25], "quarterly", "1991.0", "1991.5"),
        ([1990.833, 1990.917, 1991.083], "monthly", "1991.0", "1991.1667"),
        ([1990.3, 1990.4, 1991.2], "quarterly", "1991.1", "1991.3"),
        ([1990.09, 1990.10, 1990.12], "monthly", "1990.11", "1991.01"),
        ([0.5, 1.0, 2.0], "0.5", "1.5", "2.5"),
        (["2019-12-31", "2020-01-31", "2020-03-31"], "monthly", "2020-02-29", "2020-04-30"),
        (["2020-09-30", "2020-10-30", "2020-12-31"], "monthly", "2020-11-30", "2021-01-29"),
        (["2020-01-15", "2020-04-15", "2020-10-15"], "quarterly", "2020-07-15", "2021-01-15"),
        (["1990-07-01", "1995-07-01", "2005-07-01"], "5 years", "2000-07-01", "2010-07-01"),
        (["01/01/1990", "01/01/1991", "01/01/1993"], "yearly", "01/01/1992", "01/01/1994"),
        (["2021-01-01", "2021-01-08", "2021-01-22"], "weekly", "2021-01-15", "2021-01-29"),
        (["30/01/2021", "31/01/2021", "02/02/2021"], "daily", "01/02/2021", "03/02/2021"),
        (["1/30/2021", "1/31/2021", "2/2/2021"], "daily", "2/1/2021", "2/3/2021"),
        (["01.02.2020", "01.03.2020", "01.05.2020"], "monthly", "01.04.2020", "01.06.2020"),
        (["30jan2021", "31jan2021", "02feb2021"], "daily", "01feb2021", "03feb2021"),
        (["Jan 30, 2021", "Jan 31, 2021", "Feb 2, 2021"], "daily", "Feb 1, 2021", "Feb 3, 2021"),
        ([20210130, 20210131, 20210202], "daily", "20210201", "20210203"),
        ([date(2020, 1, 1), date(2020, 2, 1), date(2020, 4, 1)], "monthly", "2020-03-01", "2020-05-01"),
        ([datetime(2020, 1, 1), datetime(2020, 2, 1), datetime(2020, 4, 1)], "monthly", "2020-03-01", "2020-05-01"),
        ([datetime(2020, 1, 1, hour) for hour in (20, 21, 23)], "hourly", "2020-01-01 22:00:00", "2020-01-02 00:00:00"),
        (
            ["2021-03-28T01:30+01:00", "2021-03-28T01:45+01:00", "2021-03-28T03:15+02:00"],
            "15 minutes",
            "2021-03-28T03:00+02:00",
            "2021-03-28T03:30+02:00",
        ),
        (
            ["1/13/2021 11:00 AM", "1/13/2021 12:00 PM", "1/13/2021 2:00 PM"],
            "hourly",
            "1/13/2021 1:00 PM",
            "1/13/2021 3:00 PM",
        ),
    ],
)
def test_steps_and_spellings(cells, step, absent, following):
    first, second, fourth = cells
    found = line([fourth, None, first, second, first])
    assert (found.periods.tolist(), found.step) == ([3, -1, 0, 1, 0], step)
    assert found.spell([2, 4]) == [absent, following]
    if isinstance(first, str):
        assert found.spell([0, 1, 3]) == cells


@pytest.mark.parametrize(
    "days", [[0, 1, 2, 3, 4, 7, 8], [3, 4, 7], [0, 3, 11, 40, 45], [day for day in range(30) if day % 7 not in (4, 5)]]
)
def test_dates_with_no_regular_step_are_consecutive_with_a_note(days):
    with collecting() as notices:
        found = line([date(2021, 3, 1) + timedelta(day) for day in days])
    assert (found.periods.tolist(), found.step) == (list(range(len(days))), "consecutive")
    assert [notice.code for notice in notices] == ["irregular_time"]
    assert found.spell([0, len(days)]) == [str(date(2021, 3, 1) + timedelta(days[0])), None]


def test_consecutive_closes_gaps():
    assert line([2005, 1990, 1991], consecutive=True).periods.tolist() == [2, 0, 1]
    assert line(["Jan 2001", "Mar 1999"], consecutive=True).periods.tolist() == [1, 0]


def test_uneven_waves_are_noted():
    with collecting() as notices:
        assert line([1990, 1993, 1998]).periods.tolist() == [0, 3, 8]
    assert [notice.code for notice in notices] == ["sparse_time"]


@pytest.mark.parametrize("spelling", ["{}-{}", "{}{}", "{}0{}"])
def test_periods_that_count_to_four_are_quarters(spelling):
    found = line([spelling.format(year, quarter) for year in (1990, 1991) for quarter in range(1, 5)])
    assert (found.periods.tolist(), found.spell([8])) == (list(range(8)), [spelling.format(1992, 1)])


def test_a_spreadsheets_day_numbers_can_be_months():
    found = line([43831, 43862, 43891, 43952])
    assert (found.periods.tolist(), found.step, found.spell([3])) == ([0, 1, 2, 4], "monthly", ["43922"])


def test_two_digit_years_stay_in_order_across_a_century():
    assert line([f"Jan-{year % 100:02}" for year in range(1950, 2020)]).periods.tolist() == list(range(70))


def test_an_ambiguous_order_needs_a_format():
    cells = ["01/02/2020", "01/03/2020"]
    with pytest.raises(DataError, match="--date-format"):
        line(cells)
    assert (line(cells, "%d/%m/%Y").step, line(cells, "%m/%d/%Y").step) == ("monthly", "daily")


def test_a_format_applies_to_numbers_that_lost_their_first_zero():
    assert line([1022020, 31012020], "%d%m%Y").periods.tolist() == [1, 0]


def test_a_format_for_another_column_leaves_years_alone():
    assert line([1990, 1991], "%d/%m/%Y").step == "1"


def test_an_enum_counts_in_its_declared_order():
    seasons = pl.Series("t", ["autumn", "spring"], pl.Enum(["spring", "summer", "autumn"]))
    assert timeline(seasons, None, False).periods.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("cells", "date_format", "shown"),
    [
        (["2020-01-01", "2020-02-30"], None, "2020-02-30"),
        (["1990Q1", "1990Q2", "soon"], None, "soon"),
        (["east", "west"], None, "east"),
        (["2020-01-01"], "%d/%m/%Y", "2020-01-01"),
    ],
)
def test_a_label_that_is_no_time_is_shown(cells, date_format, shown):
    with pytest.raises(DataError, match=shown):
        line(cells, date_format)


def test_a_bad_format_is_a_usage_error():
    with pytest.raises(UsageError):
        line(["2020-01-01"], "dd/mm/yyyy")


def test_degenerate_columns():
    assert line([None, None]).periods.tolist() == [-1, -1]
    assert line(["1990Q1"]).spell([1]) == ["1990Q2"]
    assert line(["9999-12"]).spell([1]) == [None]


@pytest.mark.parametrize(
    ("labels", "text", "expected"),
    [
        (["2001Q2", "2001Q3", "2001Q4"], "2001Q3", [-1, 0, 1]),
        (["2001Q2", "2001Q3", "2001Q4"], "2001-07-01", [-1, 0, 1]),
        (["1990-04-30", "1990-05-31", "1990-06-01"], "1990-05", [-1, 0, 1]),
        (["31/01/2021", "01/02/2021", "02/02/2021"], "01/02/2021", [-1, 0, 1]),
        (["Dec 1989", "Feb 1990", "Jan 1991"], "1990", [-1, 0, 1]),
        (["Dec-59", "Jan-60", "Jan-09"], "Jan-60", [-1, 0, 1]),
        (["199012", "199101"], "1991-01", [-1, 0]),
        (["2020-01-01 09:00:00", "2020-01-02 00:00:00"], "2020-01-01", [0, 1]),
    ],
)
def test_comparisons(labels, text, expected):
    assert compare_in_time(labels, text, "t", None).tolist() == expected


def test_comparing_dates_with_a_word_is_an_error():
    with pytest.raises(UsageError, match="soon"):
        compare_in_time(["1990Q1"], "soon", "t", None)


@pytest.mark.parametrize("labels", [["east", "west"], ["1960-64", "1965-69"], ["Kreis 12", "Kreis 11"], []])
def test_other_labels_have_no_time_order(labels):
    assert time_order(labels, "g", None) is None
    assert compare_in_time(labels, "1990", "g", "%d/%m/%Y") is None


def test_time_order_compares_between_spellings():
    assert time_order(["Apr 1990"], "a", None) == time_order(["1990Q2"], "b", None)
