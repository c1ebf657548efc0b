"""The reduced form of a VAR, its factor-augmented form, cointegration tests and `vecm`."""

import numpy as np

from tests.calibration import caveats
from tests.calibration.checks import (
    centred,
    covers,
    covers_by_error,
    find,
    row,
    size,
    size_at,
    sizes,
)
from tests.calibration.processes import BURN, arma_series, named, var_series
from tests.calibration.study import Study, exact_level, fit

AHEAD = 3
DRAWS = 79
LAGS = np.array([[0.5, 0.0], [0.3, 0.4]])
IMPACT = np.array([[1.0, 0.0], [0.5, 0.8]])
CORRECTING = np.eye(2) + np.outer([-0.3, 0.2], [1, -0.8])
RESPONSE = row("irf", shock="y1", response="y2", horizon=2)


def bivariate(lags, intercept):
    def draw(rng, n):
        series = var_series(lags, rng.normal(size=(BURN + n + AHEAD, 2)) @ IMPACT.T, intercept)
        return {**named(series[:n]), "truths": {"future": series[-1, 1]}}

    return draw


def walks(drift=0.0, acceleration=0.0):
    def draw(rng, n):
        steps = rng.normal(size=(n, 2)) @ IMPACT.T + drift + acceleration * np.arange(n)[:, None]
        return named(np.cumsum(steps, axis=0))

    return draw


def factor_model(rng, n):
    """y1 is hidden behind 40 series, of which x0 is the noisiest."""
    factor, observed = var_series(LAGS, rng.normal(size=(BURN + n, 2)) @ IMPACT.T).T
    series = {f"x{index}": factor + (0.1 if index else 0.5) * rng.normal(size=n) for index in range(40)}
    return {"y2": observed, **series, "truths": {"deviation": factor.std(ddof=1)}}


def impact_given_loadings(result, truths):
    """On x0: the true impact on the standardised factor and on y2, through the estimated loadings."""
    loadings = [find(result, row("loadings", series="x0", term=term))["estimate"] for term in ("factor1", "y2")]
    return loadings @ (IMPACT[:, 0] / [truths["deviation"], 1])


def persistent(rng, n):
    return {"y": arma_series(rng, n, [0.9])}


def response(lags):
    return (lags @ lags @ IMPACT)[1, 0]


def rank_tests(rank):
    return [size_at(row("rank", rank=rank), f"{kind}_p_value") for kind in ("trace", "max_eigen")]


FORECAST = covers(row("forecast", variable="y2", step=AHEAD), "future")
SQUARES = (np.array([IMPACT, LAGS @ IMPACT]) ** 2).sum(axis=0)[1]
FAVAR = fit("var", "y2", lags=1, factors=1, irf=2, bands="delta")
HIDDEN = row("irf", shock="factor1", response="x0", horizon=0)
PERSISTENT = fit("var", "y", lags=1, irf=1, identify="none")
PERSISTENCE = centred(row("irf", horizon=1), 0.9)
COINTEGRATED = bivariate(CORRECTING, 0.3)

STUDIES = [
    Study(
        "var",
        bivariate(LAGS, 1.0),
        1000,
        fit("var", "y1 + y2", lags=1, max_lags=2, forecast=AHEAD, exogeneity="y1", fevd=2),
        covers("y2/L(y1,1)", 0.3),
        FORECAST,
        centred(row("fevd", shock="y1", response="y2", horizon=2), SQUARES[0] / SQUARES.sum(), "share"),
        size_at(row("granger", cause="y2", effect="y1")),
        size_at(row("selection", lags=2)),
        *sizes("block_exogeneity", "portmanteau", "jarque_bera"),
    ),
    Study("var, root 0.9", persistent, 100, PERSISTENT, PERSISTENCE.despite(caveats.LAG_BIAS), runs=300),
    Study(
        "var, root 0.9, kilian", persistent, 100, PERSISTENT.having(bands="kilian", draws=DRAWS), PERSISTENCE, runs=300
    ),
    Study(
        "favar",
        factor_model,
        2000,
        FAVAR,
        covers(row("irf", shock="factor1", response="y2", horizon=2), response(LAGS)),
        runs=300,
    ),
    *(
        Study(
            f"favar, a noisy series, {name}", factor_model, n, FAVAR, covers(HIDDEN, 1).despite(caveats.KNOWN_LOADINGS)
        )
        for name, n in [("short", 300), ("long", 3000)]
    ),
    Study("favar, given the loadings", factor_model, 300, FAVAR, covers(HIDDEN, impact_given_loadings)),
    *(
        Study(f"johansen {trend}, rank 0", draw, 500, fit("coint", "y1 + y2", trend=trend), *rank_tests(0))
        for trend, draw in [
            ("n", walks()),
            ("rc", walks()),
            ("c", walks(0.5)),
            ("rct", walks(0.5)),
            ("ct", walks(0.5, 0.01)),
        ]
    ),
    Study("johansen c, rank 1", COINTEGRATED, 500, fit("coint", "y1 + y2"), rank_tests(1)[0]),
    *(
        Study(method, walks(), 500, fit("coint", "y1 + y2", method=method), size(method.replace("-", "_")))
        for method in ("engle-granger", "phillips-ouliaris")
    ),
    Study(
        "vecm johansen",
        COINTEGRATED,
        4000,
        fit("vecm", "y1 + y2", rank=1, forecast=AHEAD),
        covers("y1/ec1", -0.3),
        covers_by_error(row("beta", term="y2"), -0.8),
        FORECAST,
        runs=300,
    ),
    Study(
        "vecm bootstrap",
        COINTEGRATED,
        500,
        fit("vecm", "y1 + y2", rank=1, irf=2, bootstrap=DRAWS, bootstrap_type="residual", level=exact_level(DRAWS)),
        covers(RESPONSE, response(CORRECTING)),
        runs=300,
    ),
    Study(
        "vecm engle-granger",
        COINTEGRATED,
        4000,
        fit("vecm", "y1 + y2", method="engle-granger"),
        covers("y1/ec1", -0.3),
        runs=300,
    ),
]
