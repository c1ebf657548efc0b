import numpy as np
import polars as pl
import pytest


@pytest.fixture(scope="session")
def rows():
    """An outcome for each likelihood model, all of which depend on `x`."""
    rng, n = np.random.default_rng(5), 300
    x, z, u, v = rng.normal(size=(4, n))
    mean = np.exp(1 + x / 2)
    spread = rng.negative_binomial(2, 2 / (2 + mean))
    columns = {
        "x": x,
        "z": z,
        "year": rng.integers(1990, 2020, n),
        "g": rng.choice(list("abc"), n),
        "h": rng.integers(0, 12, n),
        "w": rng.uniform(0.5, 2, n),
        "copies": rng.integers(1, 4, n),
        "event": (x + z + u > 0).astype(int),
        "amount": np.maximum(0.5 + x + (u + 2 * v) / 2, 0),
        "level": x + (u + 2 * v) / 2,
        "count": rng.poisson(mean),
        "spread": spread,
        "zeros": spread * (z + v > -1),
    }
    return pl.DataFrame(columns)
