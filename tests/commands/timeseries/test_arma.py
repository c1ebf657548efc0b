import numpy as np
import polars as pl
import pytest
from scipy.linalg import toeplitz

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from econcli.models.timeseries.arma import covariance, search
from econcli.numerics.recursions.banded import divide
from tests.helpers import assert_same_fit, sample, warning_codes

MACRO = pl.read_csv(sample("us_macro.csv"))
NOISE = np.random.default_rng(3).normal(size=(2, 3600))
LONG = pl.DataFrame({"y": divide(np.convolve(NOISE[0], [1, 0.4])[:-1], np.array([1, -0.6])), "x": NOISE[1]})


def column(result, field="estimate"):
    return np.array([row[field] for row in result.coefficients.values()])


def responses(a, b, count):
    return divide(np.pad(b, (0, count))[:count], np.array(a, dtype=float))


def joint_covariance(ar, ma, difference, count):
    """Of y's first `count` values, in units of sigma2, if the values before them were zero."""
    weights = responses([1, -ar], [1, ma], 2000)
    stationary = toeplitz([weights[lag:] @ weights[: 2000 - lag] for lag in range(count)])
    summing = np.tril(toeplitz(responses(difference, [1.0], count)))
    return summing @ stationary @ summing.T


@pytest.mark.parametrize(("d", "gaps"), [(0, []), (0, [1, 7, 8]), (1, []), (1, [20, 38]), (2, [1, 2, 30])])
def test_the_exact_likelihood_and_forecasts_are_those_of_the_joint_normal_law(d, gaps):
    y = LONG["y"].to_numpy()[:43]
    difference = np.poly(np.ones(d)) if d else np.ones(1)
    y = divide(y, difference)
    y[gaps] = np.nan
    data = pl.DataFrame({"y": y}).fill_nan(None)
    result = econcli.arma(data.head(40), "y", order=f"1,{d},1", forecast=3)
    mean, ar, ma = column(result)

    # Contrasts that remove the polynomial through the first d observed values leave a proper law.
    seen = np.flatnonzero(~np.isnan(y))
    powers = np.vander(seen, d)
    contrasts = np.hstack([-powers[d:] @ np.linalg.inv(powers[:d]), np.eye(len(seen) - d)])
    errors = contrasts @ (y - mean * divide(np.ones(43), difference))[seen]
    law = result.fit["sigma2"] * contrasts @ joint_covariance(ar, ma, difference, 43)[np.ix_(seen, seen)] @ contrasts.T
    past, gain = law[:-3, :-3], np.linalg.solve(law[:-3, :-3], law[:-3, -3:]).T
    loglik = -(np.linalg.slogdet(2 * np.pi * past)[1] + errors[:-3] @ np.linalg.solve(past, errors[:-3])) / 2
    assert result.sample["n"] == len(past)
    assert result.fit["loglik"] == pytest.approx(loglik, abs=1e-8)
    assert result.tables["forecast"]["estimate"] == pytest.approx(y[-3:] - errors[-3:] + gain @ errors[:-3])
    assert result.tables["forecast"]["std_error"] ** 2 == pytest.approx(
        (law[-3:, -3:] - gain @ law[:-3, -3:]).diagonal()
    )
    whitened = np.linalg.solve(np.linalg.cholesky(past / result.fit["sigma2"]), errors[:-3])
    assert result.predictions()["residual"] == pytest.approx(whitened)


@pytest.mark.parametrize("vcov", ["iid", "hc0"])
def test_a_conditional_autoregression_is_least_squares(vcov):
    result = econcli.arma(MACRO, "unemp ~ infl", order="2,0", exog_form="equation", vcov=vcov)
    ols = econcli.ols(MACRO, "unemp ~ infl + L(unemp,1:2)", vcov=vcov)
    assert column(result) == pytest.approx(column(ols), rel=1e-8)
    factor = np.sqrt(197 / 201) if vcov == "iid" else 1
    assert column(result, "std_error") == pytest.approx(factor * column(ols, "std_error"), rel=2e-7)


def test_units_and_row_order_do_not_matter():
    options = {"order": "1,1,1", "time": "date", "vcov": "robust"}
    plain = econcli.arma(MACRO, "unemp ~ infl", **options)
    assert_same_fit(plain, econcli.arma(MACRO.reverse(), "unemp ~ infl", **options))
    scaled = econcli.arma(MACRO, "I(unemp*1e-9) ~ I(infl*1e6 + 1e9)", **options)
    for field in ("estimate", "std_error"):
        assert column(scaled, field) == pytest.approx(column(plain, field) * [1e-9, 1e-15, 1, 1], rel=2e-6)


def test_a_missing_value_an_absent_row_and_a_filtered_row_are_the_same_gap():
    options, gap = {"order": "1,1", "time": "date"}, pl.col("date") == "1980-01-01"
    absent = econcli.arma(MACRO.filter(~gap), "infl", **options)
    assert_same_fit(absent, econcli.arma(MACRO, "infl", filter="date != '1980-01-01'", **options))
    assert_same_fit(absent, econcli.arma(MACRO.with_columns(infl=pl.when(~gap).then("infl")), "infl", **options))
    with pytest.raises(DataError, match="1980-01-01"):
        econcli.arma(MACRO.filter(~gap), "infl", method="css", **options)


def test_the_search_finds_a_narrow_peak_that_a_plain_start_misses():
    """R 4.2.2 stops at 682.782 from its default start, and gives this value when its coefficients are fixed here."""
    result = econcli.arma(MACRO, "D(log(realgdp))", order="3,1")
    assert result.fit["loglik"] == pytest.approx(683.12642, abs=1e-5)


def test_the_search_finds_a_peak_that_lies_beside_a_broader_one():
    """Box and Jenkins's airline passengers. The broad peak is at 149.646; R 4.2.2 gives this value at our estimates."""
    passengers = """
    112 118 132 129 121 135 148 148 136 119 104 118 115 126 141 135 125 149 170 170 158 133 114 140
    145 150 178 163 172 178 199 199 184 162 146 166 171 180 193 181 183 218 230 242 209 191 172 194
    196 196 236 235 229 243 264 272 237 211 180 201 204 188 235 227 234 264 302 293 259 229 203 229
    242 233 267 269 270 315 364 347 312 274 237 278 284 277 317 313 318 374 413 405 355 306 271 306
    315 301 356 348 355 422 465 467 404 347 305 336 340 318 362 348 363 435 491 505 404 359 310 337
    360 342 406 396 420 472 548 559 463 407 362 405 417 391 419 461 472 535 622 606 508 461 390 432
    """
    data = pl.DataFrame({"y": np.log(np.fromstring(passengers, sep=" "))})
    assert econcli.arma(data, "y", order="2,1,3").fit["loglik"] == pytest.approx(150.847516, abs=1e-5)


def test_the_short_cuts_for_a_long_series_change_nothing(monkeypatch):
    quick = econcli.arma(LONG, "y ~ x", order="1,1")
    monkeypatch.setattr(search, "SHORT", 10_000)
    monkeypatch.setattr(covariance, "SETTLING", 10_000)
    assert_same_fit(quick, econcli.arma(LONG, "y ~ x", order="1,1"), rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("vcov", ["iid", "opg", "hc0"])
def test_a_difference_too_many_puts_the_root_on_the_unit_circle(vcov):
    result = econcli.arma(pl.DataFrame({"y": NOISE[0, :120]}), "y", order="0,1,1", vcov=vcov)
    assert result.coefficients["ma1"]["estimate"] == pytest.approx(-1, abs=1e-6)
    assert warning_codes(result) == ["boundary_root"]
    assert list(np.isnan(column(result, "std_error"))) == [False, vcov != "iid"]


def test_selection_never_loses_likelihood_with_an_order_and_picks_by_the_criterion():
    result = econcli.arma(MACRO.head(80), "infl", max_order=2, criterion="bic")
    table = result.tables["selection"]
    logliks = np.reshape(table["loglik"], (3, 3))
    assert min(np.diff(logliks, axis=0).min(), np.diff(logliks, axis=1).min()) > -1e-6
    best = int(np.argmin(table["bic"]))
    assert (result.fit["p"], result.fit["q"]) == (table["p"][best], table["q"][best])
    assert result.fit["bic"] == pytest.approx(table["bic"][best], abs=1e-6)


def test_responses_and_multipliers_have_delta_method_errors():
    derive = ["shock=1 + ar1 + ma1", "second=infl + ar1*infl + `L(infl,1)`"]
    result = econcli.arma(
        MACRO, "unemp ~ L(infl,0:1)", order="1,1", exog_form="equation", irf=1, cumulative=True, derive=derive
    )
    assert result.tables["multipliers"]["variable"] == ["infl", "infl"]
    for field in ("estimate", "std_error"):
        found = [result.tables[name][field][1] for name in ("irf", "multipliers")]
        assert found == pytest.approx(result.tables["derived"][field])


def test_seasonal_responses_include_the_differences():
    result = econcli.arma(MACRO, "unemp ~ infl", order="0,1,1", seasonal="1,0,0,2", irf=3, derive="r=(1+ma1)*(1+sar1)")
    for field in ("estimate", "std_error"):
        assert result.tables["irf"][field][3] == pytest.approx(result.tables["derived"][field][0])
        assert result.tables["multipliers"][field] == pytest.approx([result.coefficients["infl"][field], 0, 0, 0])


def test_a_backtest_is_the_forecast_of_a_shorter_fit():
    table = econcli.arma(MACRO, "infl ~ trend()", time="date", order="1,1", backtest=2, horizon=3).tables["backtest"]
    shorter = econcli.arma(MACRO.head(199), "infl ~ trend()", time="date", order="1,1", forecast=3).tables["forecast"]
    assert (table["period"][0], table["origin"][0]) == (shorter["period"][2], "2008-07-01")
    assert table["forecast"][0] == pytest.approx(shorter["estimate"][2])


def test_a_term_that_differencing_makes_constant_is_omitted_and_names_do_not_clash():
    result = econcli.arma(MACRO.rename({"infl": "ar1"}), "unemp ~ trend() + ar1", order="1,1,0")
    assert (list(result.coefficients), result.omitted) == (["mean", "ar1", "aux/ar1"], ["trend()"])


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("infl", {"order": "1"}, UsageError, "--order"),
        ("infl", {"order": "1,auto,1"}, UsageError, "--order"),
        ("infl", {"order": "500,0"}, UsageError, "limit"),
        ("infl", {"seasonal": "1,0,0,1"}, UsageError, "--seasonal"),
        ("infl", {"order": "1,1", "criterion": "bic"}, UsageError, "--criterion"),
        ("infl", {"exog_form": "equation", "method": "exact"}, UsageError, "--method"),
        ("infl", {"cumulative": True}, UsageError, "--irf"),
        ("infl ~ unemp", {"forecast": 2}, UsageError, "--future"),
        ("infl", {"order": "1,0", "backtest": 202}, DataError, "--backtest"),
        ("infl", {"order": "3,3", "filter": "cpi < 29.5"}, DataError, "parameters"),
        ("I(0*infl + 0.1)", {}, DataError, "constant"),
        ("trend()", {"order": "1,1,0"}, DataError, "does not vary"),
        ("sin(trend())", {"order": "2,0"}, EstimationError, "exactly"),
        ("infl", {"order": "2,1", "max_iter": 1}, EstimationError, "converge"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.arma(MACRO, spec, **options)
