"""A script written against an earlier release keeps working: things may be added, and never taken away."""

import json

import pytest

import econcli
from tests.released.surface import RECORD, fields, flags

RELEASED = json.loads(RECORD.read_text())


def test_python_keeps_its_names():
    assert [name for name in RELEASED["python"] if not hasattr(econcli, name)] == []


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags_their_words_and_their_defaults(command):
    assert set(RELEASED["flags"][command]) - flags(command) == set()


@pytest.mark.parametrize("line", RELEASED["fields"])
def test_a_result_keeps_its_fields(line):
    assert set(RELEASED["fields"][line]) - fields(line) == set()
