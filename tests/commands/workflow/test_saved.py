"""The files in schema_1/ are what version 0.1.0 wrote. Every later version must read them: never regenerate them."""

import json
from pathlib import Path

import pytest

from econcli.commands.workflow.saved import read_result, read_results
from econcli.errors import DataError, UsageError
from tests.shell import cli

FOLDER = Path(__file__).parent / "schema_1"
STORED = sorted(FOLDER.iterdir())
OLS = (FOLDER / "ols.json").read_text()


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_a_stored_result_is_read_without_loss(path):
    documents = [json.loads(line) for line in path.read_text().splitlines()]
    assert [result.to_dict() for result in read_results(path)] == [one for one in documents if "error" not in one]
    assert cli("diff", path, path).status == 0


def test_stored_results_make_one_table():
    ran = cli("table", *STORED)
    assert ran.status == 0
    assert "groups.jsonl, result 4 records a fit that failed" in ran.err


@pytest.mark.parametrize(
    "content",
    [json.dumps(json.loads(OLS), indent=2).encode() * 2, f"[{OLS}, {OLS}]".encode(), (OLS * 2).encode("utf-16")],
    ids=["indented", "list", "utf-16"],
)
def test_results_survive_jq_and_powershell(content, tmp_path):
    (tmp_path / "r.json").write_bytes(content)
    assert [result.sample["n"] for result in read_results(tmp_path / "r.json")] == [428, 428]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "holds no result"),
        (OLS[:200], "line 1"),
        ("[" * 100_000, "not valid JSON"),
        ("3", "should be an object"),
        ("{}", "key 'schema' is missing"),
        (OLS.replace('"schema":1', '"schema":2'), "upgrade"),
        (
            OLS.replace('"estimate":', '"estimate":"x","was":', 1),
            "'coefficients.Intercept.estimate' should be a number",
        ),
        (OLS.replace('"n":428', '"n":"many"'), "'sample.n'"),
        (OLS.replace('"derived":[', '"derived":[{"a":1},'), "'tables.derived[1]'"),
    ],
    ids=range(9),
)
def test_a_malformed_result_names_the_file_and_the_key(content, said, tmp_path):
    (tmp_path / "bad.json").write_text(content)
    with pytest.raises(DataError) as caught:
        read_results(tmp_path / "bad.json")
    assert "bad.json" in caught.value.message
    assert said in str(caught.value)


def test_several_results_are_not_taken_for_one():
    with pytest.raises(UsageError, match="3 results"):
        read_result(FOLDER / "groups.jsonl")
