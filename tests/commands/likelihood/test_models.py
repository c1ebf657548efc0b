"""What is particular to one likelihood command."""

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError
from tests.helpers import assert_matches, assert_same_fit, warning_codes


@pytest.mark.parametrize(
    ("command", "spec", "options", "code"),
    [
        ("probit", "g ~ x", {}, "not_binary"),
        ("logit", "event ~ x", {"filter": "event == 1"}, "constant_outcome"),
        ("tobit", "event ~ x", {"right": 1}, "all_censored"),
        ("twopart", "level ~ x", {}, "negative_outcome"),
        ("twopart", "w ~ x", {}, "no_zeros"),
        ("poisson", "level ~ x | h", {}, "negative_outcome"),
        ("poisson", "I(0*count) ~ x", {}, "constant_outcome"),
        ("poisson", "amount ~ x", {"hurdle": "x"}, "not_counts"),
        ("negbin", "amount ~ x", {}, "not_counts"),
        ("negbin", "copies ~ x", {"inflate": "1"}, "no_zeros"),
    ],
)
def test_impossible_outcomes(rows, command, spec, options, code):
    with pytest.raises(DataError) as caught:
        getattr(econcli, command)(rows, spec, **options)
    assert caught.value.code == code


def test_classification_counts_pairs_and_ties(rows):
    result = econcli.logit(rows, "event ~ I(round(x)) + g", cutoff=0.3)
    p, y = result.predictions()["fitted"].round(12), rows["event"].to_numpy() == 1
    assert result.fit["auc"] == pytest.approx((np.sign(p[y][:, None] - p[~y]).mean() + 1) / 2, rel=1e-12)
    assert result.fit["accuracy"] == pytest.approx(np.mean((p > 0.3) == y))
    assert result.tables["roc"]["true_positive_rate"] == pytest.approx([np.mean(p[y] > i / 100) for i in range(101)])


def test_values_beyond_a_limit_are_censored_at_it(rows):
    assert_same_fit(
        econcli.tobit(rows, "level ~ x", left=-0.5), econcli.tobit(rows, "I(max(level, -0.5)) ~ x", left=-0.5)
    )
    uncensored = econcli.tobit(rows, "level ~ x", left="none")
    assert uncensored.fit["loglik"] == pytest.approx(econcli.ols(rows, "level ~ x").fit["loglik"])


@pytest.mark.parametrize("method", ["ml", "twostep"])
def test_an_unselected_row_needs_only_the_selection(rows, method):
    hidden = rows.with_columns(
        pl.when(pl.col("event") == 1).then(pl.col("level", "g")), w=pl.col("w") * pl.col("event")
    )
    options = {"select": "event ~ x + z", "method": method}
    result = econcli.heckman(hidden, "level ~ log(w) + g", **options)
    assert_same_fit(result, econcli.heckman(rows, "level ~ log(w) + g", **options))
    assert not result.warnings
    assert len(result.predictions()["row"]) == rows["event"].sum()


def test_a_selected_row_needs_everything(rows):
    first, second = np.flatnonzero(rows["event"])[:2]
    holes = rows.clone()
    holes[int(first), "level"], holes[int(second), "w"] = None, 0.0
    result = econcli.heckman(holes, "level ~ log(w)", select="event ~ x + z")
    assert (result.sample["dropped"], warning_codes(result)) == ({"missing": 1, "non_finite": 1}, ["non_finite"])


def test_heckman_margins_use_the_rows_whose_regressors_are_known(rows):
    hidden = rows.with_columns(pl.when(pl.col("event") == 1).then("w"))
    result = econcli.heckman(hidden, "level ~ w", select="event ~ z", margins="average")
    a, b = (result.coefficients[f"select/{term}"]["estimate"] for term in ("Intercept", "z"))
    index = a + b * rows.filter(event=1)["z"].to_numpy()
    slope = b * np.mean(np.exp(-(index**2) / 2)) / np.sqrt(2 * np.pi)
    assert_matches(
        result, {"tables": {"margins": [{"row": {"term": "z", "response": "probability"}, "estimate": slope}]}}
    )


def test_two_steps_bootstrap(rows):
    options = {"select": "event ~ x + z", "method": "twostep"}
    drawn, analytic = (econcli.heckman(rows, "level ~ x", **options, bootstrap=draws) for draws in (60, None))
    errors = [result.coefficients["lambda"]["std_error"] for result in (drawn, analytic)]
    assert errors[0] == pytest.approx(errors[1], rel=0.3) and errors[0] != errors[1]


@pytest.mark.parametrize("options", [{}, {"hurdle": "z"}, {"restrict": "x = 0.1"}, {"vcov": "eim"}])
def test_without_overdispersion_negbin_is_poisson(rows, options):
    spec = "I(min(count, 3)) ~ x"
    result, plain = (
        fit(rows, spec, margins="average", **options).to_dict() for fit in (econcli.negbin, econcli.poisson)
    )
    assert_matches(result, {"coefficients": plain["coefficients"], "tables": plain["tables"]}, rtol=1e-6)
    assert_matches(result["coefficients"]["alpha"], {"estimate": 0, "std_error": None})
    assert_matches(result["tests"]["lr_alpha"], {"statistic": 0, "p_value": 0.5})
    assert [notice["code"] for notice in result["warnings"]] == ["boundary"]


def test_huge_counts():
    rng = np.random.default_rng(1)
    x = rng.normal(size=300)
    data = pl.DataFrame(
        {"x": x, "a": rng.poisson(1e6 * np.exp(x)), "b": rng.poisson(1e9 * np.exp(x) * rng.gamma(2, size=300))}
    )
    assert econcli.negbin(data, "a ~ x").coefficients["alpha"]["estimate"] < 1e-6
    assert econcli.negbin(data, "b ~ x").coefficients["alpha"]["estimate"] == pytest.approx(0.5, rel=0.2)


def test_the_null_model_may_need_no_inflation(rows):
    """Without x, the negative binomial alone explains the zeros, so the null's maximum is only a limit."""
    counts = np.random.default_rng(2).poisson(np.exp(1 + 1.5 * rows["x"].to_numpy()))
    data = rows.with_columns(y=counts * (rows["h"].to_numpy() > 0))
    result = econcli.negbin(data, "y ~ x", inflate="1")
    assert result.fit["loglik_null"] == pytest.approx(econcli.negbin(data, "y ~ 1").fit["loglik"])


def test_fractional_outcomes_get_robust_errors_and_no_frequencies(rows):
    result = econcli.poisson(rows, "amount ~ x", exposure="h")
    assert (result.vcov["type"], list(result.tables)) == ("robust", [])
    assert result.sample["dropped"] == {"non_finite": (rows["h"] == 0).sum()}


@pytest.mark.parametrize(
    "options",
    [
        {"vcov": "hc1", "weights": "w"},
        {"cluster": "year", "exposure": "w"},
        {"restrict": "x = z", "frequency_weights": "copies"},
    ],
)
def test_absorbed_effects_are_dummies(rows, options):
    absorbed = econcli.poisson(rows, "count ~ x + z + h | h + g", **options)
    dummies = econcli.poisson(rows, "count ~ x + z + C(h) + g", **options)
    assert (list(absorbed.coefficients), absorbed.omitted) == (["x", "z"], ["h"])
    found = absorbed.to_dict()
    assert_matches(dummies, {part: found[part] for part in ("coefficients", "fit", "tests", "tables")}, rtol=1e-6)
    assert absorbed.predictions()["fitted"] == pytest.approx(dummies.predictions()["fitted"])
    effects = dict(zip(absorbed.effects()["level"], absorbed.effects()["estimate"], strict=True))
    assert effects["b"] - effects["a"] == pytest.approx(dummies.coefficients["g[b]"]["estimate"], abs=1e-7)


def test_singletons_and_zero_groups_go_in_turn(rows):
    """Without group 100, whose outcomes are zero, level y is a singleton."""
    extra = {"count": [3, 0, 0, 2], "x": [0.1, 0.2, 0.3, 0.4], "h": [99, 100, 100, 1], "g": ["a", "a", "y", "y"]}
    data = pl.concat([rows.select(list(extra)), pl.DataFrame(extra)])
    result = econcli.poisson(data, "count ~ x | h + g")
    assert result.sample["dropped"] == {"singleton": 2, "separated": 2}
    assert_same_fit(result, econcli.poisson(rows, "count ~ x | h + g"), rtol=1e-7)


def test_zeros_that_two_effects_predict_together_leave_the_slopes_alone(rows):
    bridge = (pl.col("h") < 6) & (pl.col("zeros") == 0) & (pl.col("z") < -1)
    data = rows.with_columns(side=(pl.col("h") >= 6) | bridge, bridge=bridge)
    result = econcli.poisson(data, "zeros ~ x | h + side")
    assert warning_codes(result) == ["separation"]
    assert_matches(result.coefficients, econcli.poisson(data, "zeros ~ x | h", filter="not bridge").coefficients, 1e-6)


def test_bootstrap_with_absorbed_effects_draws_as_with_dummies(rows):
    a, b = (econcli.poisson(rows, spec, bootstrap=8).coefficients["x"] for spec in ("count ~ x | g", "count ~ x + g"))
    assert_matches(a, b, rtol=1e-5)


@pytest.mark.parametrize(
    ("command", "spec", "options"),
    [
        ("probit", "I(event or h == 3) ~ x + g + I(h == 3) + year + year^2", {"cluster": "h"}),
        ("poisson", "I(count*(g != 'a')) ~ x + g", {"exposure": "w", "weights": "w"}),
        ("tobit", "amount ~ x + g", {"right": 3, "frequency_weights": "copies", "margins": "average"}),
        ("tobit", "amount ~ x", {"truncated": True, "scale": "z"}),
    ],
)
def test_a_stream_gives_what_memory_does(rows, tmp_path, command, spec, options):
    rows.write_parquet(path := tmp_path / "rows.parquet")
    held, streamed = (getattr(econcli, command)(str(path), spec, engine=e, **options) for e in ("memory", "stream"))
    assert (held.fit.pop("auc", None) is not None) == ("needs_memory" in warning_codes(streamed))
    assert_same_fit(held, streamed, rtol=1e-7, parts=("coefficients", "fit", "tests", "tables"))
    assert held.sample["dropped"] == streamed.sample["dropped"]
