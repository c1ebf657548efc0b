"""`bayes` against R 4.2.2: with flat priors, the posterior intervals are those of least squares."""

import econcli
from tests.helpers import assert_estimates, assert_matches, sample


def test_flat_priors_give_the_intervals_of_lm():
    # m <- lm(log(wage) ~ educ + exper, mroz); confint(m); deviance(m)
    coefficients = {
        "Intercept": {"estimate": -0.4001743580140, "ci_low": -0.77435482995495, "ci_high": -0.025993886073},
        "educ": {"estimate": 0.1094887827726, "ci_low": 0.08164229889502, "ci_high": 0.137335266650},
        "sigma2": {"estimate": 190.194982748 / (428 - 3 - 2)},
    }
    result = econcli.bayes(sample("mroz.csv"), "log(wage) ~ educ + exper")
    assert_matches(result, {"sample": {"n": 428}, "coefficients": coefficients}, 1e-9)
    assert "log_marginal_likelihood" not in result.fit


def test_gibbs():
    """MCMCpack 1.6-3: MCMCregress(b0 = c(0, 0.05), B0 = diag(c(1, 1e4)), c0 = 6, d0 = 4, mcmc = 200000)."""
    priors = ["Intercept ~ normal(0, 1)", "educ ~ normal(0.05, 0.01)", "sigma2 ~ invgamma(3, 2)"]
    result = econcli.bayes(sample("mroz.csv"), "log(wage) ~ educ", method="gibbs", prior=priors)
    assert_estimates(result, [0.3153473, 0.06909139, 0.47475567], None, 0.005)
    assert_estimates(result, None, [0.10912947, 0.00823069, 0.03257727], 0.015)
