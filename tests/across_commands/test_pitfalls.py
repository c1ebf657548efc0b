"""Faults that users of other packages have met, tried on every model that could have them."""

import re

import polars as pl
import pytest

from econcli.errors import DataError, EconError, UsageError
from tests.across_commands.models import LONG, ON_DATA, disagreement, model, numbers, offers, sampled, table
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


def test_orthogonalised_responses_state_their_order():
    assert model("var 's2 + s1' --irf 1").fit().model["shocks"] == ["s2", "s1"]


def test_a_small_p_value_keeps_its_digits():
    assert 0 < model("ols 'I(y + 9*x) ~ x'").fit().coefficients["x"]["p_value"] < 1e-100
