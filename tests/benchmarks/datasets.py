"""Simulated data for the benchmarks: `python -m tests.benchmarks.datasets KIND ROWS PATH`."""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import lfilter

YEARS = 10
FILE_ROWS = 5_000_000


def regressors(rng, rows, width):
    x = rng.standard_normal((width, rows))
    y = np.linspace(-1, 1, width) @ x / np.sqrt(width) + rng.standard_normal(rows)
    return {"y": y, "works": np.int8(y > 0), **{f"x{j}": column for j, column in enumerate(x, 1)}}


def survey(rng, rows):
    """An outcome for every cross-section model."""
    x1, x2, z1, z2, u, v = rng.standard_normal((6, rows))
    p = z1 + z2 / 2 + u / 2 + v
    y = 0.5 + x1 / 2 - x2 / 3 + u
    return {
        "y": y,
        "x1": x1,
        "x2": x2,
        "z1": z1,
        "z2": z2,
        "p": p,
        "q": y - p / 2,
        "w": rng.uniform(0.5, 2, rows),
        "works": np.int8(x1 + z1 + u / 2 + v > 0),
        "hours": np.maximum(y, 0),
        "grade": np.digitize(y, [0, 1]),
        "visits": rng.poisson(np.exp(y / 2)) * (v > -1),
        "spell": np.exp(y),
        "ended": np.int8(z2 < 1),
        "state": rng.integers(50, size=rows),
        "industry": rng.integers(200, size=rows),
        "group": np.arange(rows) // 200,
    }


def employment(rng, rows, reach, text=False):
    """Each year a fifth of the workers move to a firm within `reach` of their own; all firms if that is None."""
    workers, firms = rows // YEARS, rows // 200
    reach = reach or firms // 2
    hops = np.where(rng.random((workers, YEARS)) < 0.2, rng.integers(-reach, reach + 1, (workers, YEARS)), 0)
    hops[:, 0] = rng.integers(firms, size=workers)
    firm = np.cumsum(hops, axis=1).ravel() % firms
    worker, year = np.divmod(np.arange(rows), YEARS)
    pay = rng.standard_normal(workers)[worker] + rng.standard_normal(firms)[firm] + 0.1 * year
    x1, x2, noise = rng.standard_normal((3, rows))
    x1 += pay / 2
    y = pay + x1 - x2 / 2 + noise
    frame = pl.DataFrame({"y": y, "visits": rng.poisson(np.exp(y / 5)), "x1": x1, "x2": x2})
    frame = frame.with_columns(worker=worker, firm=firm, year=year).sample(fraction=1, shuffle=True, seed=1)
    return frame.with_columns(worker=pl.format("W{}", "worker"), firm=pl.format("F{}", "firm")) if text else frame


def series(rng, rows):
    shocks = rng.standard_normal((9, rows))
    returns, variance = [], 1.0
    for shock in shocks[0].tolist():
        returns.append(shock * variance**0.5)
        variance = 0.05 + 0.85 * variance + 0.1 * returns[-1] ** 2
    walk = shocks[1].cumsum()
    return {
        "y": lfilter([1, 0.5, 0.2], [1, -1.1, 0.4], shocks[2]),
        "r": returns,
        "a": walk + shocks[3],
        "b": walk + shocks[4],
        **{f"v{j}": column for j, column in enumerate(lfilter([1], [1, -0.7], shocks[3:]), 1)},
    }


def panel(rng, rows):
    x, noise = rng.standard_normal((2, rows // YEARS, YEARS))
    y = lfilter([1], [1, -0.6], x + noise + rng.standard_normal((len(x), 1)))
    unit, year = np.divmod(np.arange(rows), YEARS)
    return {"id": unit, "t": year + 1, "y": y.ravel(), "x": x.ravel()}


KINDS = {
    "regression": lambda rng, rows: regressors(rng, rows, 10),
    "wide": lambda rng, rows: regressors(rng, rows, 100),
    "survey": survey,
    "employment": lambda rng, rows: employment(rng, rows, None),
    "named-employment": lambda rng, rows: employment(rng, rows, None, text=True),
    "local-employment": lambda rng, rows: employment(rng, rows, 3),
    "series": series,
    "arma-series": lambda rng, rows: pl.DataFrame(series(rng, rows)).select("y", "r"),
    "panel": panel,
}


def write(kind, rows, path):
    """A `.folder` is Parquet in several files, so that it can be larger than memory."""
    rng, unfinished = np.random.default_rng(0), path.with_name(path.name + ".unfinished")
    if path.suffix == ".folder":
        unfinished.mkdir(exist_ok=True)
        for start in range(0, rows, FILE_ROWS):
            frame = pl.DataFrame(KINDS[kind](rng, min(FILE_ROWS, rows - start)))
            frame.write_parquet(unfinished / f"{start:012}.parquet", compression="snappy")
    elif path.suffix == ".parquet":
        pl.DataFrame(KINDS[kind](rng, rows)).write_parquet(unfinished)
    else:
        pl.DataFrame(KINDS[kind](rng, rows)).write_csv(unfinished, float_precision=6)
    unfinished.rename(path)


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
