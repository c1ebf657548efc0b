"""What tests of every command share."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

SAMPLE_DATA = Path(__file__).parent.parent / "sample_data"


def sample(name):
    return str(SAMPLE_DATA / name)


def assert_matches(result, expected, rtol=1e-7, atol=1e-12, path="result"):
    """Check the parts of a result's JSON that `expected` holds.

    In a table, `{"row": {"term": "x"}, "estimate": 1.5}` picks the one row with those keys.
    """
    found = result.to_dict() if hasattr(result, "to_dict") else result
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in found, f"{path} has no {key!r}"
            assert_matches(found[key], value, rtol, atol, f"{path}.{key}")
    elif isinstance(expected, list) and expected and isinstance(expected[0], dict) and "row" in expected[0]:
        for entry in expected:
            rows = [row for row in found if all(row.get(key) == value for key, value in entry["row"].items())]
            assert len(rows) == 1, f"{path} has {len(rows)} rows with {entry['row']}"
            values = {key: value for key, value in entry.items() if key != "row"}
            assert_matches(rows[0], values, rtol, atol, f"{path}{list(entry['row'].values())}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), f"{path} has {len(found)} items, not {len(expected)}"
        for position, (item, value) in enumerate(zip(found, expected, strict=True)):
            assert_matches(item, value, rtol, atol, f"{path}[{position}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=rtol, abs=atol), f"{path} is {found}, not {expected}"
    else:
        assert found == expected, f"{path} is {found!r}, not {expected!r}"


def assert_same_fit(a, b, rtol=1e-8, atol=1e-12, parts=("coefficients", "fit", "tests")):
    first, second = a.to_dict(), b.to_dict()
    assert first["sample"]["n"] == second["sample"]["n"]
    for part in parts:
        assert first[part].keys() == second[part].keys()
        assert_matches(first[part], second[part], rtol, atol, part)


def warning_codes(result):
    return [notice.code for notice in result.warnings]


def assert_estimates(result, estimates, errors, rtol=1e-8):
    """Check every coefficient, in order. Either list may be None."""
    for key, expected in (("estimate", estimates), ("std_error", errors)):
        if expected is not None:
            assert [row[key] for row in result.coefficients.values()] == pytest.approx(list(expected), rel=rtol), key


def endogenous_data(seed=0, strength=1.0):
    """y = 1 + w + 2 x + u, where x shares u and z1, z2, z3 do not; 30 groups `g` by 8 periods `h`."""
    generator, row = np.random.default_rng(seed), np.arange(240)
    w, z1, z2, z3, u, v = generator.normal(size=(6, len(row)))
    u *= np.exp(z1 / 3)
    x = strength * (z1 + z2 / 2 + z3 / 4) + u + v
    columns = {"y": 1 + w + 2 * x + u, "x": x, "w": w, "z1": z1, "z2": z2, "z3": z3}
    return pl.DataFrame({**columns, "g": row % 30, "h": row // 30, "count": generator.integers(1, 4, len(row))})
