"""One table in random dialects gives one answer, and mangled files give a refusal or their rows, never a crash."""

import csv
import gzip
import io
import random

import pytest

from econcli.data.reading.text import delimited
from econcli.errors import EconError

LABELS = ["east", "Zürich", "north, upper", 'pipe 5"', "a;b", "new york"]


def random_table(rng):
    rows = range(rng.choice([8, 25, 120]))
    columns = {
        "wage": [rng.randint(-(10**7), 10**8) / 100 for _ in rows],
        "größe": [None if row > 1 and rng.random() < 0.15 else rng.randint(1, 999) / 10 for row in rows],
        "year": [1990 + rng.randrange(30) for _ in rows],
        "region": [rng.choice(LABELS) for _ in rows],
        "union": [rng.random() < 0.5 for _ in rows],
        "code": [rng.choice(["01", "001", "1"]) if row else "007" for row in rows],
    }
    return dict(rng.sample(list(columns.items()), len(columns)))


def spelt_columns(table, rng, unicode):
    mark = rng.choice(".,")
    group = rng.choice(["", "", "," if mark == "." else ".", "\xa0", "'"])
    minus = rng.choice(["-{}", "-{}", "({})", "−{}" if unicode else "{}-"])
    money = "{}" if minus == "{}-" else rng.choice(["{}", "{}", "${}", "{} €"])

    def number(value, frame):
        if value is None:
            return rng.choice(["", "NA", "n/a", "#N/A", ".", "..", "NaN", "NULL"])
        text = frame.format(f"{abs(value):_.2f}".replace(".", mark).replace("_", group))
        return minus.format(text) if value < 0 else text

    spell = {
        "wage": lambda value: number(value, money),
        "größe": lambda value: number(value, "{}"),
        "union": lambda value: rng.choice([str.lower, str.upper, str.title])(str(value)),
    }
    return [[name, *map(spell.get(name, str), cells)] for name, cells in table.items()]


def in_random_dialect(table, rng):
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    separator = rng.choice(",;\t|")
    rows = [list(row) for row in zip(*spelt_columns(table, rng, encoding != "cp1252"), strict=True)]
    if rng.random() < 0.2:
        rows = [[str(at or ""), *row] for at, row in enumerate(rows)]
    if rng.random() < 0.2:
        rows = [[*row, ""] for row in rows]
    if rng.random() < 0.2:
        rows = [[f" {cell} " for cell in row] for row in rows]
    padding = [""] * (len(rows[0]) - 1) * rng.randrange(2)
    for _ in range(rng.choice([0, 0, 3])):
        rows.insert(rng.randrange(1, len(rows)), ["", *padding])
    above = rng.choice([[], [], ["Table 3: wages, by region"], ["Survey 2020", "in euros; deflated", ""]])
    below = rng.choice([[], [], ["", "Source: the office, 2021"], ["Note: provisional", "* revised"]])
    rows = [[text, *padding] for text in above] + rows + [[text, *padding] for text in below]
    buffer = io.StringIO()
    end = rng.choice(["\n", "\r\n", "\r"])
    buffer.write(f"sep={separator}{end}" * (rng.random() < 0.1))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(buffer, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    data = buffer.getvalue().removesuffix(rng.choice(["", end])).encode(encoding)
    return gzip.compress(data) if rng.random() < 0.15 else data


@pytest.mark.parametrize("seed", range(50))
def test_one_table_in_any_dialect(read, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(delimited, "BLOCK_SIZE", rng.choice([3000, 1 << 20]))
    table = random_table(rng)
    data = in_random_dialect(table, rng)
    codes = table.pop("code")
    found = read(data, list(table), ["code"])
    assert (found.values, found.ids) == (table, {"code": codes})


def mangled(data, rng):
    pieces = [b'"', b",", b";", b"\t", b" ", b"\n", b"\r", b"\0", b"\xff", b"#", b"sep=", b"1", b".", b""]
    if rng.random() < 0.4:
        return b"".join(rng.choices([*pieces, b"a", b"2.5", b"\n", b"NA"], k=rng.randrange(40)))
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), rng.choice([60, 10**6])))
        data = data[:at] + rng.choice(pieces) + data[at + rng.choice([0, 1, 9]) :]
    return data


@pytest.mark.parametrize("seed", range(10))
def test_the_rows_of_a_mangled_file_do_not_depend_on_the_columns_read(read, seed):
    def height(data, values):
        try:
            return read(data, values).height
        except EconError as error:
            return error.code

    rng = random.Random(seed)
    for _ in range(8):
        data = mangled(in_random_dialect(random_table(rng), rng), rng)
        without_columns, with_all = height(data, []), height(data, None)
        assert with_all == without_columns or isinstance(with_all, str)
