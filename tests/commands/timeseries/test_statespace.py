import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import sample, warning_codes

MACRO = pl.read_csv(sample("us_macro.csv")).head(60)
NOISE = pl.DataFrame({"y": np.random.default_rng(3).normal(size=60)})
LEVEL = 'states = ["level"]\ndiffuse = ["level"]\ndesign = [[1]]\ntransition = [[1]]\n'
CYCLE = 'states = ["s"]\ntransition = [["{phi}"]]\nstate_cov = [["exp({q})"]]\n'


@pytest.fixture
def typed(tmp_path):
    def fit(text, spec="infl", data=MACRO, **options):
        (tmp_path / "model.toml").write_text(text)
        return econcli.statespace(data, spec, matrices=str(tmp_path / "model.toml"), **options)

    return fit


def column(result, field="estimate"):
    return np.array([row[field] for row in result.coefficients.values()])


@pytest.mark.parametrize("vcov", ["iid", "robust"])
def test_a_typed_autoregression_is_arma(typed, vcov, tmp_path):
    (tmp_path / "future.csv").write_text("unemp\n5\n6\n")
    options = {"vcov": vcov, "filter": "date != '1965-01-01'", "forecast": 2, "future": str(tmp_path / "future.csv")}
    result = typed('obs_intercept = ["{m} + {b}*unemp"]\ndesign = [[1]]\n' + CYCLE, **options)
    arma = econcli.arma(MACRO, "infl ~ unemp", order="1,0", **options)
    assert result.fit["loglik"] == pytest.approx(arma.fit["loglik"], abs=1e-9)
    for field in ("estimate", "std_error"):
        assert column(result, field)[:3] == pytest.approx(column(arma, field), rel=2e-6)
        assert result.tables["forecast"][field] == pytest.approx(arma.tables["forecast"][field], rel=1e-6)


def test_constant_coefficients_are_recursive_least_squares():
    result = econcli.statespace(MACRO, "infl ~ unemp + m1", fix="var_level=0")
    whole, early = (econcli.ols(MACRO.head(rows), "infl ~ unemp + m1") for rows in (60, 10))
    states = result.tables["states"]
    assert column(result) == pytest.approx([whole.fit["sigma"] ** 2])
    assert states["smoothed"][:3] == pytest.approx(column(whole))
    assert states["smoothed_se"][:3] == pytest.approx(column(whole, "std_error"))
    assert states["filtered"][27:30] == pytest.approx(column(early))
    assert np.isnan(states["filtered"][:9]).tolist() == [True] * 6 + [False] * 3


def test_a_state_stays_diffuse_until_its_regressor_moves():
    states = econcli.statespace(MACRO, "infl ~ I(trend() > 20)", fix="var_noise=1,var_level=1").tables["states"]
    assert np.isnan(states["filtered"].reshape(60, 2)).sum(axis=0).tolist() == [0, 20]


def test_units_and_level_do_not_matter():
    plain = econcli.statespace(MACRO, "infl ~ unemp")
    scaled = econcli.statespace(MACRO, "I(1e10 + 1000*infl) ~ I(unemp/1e8)")
    for field in ("estimate", "std_error"):
        assert column(scaled, field) == pytest.approx(1e6 * column(plain, field), rel=2e-6)


@pytest.mark.parametrize("variance", [None, "{v}", "exp({v})"])
def test_a_variance_of_zero_is_flagged(typed, variance):
    if variance is None:
        result = econcli.statespace(NOISE, "y")
    else:
        result = typed(LEVEL + f'obs_cov = [["{{h}}"]]\nstate_cov = [["{variance}"]]', "y", NOISE)
    noise = NOISE["y"].var()
    assert warning_codes(result) == ["boundary"]
    assert column(result)[0] == pytest.approx(noise)
    assert column(result, "std_error") == pytest.approx([noise * np.sqrt(2 / 59), np.nan], nan_ok=True)


def test_a_start_far_from_the_scale_of_the_data_does_not_end_at_a_false_zero(typed):
    text = LEVEL + 'obs_cov = [["exp({h})"]]\nstate_cov = [["exp({q})"]]'
    result, ready = typed(text, "I(1000*infl)"), econcli.statespace(MACRO, "I(1000*infl)")
    assert np.exp(column(result)) == pytest.approx(column(ready))


def test_a_search_that_follows_a_singular_covariance_is_given_up(typed):
    """Both series are mostly a known noise, so the states' covariance would have to be indefinite."""
    text = 'states = ["a", "b"]\ndesign = [[1, 0], [0, 1]]\ntransition = [[0, 0], [0, 0]]\nobs_cov = [[1, 0], [0, 1]]\n'
    text += 'state_cov = [["{p}", "{c}"], ["{c}", "{q}"]]'
    with pytest.raises(EstimationError, match="towards an edge"):
        typed(text, "y + z", NOISE.head(8).with_columns(z=pl.col("y") + pl.col("y").reverse() / 9))


def test_a_row_with_one_series_missing_is_used(typed):
    data = MACRO.with_columns(unemp=pl.when(pl.int_range(60) >= 5).then("unemp"))
    text = "design = [[1], [0]]\nobs_cov = [[0, 0], [0, 1]]\n" + CYCLE
    both = typed(text, "infl + unemp", data, fix="phi=0.5,q=0")
    alone = typed("design = [[1]]\n" + CYCLE, fix="phi=0.5,q=0")
    added = -(55 * np.log(2 * np.pi) + (data["unemp"] ** 2).sum()) / 2
    assert (both.sample["n"], both.coefficients) == (60, {})
    assert both.fit["loglik"] == pytest.approx(alone.fit["loglik"] + added)


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("states = [", UsageError, "not valid TOML"),
        (LEVEL, UsageError, "state_cov"),
        (LEVEL + "state_cov = [[1]]\nobs_covs = [[1]]", UsageError, "did you mean 'obs_cov'"),
        (LEVEL + "state_cov = [1]", UsageError, "1 by 1"),
        (LEVEL + 'state_cov = [["unemp"]]', UsageError, "cannot use the data"),
        (LEVEL + "state_cov = [[1]]\n[start]\na = 1", UsageError, "no matrix uses"),
        (LEVEL + 'state_cov = [[1]]\nobs_intercept = ["nope"]', UsageError, "nope"),
        (LEVEL + "state_cov = [[-1]]", EstimationError, "semidefinite"),
        (LEVEL + "state_cov = [[0]]", EstimationError, "no error at all"),
        ("design = [[1]]\n" + CYCLE + "[start]\nphi = 1", EstimationError, "stationary"),
        ('design = [["{a}"]]\n' + CYCLE + "[start]\na = 1", EstimationError, "not identified"),
        (
            LEVEL.replace("design = [[1]]", "design = [[0]]") + "state_cov = [[1]]\nobs_cov = [[1]]",
            EstimationError,
            "level",
        ),
    ],
)
def test_faults_in_a_file_of_matrices(typed, text, error, words):
    with pytest.raises(error, match=words):
        typed(text)


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("infl + unemp", {}, UsageError, "--matrices"),
        ("infl", {"fix": "var_noise=-1"}, UsageError, "var_noise"),
        ("infl", {"fix": "var_slope=0"}, UsageError, "var_slope"),
        ("infl ~ unemp", {"forecast": 1}, UsageError, "--future"),
        ("I(0*infl)", {}, DataError, "does not vary"),
        ("infl", {"filter": "cpi < 29.2"}, DataError, "parameters"),
        ("trend()", {"model": "local-trend"}, EstimationError, "no error at all"),
        ("infl", {"max_iter": 1}, EstimationError, "converge"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.statespace(MACRO, spec, **options)
