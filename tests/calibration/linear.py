"""`ols` with its tests and bootstraps, `nls`, `system`, `shrink` and `pca`.

A bootstrap's row covers its normal, percentile and t intervals. `shrink` is compared with its penalised limit.
"""

import numpy as np

from tests.calibration import caveats
from tests.calibration.checks import (
    bootstrap_covers,
    centred,
    covers,
    predicts,
    row,
    size,
    size_at,
    sizes,
)
from tests.calibration.processes import arma_series, correlated, grid, shared_within
from tests.calibration.study import Study, exact_level, fit


def line(x, w, error, **others):
    """The slope of x is 0.5, and w has none."""
    return {"y": 1 + 0.5 * x + error, "x": x, "w": w, **others}


def classical(rng, n):
    return line(*rng.normal(size=(3, n)))


def heteroskedastic(rng, n):
    x, w, error = rng.normal(size=(3, n))
    return line(x, w, error * np.exp(0.4 * x), precision=np.exp(-0.8 * x))


def autocorrelated(rng, n):
    return line(*(arma_series(rng, n, [0.5]) for _ in range(3)))


def clustered(rng, n):
    """Clusters of ten rows."""
    g = np.arange(n) // 10
    return line(*(shared_within(rng, g) for _ in range(3)), g=g)


def few_clusters(rng, n):
    """Clusters of 10 to 50 rows, 30 on average."""
    g = np.repeat(np.arange(n // 30), np.resize([10, 20, 30, 40, 50], n // 30))
    return line(*(shared_within(rng, g) for _ in range(3)), g=g)


def staggered(rng, n):
    """Units of ten periods adopt x and w at different dates, or never; errors are autocorrelated within units."""
    g, t = grid(n // 10, 10)
    x, w = 1.0 * (t >= 2 + 2 * (g % 5)), 1.0 * (t >= 3 + 3 * (g % 4))
    error = np.concatenate([arma_series(rng, 10, [0.6]) for _ in range(n // 10)])
    return line(x, w, error + g + np.sin(t), g=g, t=t)


def crossed(rng, n):
    side = round(n**0.5)
    g, t = grid(side, side)
    return line(*(shared_within(rng, g) + shared_within(rng, t) for _ in range(3)), g=g, t=t)


def saturating(rng, n):
    x = rng.uniform(0, 6, n)
    return {"y": 2 * (1 - np.exp(-0.5 * x)) + 0.3 * rng.normal(size=n), "x": x}


def seemingly_unrelated(rho):
    def draw(rng, n):
        (x, w), (u, v) = rng.normal(size=(2, n)), correlated(rng, n, rho)
        return {"a": 1 + 0.5 * x + u, "b": 0.5 * w + 2 * v, "x": x, "w": w}

    return draw


def market(rng, n):
    """Demand is q = -p + d + u, and supply q = p + f + c + v."""
    (d, f, c), (u, v) = rng.normal(size=(3, n)), correlated(rng, n, 0.5)
    p = (d + u - f - c - v) / 2
    return {"q": -p + d + u, "p": p, "d": d, "f": f, "c": c}


def orthogonal(rng, n):
    """Uncorrelated regressors of variance 1, under which each penalty's limit has a closed form."""
    x, w, v, error = rng.normal(size=(4, n))
    return line(x, w, error, v=v)


def equicorrelated(rng, n):
    a, b = correlated(rng, n, 0.6)
    return {"a": a, "b": 3 * b}


def ols(**options):
    return fit("ols", "y ~ x + w", **options)


def drawn(model, kind, draws=199):
    return model.having(bootstrap=draws, bootstrap_type=kind, level=exact_level(draws))


SLOPE = covers("x", 0.5)
BOTH = "x = 0.5, w = 0"
DRAWN = [*bootstrap_covers("x", 0.5), size_at(row("bootstrap", term="w"))]
EFFECTS = fit("ols", "y ~ x + w | g + t", cluster="g")
DIAGNOSTICS = ("breusch_pagan", "white", "reset", "jarque_bera", "durbin_watson", "breusch_godfrey", "arch_lm")
CURVE = fit("nls", "y ~ {a}*(1 - exp(-{b}*x))", start="a=1,b=1")
PAIR = "a ~ x; b ~ w"
MARKET = {"spec": "demand: q ~ p + d; supply: q ~ p + f + c", "instruments": "d + f + c"}

STUDIES = [
    Study("ols iid, small sample", classical, 15, ols(test=BOTH), SLOPE, size("wald"), predicts(2, x=2, w=1)),
    Study("ols diagnostics", classical, 500, ols(diagnostics=True, chow="w > 0"), *sizes("chow", *DIAGNOSTICS)),
    Study(
        "ols restricted",
        classical,
        500,
        ols(restrict="x + w = 0.5", derive="ratio=x/Intercept"),
        SLOPE,
        covers(row("derived", term="ratio"), 0.5),
        size("restrict_wald"),
    ),
    Study("ols weights", heteroskedastic, 200, ols(weights="precision"), SLOPE),
    Study("ols gls hetero", heteroskedastic, 1000, ols(gls="hetero"), SLOPE),
    *(Study(f"ols gls {kind}", autocorrelated, 1000, ols(gls=kind), SLOPE) for kind in ("prais", "cochrane-orcutt")),
    *(
        Study(f"ols hac {kernel}", autocorrelated, 2000, ols(vcov="hac", kernel=kernel), SLOPE)
        for kernel in ("bartlett", "parzen", "qs")
    ),
    Study("ols cluster", clustered, 2000, ols(cluster="g", test=BOTH), SLOPE, size("wald")),
    Study("ols cluster, 10 clusters", few_clusters, 300, ols(cluster="g"), SLOPE.despite(caveats.FEW_CLUSTERS)),
    Study("ols cluster, effects", staggered, 1000, EFFECTS, SLOPE),
    *(
        Study(f"ols two-way cluster, {rule}", crossed, 3600, ols(cluster="g,t", cluster_df=rule), SLOPE)
        for rule in ("min", "each")
    ),
    Study("ols cr2, 10 clusters", few_clusters, 300, ols(cluster="g", vcov="cr2", test=BOTH), SLOPE, size("wald")),
    Study("ols cr3, 10 clusters", few_clusters, 300, ols(cluster="g", vcov="cr3"), SLOPE),
    *(
        Study(
            f"ols {kind}, effects, 15 clusters",
            staggered,
            150,
            EFFECTS.having(vcov=kind, test=BOTH),
            SLOPE,
            size("wald"),
        )
        for kind in ("cr2", "cr3")
    ),
    Study("ols bootstrap pairs", heteroskedastic, 1000, drawn(ols(), "pairs", 79), *DRAWN),
    Study("ols bootstrap pairs, cluster", clustered, 1000, drawn(ols(cluster="g"), "pairs"), *DRAWN),
    *(
        Study(f"ols bootstrap {kind}", classical, 200, drawn(ols(), kind), *DRAWN)
        for kind in ("residual", "parametric")
    ),
    Study("ols bootstrap block", autocorrelated, 2000, drawn(ols(), "block", 39), *DRAWN, runs=200),
    Study("ols bootstrap wild", heteroskedastic, 500, drawn(ols(), "wild"), SLOPE, size_at("w")),
    Study(
        "ols bootstrap wild, 10 clusters",
        few_clusters,
        300,
        drawn(ols(cluster="g"), "wild"),
        SLOPE.despite(caveats.WILD_INTERVAL),
        size_at("w"),
    ),
    Study("ols bootstrap wild, effects, 15 clusters", staggered, 150, drawn(EFFECTS, "wild"), SLOPE, size_at("w")),
    Study("nls bootstrap", saturating, 500, drawn(CURVE, "pairs", 39), *bootstrap_covers("b", 0.5), runs=100),
    Study(
        "system ols",
        seemingly_unrelated(0),
        300,
        fit("system", PAIR, method="ols", test="`a/x` = `b/w`"),
        covers("a/x", 0.5),
        *sizes("wald", "independence"),
    ),
    Study(
        "system sur", seemingly_unrelated(0.7), 300, fit("system", PAIR, method="sur", vcov="iid"), covers("a/x", 0.5)
    ),
    Study(
        "system sur, iterated and restricted",
        seemingly_unrelated(0.7),
        300,
        fit("system", PAIR, iterate=True, restrict="`a/x` = `b/w`"),
        covers("a/x", 0.5),
    ),
    *(
        Study(f"system {kind}", market, 1000, fit("system", **MARKET, method=kind), covers("supply/p", 1))
        for kind in ("2sls", "3sls")
    ),
    *(
        Study(
            f"shrink {method}, lambda 0.2",
            orthogonal,
            2000,
            fit("shrink", "y ~ x + w + v", method=method, lambda_=0.2),
            centred("x", limit),
        )
        for method, limit in [("lasso", 0.5 - 0.2), ("ridge", 0.5 / 1.2), ("elastic-net", (0.5 - 0.1) / 1.1)]
    ),
    Study(
        "shrink james-stein",
        orthogonal,
        2000,
        fit("shrink", "y ~ x + w + v", method="james-stein"),
        centred("x", 0.5),
    ),
    Study("pca", equicorrelated, 500, fit("pca", "a + b"), centred(row("components", component=1), 1.6, "eigenvalue")),
]
