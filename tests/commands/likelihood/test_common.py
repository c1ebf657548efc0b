"""What holds for every likelihood model: invariances, weights, restrictions, margins and the bootstrap."""

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from econcli.models.likelihood.shared import index
from tests.helpers import assert_estimates, assert_matches, assert_same_fit, warning_codes

MODELS = {
    "probit": ("probit", "event", {}),
    "cloglog": ("cloglog", "event", {}),
    "tobit": ("tobit", "amount", {"right": 3}),
    "tobit-scale": ("tobit", "amount", {"scale": "x + z"}),
    "truncated": ("tobit", "amount", {"truncated": True}),
    "twopart": ("twopart", "amount", {"log": True}),
    "heckman": ("heckman", "level", {"select": "event ~ x + z"}),
    "poisson": ("poisson", "count", {"exposure": "w"}),
    "nb1": ("negbin", "spread", {"variance": "nb1"}),
    "hurdle": ("negbin", "zeros", {"hurdle": "x + z"}),
    "inflated": ("negbin", "zeros", {"inflate": "z", "link": "probit"}),
}
every_model = pytest.mark.parametrize("name", MODELS)


def fit(name, rows, terms="x + g", **options):
    command, outcome, own = MODELS[name]
    return getattr(econcli, command)(rows, f"{outcome} ~ {terms}", **own, **options)


def column(result, key):
    return np.array([row[key] for row in result.coefficients.values()])


@every_model
def test_frequency_weights_are_repeated_rows_in_any_order(name, rows):
    repeated = rows[np.random.default_rng(0).permutation(np.repeat(np.arange(rows.height), rows["copies"]))]
    options = {"vcov": "robust", "margins": "at-means"}
    weighted = fit(name, rows, frequency_weights="copies", **options)
    assert_same_fit(
        weighted, fit(name, repeated, **options), rtol=1e-6, parts=("coefficients", "fit", "tests", "tables")
    )


@every_model
def test_calendar_years_and_millions_are_ordinary(name, rows):
    raw = fit(name, rows, "x + year + year^2 + I(1e9*w)", margins="average")
    tidy = fit(name, rows, "x + I(year - 2005) + I((year - 2005)^2) + w", margins="average")
    assert_same_fit(raw, tidy, rtol=1e-6, parts=("fit", "tests", "tables"))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_outcomes_units_do_not_matter(rows, unit):
    scaled = rows.with_columns(pl.col("amount", "count") * unit * 1.1)
    options = {"restrict": "sigma = x", "cluster": "h"}
    a, b = (econcli.tobit(data, "amount ~ x + z", **options) for data in (rows, scaled))
    assert_estimates(b, column(a, "estimate") * unit * 1.1, column(a, "std_error") * unit * 1.1, rtol=1e-6)
    assert_same_fit(a, b, rtol=1e-6, parts=("tests",))
    for spec in ("count ~ x", "count ~ x | h + g"):
        a, b = (econcli.poisson(data, spec, vcov="robust").coefficients["x"] for data in (rows, scaled))
        assert_matches(b, a, rtol=1e-6)


def test_weights_have_mean_one_and_make_errors_robust(rows):
    result = fit("probit", rows, weights="w")
    assert result.vcov["type"] == "robust"
    assert_same_fit(fit("probit", rows, weights="1000*w", vcov="iid"), fit("probit", rows, weights="w", vcov="iid"))
    assert_same_fit(fit("probit", rows, weights="7", vcov="opg"), fit("probit", rows, vcov="opg"))
    assert "normality" not in fit("tobit", rows, weights="w").tests


@pytest.mark.parametrize("name", ["probit", "tobit", "poisson", "nb1"])
def test_a_restriction_is_a_smaller_model(name, rows):
    restricted = fit(name, rows, "x + z + year", restrict="x = 2*z, year = 0", vcov="hc1")
    small = fit(name, rows, "I(2*x + z)", vcov="hc1")
    assert_matches(restricted.coefficients["z"], {**small.coefficients["I(2*x+z)"], "term": "z"}, rtol=1e-5)
    assert_matches(restricted.to_dict()["coefficients"]["year"], {"estimate": 0, "std_error": 0, "statistic": None})
    assert restricted.fit["bic"] == pytest.approx(small.fit["bic"])
    assert "lr_null" not in restricted.tests


def test_restrictions_see_auxiliary_parameters_on_their_natural_scale(rows):
    result = fit("heckman", rows, restrict="rho = 0")
    assert result.tests["restrict_lr"]["statistic"] == pytest.approx(result.tests["lr_rho"]["statistic"])
    assert fit("tobit", rows, restrict="sigma = 2").coefficients["sigma"]["estimate"] == 2
    for name, restriction in (("tobit", "sigma = 0"), ("heckman", "rho = 1"), ("nb1", "alpha = 0")):
        with pytest.raises(UsageError, match="cannot be"):
            fit(name, rows, restrict=restriction)


def test_auxiliary_names_and_intervals(rows):
    result = econcli.tobit(rows, "amount ~ sigma", let="sigma=x", exponentiate=True)
    sigma = result.coefficients["aux/sigma"]
    assert sigma["ci_low"] * sigma["ci_high"] == pytest.approx(sigma["estimate"] ** 2)
    assert result.tables["exponentiated"]["term"] == ["Intercept", "sigma"]
    assert result.tables["exponentiated"]["ci_low"] == pytest.approx(np.exp(column(result, "ci_low")[:2]))


def test_margins_follow_each_variable_through_the_formula(rows):
    """Against differences of the mean probability, in the variables and then in the coefficients."""
    result = econcli.logit(rows, "event ~ log(w) + x*g + x^2 + tall:x + I(z > 0)", let="tall=h > 5", margins="average")
    data = {"w": rows["w"].to_numpy(), "x": rows["x"].to_numpy(), "g": rows["g"].to_numpy()}
    data |= {"tall": rows["h"].to_numpy() > 5, "up": rows["z"].to_numpy() > 0}

    def mean(b, **changes):
        w, x, g, tall, up = (data | changes).values()
        columns = [1, np.log(w), x, g == "b", g == "c", x * (g == "b"), x * (g == "c"), x**2, tall * x, up]
        return np.mean(1 / (1 + np.exp(-sum(own * values for own, values in zip(b, columns, strict=True)))))

    def effects(b):
        slopes = [(mean(b, **{v: data[v] + 1e-4}) - mean(b, **{v: data[v] - 1e-4})) / 2e-4 for v in "wx"]
        levels = [mean(b, g=level) - mean(b, g="a") for level in "bc"]
        return np.array([*slopes, *levels, *(mean(b, **{v: 1}) - mean(b, **{v: 0}) for v in ("tall", "up"))])

    b, table = column(result, "estimate"), result.tables["margins"]
    jacobian = np.column_stack([(effects(b + step) - effects(b - step)) / 2e-4 for step in 1e-4 * np.eye(len(b))])
    assert table["term"] == ["w", "x", "g[b]", "g[c]", "tall", "I(z>0)"]
    assert table["estimate"] == pytest.approx(effects(b), rel=1e-6)
    assert table["std_error"] == pytest.approx(
        np.sqrt(np.diag(jacobian @ result.vcov["matrix"] @ jacobian.T)), rel=1e-5
    )


def test_margins_at_means_transform_the_mean(rows):
    result = econcli.poisson(rows, "count ~ w + w^2", exposure="copies", margins="at-means")
    (a, b, c), w = column(result, "estimate"), rows["w"].mean()
    mean = np.exp(a + b * w + c * w**2 + rows["copies"].log().mean())
    assert result.tables["margins"]["estimate"] == pytest.approx([mean * (b + 2 * c * w)])


def test_a_lag_is_a_variable_and_an_infinite_slope_is_undefined(rows):
    result = econcli.probit(rows, "event ~ x + L(x) + sqrt(h)", margins="average")
    assert result.tables["margins"]["term"] == ["x", "L(x,1)", "h"]
    assert np.isnan(result.tables["margins"]["estimate"]).tolist() == [False, False, True]
    assert warning_codes(result) == ["undefined"]


def test_an_omitted_level_has_no_marginal_effect(rows):
    result = econcli.probit(rows, "event ~ d + g", let="d=2*(g == 'c')", margins="average")
    assert (result.omitted, result.tables["margins"]["term"]) == (["g[c]"], ["d", "g[b]"])


def test_bootstrap_agrees_with_the_sandwich_and_repeats(rows):
    result = fit("probit", rows, "x", bootstrap=100, seed=1)
    assert column(result, "std_error") == pytest.approx(column(fit("probit", rows, "x"), "std_error"), rel=0.25)
    assert (result.vcov["type"], result.fit["replications"]) == ("bootstrap", 100)
    options = {"bootstrap": 5, "cluster": "h", "restrict": "x = 1"}
    assert fit("tobit", rows, **options).to_dict() == fit("tobit", rows, **options).to_dict()


def test_too_many_failed_draws(rows):
    pair = [rows["event"].arg_min(), rows["event"].arg_max()]
    rare = rows.with_columns(rare=pl.int_range(rows.height).is_in(pair))
    with pytest.raises(EstimationError, match="bootstrap draws"):
        fit("probit", rare, "rare", bootstrap=20)


@pytest.mark.parametrize("name", ["probit", "tobit-scale", "heckman", "poisson", "nb1", "inflated"])
def test_a_start_from_part_of_the_rows_changes_nothing(name, rows, monkeypatch, tmp_path):
    many = pl.concat([rows] * 11)
    plain = fit(name, many)
    monkeypatch.setattr(index, "PILOT_ROWS", 3000)
    assert_same_fit(fit(name, many), plain, rtol=1e-5)
    if name in ("probit", "tobit-scale", "poisson"):
        many.write_parquet(path := tmp_path / "many.parquet")
        assert_same_fit(fit(name, str(path), engine="stream"), plain, rtol=1e-5, parts=("coefficients",))


@every_model
def test_degenerate_samples_are_refused(name, rows):
    if name != "poisson":  # one count does determine an intercept
        with pytest.raises(DataError):
            fit(name, rows.head(1))
    with pytest.raises((DataError, EstimationError)):
        fit(name, rows.head(4), "x + z + w + year + h")
    with pytest.raises(EstimationError, match="did not converge in 1 step"):
        fit(name, rows, max_iter=1)
    assert fit(name, rows, "x + I(2*x)").omitted[0].endswith("I(2*x)")


@pytest.mark.parametrize(
    ("command", "spec", "options", "named"),
    [
        ("tobit", "amount ~ x", {"vcov": "eim"}, "eim"),
        ("tobit", "amount ~ x", {"right": -1}, "--left"),
        ("negbin", "spread ~ x", {"vcov": "eim", "variance": "nb1"}, "eim"),
        ("poisson", "zeros ~ x", {"vcov": "eim", "hurdle": "x"}, "eim"),
        ("poisson", "zeros ~ x", {"hurdle": "x", "inflate": "x"}, "--inflate"),
        ("poisson", "count ~ x", {"link": "probit"}, "--link"),
        ("poisson", "count ~ x | h", {"margins": "average"}, "--margins"),
        ("negbin", "count ~ x | h", {}, "absorb"),
        ("logit", "event ~ x", {"bootstrap": 9, "vcov": "hac"}, "--bootstrap"),
        ("logit", "event ~ x", {"bootstrap": 9, "bootstrap_type": "wild"}, "wild"),
        ("logit", "event ~ 0", {}, "no terms"),
        ("heckman", "level ~ x", {}, "--select"),
        ("heckman", "level ~ x", {"select": "event ~ z", "method": "twostep", "weights": "w"}, "--weights"),
        ("heckman", "level ~ x", {"select": "event ~ z", "method": "twostep", "vcov": "robust"}, "--vcov"),
        ("heckman", "level ~ x", {"select": "event ~ z", "method": "twostep", "cluster": "h"}, "--cluster"),
    ],
)
def test_options_that_a_model_lacks(rows, command, spec, options, named):
    with pytest.raises(UsageError, match=named):
        getattr(econcli, command)(rows, spec, **options)
