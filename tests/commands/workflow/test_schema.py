"""Every command's example, in every format, and its JSON against the schema."""

import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import econcli
from econcli.catalogue import COMMANDS, options_of
from econcli.commands.workflow.saved import read_results
from econcli.report.formats import Format, rendered
from econcli.report.tables import table_names
from tests.shell import cli, enter_scratch, shell

VALIDATOR = Draft202012Validator(econcli.schema())
WITHOUT_A_RESULT = {"predict", "schema", "example"}


def test_the_schema_is_valid_and_tells_results_from_other_things():
    Draft202012Validator.check_schema(cli("schema").json)
    stored = Path(__file__).parent / "schema_1"
    for line in (stored / "groups.jsonl").read_text().splitlines():
        VALIDATOR.validate(json.loads(line))
    text = (stored / "ols.json").read_text()
    assert not VALIDATOR.is_valid(json.loads(text.replace('"estimate"', '"value"')))
    assert not VALIDATOR.is_valid(json.loads(text.replace('"fit"', '"fits"')))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_example_runs_and_satisfies_the_schema(name, tmp_path, monkeypatch):
    enter_scratch(tmp_path, monkeypatch)
    line = f"econcli {options_of(name).example}"
    ran = shell(line if name in WITHOUT_A_RESULT else f"{line} --json")
    assert ran.status == 0, ran.err
    for document in [] if name in WITHOUT_A_RESULT else ran.lines:
        VALIDATOR.validate(document)
        (result,) = read_results(document)
        screen = rendered([result], Format()).decode()
        assert max(map(len, screen.splitlines())) <= 80
        assert not re.search(r"\b(nan|None)\b", screen)
        tables = [] if name in ("table", "diff") else table_names(result)
        for form in [Format("markdown"), Format("latex"), *(Format(table=table) for table in tables)]:
            assert rendered([result], form)
        for table in filter(document["tables"].get, tables):
            assert rendered([result], Format("csv", table)).count(b"\n") == 1 + len(document["tables"][table])
