"""The engines on Parquet: time beside `memory`, and memory at ten times the rows."""

from tests.benchmarks.features import on
from tests.benchmarks.timing import compare, data, header, row

LINES = ["ols 'y ~ . - works' --vcov hc1", "probit 'works ~ . - y'"]


def run(runs, only, sizes=(2_000_000, 20_000_000), engines=("memory", "stream", "dask")):
    faults = []
    header("command", "rows", "engine", "seconds", "peak MB of one process")
    for line in (line for line in LINES if only in line):
        for rows in sizes:
            path = data("regression", rows, "folder")
            timings = compare({engine: on(path, f"{line} --engine {engine}") for engine in engines}, runs)
            estimates = [timing.estimate("x1") for timing in timings.values()]
            if len(timings) < len(engines) or max(estimates) - min(estimates) > 1e-9 * abs(estimates[0]):
                faults.append(f"{line}: the engines fail or disagree at {rows:,} rows")
            for engine, timing in timings.items():
                row(line.split()[0], f"{rows:,}", engine, timing.seconds, round(timing.megabytes))
    return faults


def run_huge(runs, only):
    """A hundred million rows, which take 9 GB of disk."""
    return run(1, only or "ols", sizes=[100_000_000], engines=["stream"])
