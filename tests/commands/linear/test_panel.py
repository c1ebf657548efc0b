import numpy as np
import polars as pl
import pytest
from scipy import stats

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_matches, assert_same_fit, warning_codes

MODELS = ["fe", "re", "cre", "pooled", "between", "fd", "anderson-hsiao", "arellano-bond", "blundell-bond"]
SPEC = "y ~ L(y) + x"


def make_panel(units=60, periods=7, lost=0.12):
    """With gaps, late starts and early ends."""
    rng = np.random.default_rng(3)
    x, z, c = rng.normal(size=(periods, units)), rng.normal(size=(periods, units)), rng.normal(size=units)
    y = x + c + rng.normal(size=(periods, 1)) + rng.normal(size=x.shape)
    for t in range(1, periods):
        y[t] += 0.4 * y[t - 1]
    t, i = np.indices(x.shape).reshape(2, -1)
    columns = {"i": i, "t": t + 2000, "region": i // 2, "c": c[i], "w": rng.uniform(1, 3, len(i))}
    frame = pl.DataFrame(columns | {"y": y.ravel(), "x": x.ravel(), "z": z.ravel(), "e": (z + y / 3).ravel()})
    return frame.filter(rng.random(len(i)) > lost)


DATA = make_panel()


def fit(spec=SPEC, data=DATA, **options):
    return econcli.panel(data, spec, id="i", time="t", **options)


def column(result, key):
    return np.array([row[key] for row in result.coefficients.values()])


@pytest.mark.parametrize("model", MODELS)
def test_row_order_labels_and_units_do_not_matter(model):
    other = DATA.sample(fraction=1, shuffle=True, seed=1).with_columns(
        i=pl.format("firm {}", 1000 - pl.col("i")), t=pl.col("t") * 5, x=pl.col("x") * 1e7, y=pl.col("y") / 1e4
    )
    a, b = fit(model=model), fit(data=other, model=model)
    assert column(b, "statistic") == pytest.approx(column(a, "statistic"), rel=1e-8)
    assert_same_fit(a, b, 1e-6, parts=("tests",))


@pytest.mark.parametrize(
    "options",
    [{"cluster": "i"}, {"cluster": "i,t"}, {"vcov": "dk"}, {"vcov": "hac"}, {"vcov": "hc3"}, {"weights": "w"}],
    ids=str,
)
def test_fixed_effects_are_ols_absorbing_them(options):
    absorbing = econcli.ols(DATA, SPEC + " | i + t", id="i", time="t", **options)
    result = fit(effects="twoway", **options)
    assert_same_fit(result, absorbing, parts=("coefficients",))
    assert result.fit["r2_within"] == pytest.approx(absorbing.fit["r2_within"])
    assert result.predictions()["fitted"] == pytest.approx(absorbing.predictions()["fitted"])


def test_cr2_keeps_its_own_degrees_of_freedom():
    options = {"vcov": "cr2", "cluster": "region"}
    assert_same_fit(fit("y ~ x", **options), econcli.ols(DATA, "y ~ x | i", **options), parts=("coefficients",))


def test_fixed_effects_with_instruments_report_what_iv_does():
    result, absorbing = fit("y ~ x | e ~ z + w", cluster="i"), econcli.iv(DATA, "y ~ x | i | e ~ z + w", cluster="i")
    assert_same_fit(result, absorbing, parts=("coefficients", "tests"))
    assert result.tables.keys() == absorbing.tables.keys()


def test_differences_never_span_a_gap():
    result = fit("y ~ x", model="fd", weights="w")
    by_hand = econcli.ols(DATA, "D(y) ~ D(x)", id="i", time="t", weights="w")
    assert column(result, "std_error") == pytest.approx(column(by_hand, "std_error"))
    assert list(result.predictions()["row"]) == list(by_hand.predictions()["row"])
    assert result.sample["n"] + result.sample["dropped"]["differenced"] == len(DATA)


def test_anderson_hsiao_instruments_each_lag_and_keeps_the_order_of_terms():
    result = fit("y ~ L(y,1:2) + x", model="anderson-hsiao")
    spec = "D(y) ~ D(x) - 1 | L(D(y),1:2) ~ L(y,2:3)"
    by_hand = econcli.iv(DATA, spec, id="i", time="t", cluster="i")
    assert list(result.coefficients) == ["L(y,1)", "L(y,2)", "x"]
    assert column(result, "statistic") == pytest.approx(np.roll(column(by_hand, "statistic"), -1))


@pytest.mark.parametrize("shape", [(60, 7, 0.12), (500, 500, 0.994)], ids=["few periods", "sparse"])
def test_two_way_random_effects_are_gls(shape):
    data = make_panel(*shape)
    result = fit("y ~ x + z", data, model="re", effects="twoway")
    x, y = np.column_stack([np.ones(len(data)), data["x"], data["z"]]), data["y"].to_numpy()
    same_unit, same_period = (np.equal.outer(data[name].to_numpy(), data[name].to_numpy()) for name in "it")
    error, unit, period = (result.fit[name] ** 2 for name in ("sigma_e", "sigma_u", "sigma_t"))
    assert min(unit, period) > 0
    inverse = np.linalg.inv(error * np.eye(len(y)) + unit * same_unit + period * same_period)
    bread = np.linalg.inv(x.T @ inverse @ x)
    b = bread @ x.T @ inverse @ y
    assert column(result, "estimate") == pytest.approx(b, rel=1e-9)
    assert result.vcov["matrix"] == pytest.approx(bread * ((y - x @ b) @ inverse @ (y - x @ b)) / (len(y) - 3))


def test_correlated_random_effects_have_the_fixed_effects_slopes():
    result = fit("y ~ x + c", model="cre")
    assert list(result.coefficients) == ["Intercept", "x", "c", "mean(x)"]
    assert result.coefficients["x"]["estimate"] == pytest.approx(fit("y ~ x").coefficients["x"]["estimate"])


def test_a_negative_component_makes_random_effects_pooled():
    data = DATA.with_columns(y=pl.col("z") - 0.9 * pl.col("z").mean().over("i"))
    result = fit("y ~ x", data, model="re")
    assert result.fit["sigma_u"] == 0
    assert "negative_component" in warning_codes(result)
    assert column(result, "std_error") == pytest.approx(column(fit("y ~ x", data, model="pooled"), "std_error"))


def test_the_rounding_left_of_a_demeaned_term_is_not_a_between_regressor():
    data = DATA.with_columns(d=pl.col("x") - pl.col("x").mean().over("i"))
    assert fit("y ~ d + c", data, model="between").omitted == ["d"]


def test_a_negative_hausman_statistic_is_flagged():
    data = DATA.with_columns(x=pl.col("x") + 3 * pl.col("c"), y=pl.col("x") - 9 * pl.col("c") + pl.col("z"))
    result = fit("y ~ x", data)
    assert result.tests["hausman"]["statistic"] < 0
    assert result.tests["hausman"]["p_value"] == 1
    assert "negative_hausman" in warning_codes(result)


def test_singletons_are_dropped_unless_kept():
    data = DATA.filter((pl.col("i") > 0) | (pl.col("t") == pl.col("t").min().over("i")))
    assert fit("y ~ x", data).sample["dropped"] == {"singleton": 1}
    assert fit("y ~ x", data, keep_singletons=True).fit["n_units"] == 60


def test_hausman_is_absent_where_random_effects_cannot_be_estimated():
    assert "hausman" not in fit("y ~ x + z", DATA.filter(pl.col("i") < 3)).tests


@pytest.mark.parametrize("model", ["fe", "re", "between", "arellano-bond"])
def test_the_bootstrap_refits_units_drawn_twice_as_two(model):
    data = make_panel(40, 6, lost=0)
    result, generator = fit(data=data, model=model, bootstrap=3, seed=5), np.random.default_rng(5)
    draws = []
    for _ in range(3):
        chosen = pl.DataFrame({"old": generator.integers(40, size=40)}).with_row_index("i")
        draws.append(column(fit(data=chosen.join(data.rename({"i": "old"}), on="old"), model=model), "estimate"))
    assert column(result, "std_error") == pytest.approx(np.std(draws, axis=0, ddof=1))
    assert result.fit["replications"] == 3


@pytest.mark.parametrize(
    ("model", "df"), [("fe", 11), ("pooled", 11), ("fd", 11), ("between", 9), ("re", None), ("arellano-bond", None)]
)
def test_a_bootstrap_of_few_units_has_their_degrees_of_freedom_and_one_warning(model, df):
    data = make_panel(12, 5, lost=0)
    result = fit(data=data, model=model, bootstrap=9)
    assert (result.vcov.get("df"), result.vcov["clusters"]) == (df, {"i": 12})
    assert warning_codes(result).count("few_clusters") == 1
    half_width = (stats.norm if df is None else stats.t(df)).ppf(0.975) * column(result, "std_error")
    assert column(result, "ci_high") == pytest.approx(column(result, "estimate") + half_width)


@pytest.mark.parametrize("model", ["fd", "anderson-hsiao", "arellano-bond"])
def test_a_bootstrap_does_not_count_units_without_a_difference_as_clusters(model):
    data = make_panel(14, 6, lost=0).filter((pl.col("i") > 1) | (pl.col("t") < 2002))
    result = fit(data=data, model=model, bootstrap=9)
    assert (result.vcov["clusters"], warning_codes(result).count("few_clusters")) == ({"i": 12}, 1)


def dense_gmm(system, collapse):
    """`y ~ L(y) + x` from the definitions, with a full matrix for each unit. Periods 1 to 6 have equations."""
    y, x = (np.full((60, 7), np.nan) for _ in range(2))
    y[DATA["i"], DATA["t"] - 2000], x[DATA["i"], DATA["t"] - 2000] = DATA["y"], DATA["x"]
    change = np.eye(6)[1:] - np.eye(6)[:-1]
    transform = np.vstack([change, np.eye(6)]) if system else change
    units = []
    for i in range(60):
        levels = np.column_stack([np.ones(6), y[i, :-1], x[i, 1:], y[i, 1:]])
        present = np.abs(transform) @ np.isnan(levels).any(axis=1) == 0
        rows = (transform @ np.nan_to_num(levels)) * present[:, None]
        z = np.zeros((len(rows), 8, 7))
        for t in range(2, 7):
            for lag in range(2, t + 1):
                z[t - 2, lag, 0 if collapse else t] = y[i, t - lag]
            if system:
                z[4 + t, 7, 0 if collapse else t] = y[i, t - 1] - y[i, t - 2]
        z = np.column_stack([np.nan_to_num(z.reshape(len(rows), -1)) * present[:, None], rows[:, [0, 2]]])
        units.append((rows[:, 0 if system else 1 : 3], rows[:, 3], z))
    x, y, z = map(np.array, zip(*units, strict=True))
    z = z[..., z.any(axis=(0, 1))]
    zx, zy = (z.mT @ x).sum(axis=0), np.einsum("itm,it->m", z, y)

    def step(products):
        weights = np.linalg.inv(products)
        bread = np.linalg.inv(zx.T @ weights @ zx)
        return bread @ zx.T @ weights @ zy, bread, weights

    def moments(b):
        return np.einsum("itm,it->im", z, y - x @ b)

    def two_step(b):
        return step(moments(b).T @ moments(b))

    first, bread, weights = step((z.mT @ transform @ transform.T @ z).sum(axis=0))
    scores = moments(first) @ weights @ zx @ bread
    b, bread, weights = two_step(first)
    slope = np.column_stack([two_step(first + 1e-20j * axis)[0].imag * 1e20 for axis in np.eye(len(b))])
    covariance = bread + slope @ bread + bread @ slope.T + slope @ scores.T @ scores @ slope.T
    u, total = (y - x @ b)[:, :5], moments(b).sum(axis=0)
    products, wx = (u[:, 2:] * u[:, :-2]).sum(axis=1), np.einsum("it,itk->k", u[:, :-2], x[:, 2:5])
    spread = products @ products - 2 * wx @ bread @ zx.T @ weights @ (products @ moments(b)) + wx @ covariance @ wx
    tests = {"hansen": total @ weights @ total, "ar2": products.sum() / np.sqrt(spread)}
    return b, covariance, z.shape[2], {name: {"statistic": float(value)} for name, value in tests.items()}


@pytest.mark.parametrize("collapse", [False, True])
@pytest.mark.parametrize("model", ["arellano-bond", "blundell-bond"])
def test_gmm_across_gaps_follows_its_definition(model, collapse):
    b, covariance, instruments, tests = dense_gmm(model == "blundell-bond", collapse)
    result = fit(model=model, steps=2, collapse=collapse)
    assert column(result, "estimate") == pytest.approx(b, rel=1e-8)
    assert result.vcov["matrix"] == pytest.approx(covariance, rel=1e-7)
    assert_matches(result, {"fit": {"n_instruments": instruments}, "tests": tests})
    assert len(result.predictions()["row"]) == result.sample["n"]


def test_instruments_reach_rows_that_the_filter_drops():
    result = fit(data=make_panel(lost=0), model="arellano-bond", filter="t >= 2005")
    assert result.fit["n_instruments"] == 5 + 1
    assert result.tests.keys() == {"hansen"}


def test_redundant_instruments_change_nothing_but_a_warning():
    options = {"model": "arellano-bond", "steps": 2, "let": "v=1e6*y"}
    result = fit(gmm="L(y,2:3) + L(v,2)", **options)
    assert_same_fit(result, fit(gmm="L(y,2:3)", **options), parts=("coefficients",))
    assert warning_codes(result) == ["singular_weights"]


def test_a_term_that_the_periods_span_costs_the_last_dummy():
    result = fit(SPEC + " + c + t", model="arellano-bond", effects="twoway")
    assert result.omitted == ["c", "t[2006]"]
    assert result.tests["hansen"] == pytest.approx(fit(model="arellano-bond", effects="twoway").tests["hansen"])


def test_more_instruments_than_units_are_flagged():
    codes = warning_codes(fit(data=make_panel(12, 8, lost=0), model="arellano-bond", steps=2))
    assert {"many_instruments", "singular_weights"} <= set(codes)


@pytest.mark.parametrize("model", ["anderson-hsiao", "arellano-bond"])
def test_an_interaction_with_the_lagged_outcome_is_flagged(model):
    assert "outcome_as_instrument" in warning_codes(fit(SPEC + " + L(y):x", model=model))


def test_a_long_panel_must_be_collapsed():
    data = make_panel(40, 90, lost=0)
    with pytest.raises(DataError, match="--collapse"):
        fit(data=data, model="arellano-bond")
    assert fit(data=data, model="arellano-bond", collapse=True).fit["n_instruments"] == 88 + 1


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (SPEC, {"model": "re", "weights": "w"}),
        (SPEC, {"frequency_weights": "i"}),
        (SPEC, {"model": "fd", "effects": "time"}),
        (SPEC, {"model": "cre", "effects": "twoway"}),
        (SPEC, {"model": "re", "effects": "twoway", "cluster": "i"}),
        (SPEC, {"model": "re", "show_effects": True}),
        (SPEC, {"effects": "twoway", "show_effects": True}),
        (SPEC, {"model": "between", "vcov": "dk"}),
        (SPEC, {"steps": 1}),
        (SPEC, {"model": "anderson-hsiao", "vcov": "hc3"}),
        (SPEC, {"model": "arellano-bond", "vcov": "iid"}),
        (SPEC, {"model": "arellano-bond", "cluster": "region"}),
        (SPEC, {"model": "arellano-bond", "gmm": "x:z"}),
        (SPEC, {"bootstrap": 9, "bootstrap_type": "wild"}),
        (SPEC, {"bootstrap": 9, "cluster": "t"}),
        ("y ~ x", {"model": "anderson-hsiao"}),
        ("y ~ x | i", {}),
        ("y ~ x | e ~ z", {"model": "pooled"}),
    ],
    ids=str,
)
def test_what_a_model_cannot_honour_is_refused(spec, options):
    with pytest.raises(UsageError):
        fit(spec, **options)


def test_units_and_periods_must_be_named():
    with pytest.raises(UsageError, match="--time"):
        econcli.panel(DATA, "y ~ x", id="i")


@pytest.mark.parametrize(
    ("spec", "options", "error", "code"),
    [
        ("y ~ x", {"let": "t=2000"}, DataError, "repeated_period"),
        ("c ~ x", {}, DataError, "constant_outcome"),
        ("c ~ x", {"model": "arellano-bond"}, DataError, "constant_outcome"),
        ("y ~ x", {"model": "fd", "filter": "t == 2001 or t == 2003"}, DataError, "no_rows"),
        ("y ~ x", {"model": "re", "filter": "i < 2"}, DataError, "too_few_groups"),
        ("y ~ x", {"model": "between", "cluster": "t"}, DataError, "unit_across_clusters"),
        ("I(x + c) ~ x", {"model": "re"}, EstimationError, "no_error_variance"),
        ("y ~ x | e ~ c", {}, EstimationError, "not_identified"),
        (SPEC, {"model": "arellano-bond", "gmm": "L(y,20:30)"}, EstimationError, "not_identified"),
    ],
    ids=str,
)
def test_data_that_do_not_fit_the_model(spec, options, error, code):
    with pytest.raises(error) as raised:
        fit(spec, **options)
    assert raised.value.code == code
