import os

import econcli
from econcli.commands.workflow.example import data_sets, description
from tests.shell import SAMPLE_DATA, cli


def test_every_data_set_is_listed_with_a_description_and_a_command():
    listing = cli("example").out
    assert listing.count("\n  econcli ") == len(data_sets()) > 0
    assert all(description(path) and f"{path.stem}: " in listing for path in data_sets())


def test_a_data_set_is_written_as_it_is_stored():
    assert cli("example", "wagepan").raw == (SAMPLE_DATA / "wagepan.parquet").read_bytes()
    assert econcli.example("mroz").samefile(SAMPLE_DATA / "mroz.csv")


def test_only_sample_files_are_served():
    assert cli("example", "../pyproject.toml").status == 2
    assert "did you mean 'mroz'?" in cli("example", "mros").err


def test_copy_replaces_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("example", "--copy").status == cli("example", "--copy").status == 0
    assert sorted(os.listdir("sample_data")) == sorted(os.listdir(SAMPLE_DATA))
    (tmp_path / "sample_data/mroz.csv").write_text("mine")
    assert cli("example", "--copy").status == 2
    assert (tmp_path / "sample_data/mroz.csv").read_text() == "mine"
