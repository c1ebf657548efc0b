"""The command line: its words, its help and its one error boundary."""

import json
import os
import signal
import subprocess
import sys
import warnings
from collections.abc import Sequence
from typing import Literal

import pytest

from econcli.catalogue import COMMANDS
from econcli.cli import actions
from econcli.cli.parsing import parse
from econcli.cli.usage import DATA, Argument, Usage, usage_of
from econcli.options.declare import Options, declared, option
from econcli.options.output import FitOptions
from tests.shell import MROZ, cli, shell

FIT = ("ols", MROZ, "hours ~ educ")
ECONCLI = [sys.executable, "-m", "econcli"]


class MixedOptions(Options):
    lags: int | Literal["aic", "bic"] = option("aic", "Lags")
    left: float | Literal["none"] = option(0.0, "Limit")
    lambda_: float | None = option(None, "Penalty")
    ma: Sequence[str] = option((), "Terms")
    fast: bool = option(False, "Switch")


def parsed(*words):
    return parse(Usage("mixed", (DATA, Argument("SPEC")), MixedOptions, FitOptions), words)


def test_text_becomes_the_declared_type():
    call = parsed("-", "y", "--lags", "3", "--left", "none", "--lambda", "1e-3", "--fast")
    assert call.options.given() == {"lags": 3, "left": "none", "lambda_": 0.001, "fast": True}


def test_a_spec_and_values_may_start_with_a_minus_sign():
    call = parsed("-", "-0.5*(y == {a})^2", "--left", "-1", "--ma", "-0.4", "--ma=-0.2")
    assert call.arguments == ["-", "-0.5*(y == {a})^2"]
    assert call.options.given() == {"left": -1.0, "ma": ("-0.4", "-0.2")}


@pytest.mark.parametrize(
    ("words", "code", "named"),
    [
        (["olz"], "unknown_command", "'ols'"),
        (["ols", MROZ], "missing_argument", "SPEC"),
        (["ols", MROZ, "hours", "~", "educ"], "extra_argument", "quotes"),
        ([*FIT, "--clustr", "age"], "unknown_option", "--cluster"),
        ([*FIT, "-x"], "unknown_option", "-x"),
        ([*FIT, "--level", "0.9", "--level", "0.8"], "repeated_option", "--level"),
        ([*FIT, "--level", "high"], "bad_option", "a number"),
        ([*FIT, "--level", "nan"], "bad_option", "--level"),
        ([*FIT, "--format", "csv"], "bad_option", "contradicts"),
        ([*FIT, "--digits", "3"], "option_not_offered", "full precision"),
        ([*FIT, "--table", "irf"], "unknown_table", "coefficients"),
        (["table", "a.json", "--weights", "w"], "option_not_offered", "--weights"),
    ],
)
def test_a_usage_error_is_one_line_of_json(words, code, named):
    ran = cli(*words, "--json")
    assert (ran.status, ran.out, json.loads(ran.err)["error"]["code"]) == (2, "", code)
    assert named in ran.err


def test_an_option_without_its_value_is_named():
    ran = cli(*FIT, "--level")
    assert ran.status == 2
    assert "--level" in ran.err


@pytest.mark.parametrize(
    ("raised", "status", "said"),
    [(KeyError("k"), 70, "ECONCLI_DEBUG"), (MemoryError(), 3, "memory"), (KeyboardInterrupt(), 130, "")],
)
def test_no_exception_gets_past_the_boundary(raised, status, said, monkeypatch):
    def perform(call):
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
        raise raised

    monkeypatch.setattr(actions, "perform", perform)
    ran = cli(*FIT)
    assert (ran.status, ran.out) == (status, "")
    assert said in ran.err
    assert "Traceback" not in ran.err
    assert "overflow" not in ran.err


def test_debugging_shows_the_traceback(monkeypatch):
    monkeypatch.setattr(actions, "perform", lambda call: 1 / 0)
    monkeypatch.setenv("ECONCLI_DEBUG", "1")
    assert "Traceback" in cli(*FIT).err


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_option_and_ends_with_an_example(name):
    usage = usage_of(name)
    *text, example = cli(name, "--help").out.splitlines()
    assert not declared(usage.options).keys() & declared(usage.output).keys()
    assert set(usage.flags()) <= {line.split()[0] for line in text if line}
    assert max(map(len, text)) <= 80
    assert example.startswith("  econcli ")
    assert f"econcli {name}" in example


@pytest.mark.parametrize("words", [["--help"], ["ols", "--help"], ["run", "--help"]])
def test_the_example_in_help_runs_far_from_the_sample_data(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = shell(cli(*words).out.splitlines()[-1])
    assert (ran.status, ran.err) == (0, "")


def test_help_and_usage_errors_load_no_heavy_library():
    script = """
import sys
from econcli.catalogue import COMMANDS
from econcli.cli.main import main
for words in [["--help"], ["ols"], ["ols", "a", "b", "--bad"], ["ols", "a", "b", "--level", "2"],
              ["ols", "a", "b", "--gls", "prais", "--weights", "w"], ["var", "a", "b", "--cumulative"],
              ["ols", "a", "b", "--assert", "1 +"], *([name, "--help"] for name in COMMANDS)]:
    assert main(words) in (0, 2), words
sys.exit(", ".join({"numpy", "polars", "scipy", "rich", "pydantic"} & sys.modules.keys()) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-500:]


def test_a_closed_pipe_is_quiet_and_keeps_the_status():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*ECONCLI, *FIT, "--assert", "n < 0"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "failed: assert n < 0  (n = 753)\n")


def test_sigterm_removes_the_copy_of_piped_input(tmp_path):
    command, folder = [*ECONCLI, "describe", "-"], {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, env=folder) as process:
        process.stdin.write(b"1,2\n" * (5 << 20))
        assert list(tmp_path.iterdir())
        process.terminate()
        assert (process.wait(), process.stderr.read(), list(tmp_path.iterdir())) == (143, b"", [])


def test_an_unknown_column_recalls_the_lines_that_were_skipped():
    ran = cli("ols", "-", "wage ~ x", stdin=b"wage survey\n\ny,x\n1,2\n2,3\n4,3\n")
    assert ran.status == 2
    assert "note: the names were taken from line 3" in ran.err


def test_a_failure_among_several_outcomes_names_its_own():
    ran = cli("ols", MROZ, "hours + wage ~ educ", "--by", "age", "--filter", "age == 60")
    assert "error: wage ~ educ, age = 60: no degrees of freedom" in ran.err


def test_a_bootstrap_p_value_claims_no_more_than_its_draws_show():
    ran = cli("ols", MROZ, "hours ~ exper", "--bootstrap", 99, "--bootstrap-type", "wild", "--table", "coefficients")
    assert "<0.011" in ran.out
    assert "<0.001" not in ran.out


def test_ctrl_c_is_quiet(tmp_path):
    os.mkfifo(pipe := tmp_path / "result.json")
    with subprocess.Popen([*ECONCLI, "table", pipe], stderr=subprocess.PIPE) as process, open(pipe, "wb"):
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"", 130)


@pytest.mark.parametrize(
    ("typed", "offered"), [("pro", "probit"), ("ols a b --clu", "--cluster"), ("ols a b --format mar", "markdown")]
)
def test_completion(typed, offered, monkeypatch):
    monkeypatch.setenv("_ECONCLI_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"econcli {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert offered in cli().out.split()


def test_the_same_input_gives_the_same_bytes():
    assert cli(*FIT, "--json").raw == cli(*FIT, "--json").raw


def test_closed_standard_streams_are_no_internal_error():
    done = subprocess.run(["sh", "-c", '"$@" <&- >&-', "sh", *ECONCLI, "table", "-"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[0]) == (3, "error: standard input holds no result")
