"""The three engines give one answer. Dask runs on a scheduler and two worker processes of our own, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.commands.shared.batch import Failure, each
from econcli.data.engines import cluster, engine, subsets
from econcli.errors import DataError, UsageError
from tests.helpers import assert_same_fit, warning_codes

FILES = 4
MODELS = [
    ("ols", "y ~ x + g", {}),
    ("ols", "y ~ log(w) + x*g + big", {"let": "big=z > 1", "filter": "firm != 3", "vcov": "hc1", "weights": "w"}),
    ("ols", "y ~ x + z | person + firm + g^year", {"cluster": "firm", "frequency_weights": "copies"}),
    ("ols", "y ~ x + C(year) | firm", {"cluster": "firm,year"}),
    ("iv", "y ~ g | firm | x ~ z + w", {"cluster": "firm"}),
    ("iv", "y ~ 1 | x ~ z + w", {"vcov": "robust", "method": "gmm"}),
    ("probit", "works ~ x + g + rare", {"cluster": "firm"}),
    ("logit", "answer ~ x + C(year)", {"weights": "w"}),
    ("cloglog", "works ~ x + g", {"vcov": "hc0", "margins": "average"}),
    ("poisson", "visits ~ x + g", {"exposure": "w", "vcov": "hc1"}),
    ("tobit", "y ~ x + g", {"frequency_weights": "copies"}),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Clusters span files; a level of g and a firm appear only in the last; the second file has no x at all."""
    rng, n = np.random.default_rng(1), 4000
    z, g = rng.normal(size=n), rng.choice(["north", "south", "west"], n)
    x = z + rng.normal(size=n)
    y = x + (g == "west") + rng.normal(size=n)
    rare = (rng.random(n) < 0.01) & (y > 0)
    frame = pl.DataFrame({
        "y": y, "x": x, "z": z, "g": g, "works": y > 0, "answer": np.where(y > 0, "yes", "no"), "rare": 1 * rare,
        "visits": rng.poisson(np.exp(x / 3)), "w": rng.integers(0, 9, n) / 2, "copies": rng.integers(1, 3, n),
        "person": rng.integers(0, 900, n), "firm": rng.integers(0, 40, n), "year": rng.integers(2000, 2004, n),
    })  # fmt: skip
    row = pl.int_range(n)
    frame = frame.with_columns(
        g=pl.when(row > n - 50).then(pl.lit("east")).otherwise("g"),
        firm=pl.when(row > n - 80).then(-1).otherwise("firm"),
        x=pl.when((row // 1000 != 1) & (row % 97 > 0)).then("x"),
    )
    path = tmp_path_factory.mktemp("parts")
    for number, part in enumerate(frame.iter_slices(n // FILES)):
        part.write_parquet(path / f"{number}.parquet")
        part.write_csv(path / f"{number}.csv")
    return path


def assert_engines_agree(command, data, spec, options, **chosen):
    expected = getattr(econcli, command)(data, spec, **options)
    found = getattr(econcli, command)(data, spec, **options, **chosen)
    assert found.sample.pop("engine") == chosen["engine"]
    assert found.sample == expected.sample
    assert (found.omitted, found.levels) == (expected.omitted, expected.levels)
    expected.fit.pop("auc", None)  # needs all rows at once
    found.fit.pop("auc", None)
    assert_same_fit(found, expected, rtol=1e-9, atol=1e-11, parts=("coefficients", "fit", "tests", "tables"))


@pytest.mark.parametrize(("command", "spec", "options"), MODELS)
@pytest.mark.parametrize("files", ["*.parquet", "*.csv"])
def test_stream_agrees_with_memory(folder, files, command, spec, options):
    assert_engines_agree(command, str(folder / files), spec, options, engine="stream")


def test_an_identifier_may_be_numbers_in_one_file_and_text_in_another(tmp_path):
    (tmp_path / "a.csv").write_text("y,x,id\n1,2,1\n3,1,1\n2,5,2\n7,3,2\n")
    (tmp_path / "b.csv").write_text("y,x,id\n4,2,01\n9,7,01\n2,1,1\n5,8,2\n")
    assert_engines_agree("ols", str(tmp_path / "*.csv"), "y ~ x + C(id)", {"cluster": "id"}, engine="stream")


def test_a_declared_order_of_levels_is_kept(tmp_path):
    sizes = pl.Series(["large", "small", "medium"] * 3, dtype=pl.Enum(["small", "medium", "large"]))
    frame = pl.DataFrame({"size": sizes, "y": np.arange(9.0) ** 2})
    assert_engines_agree("ols", frame, "y ~ size", {}, engine="stream")


def test_auto_streams_what_would_not_fit_and_says_so(folder, monkeypatch):
    data = str(folder / "*.parquet")
    expected = each("ols", data, "y ~ x", by="year")
    monkeypatch.setattr(engine, "capacity", lambda: 1000)
    result = econcli.ols(data, "y ~ x")
    assert result.sample["engine"] == "stream"
    assert "streamed" in warning_codes(result)
    assert "engine" not in econcli.ols(data, "y ~ L(x)").sample
    for found, alone in zip(each("ols", data, "y ~ x", by="year"), expected, strict=True):
        assert "streamed" in warning_codes(found)
        assert_same_fit(found, alone)


@pytest.mark.parametrize(
    ("spec", "options"),
    [("y ~ L(x)", {}), ("y ~ t", {"let": "t=trend()"}), ("y ~ x", {"time": "year"}), ("y ~ x", {"vcov": "hac"})],
)
@pytest.mark.parametrize("by", [None, "g"])
def test_what_needs_all_rows_is_refused(folder, spec, options, by):
    if by and options.get("vcov"):
        options = {"id": "firm"}
    with pytest.raises(UsageError, match="needs all rows in memory"):
        each("ols", str(folder / "*.parquet"), spec, by=by, engine="stream", **options)


def test_a_file_whose_columns_differ_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("y,x\n1,2\n3,1\n2,5\n")
    (tmp_path / "odd.csv").write_text("y,z\n4,2\n9,7\n")
    with pytest.raises(DataError, match=r"odd\.csv"):
        econcli.ols(str(tmp_path / "*.csv"), "y ~ x", engine="stream")


def assert_groups_agree(folder, **chosen):
    arguments = ("ols", str(folder / "*.parquet"), "y + visits ~ x | year")
    options = {"by": "g,works", "filter": "g != 'east' or (works and firm > 0) or x > 2", "vcov": "robust"}
    expected, found = each(*arguments, **options), each(*arguments, **options, **chosen)
    assert [(type(fit), fit.spec, fit.group) for fit in found] == [(type(fit), fit.spec, fit.group) for fit in expected]
    for fit, alone in zip(found, expected, strict=True):
        if not isinstance(fit, Failure):
            assert_same_fit(fit, alone, rtol=1e-9)


@pytest.mark.parametrize("rows", [500, 1500], ids=["groups streamed", "groups bundled"])
def test_by_groups_on_a_stream(folder, monkeypatch, rows):
    monkeypatch.setattr(subsets, "BUNDLE_ROWS", rows)
    assert_groups_agree(folder, engine="stream")


def test_a_scheduler_that_does_not_answer_is_an_error(folder, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(DataError, match="no Dask scheduler answers") as caught,
    ):
        econcli.ols(str(folder / "*.parquet"), "y ~ x", scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert caught.value.code == "no_scheduler"


@pytest.fixture
def running(tmp_path):
    """The address of a scheduler, and its two worker processes."""
    from distributed import Client

    def start(*words):
        environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *common]
        return subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment, cwd=Path(__file__).parents[2])

    card = tmp_path / "scheduler.json"
    processes = [start("scheduler", "--port", "0", "--scheduler-file", str(card))]
    processes += [start("worker", "--scheduler-file", str(card), "--no-nanny", "--nthreads", "1") for _ in range(2)]
    try:
        with Client(scheduler_file=str(card), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads(card.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_agrees_with_memory_even_when_workers_die(folder, running, monkeypatch):
    address, workers = running
    data, chosen = str(folder / "*.parquet"), {"engine": "dask", "scheduler": address}
    for command, spec, options in MODELS:
        assert_engines_agree(command, data, spec, options, **chosen)
    assert_groups_agree(folder, **chosen)
    with pytest.raises(DataError, match="negative"):
        econcli.ols(data, "y ~ x", weights="x", **chosen)

    waits, wait = [], cluster.Dask._wait

    def kill_a_worker_in_the_second_pass(self, future):
        waits.append(future)
        if len(waits) == 2:
            time.sleep(0.02)
            next(worker for worker in workers if worker.poll() is None).kill()
        return wait(self, future)

    monkeypatch.setattr(cluster.Dask, "_wait", kill_a_worker_in_the_second_pass)
    assert_engines_agree("ols", data, *MODELS[2][1:], **chosen)
    assert sum(worker.poll() is None for worker in workers) == 1

    waits.clear()
    monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 1)
    with pytest.raises(DataError, match="no worker") as caught:
        econcli.ols(data, MODELS[2][1], **chosen)
    assert caught.value.code == "cluster_failed"


def test_a_local_cluster_listens_on_loopback_only_and_leaves_nothing(folder, tmp_path, monkeypatch):
    import psutil

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    listening, workers, wait = set(), set(), cluster.Dask._wait

    def look_around(self, future):
        workers.update(self.client.run(os.getpid).values())
        for process in map(psutil.Process, [os.getpid(), *workers]):
            listening.update(link.laddr.ip for link in process.net_connections() if link.status == "LISTEN")
        return wait(self, future)

    monkeypatch.setattr(cluster.Dask, "_wait", look_around)
    assert_engines_agree("ols", str(folder / "*.parquet"), "y ~ x", {}, engine="dask")
    assert listening == {"127.0.0.1"}
    assert workers
    assert not any(map(psutil.pid_exists, workers))
    assert not list(tmp_path.iterdir())
