"""Requests beyond docs/limits.md are refused before the work or the memory is spent."""

import re
import subprocess
import sys
import tracemalloc

import polars as pl
import pytest

from econcli import memory
from econcli.catalogue import COMMANDS, options_of
from econcli.errors import EconError
from econcli.models.likelihood import typed
from econcli.options.declare import declared, flag
from tests.across_commands.models import NORMAL, VAR, disagreement, model, table
from tests.helpers import SAMPLE_DATA
from tests.shell import MROZ

PAGE = (SAMPLE_DATA.parent / "docs" / "limits.md").read_text()

BOUND_BY_THE_DATA = {"skip_rows", "seed", "block_length", "components", "rank", "factors", "levels"}
NO_SIZE = {"steps"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_size_has_a_limit_that_the_manual_states(command):
    for name, option in declared(options_of(command)).items():
        if int in option.types and name not in BOUND_BY_THE_DATA | NO_SIZE:
            assert option.high, name
            assert re.search(rf"`{flag(name)}`.*\| {option.high:,}\b", PAGE), name


TOO_MUCH = {
    "ols 'y ~ L(x,1:100000)'": "too_many_terms",
    "ols 'y ~ L(x,1:200):L(w,1:200)'": "too_many_terms",
    "ols 'y ~ L(x,100001)'": None,
    f"ols 'y ~ {'(' * 41}x{')' * 41}'": None,
    f"ols 'y ~ I({'x + ' * 251}x)'": None,
    f"ols 'y ~ {' ' * 100_000}x'": None,
    "ols 'y ~ C(t):C(unit)'": "too_many_dummies",
    "ols 'y ~ x' --cluster t,unit,period,case,mode,region,sector": "bad_option",
    "ols 'y ~ x' --time far --vcov hac --kernel qs": "too_many_periods",
    "ols 'y ~ x' --frequency-weights 1e9 --bootstrap 9": "too_large",
    "ols 'y ~ x' --frequency-weights 1e9 --vcov hac": "too_large",
    "ols 'y ~ C(unit)' --bootstrap 1000000": "too_large",
    "iv 'y ~ C(unit) | x ~ z1' --bootstrap 1000000": "too_large",
    "tobit 'y ~ C(unit)' --left none --bootstrap 1000000": "too_large",
    "bayes 'y ~ x' --method gibbs --draws 1000000 --chains 100": "too_large",
    "var 's1 + s2' --irf 10000 --bootstrap 1000000": "too_large",
    "vecm 'walk + twin' --rank 1 --irf 10000 --bootstrap 1000000": "too_large",
    f"{VAR} --identify signs --shock 'a: s1 > 0 @0:1001'": None,
    "arma s1 --time far --order 1,1": "too_many_periods",
    "statespace s1 --time far": "too_many_periods",
    "simulate varma --ar '0.5,0;0,0.5' --n 10000000 --burn 10000000": "too_large",
}


@pytest.mark.parametrize("line", TOO_MUCH, ids=lambda line: line[:70])
def test_too_much_is_refused_in_little_memory(line, monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 2e9)
    subject, data = model(line), table().with_columns(far=pl.col("t") ** 4)
    subject.attempt(data.head(1), **dict.fromkeys(subject.options))  # imports are not the job's memory
    tracemalloc.start()
    try:
        error = subject.attempt(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert isinstance(error, EconError)
    assert error.code == TOO_MUCH[line] if TOO_MUCH[line] else error.status == 2
    assert peak < 100e6


def test_many_lags_of_many_rows_are_refused_before_they_are_taken(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 2e9)
    error = model("ols 'y ~ L(y,1:4000)'").attempt(pl.DataFrame({"y": range(30_000)}))
    assert (error.code, "4,000 lagged columns" in error.message) == ("too_large", True)


def test_a_typed_likelihood_is_the_same_in_slices_of_rows(monkeypatch):
    subject = model(f"mle '{NORMAL}' --weights weight --cluster unit")
    expected = subject.fit()
    monkeypatch.setattr(typed, "MAX_SECOND_CELLS", 9 * 100)
    assert not disagreement("slices", expected, subject.fit(), rtol=1e-10)


def test_to_dict_refuses_tables_that_would_not_fit_as_objects(monkeypatch):
    result = model("simulate arma --n 2500000").fit()
    monkeypatch.setattr(memory, "capacity", lambda: 3e8)
    with pytest.raises(EconError, match=r"to_dict\(\) of 5,000,0"):
        result.to_dict()


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v")
def test_the_program_runs_under_a_limit_on_address_space():
    line = 'ulimit -v 8000000; exec "$0" -m econcli ols "$1" "wage ~ educ"'
    done = subprocess.run(["bash", "-c", line, sys.executable, MROZ], capture_output=True, text=True)
    assert (done.returncode, "educ" in done.stdout) == (0, True)
