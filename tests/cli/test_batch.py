"""Several fits at once, some of which fail."""

import io
import threading

import polars as pl

from econcli import progress
from econcli.cli import progress as shown
from tests.shell import MROZ, cli

# No woman with three young children works, so that group has no wages.
BY_CHILDREN = ("ols", MROZ, "log(wage) ~ educ", "--by", "kidslt6")


def test_a_failed_group_gets_a_line_and_sets_the_status():
    ran = cli(*BY_CHILDREN, "--json", "--assert", "n > 100")
    assert ran.status == 3
    assert [(line["group"]["kidslt6"], "error" in line) for line in ran.lines] == [(k, k == 3) for k in range(4)]
    assert [line["assertions"][0]["passed"] for line in ran.lines[:3]] == [True, False, False]


def test_other_formats_name_the_failed_group_on_standard_error():
    ran = cli(*BY_CHILDREN)
    assert ran.out.count("kidslt6 = ") == 3
    assert "error: kidslt6 = 3: " in ran.err


def test_csv_is_one_table_led_by_group_and_outcome():
    words = ("ols", MROZ, "hours + age ~ educ", "--by", "city")
    frame = pl.read_csv(cli(*words, "--format", "csv").raw)
    assert frame.select("city", "outcome", "term", "estimate").rows() == [
        (line["group"]["city"], line["model"]["outcome"], term, row["estimate"])
        for line in cli(*words, "--json").lines
        for term, row in line["coefficients"].items()
    ]


def test_a_warning_that_every_group_raises_is_said_once():
    ran = cli("ols", MROZ, "hours ~ educ + I(2*educ)", "--by", "city")
    assert ran.err.count("warning:") == 1


def test_progress_appears_on_a_terminal_once_the_work_takes_long(monkeypatch):
    drawn = threading.Event()

    class Screen(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "[draws]" in text and "50%" in text:
                drawn.set()
            return len(text)

    monkeypatch.setattr("sys.stderr", Screen())
    monkeypatch.setattr(shown, "PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    with shown.showing_progress("ols"), progress.task("[draws]", 10) as advance:
        advance(5)
        assert drawn.wait(30)
