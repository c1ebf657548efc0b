import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, UsageError
from econcli.inference.serial import DIRECT_LAGS
from tests.helpers import warning_codes

DATA = pl.DataFrame({"y": np.random.default_rng(0).normal(size=400), "flat": 0.1})


def test_many_lags_agree_with_direct_sums():
    y = DATA["y"].to_numpy() - DATA["y"].mean()
    table = econcli.acf(DATA, "y", lags=DIRECT_LAGS + 100).tables["acf"]
    assert table["autocovariance"] == pytest.approx(
        np.correlate(y, y, "full")[400 : 500 + DIRECT_LAGS] / 400, abs=1e-14
    )


def test_a_short_series_gets_fewer_lags_and_no_test_that_needs_more():
    result = econcli.acf(DATA.head(6), "y")
    assert list(result.tables["acf"]["lag"]) == [1, 2, 3, 4, 5]
    assert list(result.tests) == ["jarque_bera"]
    assert "no_test" in warning_codes(econcli.acf(DATA.head(6), "y", diagnostic_lags=8))


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("flat", {}, DataError, "does not vary"),
        ("y", {"lags": 400}, DataError, "--lags"),
        ("y", {"hac_lags": 400}, DataError, "--hac-lags"),
        ("y ~ flat", {}, UsageError, "no regressors"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.acf(DATA, spec, **options)
