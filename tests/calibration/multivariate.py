"""The reduced-form VAR, its factor-augmented form, cointegration tests and vecm."""

import numpy as np

from tests.calibration.processes import BURN, named, var_series
from tests.calibration.study import Study, centred, covers, covers_by_error, fit, row, size, size_at, sizes

AHEAD = 3
DRAWS = 99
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
    """y1 is hidden behind 40 noisy series."""
    factor, observed = var_series(LAGS, rng.normal(size=(BURN + n, 2)) @ IMPACT.T).T
    return {"y2": observed, **{f"x{index}": factor + 0.5 * rng.normal(size=n) for index in range(40)}}


def response(lags):
    return (lags @ lags @ IMPACT)[1, 0]


def rank_tests(rank):
    return [size_at(row("rank", rank=rank), f"{kind}_p_value") for kind in ("trace", "max_eigen")]


FORECAST = covers(row("forecast", variable="y2", step=AHEAD), "future")
SQUARES = (np.array([IMPACT, LAGS @ IMPACT]) ** 2).sum(axis=0)[1]
KNOWN_LOADINGS = (
    "The bands hold factors and loadings fixed. Here the loading's error is a quarter of the response's variance in any"
    " sample, which implies a coverage of 90.5%."
)
ADJUSTMENT_BIAS = "The speed of adjustment has an autoregression's bias of order 1/n. It fades with `--scale 10`."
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
    Study(
        "favar",
        factor_model,
        300,
        fit("var", "y2", lags=1, factors=1, irf=2, bands="delta"),
        covers(row("irf", shock="factor1", response="y2", horizon=2), response(LAGS)),
        covers(row("irf", shock="factor1", response="x0", horizon=0), 1).because(KNOWN_LOADINGS),
        replications=200,
    ),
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
        500,
        fit("vecm", "y1 + y2", rank=1, forecast=AHEAD, irf=2, bootstrap=DRAWS),
        covers("y1/ec1", -0.3).because(ADJUSTMENT_BIAS),
        covers_by_error(row("beta", term="y2"), -0.8),
        FORECAST,
        covers(RESPONSE, response(CORRECTING), DRAWS),
        replications=300,
    ),
    Study(
        "vecm engle-granger",
        COINTEGRATED,
        500,
        fit("vecm", "y1 + y2", method="engle-granger"),
        covers("y1/ec1", -0.3),
        replications=300,
    ),
]
