"""Faults that users of other packages have met, tried on every model that could have them."""

import math
import re

import numpy as np
import polars as pl
import pytest

from econcli.errors import DataError, EconError, UsageError
from tests.across_commands.models import (
    LONG,
    ON_DATA,
    PANEL,
    disagreement,
    model,
    numbers,
    offers,
    sampled,
    share,
    table,
)
from tests.helpers import warning_codes

SERIES = sampled([model for model in ON_DATA if model.options.get("time") == "t"])


def taking(name):
    return pytest.mark.parametrize("model", sampled([model for model in ON_DATA if offers(model, name)]), ids=str)


def in_first_unit(name, value):
    return table().with_columns(pl.when(pl.col("unit") == 0).then(value).otherwise(name).alias(name))


@taking("cluster")
def test_clusters_are_counted_and_few_are_flagged(model):
    few = model.attempt(in_first_unit("region", None), cluster="region")
    if not isinstance(few, UsageError):
        assert few.sample["dropped"]["missing"] >= 6
        assert (few.vcov["type"], few.vcov["clusters"]) == ("cluster", {"region": 20})
        assert "few_clusters" in warning_codes(few)
        assert isinstance(model.attempt(cluster="one", let="one = 1"), EconError)


@taking("weights")
def test_a_negative_weight_is_an_error(model):
    error = model.attempt(in_first_unit("weight", -1), weights="weight")
    assert error.code in ("bad_weight", "option_not_offered")


@pytest.mark.parametrize("model", SERIES, ids=str)
def test_a_gap_is_never_closed_silently_and_no_period_comes_twice(model):
    holed = table().filter(pl.col("t") != 110)
    kept, closed = model.attempt(holed), model.fit(holed, consecutive=True)
    assert isinstance(kept, DataError) or disagreement("gap", kept, closed)
    assert isinstance(model.attempt(pl.concat([table(), table()[110]])), DataError)


@pytest.mark.parametrize("model", [model for model in SERIES if "filter" not in model.options], ids=str)
def test_file_order_is_stated(model):
    assert model.fit(time=None).sample["time_step"] == "file order"


WITH_X = [model for model in ON_DATA if " x" in model.spec and not re.search(r"x\b", str([*model.options.values()]))]


@pytest.mark.parametrize("model", sampled(WITH_X), ids=str)
def test_any_name_can_be_quoted(model):
    name = "2nd x, net-of.tax"
    found = model.fit(table().rename({"x": name}), model.spec.replace(" x", f" `{name}`"))
    assert list(numbers(found).values()) == pytest.approx(list(numbers(model.fit()).values()), nan_ok=True)


@pytest.mark.parametrize("command", ["iv", "gmm", "lp", "panel --id unit --time period"])
@pytest.mark.parametrize("spec", ["y ~ x | x ~ z1", "y ~ w | x ~ x + z1"])
def test_one_variable_in_two_roles_is_an_error(command, spec):
    name, _, flags = command.partition(" ")
    assert isinstance(model(f"{name} '{spec}' {flags}").attempt(), UsageError)


def test_a_missing_part_of_a_combined_effect_or_cluster_is_no_new_group():
    holed = in_first_unit("half", None)
    for line in ("ols 'y ~ x | sector^half'", "ols 'y ~ x' --cluster 'sector^half, `period`'"):
        assert model(line).fit(holed).sample["dropped"] == {"missing": 6}


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("arma z1 --order 1,1", "common_roots"),
        ("ols 'y ~ x + C(half) + C(period)' --cluster half,period", "vcov_not_psd"),
        ("ols 'y ~ log(x)'", "non_finite"),
        ("ols 'y ~ x' --id region --time period", "repeated_period"),
    ],
)
def test_what_is_repaired_or_doubtful_is_flagged(line, code):
    assert code in warning_codes(model(line).fit())


def test_in_long_data_a_period_is_repeated_only_by_another_case():
    long = model(f"mlogit {LONG} --id unit")
    assert not long.fit(time="case").warnings
    assert [notice.message[:31] for notice in long.fit(time="half").warnings] == ["a period is repeated in 40 rows"]


def with_term(model, term):
    return re.sub(r"(?<= )w\b", term, model.spec, count=1)


WITH_W = [model for model in ON_DATA if with_term(model, "") != model.spec and model.command not in ("pca", "describe")]


@pytest.mark.parametrize("model", sampled([model for model in WITH_W if model.command != "system"]), ids=str)
def test_levels_are_those_of_the_final_sample_in_their_own_order(model):
    drawn = pl.Series(np.random.default_rng(0).choice([10, 9, 100], 240))
    data = table().with_columns(k=pl.when(pl.col("t") <= 234).then(drawn).otherwise(-5))
    assert model.fit(data, with_term(model, "C(k)"), filter="t <= 234").levels == {"k": ["9", "10", "100"]}
    assert model.attempt(data, with_term(model, "C(k, ref=-5)"), filter="t <= 234").code == "unknown_level"


@pytest.mark.parametrize("model", [model for model in ON_DATA if "| sector" in model.spec], ids=str)
def test_weights_of_zero_make_singletons_and_effects_absorb_a_regressor(model):
    data = table().with_columns(w=pl.col("sector") * 1e6 + 0.1)
    result = model.fit(data, weights="weight*(sector > 0 or t == 1)", cluster="sector")
    assert result.sample["dropped"] == {"zero_weight": 23, "singleton": 1}
    assert (result.omitted, result.vcov["clusters"]) == (["w"], {"sector": 9})


@pytest.mark.parametrize("model", [model for model in ON_DATA if "z1 + z2" in model.line], ids=str)
def test_a_redundant_instrument_is_named_and_leaves_no_test_of_validity(model):
    result = model.fit(table().with_columns(z2=3 * pl.col("z1")))
    assert any(notice.code == "omitted" and "'z2'" in notice.message for notice in result.warnings)
    assert not {"sargan", "hansen"} & result.tests.keys()
    assert model.attempt(table().with_columns(z1=2, z2=2)).code == "not_identified"


@taking("cluster")
def test_a_joint_test_needs_more_clusters_than_restrictions(model):
    if not isinstance(few := model.attempt(cluster="half"), EconError):
        both = ", ".join(f"`{name}` = 0" for name in list(few.coefficients)[:2])
        assert math.isnan(model.fit(cluster="half", test=both).tests["wald"]["statistic"])


@pytest.mark.parametrize("line", ["iv 'y ~ 1 | x ~ z1 + z2' --method liml", "ols 'y ~ x' --vcov cr3"])
def test_also_where_the_scores_do_not_sum_to_zero(line):
    result = model(line).fit(cluster="half", test="Intercept = 0, x = 0")
    assert math.isnan(result.tests["wald"]["statistic"])
    assert "singular_test" in warning_codes(result)


LIMITED = ("binary", "censored", "visits", "grade", "ended")
SEPARABLE = [m for m in WITH_W if offers(m, "exponentiate") and not re.search("heckman|--(case|trunc|hurdle)", m.line)]


@pytest.mark.parametrize("model", sampled(SEPARABLE), ids=str)
def test_separation_by_the_difference_of_two_terms_is_diagnosed(model):
    low = pl.col("t") % 12 == 0
    data = table().with_columns(pl.col(LIMITED) * ~low, d=pl.col("w") + low)
    assert model.attempt(data, with_term(model, "w + d")).code == "separation"


@pytest.mark.parametrize("command", ["poisson", "negbin"])
def test_a_zero_under_a_hurdle_may_have_any_count_index(command):
    hurdle = model(f"{command} 'visits ~ x' --hurdle w")
    far = pl.when(pl.col("t") == table().filter(visits=0)["t"][0]).then(1e4).otherwise("x")
    assert not disagreement("far", hurdle.fit(), hurdle.fit(table().with_columns(x=far)), lambda p: p[0] != "tables")


ROW = np.arange(240)
CLOCKS = {
    "monthly": (1990 + ROW // 12) * 100 + ROW % 12 + 1,
    "quarterly": 1990 + ROW / 4,
    "5": 1000 + 5 * ROW,
    "consecutive": np.busday_offset("2001-01-02", ROW, holidays=["2001-07-04"]),
}


@pytest.mark.parametrize("model", [model for model in SERIES if not re.search("--filter|--forec", model.line)], ids=str)
def test_the_step_is_found_and_stated(model):
    for step, clock in share(CLOCKS.items(), model, 4):
        result = model.fit(table().with_columns(t=pl.Series(clock)))
        assert result.sample["time_step"] == step
        assert not disagreement(step, result, model.fit())


@pytest.mark.parametrize(("kind", "absent", "filtered"), [("fd", 120, 120), ("arellano-bond", 40, 80)])
def test_lags_stop_at_a_period_that_no_unit_has_but_reach_past_a_filter(kind, absent, filtered):
    panel = model(f"panel 'y ~ x{' + L(y)' * (kind != 'fd')}' {PANEL} --model {kind}")
    assert panel.fit(table().filter(pl.col("period") != 2004)).sample["n"] == absent
    assert panel.fit(filter="period != 2004").sample["n"] == filtered


def test_orthogonalised_responses_state_their_order():
    assert model("var 's2 + s1' --irf 1").fit().model["shocks"] == ["s2", "s1"]


def test_a_small_p_value_keeps_its_digits():
    assert 0 < model("ols 'I(y + 9*x) ~ x'").fit().coefficients["x"]["p_value"] < 1e-100
