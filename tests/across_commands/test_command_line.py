"""The options of reading, of engines and of output, and files of each kind, with every command."""

import csv
import gzip
import io
import json
from functools import cache
from pathlib import Path

import polars as pl
import pytest

from econcli.catalogue import COMMANDS
from econcli.cli import parsing
from econcli.cli.usage import usage_of
from econcli.options.declare import declared, flag
from econcli.options.output import FitOptions
from econcli.options.shared import ReadOptions
from tests.across_commands.models import (
    FITTING,
    MODELS,
    ON_DATA,
    SHARED,
    THOROUGH,
    disagreement,
    models_of,
    share,
    table,
)
from tests.shell import cli

FIRST = [models_of(command)[0] for command in FITTING]
READING = [model for model in FIRST if model in ON_DATA]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, frame = tmp_path_factory.mktemp("files"), table()
    frame.write_csv(folder / "data.csv")
    frame.write_parquet(folder / "data.parquet")
    frame.write_ndjson(folder / "data.jsonl")
    frame.write_ipc(folder / "data.arrow")
    frame.write_csv(folder / "european.csv", separator=";", decimal_comma=True)
    days = (pl.date(2001, 1, 1) + pl.duration(days="t")).dt.to_string("%d/%m/%Y")
    frame.with_columns(day=days).write_csv(folder / "dated.csv")
    (folder / "data.gz").write_bytes(gzip.compress((folder / "data.csv").read_bytes()))
    for name in ("data.gz", "data.parquet", "data.arrow"):
        (folder / f"cut-{name}").write_bytes((folder / name).read_bytes()[:9000])
    (folder / "binary").write_bytes(bytes(range(256)) * 9)
    (folder / "empty").touch()
    return folder


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(parsing, "typer_command", cache(parsing.typer_command))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_shared_option_that_a_command_lacks_is_refused_by_name(command):
    for name in {flag(name) for name in SHARED} - usage_of(command).flags().keys():
        ran = cli(command, name, "1")
        assert (ran.status, ran.out) == (2, "")
        assert f"{name} does not apply to {command}" in ran.err


@pytest.mark.parametrize("model", READING, ids=str)
def test_the_format_of_the_file_changes_nothing(model):
    expected = model.fit()
    for name in share(["data.csv", "data.parquet", "data.jsonl", "data.arrow", "european.csv", "data.gz"], model, 6):
        assert not disagreement(name, expected, model.fit(name))


@pytest.mark.parametrize("model", READING, ids=str)
def test_damaged_files_are_refused(model):
    for name in share(["cut-data.gz", "cut-data.parquet", "cut-data.arrow", "binary", "empty", "absent"], model, 3):
        ran = cli(*model.words(name), "--json")
        assert (ran.status, ran.out) == (3, "")
        assert name in json.loads(ran.err)["error"]["message"]


# A wrong setting shows that the option is heeded: the file can then no longer be read as the model needs.
WRONG = {
    "separator": "|",
    "decimal": ",",
    "encoding": "utf-16",
    "skip_rows": 2,
    "sheet": "2",
    "date_format": "%m/%d/%Y",
}


@pytest.mark.parametrize("model", READING, ids=str)
def test_reading_options_are_heeded(model):
    assert {*WRONG, "na"} == declared(ReadOptions).keys()
    expected = model.fit("dated.csv", time="day")
    wrong = {**WRONG, "na": [repr(table()[name][110]) for name in ("x", "s1", "walk")]}
    for name, value in share(wrong.items(), model, 7):
        found = model.attempt("dated.csv", time="day", **{name: value})
        assert disagreement(name, expected, found), name


OUTPUT = {"json", "format", "digits", "output", "table", "assert_", "by", "save", "predictions", "plot"}


@pytest.mark.parametrize("model", FIRST, ids=str)
def test_output_options_are_heeded(model, tmp_path):
    """test_invariance.py has --by, and --plot has the next test."""
    assert declared(FitOptions).keys() == OUTPUT
    words, flags = model.words("data.parquet"), usage_of(model.command).flags()
    document = cli(*words, "--json").json
    assert document["command"] == model.command
    short, long = (cli(*words, "--format", "markdown", "--digits", digits).out for digits in (2, 9))
    assert len(short) < len(long)

    parts = {**document["tables"], "coefficients": document["coefficients"], "tests": document["tests"]}
    name = next(name for name in parts if parts[name])
    saving = ["--save", tmp_path / "saved.json"] if "--save" in flags else []
    ran = cli(*words, "--table", name, "--output", tmp_path / "out.csv", "--assert", "1 > 2", *saving)
    assert (ran.status, ran.out) == (1, "")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert len(rows) == len(parts[name])
    if saving:
        assert cli("diff", saving[1], "-", stdin=json.dumps(document).encode()).status == 0

    ran = cli(*words, "--predictions", path := tmp_path / "fitted.csv", "--format", "latex")
    if ran.status:
        assert (ran.status, Path(path).exists()) == (2, False)
        assert "--predictions" in ran.err
    else:
        assert "\\begin{tabular}" in ran.out
        assert len(pl.read_csv(path)) > document["sample"]["n"] / 2


@pytest.mark.parametrize("model", MODELS if THOROUGH else FIRST[::6], ids=str)
def test_plot_draws_a_picture_or_is_refused(model, tmp_path):
    pictures = pytest.importorskip("matplotlib.image")
    ran = cli(*model.words("data.parquet"), "--plot", path := tmp_path / "picture.png")
    if model.command == "describe":
        assert (ran.status, "--plot" in ran.err, path.exists()) == (2, True, False)
    else:
        red, _, blue, _ = pictures.imread(path).T
        assert (abs(blue - red) > 0.2).sum() > 20  # the data's ink; axes and text are grey


def test_a_band_of_one_horizon_has_a_width():
    choice = pytest.importorskip("econcli.report.plots.choice")
    result = models_of("lp")[0].fit(horizons=0)
    box = choice.figure_of([result], None).axes[0].collections[0].get_paths()[0].get_extents()
    assert (box.width, box.y0, box.y1) == (0.5, *(result.tables["irf"][end][0] for end in ("ci_low", "ci_high")))
