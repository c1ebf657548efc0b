import math

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from econcli.models.linear.bayes import metropolis
from tests.helpers import warning_codes

RNG = np.random.default_rng(4)
N = 30
X = RNG.normal(size=N)
Y = 1 + 0.5 * X + RNG.normal(size=N)
COUNTS = RNG.poisson(2, N)
DATA = pl.DataFrame({"t": np.arange(N), "x": X, "y": Y, "k": COUNTS, "g": ["a", "b", "c"] * 10})
SHORT = {"draws": 1500, "burn": 300}
TINY = {"draws": 20, "burn": 5}


def assert_sampled(result, term, mean, deviation):
    """Within four Monte Carlo errors; that of a deviation is larger where the posterior is skewed."""
    table, row = result.tables["convergence"], result.coefficients[term]
    ess = table["ess"][table["term"].index(term)]
    assert ess > 150
    assert row["estimate"] == pytest.approx(mean, abs=4 * deviation / math.sqrt(ess))
    assert row["std_error"] == pytest.approx(deviation, rel=6 / math.sqrt(ess))


def moments(values, log_density):
    weights = np.exp(log_density - log_density.max())
    mean = (weights * values).sum() / weights.sum()
    return mean, math.sqrt((weights * (values - mean) ** 2).sum() / weights.sum())


def test_the_conjugate_posterior_and_its_marginal_likelihood():
    priors = ["x ~ normal(2, 0.3)", ". ~ normal(0, 5)", "sigma2 ~ invgamma(3, 2)"]
    result = econcli.bayes(DATA, "y ~ x", prior=priors)
    x, mean, spread = np.column_stack([np.ones(N), X]), np.array([0, 2]), np.diag([25, 0.09])
    outer, gap = np.eye(N) + x @ spread @ x.T, Y - x @ mean
    distance = gap @ np.linalg.solve(outer, gap)
    multivariate_t = (
        (math.lgamma(3 + N / 2) - math.lgamma(3) - N / 2 * math.log(4 * math.pi))
        - np.linalg.slogdet(outer)[1] / 2
        - (3 + N / 2) * math.log1p(distance / 4)
    )
    gain, variance = spread @ x.T @ np.linalg.inv(outer), (2 + distance / 2) / (2 + N / 2)
    assert result.fit["log_marginal_likelihood"] == pytest.approx(multivariate_t)
    assert [row["estimate"] for row in result.coefficients.values()] == pytest.approx([*(mean + gain @ gap), variance])
    assert result.vcov["matrix"][:2, :2] == pytest.approx(variance * (spread - gain @ x @ spread))
    assert result.coefficients["x"].keys() == {"term", "estimate", "std_error", "ci_low", "ci_high"}


def test_gibbs_with_flat_priors_finds_the_exact_posterior_in_any_units():
    spec = "I(y/1e6) ~ I(1e8*x + 1e12)"
    result = econcli.bayes(DATA, spec, method="gibbs", **SHORT)
    for term, row in econcli.bayes(DATA, spec).coefficients.items():
        assert_sampled(result, term, row["estimate"], row["std_error"])
        assert result.coefficients[term]["ci_high"] == pytest.approx(row["ci_high"], abs=0.3 * row["std_error"])


def test_gibbs_priors_are_in_the_coefficients_own_units():
    priors = ["x ~ normal(0, 0.5)", "sigma2 ~ invgamma(2, 1)"]
    result = econcli.bayes(DATA, "I(3*y) ~ x - 1", method="gibbs", prior=priors, **SHORT)
    b = np.linspace(-4, 5, 2000)
    rss = np.square(3 * Y - np.outer(b, X)).sum(axis=1)
    assert_sampled(result, "x", *moments(b, -2 * b**2 - (2 + N / 2) * np.log(1 + rss / 2)))


def test_autoregressive_errors_against_quadrature():
    y = Y.copy()
    for t in range(1, N):
        y[t] += 0.6 * y[t - 1]
    priors = [". ~ normal(0, 1)", "sigma2 ~ invgamma(2, 1)"]
    result = econcli.bayes(DATA.with_columns(y=y), "y ~ x - 1", ar_errors=2, prior=priors, draws=700, burn=100)
    b, ar1, ar2 = np.meshgrid(*(np.linspace(-a, a, n) for a, n in [(2, 40), (2.001, 90), (1, 70)]), sparse=True)
    errors = [y[t] - b * X[t] for t in range(N)]
    rss = sum((errors[t] - ar1 * errors[t - 1] - ar2 * errors[t - 2]) ** 2 for t in range(2, N))
    density = -(b**2 + ar1**2 + ar2**2) / 2 - (2 + (N - 2) / 2) * np.log(1 + rss / 2)
    density = np.where(ar2 < 1 - np.abs(ar1), density, -np.inf)
    assert list(result.coefficients) == ["x", "ar1", "ar2", "sigma2"]
    assert result.sample["n"] == N - 2
    for term, values in [("x", b), ("ar1", ar1), ("ar2", ar2)]:
        assert_sampled(result, term, *moments(values, density))


def test_explosive_data_still_move_within_the_stationary_region():
    y = 1.1 ** np.arange(N) + 0.3 * X
    result = econcli.bayes(DATA.with_columns(y=y), "y ~ 0", ar_errors=1, draws=1000, burn=100)
    ar = np.linspace(0.7, 1, 5000)
    rss = np.square(y[1:] - np.outer(ar, y[:-1])).sum(axis=1)
    assert_sampled(result, "ar1", *moments(ar, -(N - 1) / 2 * np.log(rss)))
    assert result.coefficients["ar1"]["ci_high"] < 1


def test_a_flat_intercept_near_a_unit_root_is_flagged():
    result = econcli.bayes(DATA, "I(1.1^t + y/9) ~ 1", ar_errors=1, draws=100, burn=20)
    assert "near_unit_root" in warning_codes(result)


@pytest.mark.parametrize("order", [1, 2])
def test_a_chain_that_a_unit_root_traps_gives_no_intercept(order):
    walk = DATA.with_columns(pl.col("y").cum_sum())
    with pytest.raises(EstimationError, match="flat prior has no posterior"):
        econcli.bayes(walk, "y ~ 1", ar_errors=order, **SHORT)


def gamma_moments(shape, rate):
    return shape / rate, math.sqrt(shape) / rate


def test_metropolis_finds_a_gamma_posterior_without_a_start_value():
    result = econcli.bayes(DATA, "k*log({rate}) - {rate}", prior="rate ~ gamma(9, 3)", **SHORT)
    assert_sampled(result, "rate", *gamma_moments(9 + COUNTS.sum(), 3 + N))
    assert 0.2 < result.fit["acceptance_rate"] < 0.5


def test_metropolis_treats_sigma2_as_a_regression_does():
    spec = "-log({sigma2})/2 - (y - {Intercept} - {x}*x)^2/(2*{sigma2})"
    result = econcli.bayes(DATA, spec, **SHORT)
    for term, row in econcli.bayes(DATA, "y ~ x").coefficients.items():
        assert_sampled(result, term, row["estimate"], row["std_error"])


def test_a_mode_at_a_bound():
    result = econcli.bayes(DATA, "log({p})", prior="p ~ uniform(0, 1)", **SHORT)
    assert_sampled(result, "p", (N + 1) / (N + 2), math.sqrt((N + 1) / (N + 3)) / (N + 2))


def test_a_mode_at_a_kink():
    centre = np.linspace(-1, 3, 2000)
    result = econcli.bayes(DATA, "-abs(y - {centre})", **SHORT)
    assert_sampled(result, "centre", *moments(centre, -np.abs(Y - centre[:, None]).sum(axis=1)))


def test_an_undefined_likelihood_rejects_the_move():
    result = econcli.bayes(DATA.head(1), "log({rate}) - 2*{rate}", start="rate=1", **SHORT)
    assert_sampled(result, "rate", *gamma_moments(2, 2))


def test_rows_in_blocks_give_the_same_chain(monkeypatch):
    whole = econcli.bayes(DATA, "-(y - {m})^2", **TINY)
    monkeypatch.setattr(metropolis, "CELLS", 28)
    assert econcli.bayes(DATA, "-(y - {m})^2", **TINY).coefficients["m"] == pytest.approx(whole.coefficients["m"])


@pytest.mark.parametrize(
    ("spec", "options"), [("y ~ x", {"method": "gibbs"}), ("y ~ x", {"ar_errors": 1}), ("-(y - {x})^2", {})], ids=str
)
def test_the_seed_fixes_the_draws_that_every_figure_comes_from(spec, options):
    first, again, other = (econcli.bayes(DATA, spec, seed=s, derive="d=x^2", **options, **TINY) for s in (1, 1, 2))
    assert first.to_dict() == again.to_dict()
    assert first.coefficients != other.coefficients
    draws = first.plot_data()["draws"]
    values = draws["value"][draws["term"] == "x"]
    assert len(values) == first.fit["draws"] == 80
    assert values.mean() == pytest.approx(first.coefficients["x"]["estimate"])
    assert first.tables["derived"]["estimate"][0] == pytest.approx((values**2).mean())
    assert "low_ess" in warning_codes(first)


def test_a_collinear_term_is_omitted_unless_a_prior_identifies_it():
    assert econcli.bayes(DATA, "y ~ x + I(2*x)").omitted == ["I(2*x)"]
    result = econcli.bayes(DATA, "y ~ x + I(2*x)", prior="I( 2 * x ) ~ normal(7, 1)")
    assert result.coefficients["I(2*x)"]["estimate"] == pytest.approx(7)


def test_priors_name_levels_and_can_stay_flat():
    result = econcli.bayes(DATA, "y ~ g", prior=["g[b] ~ normal(-1, 1/4)", ". ~ normal(0, 1)", "Intercept ~ flat"])
    expected = {"Intercept": "flat", "g[b]": "normal(-1, 0.25)", "g[c]": "normal(0, 1)", "sigma2": "1/sigma2"}
    assert result.model["priors"] == expected


@pytest.mark.parametrize("options", [{}, {"method": "gibbs", **TINY}], ids=str)
def test_moments_that_do_not_exist_are_undefined(options):
    result = econcli.bayes(DATA.head(4), "y ~ x", **options)
    row = result.coefficients["x"]
    assert math.isnan(row["std_error"])
    assert math.isnan(result.coefficients["sigma2"]["estimate"])
    assert row["ci_low"] < row["estimate"] < row["ci_high"]
    assert "heavy_tails" in warning_codes(result)


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        *(("y ~ x", {"prior": f"x ~ {law}"}) for law in ["normal(0, 0)", "normal(1)", "gamma(1, 1)", "cauchy(0, 1)"]),
        ("y ~ x", {"prior": "z ~ normal(0, 1)"}),
        ("y ~ x", {"prior": "sigma2 ~ normal(0, 1)"}),
        ("y ~ x", {"prior": ["x ~ normal(0, 1)", "x ~ flat"]}),
        ("y ~ x", {"draws": 100}),
        ("y ~ x", {"method": "conjugate", "ar_errors": 1}),
        ("y ~ x", {"method": "metropolis"}),
        ("y ~ x", {"method": "gibbs", "start": "x=1"}),
        ("y ~ x", {"method": "gibbs", "draws": 10**9}),
        ("y ~ x", {"method": "gibbs", "derive": "a=z"}),
        ("y ~ sigma2", {"let": "sigma2=x"}),
        ("-(y - {m})^2", {"method": "gibbs"}),
        ("-(y - {m})^2", {"prior": "m ~ uniform(1, 0)"}),
    ],
    ids=str,
)
def test_wrong_options_are_refused(spec, options):
    with pytest.raises(UsageError):
        econcli.bayes(DATA, spec, **options)


@pytest.mark.parametrize(
    ("spec", "options", "error", "code"),
    [
        ("y ~ x", {"filter": "t < 2"}, DataError, "too_few_rows"),
        ("y ~ x", {"filter": "t != 9", "time": "t", "ar_errors": 1}, DataError, "gap"),
        ("I(2*x) ~ x", {}, EstimationError, "improper_posterior"),
        ("-(y - {a} - {b})^2", {}, EstimationError, "not_identified"),
        ("-(y - {m})^2", {"prior": "m ~ beta(2, 2)", "start": "m=3"}, EstimationError, "bad_start"),
    ],
    ids=str,
)
def test_no_posterior_no_numbers(spec, options, error, code):
    with pytest.raises(error) as raised:
        econcli.bayes(DATA, spec, **options)
    assert raised.value.code == code
