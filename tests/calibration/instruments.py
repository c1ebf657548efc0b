"""`iv`, `gmm` and `lp`. The rows of `iv` include its Anderson-Rubin set and its tests of the instruments."""

import numpy as np
from scipy.signal import lfilter

from econcli.result import rows_of
from tests.calibration import caveats
from tests.calibration.checks import (
    COVERAGE,
    Check,
    Reading,
    bootstrap_covers,
    covers,
    row,
    size,
    sizes,
)
from tests.calibration.processes import arma_series, grid, shared_within
from tests.calibration.study import Study, exact_level, fit


def endogenous(noise, strength=0.5, rho=0.5, slope=0.5, spread=0.0):
    """Three instruments. `noise(rng, n)` draws each variable; `spread` lets an instrument move the error's variance."""

    def draw(rng, n):
        z1, z2, z3, w, u, v = (noise(rng, n) for _ in range(6))
        x = strength * (z1 + z2 + z3) + 0.5 * w + rho * u + np.sqrt(1 - rho**2) * v
        y = 1 + slope * x + w + u * np.exp(spread * z1)
        return {"y": y, "x": x, "w": w, "z1": z1, "z2": z2, "z3": z3, "g": np.arange(n) // 5}

    return draw


def independent(rng, n):
    return rng.normal(size=n)


def clustered(rng, n):
    return shared_within(rng, np.arange(n) // 5)


def autocorrelated(rng, n):
    return arma_series(rng, n, [0.4])


def exponential_mean(rng, n):
    z1, z2, u, v = rng.normal(size=(4, n))
    x = 0.5 * (z1 + z2 + u + v)
    return {"y": np.exp(0.5 * x) + u, "x": x, "z1": z1, "z2": z2}


def propagated(rng, n):
    """y = 0.6 L(y) + x + noise, so the response at horizon h is 0.6^h. Only z and x's part in z are exogenous."""
    z, u, v = rng.normal(size=(3, n))
    x = z + u
    return {"y": lfilter([1], [1, -0.6], x + u + v), "x": x, "z": z}


def propagated_panel(rng, n):
    units = [propagated(rng, 20) for _ in range(n // 20)]
    g, t = grid(len(units), 20)
    return {"y": np.concatenate([u["y"] for u in units]), "z": np.concatenate([u["z"] for u in units]), "g": g, "t": t}


def in_anderson_rubin_set(result, _):
    pieces = rows_of(result.tables["ar_set"])
    inside = ((p["low"] is None or p["low"] <= 0.5) and (p["high"] is None or p["high"] >= 0.5) for p in pieces)
    return Reading(float(any(inside)))


SPEC = "y ~ w | x ~ z1 + z2 + z3"
SLOPE = covers("x", 0.5)
SET = Check("`ar_set`", in_anderson_rubin_set, COVERAGE)
STRONG, UNEVEN = endogenous(independent), endogenous(independent, spread=0.3)
WEAK = {"strength": 0.03, "rho": 0.9}
DRAWN = {"bootstrap": 39, "level": exact_level(39)}
CURVE = {"spec": "y - exp({a} + {b}*x)", "instruments": "z1 + z2"}

STUDIES = [
    Study("iv 2sls", STRONG, 1000, fit("iv", SPEC, method="2sls"), SLOPE, SET, size("sargan")),
    *(Study(f"iv {kind}", STRONG, 1000, fit("iv", SPEC, method=kind), SLOPE) for kind in ("liml", "fuller")),
    Study("iv gmm", UNEVEN, 1000, fit("iv", SPEC, method="gmm"), SLOPE),
    Study("iv robust", UNEVEN, 1000, fit("iv", SPEC, vcov="robust"), SLOPE, SET, size("hansen")),
    Study("iv liml, robust", UNEVEN, 1000, fit("iv", SPEC, method="liml", vcov="robust"), SLOPE),
    Study(
        "iv cluster, effects",
        endogenous(clustered, spread=0.3),
        2000,
        fit("iv", "y ~ w | g | x ~ z1 + z2 + z3", cluster="g"),
        SLOPE,
        SET,
        size("hansen"),
    ),
    Study(
        "iv hac",
        endogenous(autocorrelated),
        2000,
        fit("iv", SPEC, vcov="hac"),
        SLOPE,
        SET,
        size("hansen"),
    ),
    Study("iv, x exogenous", endogenous(independent, rho=0), 500, fit("iv", SPEC), size("wu_hausman")),
    Study(
        "iv, weak instruments",
        endogenous(independent, **WEAK),
        500,
        fit("iv", SPEC),
        SLOPE.despite(caveats.WEAK_INSTRUMENTS),
        SET,
    ),
    Study(
        "iv, irrelevant instruments and no slope",
        endogenous(independent, strength=0, rho=0.9, slope=0),
        500,
        fit("iv", SPEC),
        *sizes("anderson_rubin", "first_stage"),
    ),
    *(
        Study(f"{command} bootstrap", UNEVEN, 1000, fit(command, SPEC, **DRAWN), *bootstrap_covers("x", 0.5), runs=200)
        for command in ("iv", "gmm")
    ),
    Study("gmm one step", UNEVEN, 1000, fit("gmm", SPEC, steps=1), SLOPE),
    *(
        Study(f"gmm {steps}", UNEVEN, 1000, fit("gmm", SPEC, steps=steps), SLOPE, size("hansen"))
        for steps in ("iterated", "cue")
    ),
    Study("gmm restricted", UNEVEN, 1000, fit("gmm", SPEC, restrict="w = 1"), SLOPE, size("restrict_distance")),
    Study("gmm nonlinear", exponential_mean, 1000, fit("gmm", **CURVE), covers("b", 0.5), size("hansen")),
    Study(
        "gmm nonlinear, bootstrap",
        exponential_mean,
        1000,
        fit("gmm", **CURVE, **DRAWN),
        *bootstrap_covers("b", 0.5),
        runs=100,
    ),
    Study("lp", propagated, 1000, fit("lp", "y ~ z + L(y)", horizons=2), covers(row("irf", horizon=2), 0.36)),
    Study(
        "lp instrumented, cumulative",
        propagated,
        1000,
        fit("lp", "y ~ L(y) | x ~ z", horizons=2, cumulative=True),
        covers(row("irf", horizon=2), 1.96),
    ),
    Study(
        "lp panel",
        propagated_panel,
        2000,
        fit("lp", "y ~ z | t", horizons=2, id="g", time="t"),
        covers(row("irf", horizon=2), 0.36),
    ),
]
