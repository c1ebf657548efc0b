import math

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import warning_codes
from tests.vector_series import MACRO, THREE, driven, irf_of, normal

ALPHA, BETA = np.array([-0.3, 0.1, 0.0]), np.array([1, -2, 0.5])
TIED = driven(normal(400), lags=np.eye(3) + np.outer(ALPHA, BETA))


@pytest.mark.parametrize("method", ["johansen", "engle-granger"])
def test_a_known_relation_is_recovered(method):
    data = driven(normal(20_000) - 1, np.eye(3), np.eye(3) + np.outer(ALPHA, BETA))
    result = econcli.vecm(data, "a + b + c", method=method, lags=1, level=0.999)
    assert result.fit["rank"] == 1
    assert result.tables["beta"]["estimate"][:3] == pytest.approx(BETA, abs=0.03)
    assert [result.coefficients[f"{name}/ec1"]["estimate"] for name in "abc"] == pytest.approx(ALPHA, abs=0.04)
    assert result.tables["roots"]["modulus"][:2] == pytest.approx([1, 1])


def test_the_trace_statistic_is_the_likelihood_ratio_against_the_var():
    trace = econcli.coint(MACRO, THREE, lags=3).tables["rank"]["trace"][2]
    free, tied = econcli.var(MACRO, THREE, lags=3), econcli.vecm(MACRO, THREE, lags=3, rank=2)
    assert trace == pytest.approx(2 * (free.fit["loglik"] - tied.fit["loglik"]))


@pytest.mark.parametrize("options", [{"trend": "rct", "rank": 2}, {"method": "engle-granger"}])
def test_units_only_rescale_responses_and_their_bands(options):
    rescaled = MACRO.with_columns(pl.col("infl") * 1e-9, pl.col("tbilrate") * 1e9)
    plain, other = (econcli.vecm(data, THREE, irf=4, bootstrap=20, **options) for data in (MACRO, rescaled))
    for column in ("estimate", "ci_low"):
        assert irf_of(other, column) / np.array([[1e-9], [1], [1e9]]) == pytest.approx(irf_of(plain, column), abs=1e-8)


@pytest.mark.parametrize("options", [{"rank": 1}, {"method": "engle-granger"}])
def test_bootstrap_bands_lie_around_the_estimate(options):
    result = econcli.vecm(TIED, "a + b + c", irf=4, bootstrap=100, level=0.99, **options)
    assert (irf_of(result, "ci_low") <= irf_of(result)).all()
    assert (irf_of(result) <= irf_of(result, "ci_high")).all()
    assert irf_of(result, "std_error").max() < 0.3


def test_residual_tests_are_unit_root_tests_on_the_first_step():
    result = econcli.coint(MACRO, "tbilrate + infl", method="phillips-ouliaris", trend="ct")
    residuals = pl.DataFrame({"e": econcli.ols(MACRO, "tbilrate ~ trend() + infl").predictions()["residual"]})
    direct = econcli.unitroot(residuals, "e", method="pp", trend="n").tests["pp"]
    assert result.tests["phillips_ouliaris"]["statistic"] == pytest.approx(direct["statistic"])
    assert math.isnan(result.coefficients["infl"]["std_error"])


def test_what_the_tables_lack_is_null_with_a_warning():
    result = econcli.coint(MACRO, "tbilrate + infl", method="engle-granger", trend="n")
    assert math.isnan(result.tests["engle_granger"]["critical_5"])
    assert warning_codes(result) == ["no_table"]


@pytest.mark.parametrize(
    ("command", "spec", "options", "error"),
    [
        ("coint", "infl", {}, UsageError),
        ("coint", THREE, {"lags": "aic"}, UsageError),
        ("coint", THREE, {"lags": 60}, DataError),
        ("coint", THREE, {"method": "engle-granger", "trend": "rc"}, UsageError),
        ("coint", "infl + unemp ~ m1", {"method": "engle-granger"}, UsageError),
        ("coint", "infl + I(2*infl)", {}, EstimationError),
        ("coint", "infl + I(2*infl)", {"method": "engle-granger"}, EstimationError),
        ("vecm", "infl + unemp", {}, EstimationError),
        ("vecm", THREE, {"rank": 3}, UsageError),
        ("vecm", THREE, {"method": "engle-granger", "rank": 2}, UsageError),
        ("vecm", THREE, {"method": "engle-granger", "trend": "ct"}, UsageError),
        ("vecm", THREE, {"rank": 1, "bootstrap": 50}, UsageError),
    ],
)
def test_refusals(command, spec, options, error):
    with pytest.raises(error):
        getattr(econcli, command)(MACRO, spec, **options)
