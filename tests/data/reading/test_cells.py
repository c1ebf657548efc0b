import math

import polars as pl
import pytest


def column(*cells, separator="\t", other="1"):
    return f"x{separator}z\n" + "".join(f"{cell}{separator}{other}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "12"], [1234.5, 12]),
        (["1.234,5", "12"], [1234.5, 12]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1,234", "0,500"], [1.234, 0.5]),
        (["1\xa0234,5", "2 000"], [1234.5, 2000]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["12,34,567", "1"], [1234567, 1]),
        (["−1.5", "(2.5)", "3.5-", "+4"], [-1.5, -2.5, -3.5, 4]),
        (["1,5E-3", "2"], [0.0015, 2]),
        (["１２.５", " 2 "], [12.5, 2]),
        (["1.234", "0.678"], [1.234, 0.678]),
        (["Inf", "-inf", "1"], [math.inf, -math.inf, 1]),
        (["99999999999999999999", "1"], [1e20, 1]),
        (["1Ê234,5", "2ÿ000", "\u200e3"], [1234.5, 2000, 3]),
        (["WAHR", "FALSCH", "#NV"], [True, False, None]),
        (["TRUE", "false", "True", "NA"], [True, False, True, None]),
    ],
)
def test_spellings_of_values(read, cells, expected):
    found = read(column(*cells))
    assert (found.values["x"], found.notes) == (expected, [])


@pytest.mark.parametrize(
    "cells",
    [
        ["$1,200.50", "-$3.00", "($4.00)", "0"],
        ["1.200,50 €", "-3,00 €", "-4 €", "0 €"],
        ["1200.5%", "-3%", "-4 %", "0%"],
        [" $1,200.50 ", " $(3.00)", " $(4.00)", " $-   "],
        [" 1.200,50 € ", "-   3,00 € ", "-   4,00 € ", " -   € "],
        ["Fr. 1'200.50", "Fr. -3.00", "Fr. -4.00", "Fr. 0.00"],
        ["EUR 1200.5", "EUR -3", "EUR -4", "EUR 0"],
        ["1200.5 kg", "-3 kg", "-4 kg", "0 kg"],
    ],
)
def test_a_sign_on_the_whole_column_is_removed_with_a_note(read, cells):
    found = read(column(*cells))
    assert (found.values["x"], found.notes) == ([1200.5, -3, -4, 0], ["sign_removed"])


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        (["$1", "€2"], "mixed_units"),
        (["5%", "0.07"], "mixed_units"),
        (["1.5", "2,5"], "mixed_decimals"),
        (["1,234", "5,678"], "ambiguous_number"),
        (["1.5k", "2.5M", "3.1k"], "words_among_numbers"),
        (["1", "2", "#DIV/0!"], "words_among_numbers"),
        (["1", "#WERT!", "#ZAHL!"], "words_among_numbers"),
        (["#REF!", "#REF!"], "words_among_numbers"),
        (["1", "2", "1,23,4"], "words_among_numbers"),
        ([*map(str, range(5)), *["refused"] * 40], "words_among_numbers"),
        (["true", "false"] * 10 + ["maybe"], "words_among_numbers"),
    ],
)
def test_columns_that_cannot_be_trusted_are_refused(refusal, cells, code):
    error = refusal(column(*cells))
    assert (error.code, error.status) == (code, 3)


def test_a_word_among_numbers_is_shown_with_its_line_and_remedy(read, refusal):
    text = column("1", "2", "refused", "4")
    error = refusal(text)
    assert "line 4" in error.message
    assert "--na='refused'" in error.hint
    assert read(text, na=["Refused"]).values["x"] == [1, 2, None, 4]
    assert read(text, ["z"]).height == 4
    assert read(text, [], ["x"]).ids["x"] == ["1", "2", "refused", "4"]


@pytest.mark.parametrize(
    "cells",
    [
        ["Kreis 1", "Kreis 12", "Kreis 7"],
        ["1 year", "2 years", "10+ years"],
        ["1960-64", "1965-69"],
        ["01.02.2020", "01.03.2020"],
        ["low", "high", "low", "3"],
        ["T", "F"],
    ],
)
def test_labels_stay_labels(read, cells):
    assert read(column(*cells)).values["x"] == cells


def test_other_columns_settle_the_decimal_mark(read, refusal):
    assert read(column("1,234", other="0.5")).values["x"] == [1234]
    assert read(column("1,234", other="0,5")).values["x"] == [1.234]
    found = read(column("1.234", separator=";", other="0,5"))
    assert (found.values["x"], found.notes) == ([1234], ["thousands_assumed"])
    assert "--decimal" in refusal(column("1.234", separator=";")).hint


def test_the_decimal_option_settles_it_too(read, refusal):
    assert read(column("1,234"), decimal=".").values["x"] == [1234]
    assert read(column("1,234"), decimal=",").values["x"] == [1.234]
    assert read(column("1.234"), decimal=",").values["x"] == [1234]
    assert refusal(column("1.5"), decimal=",").code == "mixed_decimals"


@pytest.mark.parametrize("marker", ["", " NA ", "n/a", "#N/A", "NaN", "nan", "NULL", ".", "..", '""'])
def test_missing_markers(read, marker):
    assert read(column("1.5", marker, "2")).values["x"] == [1.5, None, 2]
    assert read(column("east", marker), ids=["x"]).ids["x"] == ["east", None]


def test_a_numeric_marker_matches_any_spelling_of_its_number(read):
    assert read(column("-999", "-999.0", "1.5"), na=["-999"]).values["x"] == [None, None, 1.5]


def test_na_is_namibia_among_two_letter_codes(read):
    text = column("DE", "NA", "", "n/a")
    found = read(text, ids=["x"])
    assert found.values["x"] == found.ids["x"] == ["DE", "NA", None, None]
    assert read(text, na=["NA"]).values["x"] == ["DE", None, None, None]
    assert read(column("no", "NA", "10")[:-5]).values["x"] == ["no", None]
    assert read(column("10", "NA", "12")).values["x"] == [10, None, 12]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["01", "1", "001"], ["01", "1", "001"]),
        (["+1", "1"], ["+1", "1"]),
        (["1.10", "1.1"], ["1.10", "1.1"]),
        (["123456789012345678", "123456789012345679", "NA"], [123456789012345678, 123456789012345679, None]),
        (["123456789012345678901", "123456789012345678902"], ["123456789012345678901", "123456789012345678902"]),
        (["10.5", "2.0"], [10.5, 2.0]),
        ([" a ", "a", "e\u0301", "é"], ["a", "a", "é", "é"]),
    ],
)
def test_identifiers_keep_their_spelling(read, cells, expected):
    assert read(column(*cells), [], ["x"]).ids["x"] == expected


def test_a_column_can_be_read_in_both_roles(read):
    found = read(column("01", "2"), ["x"], ["x"])
    assert (found.values["x"], found.ids["x"]) == ([1, 2], ["01", "2"])


def test_a_column_without_values_is_numeric(read):
    assert read(column("", "NA")).types["x"] == pl.Float64


@pytest.mark.parametrize("twin", ["o'neil ag", "O'Neil AG.", "O’Neil AG", "O'Neil  AG", "O'Neil ＡＧ"])
def test_labels_that_hardly_differ_are_noted(read, twin):
    text = column("O'Neil AG", twin, "Acme")
    assert read(text).notes == read(text, [], ["x"]).notes == ["similar_labels"]


def test_a_no_break_space_is_a_space(read):
    assert read(column("Big Oil", "Big\xa0Oil"), [], ["x"]).ids["x"] == ["Big Oil"] * 2


def test_dotted_dates_are_kept_as_text_for_their_format(read):
    found = read(column("2020.1", "2020.10", other="0.5"), date_format="%Y.%m")
    assert found.values == {"x": ["2020.1", "2020.10"], "z": [0.5, 0.5]}


def test_a_marker_with_a_thousands_separator_is_not_a_fraction(read):
    assert read(column("1", "1,000", "1000", "2.5"), na=["1,000"]).values["x"] == [1, None, None, 2.5]
    assert read(column("9,999", "9.999", "2,5"), na=["9.999"]).values["x"] == [9.999, None, 2.5]


def test_an_error_value_among_labels_is_noted(read):
    text = column("east", "#REF!", "west")
    assert read(text).notes == read(text, [], ["x"]).notes == ["error_as_label"]
    assert read(text, na=["#REF!"]).notes == []


@pytest.mark.parametrize(
    ("frame", "notes"),
    [("R {}.50", ["numbers_as_labels"]), ("{} Mio. €", ["numbers_as_labels"]), ("firm {}", []), ("19{}Q1", [])],
)
def test_many_labels_that_look_like_numbers_are_noted(read, frame, notes):
    assert read(column(*map(frame.format, range(10, 40)))).notes == notes


@pytest.mark.parametrize(
    ("cells", "other", "expected"),
    [
        (["10,5", "2,5", "3"], "1", [10.5, 2.5, 3]),
        (["10,000", "500"], "0.5", [10000, 500]),
        (["1.990", "1.991"], "0,5", [1990, 1991]),
        (["1,2", "none"], "0,5", ["1,2", "none"]),
    ],
)
def test_levels_that_are_numbers_are_those_of_a_clean_file(read, cells, other, expected):
    assert read(column(*cells, other=other), [], ["x"]).ids["x"] == expected


@pytest.mark.parametrize("cell", ["1.23457E+17", "1,23E+17", "1E+11"])
def test_identifiers_that_a_spreadsheet_abbreviated_are_refused(read, refusal, cell):
    text = column(cell, "12345", cell)
    assert refusal(text, [], ["x"]).code == "rounded_identifiers"
    assert read(text, ["x"]).notes == []


@pytest.mark.parametrize(
    ("cells", "notes"),
    [
        (["123456789012345000", "123456789012346000"], ["rounded_identifiers"]),
        (["1.23456789012346e+17", "5"], ["rounded_identifiers"]),
        (["88160R101", "1.2E+35"], ["rounded_identifiers"]),
        (["123456789012345000", "123456789012346001"], []),
        (["1700000001000000000", "1700000002000000000"], []),
        (["1e+05", "99999"], []),
    ],
)
def test_identifiers_that_may_have_lost_digits_are_noted(read, cells, notes):
    assert read(column(*cells), [], ["x"]).notes == notes
