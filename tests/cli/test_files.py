"""Files are written whole or not at all, and never over the input."""

import json
import os
import shutil

import polars as pl
import pytest

from tests.shell import MROZ, cli

SPEC = "log(wage) ~ educ"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(MROZ, tmp_path / "in.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("flag", ["--output", "--predictions", "--save"])
@pytest.mark.parametrize(("data", "target"), [("in.csv", "./in.csv"), ("i*.csv", "in.csv"), ("in.csv", "link.csv")])
def test_the_input_is_never_overwritten(flag, data, target, folder):
    os.symlink("in.csv", "link.csv")
    before = (folder / "in.csv").read_bytes()
    ran = cli("ols", data, SPEC, flag, target)
    assert (ran.status, (folder / "in.csv").read_bytes()) == (2, before)
    assert "overwrite the input" in ran.err


@pytest.mark.parametrize(
    "words",
    [
        ["--output", "."],
        ["--output", "no/such.json"],
        ["--output", "a.xlsx"],
        ["--output", "a.json", "--save", "a.json"],
        ["--save", "-"],
        ["--plot", "a.gif"],
    ],
)
def test_a_bad_destination_is_refused(words):
    assert cli("ols", "in.csv", SPEC, *words).status == 2
    assert os.listdir() == ["in.csv"]


def test_an_error_leaves_old_files_as_they_were(folder):
    (folder / "out.json").write_text("old")
    assert cli("ols", "in.csv", SPEC, "--output", "out.json", "--save", "s.json", "--assert", "coef(x) > 0").status == 2
    assert (sorted(os.listdir()), (folder / "out.json").read_text()) == (["in.csv", "out.json"], "old")


def test_a_failed_write_leaves_nothing_behind(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    ran = cli("ols", "in.csv", SPEC, "--save", "s.json")
    assert (ran.status, ran.out, os.listdir()) == (3, "", ["in.csv"])


def test_output_takes_its_format_from_its_name_and_keeps_permissions(folder):
    (folder / "out.json").touch(0o640)
    assert cli("ols", "in.csv", SPEC, "--output", "out.json") == (0, b"", "")
    assert (folder / "out.json").read_bytes() == cli("ols", "in.csv", SPEC, "--json").raw
    assert (folder / "out.json").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(("name", "read"), [("p.csv", pl.read_csv), ("p.parquet", pl.read_parquet)])
def test_predictions_carry_the_rows_and_groups_of_the_input(name, read):
    assert cli("ols", "in.csv", SPEC, "--by", "city", "--predictions", name).status == 0
    predictions, data = read(name), pl.read_csv("in.csv")
    rows = data[predictions["row"] - 1]
    assert (predictions.columns, predictions.height) == (["city", "row", "fitted", "residual"], 428)
    assert predictions["city"].to_list() == rows["city"].to_list()
    assert (predictions["fitted"] + predictions["residual"]).to_numpy() == pytest.approx(rows["wage"].log().to_numpy())


def test_save_adds_the_absorbed_effects(folder):
    printed = cli("ols", "in.csv", "hours ~ 1 | city", "--json", "--save", "s.json").json
    effects = json.loads((folder / "s.json").read_text())["tables"]["absorbed_effects"]
    means = pl.read_csv("in.csv").group_by("city").agg(pl.mean("hours")).sort("city")["hours"]
    assert printed["tables"] == {}
    assert [row["estimate"] for row in effects] == pytest.approx(means.to_list())


@pytest.mark.parametrize(("name", "read"), [("s.csv", pl.read_csv), ("s.parquet", pl.read_parquet)])
def test_simulated_series_go_out_as_data(name, read):
    words = ("simulate", "arma", "--ar", "0.5", "--n", "5")
    assert cli(*words, "--output", name).status == 0
    assert (
        read(name).to_dicts()
        == pl.read_csv(cli(*words).raw).to_dicts()
        == cli(*words, "--json").json["tables"]["series"]
    )
