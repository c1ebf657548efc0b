import shutil
from unittest import mock
from xml.etree import ElementTree

import pytest

import econcli
from econcli.commands.workflow import shared_source
from tests.shell import MROZ, cli

DEFAULTS = '[defaults]\ncommand = "ols"\ndata = "mroz.csv"\nspec = "hours ~ educ"\n'


@pytest.fixture
def models(tmp_path):
    shutil.copy(MROZ, tmp_path / "mroz.csv")

    def write(text):
        (tmp_path / "m.toml").write_text(DEFAULTS + text)
        return tmp_path / "m.toml"

    return write


def test_a_model_is_its_command_with_the_defaults(models):
    text = """vcov = "robust"
let = "old = age > 45"
[models.a]
spec = "hours ~ old + e2"
let = ["e2 = educ^2"]
unset = ["vcov"]
cluster = ["age", "exper"]
cluster-df = "each"
"""
    options = {"let": ["old = age > 45", "e2 = educ^2"], "cluster": "age,exper", "cluster_df": "each"}
    expected = econcli.ols(MROZ, "hours ~ old + e2", **options).to_dict()
    assert econcli.run(models(text))["a"][0].to_dict() == {**expected, "name": "a"}


def test_a_file_is_read_once(models, monkeypatch):
    reads, open_source = [], shared_source.open_source

    def spied(*args):
        source = open_source(*args)
        reads.append(mock.Mock(wraps=source, names=source.names, label=source.label))
        return reads[-1]

    monkeypatch.setattr(shared_source, "open_source", spied)
    text = '[models.a]\n[models.b]\nspec = "log(wage) ~ exper | city"\ncluster = "age"\n[models.c]\nby = "kidslt6"'
    outcomes = econcli.run(models(text))
    assert [outcomes[name][0].sample["n"] for name in "abc"] == [753, 428, 606]
    assert [source.read.call_count for source in reads] == [1]


def test_a_faulty_column_fails_only_the_models_that_use_it(models, tmp_path):
    rows = "".join(f"{k % 7},{k},{'oops' if k == 9 else k * k}\n" for k in range(40))
    (tmp_path / "mroz.csv").write_text("hours,educ,bad\n" + rows)
    lines = cli("run", models('[models.a]\nspec = "hours ~ log(bad)"\n[models.b]'), "--json").lines
    assert ["error" in line for line in lines] == [True, False]


def test_a_failure_stops_nothing_and_reaches_junit(models, tmp_path):
    text = '[models.lost]\ndata = "no.csv"\n[models."a<b"]\nassert = ["n > 1", "n < 1"]\n[models.typo]\nspec = "y ~ x"'
    ran = cli("run", models(text), "--json", "--junit", tmp_path / "j.xml")
    assert ran.status == 3
    assert [(line["name"], "error" in line) for line in ran.lines] == [("lost", True), ("a<b", False), ("typo", True)]
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["5", "1", "2"]
    assert suite.find("testcase[failure]").attrib == {"classname": "a<b", "name": "assert n < 1"}
    assert cli("run", tmp_path / "m.toml", "--only", "a<b").status == 1


def test_the_data_of_a_model_are_not_overwritten(models, tmp_path):
    assert cli("run", models("[models.a]"), "--output", tmp_path / "mroz.csv").status == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[models.a", "not valid TOML"),
        ("", "'models'"),
        ("[model.a]", "'model'"),
        ("[models]\na = 1", "'models.a'"),
        ('[models.a]\nclustr = "age"', "'models.a.clustr'"),
        ('[models.a]\nlevel = "high"', "'models.a.level'"),
        ("[models.a]\nspec = true", "'models.a.spec'"),
        ('[models.a]\ncommand = "table"', "'models.a.command'"),
        ('[models.a]\nassert = "n >"', "'models.a.assert'"),
        ('[models.a]\nunset = "vcov"', "'models.a.unset'"),
        ("irf = 4\n[models.a]", "'defaults.irf'"),
    ],
)
def test_a_malformed_file_is_named_with_the_key(models, text, said):
    ran = cli("run", models(text))
    assert (ran.status, ran.out) == (2, "")
    assert "m.toml" in ran.err
    assert said in ran.err
