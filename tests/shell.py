"""Runs econcli as a user would, but in this process, which saves a second of imports for each call."""

import io
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from econcli.cli.main import main
from tests.helpers import SAMPLE_DATA

ROOT = SAMPLE_DATA.parent
MROZ = str(SAMPLE_DATA / "mroz.csv")

_QUOTED = r"""'[^']*'|"[^"]*\""""


class Ran(NamedTuple):
    status: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    @property
    def json(self):
        return json.loads(self.raw, parse_constant=_not_json)

    @property
    def lines(self):
        return [json.loads(line, parse_constant=_not_json) for line in self.raw.splitlines()]


def _not_json(constant):
    raise ValueError(f"{constant} is not JSON")


def cli(*words, stdin=b""):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin)))),
        mock.patch.dict(os.environ, COLUMNS="80"),
    ):
        status = main([str(word) for word in words])
    out.flush()
    return Ran(status, out.buffer.getvalue(), err.getvalue())


def refusal(*words, stdin=b""):
    """The status and code of a command that fails, prints nothing and names a remedy, though it may have no --json."""
    with mock.patch("econcli.cli.main._wants_json", return_value=True):
        ran = cli(*words, stdin=stdin)
    error = json.loads(ran.err)["error"]
    assert (ran.out, bool(error["hint"])) == ("", True)
    return ran.status, error["code"]


def shell(line):
    """A shell line, with `pipefail`. Pipes, `&&` and `>` are done here; any other syntax goes to bash."""
    bare = re.sub(_QUOTED, lambda match: "" if match[0][0] == "'" else re.sub(r"[^$`]", "", match[0]), line)
    if re.search(r"[$`;<*(\n]|\|\||\d>|>&|(?<!&)&(?!&)", bare):
        return _bash(line, b"")
    out, err = b"", ""
    for pipeline in _split(line, "&&"):
        ran = _pipeline(pipeline)
        out, err = out + ran.raw, err + ran.err
        if ran.status:
            break
    return Ran(ran.status, out, err)


def _split(line, operator):
    marked = re.sub(f"{_QUOTED}|{re.escape(operator)}", lambda match: "\0" if match[0] == operator else match[0], line)
    return marked.split("\0")


def _pipeline(line):
    commands, *redirection = _split(line, ">")
    status, data, err = 0, b"", ""
    for command in _split(commands, "|"):
        program, *words = shlex.split(command, comments=True)
        ran = cli(*words, stdin=data) if Path(program).name == "econcli" else _bash(command, data)
        status, data, err = ran.status or status, ran.raw, err + ran.err
    if redirection:
        with open(shlex.split(redirection[-1])[0], "ab" if len(redirection) > 1 else "wb") as file:
            file.write(data)
    return Ran(status, b"" if redirection else data, err)


def _bash(line, data):
    prelude = f'econcli() {{ {shlex.quote(sys.executable)} -m econcli "$@"; }}\n'
    done = subprocess.run(["bash", "-o", "pipefail", "-c", prelude + line], input=data, capture_output=True)
    return Ran(done.returncode, done.stdout, done.stderr.decode())


def enter_scratch(folder, monkeypatch):
    """Work in an empty folder in which sample_data/ is found as in the project's root."""
    (folder / "sample_data").symlink_to(SAMPLE_DATA, target_is_directory=True)
    monkeypatch.chdir(folder)
