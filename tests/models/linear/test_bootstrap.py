"""The bootstraps of `ols` against plain refits of the same draws."""

from itertools import product

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import EstimationError
from econcli.models.linear.bootstrap import pairs, problem, wild
from tests.helpers import assert_matches, assert_same_fit, warning_codes

TYPES = ["pairs", "residual", "parametric", "wild", "block"]


def frame(n=60, clusters=4):
    rng = np.random.default_rng(5)
    columns = {"g": np.arange(n) % clusters, "t": rng.integers(3, size=n), "s": rng.integers(4, size=n)}
    columns |= {name: rng.normal(size=n) for name in "abe"}
    columns |= {"w": rng.uniform(0.5, 2, size=n), "copies": rng.integers(1, 4, size=n), "period": np.arange(n)}
    return pl.DataFrame(columns).with_columns(y=0.4 * pl.col("a") + pl.col("e"))


def assert_same_table(a, b, rtol=1e-7):
    assert_matches(a.to_dict()["tables"], b.to_dict()["tables"], rtol, 1e-10)


def wild_by_refitting(data, groups, effects, options):
    """The p-value and the bootstrap-t interval of `a`, over every pattern of signs."""

    def draws(spec):
        parts = econcli.ols(data, spec + effects, weights="w").predictions()
        for signs in product([1, -1], repeat=groups.max() + 1):
            y = parts["fitted"] + parts["residual"] * np.array(signs)[groups]
            yield econcli.ols(data.with_columns(y=y), "y ~ a + b" + effects, weights="w", **options).coefficients["a"]

    full, null = list(draws("y ~ a + b")), list(draws("y ~ b"))
    found = full[0]
    ratios = [(draw["estimate"] - found["estimate"]) / draw["std_error"] for draw in full]
    low, high = found["estimate"] - found["std_error"] * np.quantile(ratios, [0.975, 0.025])
    p_value = np.mean([abs(draw["statistic"]) > abs(found["statistic"]) * (1 + 1e-9) for draw in null])
    return {"std_error": found["std_error"], "p_value": float(p_value), "ci_low": float(low), "ci_high": float(high)}


@pytest.mark.parametrize(
    ("effects", "vcov"),
    [("", None), (" | g", None), (" | t", None), (" | g + t + s", None), (" | t", "cr2"), (" | g + t", "cr3")],
)
def test_the_wild_cluster_bootstrap_is_its_definition(effects, vcov):
    data, options = frame(), {"cluster": "g", "vcov": vcov}
    result = econcli.ols(data, "y ~ a + b" + effects, weights="w", bootstrap=99, bootstrap_type="wild", **options)
    assert result.fit["replications"] == 16
    assert_matches(result.coefficients["a"], wild_by_refitting(data, data["g"].to_numpy(), effects, options))


@pytest.mark.parametrize("vcov", ["iid", "hc3", "hac"])
def test_the_wild_bootstrap_of_rows_is_its_definition(vcov):
    data = frame(5)
    result = econcli.ols(data, "y ~ a + b", weights="w", bootstrap=32, bootstrap_type="wild", vcov=vcov)
    assert_matches(result.coefficients["a"], wild_by_refitting(data, np.arange(5), "", {"vcov": vcov}))


@pytest.mark.parametrize("limits", [{"MAX_LEVELS": 0}, {"MAX_LEVELS": 0, "MAX_CLUSTERS": 0}, {"FEW_CLUSTERS": 0}])
@pytest.mark.parametrize("cluster", ["g", None])
def test_every_route_of_the_wild_bootstrap_agrees(limits, cluster, monkeypatch):
    def run():
        options = {"weights": "w", "cluster": cluster, "bootstrap": 80, "bootstrap_type": "wild"}
        return econcli.ols(frame(90, 15), "y ~ a + b | g + t", **options)

    usual = run()
    for name, value in limits.items():
        monkeypatch.setattr(wild, name, value)
    assert_same_table(run(), usual)


@pytest.mark.parametrize(
    ("effects", "options"),
    [
        ("", {}),
        ("", {"vcov": "iid"}),
        (" | g", {"cluster": "g"}),
        ("", {"cluster": "g", "frequency_weights": "copies"}),
    ],
)
def test_pairs_from_sums_equal_refitted_draws(effects, options, monkeypatch):
    def run():
        return econcli.ols(frame(64, 12), "y ~ a + b" + effects, weights="w", bootstrap=30, **options)

    quick = run()
    monkeypatch.setattr(pairs, "MAX_CELLS", 0)
    assert_same_table(quick, run())


@pytest.mark.parametrize("kind", ["pairs", "residual", "parametric", "block"])
def test_draws_are_those_of_the_definition(kind):
    data, n, spec, rng = frame(), 60, "y ~ a + b | t", np.random.default_rng(4)
    vcov = {"pairs": "robust", "block": "hac"}.get(kind, "iid")
    base = econcli.ols(data, spec, vcov=vcov)
    parts, found = base.predictions(), base.coefficients["a"]
    redraw = {
        "pairs": lambda: data[rng.integers(n, size=n)],
        "block": lambda: data[(rng.integers(n, size=15)[:, None] + np.arange(4)).ravel() % n],
        "residual": lambda: data.with_columns(
            y=parts["fitted"] + parts["residual"][rng.integers(n, size=n)] * np.sqrt(n / base.fit["df_resid"])
        ),
        "parametric": lambda: data.with_columns(y=parts["fitted"] + rng.normal(0, base.fit["sigma"], n)),
    }[kind]
    draws = [econcli.ols(redraw(), spec, vcov=vcov).coefficients["a"] for _ in range(20)]
    values = np.array([draw["estimate"] for draw in draws])
    ratios = (values - found["estimate"]) / [draw["std_error"] for draw in draws]
    expected = {
        "row": {"term": "a"},
        "bias": values.mean() - found["estimate"],
        "std_error": values.std(ddof=1),
        "percentile_low": np.quantile(values, 0.025),
        "t_high": found["estimate"] - found["std_error"] * np.quantile(ratios, 0.025),
        "p_value": np.mean(np.abs(ratios) > abs(found["statistic"])),
    }
    result = econcli.ols(data, spec, bootstrap=20, bootstrap_type=kind, seed=4)
    assert_matches(result, {"tables": {"bootstrap": [expected]}})
    assert result.coefficients["a"]["std_error"] == pytest.approx(values.std(ddof=1))


@pytest.mark.parametrize("kind", TYPES)
def test_frequency_weights_draw_as_the_repeated_rows(kind):
    data, options = frame(), {"weights": "w", "bootstrap": 20, "bootstrap_type": kind}
    counted = econcli.ols(data, "y ~ a + b", frequency_weights="copies", **options)
    repeated = econcli.ols(data[np.repeat(np.arange(len(data)), data["copies"])], "y ~ a + b", **options)
    assert_same_fit(counted, repeated)
    assert_same_table(counted, repeated)


@pytest.mark.parametrize("kind", TYPES)
def test_the_seed_alone_decides_the_draws(kind, monkeypatch):
    def run(**options):
        return econcli.ols(frame(), "y ~ a", bootstrap=25, bootstrap_type=kind, **options)

    first = run()
    assert run().to_dict() == first.to_dict()
    assert run(seed=1).to_dict()["tables"] != first.to_dict()["tables"]
    monkeypatch.setattr(problem, "CHUNK_CELLS", 30)
    assert_same_table(run(), first)


@pytest.mark.parametrize("kind", TYPES)
def test_restrictions_hold_in_every_draw(kind):
    options = {"bootstrap": 25, "bootstrap_type": kind}
    result = econcli.ols(frame(), "y ~ a + b", restrict="b = 0.5", **options)
    substituted = econcli.ols(frame(), "I(y - 0.5*b) ~ a", **options)
    assert_matches(result.coefficients["a"], substituted.coefficients["a"])
    fixed = {"std_error": 0.0, "p_value": None, "ci_low": 0.5, "ci_high": 0.5}
    assert_matches(result, {"coefficients": {"b": fixed}})


def test_draws_that_lose_a_rare_dummy_are_left_out_or_refused():
    result = econcli.ols(frame(), "y ~ a + I(period < 3)", bootstrap=200)
    assert 180 <= result.fit["replications"] < 200
    assert "failed_draws" in warning_codes(result)
    with pytest.raises(EstimationError, match="collinear"):
        econcli.ols(frame(), "y ~ a + I(period < 1)", bootstrap=200)
