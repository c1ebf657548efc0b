import io
from datetime import datetime

import pytest
import xlsxwriter


def workbook(fill):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        fill(book)
    return buffer.getvalue()


def sheet_of(rows, change=None):
    def fill(book):
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        if change:
            change(sheet)

    return workbook(fill)


def test_a_sheet_as_people_lay_it_out(read, refusal):
    def fill(book):
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet("Data")
        sheet.write(1, 1, "Table 1")
        sheet.write_row(3, 1, ["day", "code", "y", "x"])
        for row in range(3):
            sheet.write_datetime(4 + row, 1, datetime(2020, 1, row + 1), book.add_format({"num_format": "d/m/yy"}))
            sheet.write_row(4 + row, 2, [f"0{row}", 1.234e-13, row])
        sheet.write_formula(5, 4, "=1/0", None, "#DIV/0!")
        sheet.write(8, 1, "Source: a survey")

    data = workbook(fill)
    found = read(data, ["day", "y"], ["code"], sheet="2")
    assert found.values == {"day": ["2020-01-01", "2020-01-02", "2020-01-03"], "y": [1.234e-13] * 3}
    assert found.ids == {"code": ["00", "01", "02"]}
    assert "row 6 of data.csv has '#DIV/0!'" in refusal(data, sheet="Data").message
    assert "'Data'" in refusal(data, sheet="Date").hint


@pytest.mark.parametrize("stored", [0, ""], ids=["zero", "nothing"])
def test_a_formula_that_was_never_calculated_is_no_number(read, refusal, stored):
    data = sheet_of([["x", "y"], [1, 2], [2], [3, 6]], lambda sheet: sheet.write_formula(2, 1, "=A3*2", None, stored))
    error = refusal(data)
    assert "row 3" in error.message
    assert "never calculated" in error.hint
    assert read(data, ["x"]).values == {"x": [1, 2, 3]}


def test_calculated_formulas_are_their_values(read):
    def formulas(sheet):
        for row, value in enumerate([0, 4], 1):
            sheet.write_formula(row, 1, f"=A{row + 1}*2", None, value)

    assert read(sheet_of([["x", "y"], [0], [2]], formulas)).values["y"] == [0, 4]


@pytest.mark.parametrize("units", [None, "(EUR)"])
def test_a_merged_cell_holds_for_each_of_its_rows(read, units):
    def merge(sheet):
        for top, text in ((0, "firm"), (2, "A"), (4, "B")):
            sheet.merge_range(top, 0, top + 1, 0, text)

    rows = [[None, "y"], [None, units], *([None, row + 0.5] for row in range(4))]
    assert read(sheet_of(rows, merge)).values == {"firm": ["A", "A", "B", "B"], "y": [0.5, 1.5, 2.5, 3.5]}


def test_hidden_rows_are_read_with_a_note(read):
    found = read(sheet_of([["y"], [1], [2]], lambda sheet: sheet.set_row(1, options={"hidden": True})))
    assert (found.values, found.notes) == ({"y": [1, 2]}, ["hidden_rows"])


def test_only_text_cells_can_have_a_decimal_comma(read):
    found = read(sheet_of([["y", "x"], [1.234, "1.234"], ["2,5", "987"]]))
    assert found.values == {"y": [1.234, 2.5], "x": [1234, 987]}
    data = sheet_of([["y", "x"], [1.234, "1.234"], [2.345, "987"]])
    assert read(data, decimal=",").values == {"y": [1.234, 2.345], "x": [1234, 987]}
    assert (read(data, ["y"]).notes, read(data, ["x"]).notes) == ([], ["decimals_assumed"])


def test_long_identifiers_are_exact_only_as_text(read):
    ids = [123456789012345678, 123456789012345679]
    data = sheet_of([["number", "text"], *([each, str(each)] for each in ids)])
    found = read(data, [], ["text"])
    assert (found.ids, found.notes) == ({"text": ids}, [])
    assert read(data, [], ["number"]).notes == ["rounded_identifiers"]
