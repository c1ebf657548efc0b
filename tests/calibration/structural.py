"""Each identification scheme with each of its bands, on one VAR in three series.

The true impact of each scheme is worked out here from the population's own matrices.
"""

import numpy as np
from scipy.linalg import expm, null_space

from tests.calibration.processes import BURN, named, var_series
from tests.calibration.study import Study, centred, covers, covers_by_error, fit, row

DRAWS = 39
LAGS = np.array([[0.5, 0.1, 0.0], [0.3, 0.4, 0.1], [0.1, 0.2, 0.3]])
CHOLESKY = np.array([[1.0, 0.0, 0.0], [0.5, 0.8, 0.0], [0.3, -0.3, 0.9]])
ROTATION = expm(np.array([[0, 0.3, 0.2], [-0.3, 0, 0.25], [-0.2, -0.25, 0]]))
IMPACT = CHOLESKY @ ROTATION
TOTAL = np.linalg.inv(np.eye(3) - LAGS)
RATIOS = np.array([6.0, 1.5, 0.3])


def observed(shocks, **others):
    return {**named(var_series(LAGS, shocks @ IMPACT.T)), **{name: column[BURN:] for name, column in others.items()}}


def gaussian(rng, n):
    shocks = rng.normal(size=(BURN + n, 3))
    return observed(shocks, z=shocks[:, 0] + rng.normal(size=BURN + n))


def heavy_tailed(rng, n):
    return observed(rng.standard_t(5, (BURN + n, 3)) * np.sqrt(3 / 5))


def two_humped(rng, n):
    return observed(0.9 * rng.choice([-1, 1], (BURN + n, 3)) + np.sqrt(0.19) * rng.normal(size=(BURN + n, 3)))


def two_regimes(rng, n):
    late = np.arange(BURN + n) >= BURN + n // 2
    return observed(rng.normal(size=(BURN + n, 3)) * np.where(late[:, None], np.sqrt(RATIOS), 1), late=1.0 * late)


def rotation_from_prior(rng, n):
    """Signs leave a set of impacts, so the truth is drawn as the scheme assumes: uniform among those that meet them."""
    while True:
        q = rng.normal(size=3)
        impact = CHOLESKY @ q / np.linalg.norm(q)
        if impact[0] > 0 and impact[1] > 0 and (LAGS @ impact)[0] > 0:
            return {**gaussian(rng, n), "truths": {str(horizon): response(impact, horizon) for horizon in (0, 2)}}


def response(impact, horizon):
    return (np.linalg.matrix_power(LAGS, horizon) @ impact)[1]


def impact_along(direction):
    impact = CHOLESKY @ direction / np.linalg.norm(direction)
    return impact * np.sign(impact[0])


def long_run_impact():
    total = TOTAL @ CHOLESKY
    return np.linalg.solve(TOTAL, np.linalg.cholesky(total @ total.T))[:, 0]


def zeros_impact():
    """Shock a leaves y3 still on impact and y2 in the long run."""
    return impact_along(null_space([CHOLESKY[2], (TOTAL @ CHOLESKY)[1]])[:, 0])


def max_share_impact():
    responses = np.array([response(CHOLESKY, horizon) for horizon in range(5)])
    direction = np.linalg.eigh(responses.T @ responses)[1][:, -1]
    return CHOLESKY @ direction * np.sign(responses.sum(axis=0) @ direction)


def penalty_impact():
    """Where both signs hold the penalty is linear, and least along the sum of the two scaled rows."""
    return impact_along(sum(line / np.linalg.norm(line) for line in CHOLESKY[:2]))


FIXED_COVARIANCE = (
    "Random signs leave each product of residuals as it is, so wild draws miss the error in the impact matrix, in any"
    " sample. `var` warns with `narrow_bands`."
)
KNOWN_WHITENING = (
    "The published sandwich takes the whitening as known, and its error is of the same order as the rotation's, so a"
    " larger sample does not help. Against the rotation that is true given the sample's whitening, the same errors"
    " cover 94% to 98%. Use bootstrap bands."
)
LAG_BIAS = "Least squares understates persistence by a term of order 1/n. It fades with `--scale 10`."
SMOOTH = ("delta", "monte-carlo", "residual", "kilian")
RESAMPLED = ("residual", "parametric", "wild", "block", "kilian")
SCHEMES = [
    # The scheme, its options, the data, the shock, its true impact and the bands.
    ("cholesky", {}, gaussian, "y1", CHOLESKY[:, 0], ("delta", "monte-carlo", *RESAMPLED)),
    ("none", {}, gaussian, "y1", np.eye(3)[0], SMOOTH),
    ("long-run", {}, gaussian, "y1", long_run_impact(), SMOOTH),
    ("zeros", {"shock": ["a: y3 = 0, y2 = 0 @long", "b: y3 = 0 @1", "c"]}, gaussian, "a", zeros_impact(), SMOOTH),
    ("max-share", {"shock": "a: share y2 @4"}, gaussian, "a", max_share_impact(), SMOOTH),
    ("penalty", {"shock": "a: y1 > 0, y2 > 0"}, gaussian, "a", penalty_impact(), SMOOTH[1:]),
    ("signs", {"shock": "a: y1 > 0 @0:1, y2 > 0"}, rotation_from_prior, "a", None, ("none", *SMOOTH[1:])),
    ("proxy", {"instrument": "z"}, gaussian, "y1", IMPACT[:, 0], RESAMPLED),
    ("regimes", {"regime": "late == 1"}, two_regimes, "shock1", IMPACT[:, 0], RESAMPLED),
    ("ica", {}, heavy_tailed, "shock1", IMPACT[:, 0], ("residual", "kilian")),
]


def var(**options):
    return fit("var", "y1 + y2 + y3", lags=1, **options)


def band_options(bands, draws):
    if bands in ("residual", "parametric", "wild", "block"):
        return {"bands": "bootstrap", "bootstrap_type": bands, "draws": draws}
    return {"bands": bands} | ({"draws": draws} if draws else {})


def band_study(scheme, options, draw, shock, impact, bands):
    draws = None if bands == "delta" else DRAWS
    checks = [
        covers(
            row("irf", shock=shock, response="y2", horizon=horizon),
            str(horizon) if impact is None else response(impact, horizon),
            draws,
        )
        for horizon in ([2] if scheme == "none" else [0, 2])
    ]
    if bands == "wild":
        checks[0] = checks[0].because(FIXED_COVARIANCE)
    call = var(identify=scheme, irf=2, **options, **band_options(bands, draws))
    return Study(f"{scheme}, {bands}", draw, 500, call, *checks, replications=40 if scheme == "ica" else 150)


ROTATED = [
    covers_by_error(row("rotation", variable=f"y{i + 1}", shock=f"shock{j + 1}"), ROTATION[i, j]).because(
        KNOWN_WHITENING
    )
    for i, j in [(0, 1), (2, 0), (1, 2)]
]

STUDIES = [
    *(band_study(*scheme, bands) for *scheme, kinds in SCHEMES for bands in kinds),
    Study(
        "cholesky, delta, unit shock, cumulative",
        gaussian,
        500,
        var(irf=2, cumulative=True, shock_size="unit"),
        covers(
            row("irf", shock="y2", response="y2", horizon=2), sum(response(CHOLESKY[:, 1] / 0.8, h) for h in range(3))
        ).because(LAG_BIAS),
    ),
    Study(
        "regimes, ratios",
        two_regimes,
        1000,
        var(identify="regimes", regime="late == 1"),
        centred(row("regimes", shock="shock1"), RATIOS[0], "variance_ratio"),
        replications=200,
    ),
    Study("ica errors, t(5) shocks", heavy_tailed, 500, var(identify="ica"), *ROTATED, replications=150),
    Study(
        "ica errors, two-humped shocks",
        two_humped,
        500,
        var(identify="ica", density="mix:0.5:0.9:0.436"),
        *ROTATED,
        replications=60,
    ),
]
