"""`arma`, `garch`, `statespace`, `acf`, `unitroot`, `dm` and `simulate`.

Forecast intervals are checked three steps ahead, and the bands of a state in mid-sample. A GARCH forecast of the
variance has no interval: it is compared with the variance that came about, and gives the interval of the next return.
"""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from tests.calibration import caveats
from tests.calibration.checks import (
    COVERAGE,
    Check,
    centred,
    covers,
    find,
    row,
    size,
    size_at,
    sizes,
    within,
)
from tests.calibration.processes import BURN, arma_series
from tests.calibration.study import Study, fit

AHEAD = 3


def held_out(y, **truths):
    return {"y": y[:-AHEAD], "truths": {"future": y[-1], **truths}}


def arma(ar=(), ma=(), mean=1.0, summed=False):
    def draw(rng, n):
        y = mean + arma_series(rng, n + AHEAD, ar, ma)
        return held_out(np.cumsum(y) if summed else y)

    return draw


def with_gaps(rng, n):
    drawn = arma([0.6])(rng, n)
    drawn["y"][1:-1][rng.random(n - 2) < 0.2] = np.nan
    return drawn


def distributed_lag(rng, n):
    x, error = rng.normal(size=(2, n))
    return {"y": lfilter([1], [1, -0.6], 1 + 0.5 * x + error), "x": x}


def garch(alpha=0.15, beta=0.6, gamma=0.0, in_mean=0.0, nu=None):
    def draw(rng, n):
        length = BURN + n + AHEAD
        shocks = rng.standard_t(nu, length) * np.sqrt(1 - 2 / nu) if nu else rng.normal(size=length)
        y, variances = [], [1.0]
        for shock in shocks.tolist():
            error = shock * variances[-1] ** 0.5
            y.append(0.1 + in_mean * variances[-1] + error)
            variances.append(0.25 + (alpha + gamma * (error < 0)) * error**2 + beta * variances[-1])
        ahead = variances[BURN + n : length]
        return held_out(np.array(y[BURN:]), next=y[-AHEAD], variance=ahead[-1], cumulative_variance=sum(ahead))

    return draw


def hidden_ar(rng, n):
    """The model of hidden_ar.toml."""
    state = arma_series(rng, n + AHEAD, [0.8])
    return held_out(1 + state + rng.normal(size=n + AHEAD), state=state[:-AHEAD])


def local_level(rng, n):
    level = np.cumsum(rng.normal(size=n + AHEAD))
    return held_out(level + rng.normal(size=n + AHEAD), level=level[:-AHEAD])


def local_trend(rng, n):
    slope = np.cumsum(0.3 * rng.normal(size=n + AHEAD))
    level = np.cumsum(np.r_[0, slope[:-1]] + rng.normal(size=n + AHEAD))
    drawn = held_out(level + rng.normal(size=n + AHEAD), slope=slope[:-AHEAD])
    drawn["y"][n // 2 - 2 : n // 2 + 2] = np.nan
    return drawn


def drifting_slope(rng, n):
    (intercept, slope), (x, noise) = np.cumsum(0.5 * rng.normal(size=(2, n)), axis=1), rng.normal(size=(2, n))
    return {"y": intercept + slope * x + noise, "x": x, "truths": {"x": slope}}


def rival_errors(ma):
    return lambda rng, n: {"a": arma_series(rng, n, ma=ma), "b": arma_series(rng, n, ma=ma)}


def state_band(state, kind):
    def read(result, truths):
        middle = len(truths[state]) // 2
        found = find(result, row("states", state=state, period=str(middle + 1)))
        return within(found[kind], truths[state][middle], found[f"{kind}_se"])

    return Check(f"{kind} `{state}`, mid-sample", read, COVERAGE, has_bias=True)


def state_bands(state):
    return [state_band(state, kind) for kind in ("filtered", "smoothed")]


def next_return(result, truths):
    found = find(result, row("forecast", step=1))
    return within(found["mean"], truths["next"], found["variance"] ** 0.5)


def simulated(process, variable, mean, variance, **options):
    moments = row("moments", variable=variable)
    checks = centred(moments, mean, "sample_mean"), centred(moments, variance, "sample_variance")
    return Study(
        f"simulate {process}", lambda _, n: {"n": n}, 2000, fit("simulate", process, **options), *checks, runs=300
    )


def mean_interval(result, _):
    return within(result.fit["mean"], 1, result.fit["mean_std_error"])


FORECAST = covers(row("forecast", step=AHEAD), "future")
AR, MA = covers("ar1", 0.6), covers("ma1", 0.3)
MIXED = [AR, MA, covers("mean", 1), covers(row("irf", horizon=2), 0.54), FORECAST, size("ljung_box")]
VOLATILITY = [covers("alpha1", 0.15), covers("beta1", 0.6)]
VARIANCES = [centred(row("forecast", step=AHEAD), name, name) for name in ("variance", "cumulative_variance")]
LEVEL = covers("var_level", 1)
PLAIN = [
    (arma([0.6]), 1000, fit("arma", "y", order="1,0"), AR, 200),
    (garch(), 2000, fit("garch", "y"), VOLATILITY[0], 200),
    (local_level, 2000, fit("statespace", "y"), LEVEL, 100),
]
"""Each model at its simplest, with its size and its runs, for the grid of covariances."""

STUDIES = [
    *(
        Study(
            f"arma(1,1) {method}",
            arma([0.6], [0.3]),
            1000,
            fit("arma", "y", order="1,1", method=method, irf=2, forecast=AHEAD),
            *MIXED,
            runs=200,
        )
        for method in ("exact", "css")
    ),
    Study("ar(1), gaps", with_gaps, 200, fit("arma", "y", order="1,0"), AR, runs=200),
    Study(
        "arima(1,1,0)",
        arma([0.6], summed=True),
        500,
        fit("arma", "y", order="1,1,0", forecast=AHEAD),
        FORECAST,
        size("jarque_bera"),
        runs=300,
    ),
    Study(
        "seasonal ar",
        arma([0, 0, 0, 0.6]),
        500,
        fit("arma", "y", order="0,0", seasonal="1,0,0,4"),
        covers("sar1", 0.6),
        runs=300,
    ),
    Study(
        "arma, regressor in the equation",
        distributed_lag,
        500,
        fit("arma", "y ~ x", order="1,0", exog_form="equation", irf=2, cumulative=True),
        covers(row("multipliers", horizon=2), 0.98),
        runs=300,
    ),
    Study(
        "garch",
        garch(),
        4000,
        fit("garch", "y"),
        *VOLATILITY,
        size("ljung_box"),
        size("ljung_box_squared").despite(caveats.FITTED_VARIANCE),
        runs=300,
    ),
    Study("garch, t shocks, hc0", garch(nu=8), 4000, fit("garch", "y", vcov="hc0"), *VOLATILITY, runs=200),
    Study(
        "garch t, gjr, in mean",
        garch(gamma=0.15, in_mean=0.2, nu=6),
        2000,
        fit("garch", "y", dist="t", gjr=True, in_mean=True),
        covers("gamma1", 0.15),
        covers("in_mean", 0.2),
        covers("nu", 6),
        runs=200,
    ),
    Study(
        "garch gjr, forecasts",
        garch(gamma=0.15),
        2000,
        fit("garch", "y", gjr=True, forecast=AHEAD),
        *VARIANCES,
        Check("the next return", next_return, COVERAGE, has_bias=True),
        runs=300,
    ),
    Study(
        "local level",
        local_level,
        2000,
        fit("statespace", "y", model="local-level", forecast=AHEAD),
        covers("var_noise", 1),
        LEVEL,
        *state_bands("level"),
        FORECAST,
        runs=200,
    ),
    Study(
        "statespace matrices",
        hidden_ar,
        2000,
        fit("statespace", "y", matrices=str(Path(__file__).with_name("hidden_ar.toml")), forecast=AHEAD),
        covers("phi", 0.8),
        covers("mean", 1),
        covers("log_noise", 0),
        *state_bands("state"),
        FORECAST,
        runs=200,
    ),
    Study(
        "local trend, gap, known variances",
        local_trend,
        30,
        fit("statespace", "y", model="local-trend", fix="var_noise=1,var_level=1,var_slope=0.09", forecast=AHEAD),
        *state_bands("slope"),
        FORECAST,
    ),
    Study(
        "tvp, known variances",
        drifting_slope,
        30,
        fit("statespace", "y ~ x", model="tvp", fix="var_noise=1,var_Intercept=0.25,var_x=0.25"),
        *state_bands("x"),
    ),
    Study(
        "acf, white noise",
        arma(),
        1000,
        fit("acf", "y"),
        Check("`mean`", mean_interval, COVERAGE, has_bias=True),
        size_at(row("acf", lag=3)),
        *sizes("ljung_box", "jarque_bera", "arch_lm"),
    ),
    *(
        Study(
            f"unitroot {trend}, random walk",
            arma(mean=drift, summed=True),
            500,
            fit("unitroot", "y", trend=trend),
            *sizes("adf", "pp"),
        )
        for trend, drift in [("n", 0), ("c", 0), ("ct", 0.2)]
    ),
    *(
        Study(f"kpss {trend}, white noise", arma(), 500, fit("unitroot", "y", method="kpss", trend=trend), size("kpss"))
        for trend in ("c", "ct")
    ),
    Study("dm", rival_errors([]), 200, fit("dm", "a + b", loss="absolute", alternative="less"), size("dm")),
    Study("dm, 3 steps", rival_errors([0.6, 0.3]), 500, fit("dm", "a + b", horizon=3), *sizes("dm", "dm_uncorrected")),
    simulated("arma", "y", 2, 4 * (1 + 0.8**2 / 0.75), ar="0.5", ma="0.3", intercept=1, sigma=2),
    simulated("varma", "y2", 0, 1 + 1 + 0.25, ar="0,0;0.5,0", impact="1,0;1,1"),
    simulated("garch", "y", 0, 1, omega=0.25, alpha=0.15, beta=0.6, dist="t", nu=10),
]
