"""Coverage of one coefficient under every `--vcov`, `--cluster` and `--bootstrap` that a command offers.

From `ols` to `lp` each covariance meets the errors that it is meant for: unequal variances, autocorrelation, clusters
or common shocks (n = 1,200; 300 runs). From `probit` to `mle` each row comes twice for `hac`, `cluster` and
`bootstrap`, so that errors which ignore dependence would cover 83% (n = 800; 200 runs). The last three have n = 1,000
to 2,000 and 200 runs. The bootstraps, which draw clusters, and `statespace` have 100. An empty cell is not offered.

`hac` and `dk` run a little low in samples of this size, as kernel estimates of a variance do.
"""

import numpy as np
from scipy.signal import lfilter

from econcli.catalogue import options_of
from econcli.inference.scores import OVER_TIME
from econcli.options.declare import declared
from tests.calibration import likelihood, univariate
from tests.calibration.checks import covers, row
from tests.calibration.processes import grid
from tests.calibration.study import Study, few_draws, fit

BURN = 20
UNEQUAL = ("robust", "hc0", "hc1", "hc2", "hc3")
CLUSTERED = ("cluster", "cr2", "cr3", "bootstrap")
COLUMNS = ("iid", "eim", "opg", *UNEQUAL, "hac", "dk", *CLUSTERED)


def offered(command):
    options = declared(options_of(command))
    return [*options["vcov"].choices, *(name for name in ("cluster", "bootstrap") if name in options)]


def options_for(kind):
    if kind == "bootstrap":
        return {"cluster": "g", **few_draws()}
    if kind in CLUSTERED:
        return {"cluster": "g"} | ({} if kind == "cluster" else {"vcov": kind})
    return {"vcov": kind} | ({"kernel": "qs"} if kind in OVER_TIME else {})


def regressions(kind):
    """A panel whose errors call for this covariance, with an outcome for each command. Every slope is 0.5."""

    def draw(rng, n):
        units = n // 10 if kind in CLUSTERED else 4
        noise = rng.normal(size=(4, units, BURN + n // units))
        if kind == "dk":
            noise = (noise + rng.normal(size=(4, 1, noise.shape[2]))) / np.sqrt(2)
        if kind in ("hac", "dk", *CLUSTERED):
            noise = lfilter([0.85], [1, -0.5], noise)
        z1, z2, v, u = noise[..., BURN:]
        x = (z1 + z2 + v) / np.sqrt(3)
        u = u * np.exp(0.4 * x) if kind in UNEQUAL else u
        y = 1 + 0.5 * x + u
        outcomes = {"y": y, "confounded": y + v, "curved": 2 * np.tanh(0.5 * x) + u, "later": np.roll(y, 1, axis=1)}
        g, t = grid(*x.shape)
        return {
            name: values.ravel() for name, values in {"x": x, "z1": z1, "z2": z2, "g": g, "t": t, **outcomes}.items()
        }

    return draw


def twice(draw):
    def repeated(rng, n):
        columns = {name: np.repeat(column, 2) for name, column in draw(rng, n // 2).items() if name != "truths"}
        return columns | {"g": np.arange(n) // 2}

    return repeated


SLOPE = covers("x", 0.5)
INSTRUMENTED = "confounded ~ 1 | x ~ z1 + z2"
REGRESSIONS = [
    (fit("ols", "y ~ x"), SLOPE),
    (fit("iv", INSTRUMENTED), SLOPE),
    (fit("gmm", INSTRUMENTED), SLOPE),
    (fit("nls", "curved ~ 2*(2*logistic(2*{x}*x) - 1)", start="x=0.4"), SLOPE),
    (fit("panel", "y ~ x"), SLOPE),
    (fit("lp", "later ~ x", horizons=1), covers(row("irf", horizon=1), 0.5)),
]


def regression_study(model, check, kind):
    model = model.having(id="g", time="t", **options_for(kind))
    return Study(f"{model.command}: {kind}", regressions(kind), 1200, model, check, runs=runs_of(kind, 300))


def likelihood_study(name, draw, model, check, kind):
    draw = twice(draw) if kind in ("hac", *CLUSTERED) else draw
    return Study(f"{name}: {kind}", draw, 800, model.having(**options_for(kind)), check, runs=runs_of(kind, 200))


def runs_of(kind, usual):
    return 100 if kind == "bootstrap" else usual


STUDIES = [
    *(regression_study(model, check, kind) for model, check in REGRESSIONS for kind in offered(model.command)),
    *(
        likelihood_study(name, draw, model, check, kind)
        for name, (draw, model, check) in likelihood.PLAIN.items()
        for kind in offered(model.command)
    ),
    *(
        Study(f"{model.command}: {kind}", draw, n, model.having(vcov=kind), check, runs=runs)
        for draw, n, model, check, runs in univariate.PLAIN
        for kind in offered(model.command)
    ),
]
