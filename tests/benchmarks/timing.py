"""Time whole processes. This process imports no arrays, because a child's peak memory starts from its parent's."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(os.environ.get("BENCH_DATA", Path(tempfile.gettempdir(), "econcli-bench")))
PATIENCE = 150
SLOW = 10
"""Seconds. A process that takes longer is run only once."""


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    def estimate(self, term):
        """Only the start of a long result is kept, so the coefficients are decoded by themselves."""
        coefficients = self.output.partition('"coefficients":')[2].lstrip()
        return json.JSONDecoder().raw_decode(coefficients)[0][term]["estimate"]


def data(kind, rows, suffix="csv"):
    """The path of a simulated data set, which is written on first use."""
    path = FOLDER / f"{kind}-{rows}.{suffix}"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        subprocess.run([sys.executable, "-m", "tests.benchmarks.datasets", kind, str(rows), str(path)], check=True)
    return str(path)


def econcli(*words):
    return [str(Path(sys.executable).with_name("econcli")), *words, "--json"]


def floor(path):
    """A process that only imports the dependencies and reads the file."""
    reader = "read_csv" if path.endswith(".csv") else "read_parquet"
    return [sys.executable, "-c", f"import numpy, polars, scipy.special, typer; polars.{reader}({path!r})"]


def once(command):
    """None if the command fails or outlasts our patience."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.DEVNULL, cwd=FOLDER
        )
        alarm = threading.Timer(PATIENCE, process.kill)
        alarm.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        alarm.cancel()
        process.returncode = status
        output.seek(0)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return None if status else Timing(seconds, megabytes, output.read(2_000_000))


def compare(commands, runs):
    """The median timing of each command that works. They take turns, so that noise falls on all alike."""
    taken = {name: [] for name in commands}
    for _ in range(runs):
        for name in list(taken):
            if taken[name] and taken[name][0].seconds > SLOW:
                continue
            if timing := once(commands[name]):
                taken[name].append(timing)
            else:
                del taken[name]
    return {
        name: Timing(*(statistics.median(timing[i] for timing in timings) for i in (0, 1)), timings[0].output)
        for name, timings in taken.items()
    }


def header(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))


def row(*cells):
    print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)
