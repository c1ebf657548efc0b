import pytest

TABLE = {"y": [1.5, 2.25, 4.0], "x": [3, 4, 7], "g": ["a", "b", "a"]}
ROWS = "1.5,3,a\n2.25,4,b\n4,7,a\n"
CLEAN = "y,x,g\n" + ROWS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        "y,x,g\r\n1.5,3,a\r2.25,4,b\n4,7,a\r\n",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", " ; "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "    y  x g\n 1.50  3 a\n 2.25\t4 b\n 4.00  7 a  \n",
        '"y" "x" "g"\n"1" 1.5 3 "a"\n"2" 2.25 4 "b"\n"3" 4 7 "a"\n',
        '"y","x","g"\n"r1",1.5,3,"a"\n"r2",2.25,4,"b"\n"r3",4,7,"a"\n',
        ",y,x,g\n0,1.5,3,a\n1,2.25,4,b\n2,4,7,a\n",
        '"y", "x", "g"\n"1.5", "3", "a"\n"2.25", "4", "b"\n"4", "7", "a"\n',
        "# " + CLEAN.replace(",", " "),
        "# " + CLEAN,
        CLEAN.replace("\n", ",\n"),
        "y,x,g\n" + ROWS.replace("\n", ",\n"),
        "y,x,g,,\n" + ROWS,
        '\n\ny,x,g\n\n1.5,3,a\n,,\n  \n2.25,4,b\n"","",""\n4,7,a\n,,\n\n',
        CLEAN + "\x1a",
    ],
)
def test_layouts_give_the_clean_table(read, text):
    assert read(text).values == TABLE


@pytest.mark.parametrize(
    "above",
    [
        "Table 3\n",
        "Table 3: wages, hours\n\n",
        "Table 3,,\n,,\n",
        "Wages, by region, in euros\n\n",
        "Exported:,2024-01-31,\nRows:,3,\n",
        "# one, two, three\n# four\n",
        '"A title, on\ntwo lines",,\n',
        "Pay,,Place\n",
        "Pay,Pay,Place\n",
        "```csv\n",
        "a remark\n" * 120,
    ],
)
def test_lines_above_the_header_are_skipped_with_a_note(read, above):
    found = read(above + CLEAN)
    assert (found.values, found.notes) == (TABLE, ["title_skipped"])


@pytest.mark.parametrize(
    "below",
    [
        "\nSource: statistical office\n",
        "Source: office, 2020, page 3\n",
        ",,\nFigures are provisional,,\n* revised,,\n",
        '\n"Note: on\ntwo lines",,\n',
        "\n1) at current prices\n",
        "Total,14,\n",
        "```\n",
    ],
)
def test_footnotes_are_skipped_with_a_note(read, below):
    found = read(CLEAN + below)
    assert (found.values, found.notes) == (TABLE, ["footnotes_skipped"])


def test_a_row_of_units_is_skipped(read):
    assert read("y,x,g\n(EUR),(years),\n" + ROWS).values == TABLE


def test_years_can_be_column_names(read):
    text = '"Data Source","Indicators",\n\n"Country","Code","1990","1991","1992",\n"A","a",1.5,2,3,\n"B","b",4,3,2.5,\n'
    assert read(text).values["1991"] == [2, 3]


@pytest.mark.parametrize("last", ["Germany,,", "Germany,NA,NA", "Source Energy,1,2", "Source C,NA,NA"])
def test_a_last_row_of_few_values_is_no_footnote(read, last):
    assert read(f"name,y,x\nItaly,1,2\nSpain,3,4\n{last}\n").height == 3


def test_a_total_that_recurs_is_a_level(read):
    assert read("sector,y\nfarms,1\nTotal,3\nfarms,2\nTotal,4\n").height == 4


def test_a_second_table_is_not_preferred_to_the_first(refusal):
    assert refusal(CLEAN + "\n" + CLEAN).code == "words_among_numbers"


def test_a_first_row_of_words_is_not_taken_for_the_header(refusal):
    assert "line 2" in refusal("y,x\nrefused,unknown\n1,2\n3,4\n5,6\n").message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r\n0.5\n\n1.5\n\n", [0.5, None, 1.5]),
        ("r\n0,5\n1,25\n2\n", [0.5, 1.25, 2]),
        ("Daily returns\n\nr\n0.5\n1.5\n\nSource: a bank\n", [0.5, 1.5]),
        ("r\nnew york\nrome\n", ["new york", "rome"]),
    ],
)
def test_one_column(read, text, expected):
    assert read(text).values == {"r": expected}


def test_other_separators_inside_cells_do_not_mislead(read):
    assert read("y,tags\n1,a|b;c\n2,d|e;f\n").values["tags"] == ["a|b;c", "d|e;f"]
    assert read("name, full;y\nDoe, J;1,5\nRoe, K;2,5\n").values["y"] == [1.5, 2.5]


def test_options_override_what_is_detected(read):
    assert read("a,b,c\n1,2,3\n" + CLEAN, skip_rows=2).values == TABLE
    assert read(CLEAN.replace(",", "~"), separator="~").values == TABLE
    assert read(CLEAN.replace(",", "\t"), separator="tab").values == TABLE


def test_names_are_trimmed_and_composed(read):
    assert read(' y\xa0,"two\nlines",e\u0301\n1,2,3\n').source.names == ["y", "two lines", "é"]


def test_a_repeated_name_is_an_error_only_when_used(read, refusal):
    assert read("y,x,x\n1,2,3\n", ["y"]).values == {"y": [1]}
    assert refusal("y,x,x\n1,2,3\n", ["x"]).code == "repeated_column"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_are_detected(read, encoding):
    assert read("größe,g\n1,é€\n2,b\n".encode(encoding)).values == {"größe": [1, 2], "g": ["é€", "b"]}


def test_a_legacy_byte_in_utf8_is_read_with_a_note(read):
    found = read("y,g\n1,é\n".encode() + b"2,\xe9\n")
    assert (found.values["g"], found.notes) == (["é", "é"], ["encoding_guessed"])


def test_a_named_encoding_is_obeyed(read, refusal):
    text = "y,g\n1,a\n2,Киев\n".encode("cp1251")
    assert read(text, encoding="cp1251").values["g"] == ["a", "Киев"]
    assert "line 3" in refusal(text, encoding="utf-8").message


@pytest.mark.parametrize("option", [{"separator": "ab"}, {"encoding": "klingon"}, {"encoding": "hex"}, {"sheet": "1"}])
def test_options_that_cannot_be_honoured_are_usage_errors(refusal, option):
    assert refusal(CLEAN, **option).status == 2


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("", "empty_file"),
        ("\ufeff \n\n", "empty_file"),
        ("y,x\n", "no_rows"),
        ("y,x", "no_rows"),
        ("y,x\n,\n", "no_rows"),
    ],
)
def test_files_without_rows(refusal, text, code):
    assert refusal(text).code == code
