import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_same_fit, warning_codes
from tests.vector_series import MACRO, THREE, irf_of


def test_each_equation_is_ols():
    result = econcli.var(MACRO, "infl + unemp ~ tbilrate", lags=2, trend="ct")
    single = econcli.ols(MACRO, "unemp ~ tbilrate + trend() + L(infl,1:2) + L(unemp,1:2)")
    for own, term in [("trend", "trend()"), ("tbilrate", "tbilrate"), ("L(infl,2)", "L(infl,2)")]:
        for field in ("estimate", "std_error", "p_value"):
            assert result.coefficients[f"unemp/{own}"][field] == pytest.approx(single.coefficients[term][field])


def test_row_order_does_not_matter_given_time():
    shuffled = MACRO.sample(fraction=1, shuffle=True, seed=1)
    assert_same_fit(econcli.var(MACRO, THREE, time="date"), econcli.var(shuffled, THREE, time="date"))


def test_a_typed_test_repeats_granger():
    result = econcli.var(MACRO, "infl + unemp", lags=2, test="infl/L(unemp,1) = 0, infl/L(unemp,2) = 0")
    assert result.tests["wald"]["statistic"] == pytest.approx(result.tables["granger"]["statistic"][0])


def test_block_exogeneity_of_one_equation_is_its_likelihood_ratio():
    test = econcli.var(MACRO, THREE, lags=1, exogeneity="unemp").tests["block_exogeneity"]
    full, own = (econcli.ols(MACRO, f"unemp ~ L(unemp){rest}") for rest in (" + L(infl) + L(tbilrate)", ""))
    assert (test["statistic"], test["df"]) == pytest.approx((2 * (full.fit["loglik"] - own.fit["loglik"]), 2))


def test_a_backtest_repeats_forecasts_from_shorter_samples():
    table = econcli.var(MACRO, THREE, lags=2, trend="ct", backtest=5, horizon=3).tables["backtest"]
    shorter = econcli.var(MACRO.head(200), THREE, lags=2, trend="ct", forecast=3).tables["forecast"]
    assert table["forecast"][4::5] == pytest.approx(shorter["estimate"][2::3])
    assert (table["origin"][4], table["period"][4]) == ("200", "203")


def test_future_regressors_enter_the_forecast(tmp_path):
    forecasts = []
    for rate in (1, 2):
        (tmp_path / "future.csv").write_text(f"tbilrate\n{rate}\n")
        result = econcli.var(MACRO, "infl + unemp ~ tbilrate", lags=1, forecast=1, future=str(tmp_path / "future.csv"))
        forecasts.append(result.tables["forecast"]["estimate"][0])
    assert forecasts[1] - forecasts[0] == pytest.approx(result.coefficients["infl/tbilrate"]["estimate"])


def test_the_default_largest_order_falls_in_a_short_sample():
    assert econcli.var(MACRO.tail(30), THREE).tables["selection"]["lags"][-1] == 4


def test_a_redundant_term_is_omitted():
    result = econcli.var(MACRO, "infl + unemp ~ tbilrate + I(2*tbilrate)", lags=1)
    assert result.omitted == ["infl/I(2*tbilrate)", "unemp/I(2*tbilrate)"]
    assert_same_fit(result, econcli.var(MACRO, "infl + unemp ~ tbilrate", lags=1))


def test_an_unstable_model_has_no_long_run():
    result = econcli.var(MACRO, "cpi + m1", lags=1, trend="n", irf=2)
    assert "unstable" in warning_codes(result)
    assert "long_run" not in result.tables
    assert np.isnan(result.tables["equations"]["mean"]).all()


def test_predictions_have_a_row_for_each_period_and_series():
    table = econcli.var(MACRO, "infl + unemp", lags=2).predictions()
    assert (table["row"][:3].tolist(), table["variable"][:3]) == ([3, 3, 4], ["infl", "unemp", "infl"])
    assert (table["fitted"] + table["residual"])[1::2] == pytest.approx(MACRO["unemp"][2:].to_numpy())


def test_factors_are_principal_components_and_carry_responses_to_the_panel():
    panel = ["infl", "unemp", "m1", "realinv"]
    result = econcli.var(MACRO.select("date", "tbilrate", *panel), "tbilrate", factors=2, lags=2, irf=3)
    eigenvalues = np.linalg.eigvalsh(np.corrcoef(MACRO.select(panel).to_numpy().T))
    assert result.fit["factor_share"] == pytest.approx(eigenvalues[2:].sum() / 4)
    loadings, paths = result.tables["loadings"]["estimate"].reshape(4, 4)[:, 1:], irf_of(result)
    assert paths[:, 3:] == pytest.approx(loadings @ paths[:, :3])
    assert np.isnan(irf_of(result, "std_error")).all()


def test_a_backtest_takes_each_fits_factors_from_its_own_rows():
    options = {"factors": 2, "factor_data": "D(m1) + unemp + D(realinv) + D(cpi)", "fast": "D(m1)", "lags": 2}
    table = econcli.var(MACRO, "infl + tbilrate", backtest=3, horizon=2, **options).tables["backtest"]
    assert table["variable"] == ["infl"] * 3 + ["tbilrate"] * 3
    for position, rows in enumerate(range(len(MACRO) - 4, len(MACRO) - 1)):
        forecast = econcli.var(MACRO.head(rows), "infl + tbilrate", forecast=2, **options).tables["forecast"]
        assert table["forecast"][position::3] == pytest.approx(forecast["estimate"][5::2])


def test_fast_series_change_the_factors_but_not_what_they_span():
    options = {"factors": 2, "factor_data": "infl + unemp + m1 + realinv", "lags": 2}
    plain, cleaned = (econcli.var(MACRO, "tbilrate", fast=fast, **options) for fast in (None, "m1"))
    assert cleaned.fit["loglik"] == pytest.approx(plain.fit["loglik"])
    key = "tbilrate/L(tbilrate,1)"
    assert cleaned.coefficients[key]["estimate"] != pytest.approx(plain.coefficients[key]["estimate"])


@pytest.mark.parametrize(
    ("rows", "spec", "options", "error", "words"),
    [
        (1, THREE, {}, DataError, "1 period"),
        (9, THREE, {"lags": 2}, DataError, "too few"),
        (203, "infl + one", {}, DataError, "'one' does not vary"),
        (203, "infl + I(2*infl)", {}, EstimationError, "exact linear function"),
        (203, "infl + unemp ~ L(infl)", {}, EstimationError, "a lag of 'infl'"),
        (203, THREE, {"time": "date", "filter": "date != '1980-01-01'"}, DataError, "1980-01-01"),
        (203, "infl + unemp ~ m1", {"forecast": 2}, UsageError, "m1"),
        (203, "infl + unemp ~ 0", {"trend": "c"}, UsageError, "intercept"),
        (203, THREE, {"backtest": 200}, DataError, "backtest"),
        (203, THREE, {"exogeneity": THREE}, UsageError, "every series"),
        (203, THREE, {"exogeneity": "m1"}, UsageError, "m1"),
        (203, "infl", {"factors": 3, "factor_data": "m1 + cpi"}, DataError, "3 factors"),
        (203, "infl", {"factors": 1, "factor_data": "m1 + I(trend() > 201)", "backtest": 3}, DataError, "first 200"),
    ],
)
def test_refusals(rows, spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.var(MACRO.tail(rows).with_columns(one=pl.lit(1.0)), spec, **options)
