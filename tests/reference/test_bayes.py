"""`bayes` against R 4.2.2: with flat priors, the posterior intervals are those of least squares."""

import econcli
from tests.helpers import assert_matches, sample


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
