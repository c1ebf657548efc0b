"""No row is lost or shifted in silence, wherever the fault lies and whichever columns are read."""

import random

import pytest

from econcli.data.reading.text.blocks import Block
from econcli.data.reading.text.delimited import DelimitedTable

pytestmark = pytest.mark.usefixtures("small_blocks")
SELECTIONS = [[], ["y"], ["y", "g"], ["y", "x", "g"]]


def table(changes, rows=1000):
    """A table whose line n, counted from 1, can be replaced."""
    lines = ["y,x,g", *(f"{row},{row % 7}.5,label" for row in range(2, rows + 2))]
    return "".join(changes.get(number, line) + "\n" for number, line in enumerate(lines, 1))


@pytest.mark.parametrize("columns", SELECTIONS)
@pytest.mark.parametrize("line", [2, 700, 1001])
@pytest.mark.parametrize("row", ["1,2,a,4", "1,2,a,", "1,2", "1"])
def test_a_ragged_row_is_reported_with_its_line(refusal, columns, line, row):
    error = refusal(table({line: row}), columns)
    assert (error.code, error.status) == ("ragged_row", 3)
    assert f"line {line} " in error.message


@pytest.mark.parametrize("columns", SELECTIONS)
def test_a_long_and_a_short_row_do_not_cancel(refusal, columns):
    assert "line 700 " in refusal(table({700: "1,2,a,3", 701: "4,5"}), columns).message


@pytest.mark.parametrize("columns", SELECTIONS)
@pytest.mark.parametrize("lines", [[2], [700], [700, 703], [5, 900], [1001]])
def test_a_quote_inside_a_cell_is_text(read, columns, lines):
    found = read(table({line: f'{line},1,pipe 5"' for line in lines}), columns)
    assert found.height == 1000
    if "g" in columns:
        assert found.values["y"] == list(range(2, 1002))
        assert found.values["g"].count('pipe 5"') == len(lines)


@pytest.mark.parametrize("changes", [{700: '1,2,"open'}, {700: '1,2,"open', 900: '3,4,"again'}, {1001: '1,2,"open'}])
def test_an_unclosed_quote_is_reported_with_its_line(refusal, changes):
    error = refusal(table(changes), ["y"])
    assert error.code == "unclosed_quote"
    assert f"line {min(changes)} " in error.message


def test_quotes_that_enclose_whole_rows_are_noted(read):
    assert read(table({700: '1,2,"', 702: '3,4,"'}), ["y"]).notes == ["rows_in_quotes"]


def test_cells_of_several_lines_survive_every_cut(read):
    found = read(table({line: f'{line},1,"a, ""b""\n\nc"' for line in range(2, 1002)}))
    assert found.values["y"] == list(range(2, 1002))
    assert set(found.values["g"]) == {'a, "b"\n\nc'}


@pytest.mark.parametrize("columns", SELECTIONS)
@pytest.mark.parametrize("empty", ["", ",,", " , ,", '"","",""'])
def test_empty_rows_are_never_counted(read, columns, empty):
    assert read(table({700: empty, 800: ",,label"}), columns).height == 999


def test_lines_are_counted_past_titles_empty_rows_and_long_cells(refusal):
    text = "Title\n\n" + table({5: "", 6: '1,2,"a\nb"', 700: "1,refused,a"}).replace("\n", "\r\n")
    assert "line 703 " in refusal(text).message


def test_a_late_cell_decides_the_type_of_the_whole_column(read):
    assert read(table({1000: "2.5,1,a"}), ["y"]).values["y"][-3:] == [999, 2.5, 1001]
    assert read(table({1000: "007,1,a"}), [], ["y"]).ids["y"][-3:] == ["999", "007", "1001"]


def test_a_late_decimal_comma_changes_how_earlier_cells_are_read(read):
    assert read("y\tx\n" + "1.234\t1\n" * 1000 + "1.234,5\t1\n").values["y"][-2:] == [1234, 1234.5]


@pytest.mark.parametrize("row", ["1,2.5,a", '"1","2.5","a, ""b"""', "1,NA,a", "1,2.5,\r", "1, 2.5,é"])
def test_regular_files_never_take_the_slow_path(read, monkeypatch, row):
    monkeypatch.delattr(DelimitedTable, "_parse_irregular")
    assert read(table(dict.fromkeys(range(500, 900), row)), ["y", "x"], ["g"]).height == 1000


def test_separators_are_counted_as_a_plain_loop_counts_them():
    rng = random.Random(3)
    cells = ["", "1", "01", "0.5", "10", '"a,b"', '"x""y"', '""']
    for _ in range(200):
        rows = [rng.choices(cells, k=rng.choice([4] * 30 + [3, 5])) for _ in range(rng.randint(1, 20))]
        block = Block("".join(",".join(row) + "\n" for row in rows).encode(), ",", 0)
        assert block.one_record_a_line
        assert block.separator_count() == sum(len(row) - 1 for row in rows)
        assert block.has_rows_of(4, len(rows)) == all(len(row) == 4 for row in rows)
        assert block.may_pad_integers() == any("01" in row for row in rows)


def test_the_missing_values_of_r_do_not_change_how_a_column_is_read(read, refusal):
    rows = {3: "NA,NA,a", 600: "NA,NA,a"}
    found = read(table(rows), ["x"], ["y"])
    assert (found.values["x"].count(None), found.ids["y"].count(None)) == (2, 2)
    assert "line 900 " in refusal(table(rows | {900: "1,refused,a"})).message
