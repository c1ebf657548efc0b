"""R 4.2.2: `arima(..., transform.pars = FALSE, optim.control = list(reltol = 1e-15))`, `predict` and `Box.test`."""

import math

import polars as pl
import pytest

import econcli
from tests.helpers import assert_matches, sample

MACRO = sample("us_macro.csv")


def check(result, estimates, errors, forecasts=(), forecast_errors=()):
    assert {name: row["estimate"] for name, row in result.coefficients.items()} == pytest.approx(estimates, rel=2e-5)
    assert [row["std_error"] for row in result.coefficients.values()] == pytest.approx(errors, rel=2e-5)
    if forecasts:
        assert result.tables["forecast"]["estimate"] == pytest.approx(forecasts, rel=1e-5)
        assert result.tables["forecast"]["std_error"] == pytest.approx(forecast_errors, rel=1e-5)


def test_exact():
    """arima(infl, c(1, 0, 1), method = "ML")"""
    result = econcli.arma(MACRO, "infl", time="date", order="1,1", forecast=4)
    check(
        result,
        {"mean": 3.69288224288, "ar1": 0.93396454397, "ma1": -0.57543859270},
        [0.980101887790, 0.031045801544, 0.069538916426],
        [2.2427160983, 2.3384786202, 2.4279174201, 2.5114500878],
        [2.2829711819, 2.4252642832, 2.5428914390, 2.6412221242],
    )
    assert_matches(result, {"fit": {"loglik": -456.0756051545}}, rtol=1e-10)
    assert_matches(
        result, {"fit": {"sigma2": 5.2119574173}, "tests": {"ljung_box": {"statistic": 11.66218}}}, rtol=1e-5
    )


def test_seasonal():
    """arima(diff(unemp), c(1, 0, 0), list(order = c(1, 0, 1), period = 4)); then levels forecast at those values"""
    result = econcli.arma(MACRO, "unemp ~ 0", time="date", order="1,1,0", seasonal="1,0,1,4", forecast=6)
    check(
        result,
        {"ar1": 0.69709731690, "sar1": 0.56452628699, "sma1": -0.89003727061},
        [0.054219464200, 0.138136172006, 0.095765706093],
        [9.8113229278, 9.6953258506, 9.4075165239, 9.2555796000, 9.1115502218, 8.8625024684],
        [0.24408129287, 0.48079300826, 0.71769075349, 0.94548811781, 1.11644007655, 1.25741981313],
    )
    assert result.fit["loglik"] == pytest.approx(-3.111323410528, abs=1e-8)


def test_gaps_and_a_difference():
    """unemp[c(2, 50, 51, 120)] <- NA; arima(unemp - unemp[1], c(1, 1, 1), method = "ML")"""
    data = pl.read_csv(MACRO)
    data = data.with_columns(data["unemp"].clone().scatter([1, 49, 50, 119], None))
    result = econcli.arma(data, "unemp ~ 0", order="1,1,1", forecast=3)
    check(
        result,
        {"ar1": 0.58809459850, "ma1": 0.13154763613},
        [0.086529947928, 0.107466686584],
        [9.7973079236, 9.9133436477, 9.9815836303],
        [0.25555325870, 0.50836192745, 0.74720294598],
    )
    assert result.fit["loglik"] == pytest.approx(-13.769412216741, abs=1e-5)
    assert result.sample["n"] == 198


def test_conditional_with_a_regressor():
    """arima(tbilrate, c(1, 0, 1), xreg = infl, method = "CSS"), whose Hessian counts the start-up row too."""
    result = econcli.arma(MACRO, "tbilrate ~ infl", order="1,1", method="css")
    errors = [1.242810346749, 0.021372004224, 0.025493700062, 0.092142851968]
    check(
        result,
        {"mean": 4.637316234977, "infl": 0.099736283343, "ar1": 0.949863281461, "ma1": 0.080816724536},
        [error * math.sqrt(203 / 202) for error in errors],
    )
    assert result.fit["sigma2"] == pytest.approx(0.6608713042, rel=1e-8)


def test_regressors_in_the_equation():
    """gretl 2022c: `arma 1 1 ; tbilrate const infl --conditional`, after `set bhhh_toler 1e-13`."""
    result = econcli.arma(MACRO, "tbilrate ~ infl", order="1,1", exog_form="equation")
    estimates = {"Intercept": 0.1834777351, "infl": 0.1243838616, "ar1": 0.8703054669, "ma1": 0.09481030261}
    assert {name: row["estimate"] for name, row in result.coefficients.items()} == pytest.approx(estimates, rel=1e-5)
    assert result.fit["loglik"] == pytest.approx(-240.174742075, abs=1e-8)


def test_the_choice_of_orders():
    """arima(diff(unemp), c(p, 0, q), method = "ML")"""
    logliks = {(0, 0): -70.6649179097, (0, 1): -24.4986994628, (1, 0): -14.2891397522, (1, 1): -12.832341299}
    rows = [{"row": {"p": p, "q": q}, "loglik": loglik} for (p, q), loglik in logliks.items()]
    for criterion, q in (("aic", 1), ("bic", 0)):
        result = econcli.arma(MACRO, "unemp", order="auto,1,auto", max_order=1, criterion=criterion)
        assert_matches(result, {"fit": {"p": 1, "q": q}, "tables": {"selection": rows}})
