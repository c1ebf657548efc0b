"""The truth is drawn from the prior, so posterior intervals must cover it at their level in a sample of any size."""

import numpy as np
from scipy.special import expit

from tests.calibration.checks import (
    covers,
)
from tests.calibration.processes import arma_series
from tests.calibration.study import Study, fit


def regression(in_sigmas=False, autocorrelated=False):
    def draw(rng, n):
        sigma2 = 8 / rng.gamma(5)
        intercept, slope = 0.2 + 0.5 * rng.normal(size=2) * (np.sqrt(sigma2) if in_sigmas else 1)
        rho = 0.3 + 0.15 * rng.normal() if autocorrelated else 0.0
        x = arma_series(rng, n, [0.5])
        y = intercept + slope * x + np.sqrt(sigma2) * arma_series(rng, n, [rho])
        return {"y": y, "x": x, "truths": {"x": slope, "sigma2": sigma2, "ar1": rho}}

    return draw


def logistic(rng, n):
    share, slope, x = rng.beta(4, 6), rng.gamma(4) / 4, rng.normal(size=n)
    y = rng.random(n) < expit(np.log(share / (1 - share)) + slope * x)
    return {"y": 1.0 * y, "x": x, "truths": {"p": share, "b": slope}}


def posterior(*names):
    return [covers(name, name) for name in names]


PRIORS = [". ~ normal(0.2, 0.5)", "sigma2 ~ invgamma(5, 8)"]
CHAIN = {"draws": 500, "burn": 50, "chains": 1}
LOGIT = "log(logistic((2*y - 1)*(log({p}/(1 - {p})) + {b}*x)))"

STUDIES = [
    Study(
        "conjugate",
        regression(in_sigmas=True),
        10,
        fit("bayes", "y ~ x", method="conjugate", prior=PRIORS),
        *posterior("x", "sigma2"),
    ),
    Study(
        "gibbs",
        regression(),
        10,
        fit("bayes", "y ~ x", method="gibbs", prior=PRIORS, **CHAIN),
        *posterior("x", "sigma2"),
    ),
    Study(
        "gibbs, AR(1) errors",
        regression(autocorrelated=True),
        50,
        fit("bayes", "y ~ x", ar_errors=1, prior=[*PRIORS, "ar1 ~ normal(0.3, 0.15)"], **CHAIN),
        *posterior("x", "ar1", "sigma2"),
        runs=200,
    ),
    Study(
        "metropolis",
        logistic,
        20,
        fit(
            "bayes",
            LOGIT,
            method="metropolis",
            prior=["p ~ beta(4, 6)", "b ~ gamma(4, 4)"],
            start="p=0.5,b=1",
            draws=1000,
            burn=200,
            chains=1,
        ),
        *posterior("p", "b"),
        runs=150,
    ),
]
