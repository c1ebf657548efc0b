import math
import pickle

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from econcli.inference.scores import Scheme
from econcli.models.linear.iv.estimators import Roles, k_class
from econcli.models.linear.regression import Regressions
from econcli.numerics.blocks import Block, MemoryRows
from tests.helpers import assert_matches, assert_same_fit, endogenous_data, warning_codes

DATA = endogenous_data()
SPEC = "y ~ w | x ~ z1 + z2 + z3"
METHODS = ["2sls", "liml", "fuller", "gmm"]
COVARIANCES = [
    {},
    {"vcov": "robust"},
    {"vcov": "hac"},
    {"cluster": "g"},
    {"cluster": "g,h"},
    {"vcov": "dk", "id": "h", "time": "g"},
]


def pieces(result):
    rows = result.to_dict()["tables"]["ar_set"]
    return [(-math.inf if row["low"] is None else row["low"], row["high"] or math.inf) for row in rows]


def p_value_at(data, value, level=0.95, **options):
    """The Anderson-Rubin test as its definition has it."""
    spec = f"I(y - ({value!r})*x) ~ w + z1 + z2 + z3"
    return econcli.ols(data, spec, test="z1 = z2 = z3 = 0", **options).tests["wald"]["p_value"]


@pytest.mark.parametrize("options", COVARIANCES, ids=str)
def test_the_anderson_rubin_set_ends_where_its_test_starts_to_reject(options):
    ((low, high),) = pieces(econcli.iv(DATA, SPEC, level=0.9, **options))
    assert [p_value_at(DATA, end, **options) for end in (low, high)] == pytest.approx([0.1, 0.1], rel=1e-8)
    assert p_value_at(DATA, (low + high) / 2, **options) > 0.1


def test_weak_instruments_give_robust_sets_of_every_shape():
    shapes = set()
    for seed in range(14):
        data = endogenous_data(seed, strength=0.12)
        found = pieces(econcli.iv(data, SPEC, cluster="g"))
        shapes.add((len(found), sum(math.isinf(end) for piece in found for end in piece)))
        for value in (-1e3, -2.0, 1.0, 2.0, 2.6, 3.2, 6.0):
            inside = any(low < value < high for low, high in found)
            assert inside == (p_value_at(data, value, cluster="g") > 0.05)
    assert shapes >= {(1, 0), (1, 2), (2, 2)}


def test_an_invalid_instrument_empties_the_set():
    result = econcli.iv(DATA, "I(y + 3*z3) ~ w | x ~ z1 + z2 + z3", vcov="robust")
    assert (result.fit["ar_pieces"], pieces(result)) == (0, [])


def test_a_point_with_a_singular_covariance_is_not_a_piece_of_the_set():
    for seed in range(5):
        found = pieces(econcli.iv(endogenous_data(seed).head(6), SPEC, vcov="robust"))
        assert all(high - low > 1e-4 for low, high in found)


def test_two_clusters_leave_the_joint_tests_undefined():
    result = econcli.iv(DATA, SPEC, let="half = g < 15", cluster="half")
    assert all(math.isnan(result.tests[name]["statistic"]) for name in ("first_stage", "hansen", "anderson_rubin"))
    assert math.isnan(result.fit["ar_pieces"])
    assert "singular_test" in warning_codes(result)


@pytest.mark.parametrize("options", COVARIANCES, ids=str)
def test_diagnostics_are_the_regressions_that_define_them(options):
    result = econcli.iv(DATA, SPEC, weights="count", **options)
    stage = econcli.ols(DATA, "x ~ w + z1 + z2 + z3", weights="count", test="z1 = z2 = z3 = 0", **options)
    left = stage.predictions()
    data = DATA.with_columns(v=left["residual"][np.argsort(left["row"])])
    control = econcli.ols(data, "y ~ w + x + v", weights="count", test="v = 0", **options)
    assert result.tests["first_stage"]["p_value"] == pytest.approx(stage.tests["wald"]["p_value"], rel=1e-8)
    assert result.tests["wu_hausman"]["p_value"] == pytest.approx(control.tests["wald"]["p_value"], rel=1e-8)
    errors = [row["std_error"] for row in stage.coefficients.values()]
    assert result.tables["first_stage"]["std_error"] == pytest.approx(errors, rel=1e-9)
    assert ("hansen" in result.tests) == (options in COVARIANCES[1:4])


def test_the_conditional_f_sees_instruments_that_move_two_terms_alike():
    result = econcli.iv(DATA, "y ~ 1 | x + twin ~ z1 + z2 + z3", let="twin = x + w")
    strength = result.tables["instrument_strength"]
    assert min(strength["f"]) > 10 > max(strength["sw_f"])
    sargan = econcli.iv(DATA, "x ~ 1 | I(x + w) ~ z1 + z2 + z3").tests["sargan"]["statistic"]
    assert strength["sw_f"][0] == pytest.approx(sargan / (len(DATA) - sargan) * (len(DATA) - 4) / 2)
    assert "weak_instruments" in warning_codes(result)


@pytest.mark.parametrize("method", METHODS)
def test_units_and_row_order_change_nothing(method):
    plain = econcli.iv(DATA, SPEC, method=method, cluster="g")
    moved = DATA.sample(fraction=1, shuffle=True, seed=1).with_columns(
        pl.col("y") * 1e-7, pl.col("x") * 1e8, pl.col("z1") * 1e-9, pl.col("z2") + 1e4, pl.col("w") + 2000
    )
    result = econcli.iv(moved, SPEC, method=method, cluster="g")
    assert_same_fit(plain, result, parts=["tests"], rtol=1e-7)
    assert result.coefficients["x"]["ci_low"] * 1e15 == pytest.approx(plain.coefficients["x"]["ci_low"], rel=1e-9)
    assert np.array(pieces(result)) * 1e15 == pytest.approx(np.array(pieces(plain)), rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", COVARIANCES[:4], ids=str)
def test_frequency_weights_are_repeated_rows(method, options):
    repeated = DATA[np.repeat(np.arange(len(DATA)), DATA["count"])]
    counted = econcli.iv(DATA, SPEC, method=method, frequency_weights="count", **options)
    assert_same_fit(
        counted, econcli.iv(repeated, SPEC, method=method, **options), parts=["coefficients", "fit", "tests"]
    )


@pytest.mark.parametrize("method", METHODS)
def test_absorbed_effects_are_dummies(method):
    absorbed = econcli.iv(DATA, "y ~ w | h | x ~ z1 + z2", method=method, vcov="robust")
    dummies = econcli.iv(DATA, "y ~ w + C(h) | x ~ z1 + z2", method=method, vcov="robust").to_dict()
    assert absorbed.coefficients["x"]["estimate"] == pytest.approx(dummies["coefficients"]["x"]["estimate"])
    for name in ("first_stage", "wu_hausman", "hansen", "anderson_rubin"):
        assert_matches(dummies["tests"][name], absorbed.tests[name])


def test_redundant_instruments_are_named_and_left_out_of_the_diagnostics():
    result = econcli.iv(DATA, "y ~ w | g | x ~ z1 + I(2*z1 + w) + I(g^2) + z2", vcov="robust")
    assert result.omitted == ["I(2*z1+w)", "I(g^2)"]
    assert_same_fit(result, econcli.iv(DATA, "y ~ w | g | x ~ z1 + z2", vcov="robust"))


def test_dependent_first_stage_residuals_count_once():
    result = econcli.iv(DATA, "y ~ w | x + I(z1 - x) ~ z1 + z2 + z3")
    assert result.tests["wu_hausman"]["df"] == 1
    assert "perfect_first_stage" in warning_codes(result)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("y ~ 1 | x + w ~ z1", r"2 endogenous terms \('x', 'w'\) but 1"),
        ("y ~ w | x ~ I(3*w)", r"after omitting 'I\(3\*w\)'"),
        ("y ~ w | x ~ w", "0 excluded instruments"),
        ("y ~ 1 | g | I(g^2) ~ z1", r"no variation in 'I\(g\^2\)'"),
        ("y ~ 1 | I(g < 15) ~ h", r"explain nothing of 'I\(g<15\)'"),
    ],
)
def test_a_model_that_is_not_identified_names_its_terms(spec, words):
    with pytest.raises(EstimationError, match=f"not identified.*{words}"):
        econcli.iv(DATA, spec)


@pytest.mark.parametrize("rows", [1, 2, 5])
def test_too_few_rows(rows):
    with pytest.raises(DataError, match="degrees of freedom"):
        econcli.iv(DATA.head(rows), SPEC)


@pytest.mark.parametrize(
    "options",
    [
        {"vcov": "hc3"},
        {"fuller_alpha": 4},
        {"method": "gmm", "vcov": "hc1"},
        {"method": "gmm", "cluster": "g,h"},
        {"bootstrap": 9, "cluster": "g,h"},
        {"bootstrap": 9, "bootstrap_type": "wild"},
        {"bootstrap": 9, "vcov": "hac"},
        {"keep_singletons": True},
    ],
    ids=str,
)
def test_options_that_do_not_apply_are_refused(options):
    with pytest.raises(UsageError):
        econcli.iv(DATA, SPEC, **options)


def test_the_cluster_bootstrap_is_seeded_and_near_the_analytic_errors():
    spec = "y ~ w | g | x ~ z1 + z2"
    result = econcli.iv(DATA, spec, cluster="g", bootstrap=150)
    analytic = econcli.iv(DATA, spec, cluster="g").coefficients["x"]
    assert result.coefficients["x"]["estimate"] == analytic["estimate"]
    assert result.coefficients["x"]["std_error"] == pytest.approx(analytic["std_error"], rel=0.25)
    assert result.fit["replications"] == 150
    few = [econcli.iv(DATA, spec, bootstrap=5, seed=seed).coefficients for seed in (1, 1, 2)]
    assert few[0] == few[1] != few[2]


@pytest.mark.parametrize(
    ("options", "most"), [({}, 2), ({"cluster": "g"}, 4), ({"method": "gmm"}, 5), ({"method": "liml"}, 2)], ids=str
)
def test_few_passes_whose_functions_hold_no_rows(options, most, monkeypatch):
    passes, original = [], MemoryRows.sum

    def counting(rows, function, height=0):
        passes.append(function)
        return original(rows, function, height)

    def size(function):
        held = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
        return sum(
            size(item) if callable(item) and not hasattr(item, "__self__") else len(pickle.dumps(item)) for item in held
        )

    monkeypatch.setattr(MemoryRows, "sum", counting)
    econcli.iv(pl.concat([DATA] * 5), "y ~ 1 | x + w ~ z1 + z2 + z3", **options)
    assert len(passes) <= most
    assert max(map(size, passes)) < 8 * 5 * len(DATA)


@pytest.mark.parametrize("keep_singletons", [False, True])
def test_a_draw_treats_singletons_as_least_squares_does(keep_singletons):
    data = DATA.with_columns(copy=pl.col("x"), trio=pl.int_range(pl.len()) // 3)
    options = {"bootstrap": 10, "keep_singletons": keep_singletons}
    plain = econcli.ols(data, "y ~ w + x | trio", **options).to_dict()["tables"]["bootstrap"]
    assert_matches(econcli.iv(data, "y ~ w | trio | x ~ copy", **options), {"tables": {"bootstrap": plain}})


@pytest.mark.parametrize("kappa", [1.0, 0.9])
def test_an_instrumented_fit_itself_refuses_a_leverage_correction(kappa):
    block = Block(DATA["y"].to_numpy(), DATA.select("x", "z1").to_numpy())
    regressions = Regressions.of(MemoryRows.of(block))
    fit = k_class(regressions, Roles(["x", "z1"], [], [0], [1]), kappa)
    with pytest.raises(UsageError, match="hc3 does not apply to a model with instruments"):
        regressions.covariance(fit, Scheme("hc3"))


def test_a_repair_says_whether_it_was_of_the_reported_covariance():
    results = [econcli.iv(endogenous_data(seed), SPEC, cluster="g,h") for seed in range(6)]
    repairs = [[notice.message for notice in result.warnings if notice.code == "vcov_not_psd"] for result in results]
    reported = [any("behind the instruments' tests" not in message for message in own) for own in repairs]
    assert reported == [result.vcov.get("repaired", False) for result in results]
    assert any(own and not main for own, main in zip(repairs, reported, strict=True))
