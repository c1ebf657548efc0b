"""Each `--identify` with each of its bands, on one VAR in three series.

A cell is the coverage of a response on impact, and two periods later (n = 500; 200 runs, but 100 for `ica` and where
marked †). The scheme `none` has only the second, and a marked `wild` cell only the first. The bias is that of the
estimates, at n = 2,000. Under `signs` the truth is drawn from among the impacts that meet the signs, so that row shows
coverage on average over them; with `--bands none` it leaves out the error of the fit, which matters in a short sample.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, null_space, polar

from econcli.options.var import RESIDUAL_SCHEMES, SMOOTH_SCHEMES
from tests.calibration import caveats
from tests.calibration.checks import (
    centred,
    covers,
    covers_by_error,
    row,
)
from tests.calibration.processes import BURN, named, var_series
from tests.calibration.study import Study, exact_level, fit

DRAWS = 39
LAGS = np.array([[0.5, 0.1, 0.0], [0.3, 0.4, 0.1], [0.1, 0.2, 0.3]])
CHOLESKY = np.array([[1.0, 0.0, 0.0], [0.5, 0.8, 0.0], [0.3, -0.3, 0.9]])
ROTATION = expm(np.array([[0, 0.3, 0.2], [-0.3, 0, 0.25], [-0.2, -0.25, 0]]))
IMPACT = CHOLESKY @ ROTATION
TOTAL = np.linalg.inv(np.eye(3) - LAGS)
RATIOS = np.array([6.0, 1.5, 0.3])


class Scheme(NamedTuple):
    draw: Callable
    shock: str
    impact: np.ndarray | None
    """The truth, from the population's own matrices; None if it is drawn."""
    options: dict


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


RESAMPLED = ("residual", "parametric", "wild", "block")
COLUMNS = ("bias", "none", "delta", "monte-carlo", *RESAMPLED, "kilian")
SCHEMES = {
    "cholesky": Scheme(gaussian, "y1", CHOLESKY[:, 0], {}),
    "none": Scheme(gaussian, "y1", np.eye(3)[0], {}),
    "long-run": Scheme(gaussian, "y1", long_run_impact(), {}),
    "zeros": Scheme(gaussian, "a", zeros_impact(), {"shock": ["a: y3 = 0, y2 = 0 @long", "b: y3 = 0 @1", "c"]}),
    "max-share": Scheme(gaussian, "a", max_share_impact(), {"shock": "a: share y2 @4"}),
    "penalty": Scheme(gaussian, "a", penalty_impact(), {"shock": "a: y1 > 0, y2 > 0"}),
    "signs": Scheme(rotation_from_prior, "a", None, {"shock": "a: y1 > 0 @0:1, y2 > 0"}),
    "proxy": Scheme(gaussian, "y1", IMPACT[:, 0], {"instrument": "z"}),
    "regimes": Scheme(two_regimes, "shock1", IMPACT[:, 0], {"regime": "late == 1"}),
    "ica": Scheme(heavy_tailed, "shock1", IMPACT[:, 0], {}),
}


def var(**options):
    return fit("var", "y1 + y2 + y3", lags=1, **options)


def bands_of(name):
    """Those that the scheme allows. Only `signs` has a band, over its rotations, with `--bands none`."""
    allowed = {"none": name == "signs", "delta": name in SMOOTH_SCHEMES, "monte-carlo": name not in RESIDUAL_SCHEMES}
    return [bands for bands in COLUMNS[1:] if allowed.get(bands, True)]


def band_options(bands):
    if bands == "delta":
        return {"bands": bands}
    drawn = {"draws": DRAWS, "level": exact_level(DRAWS)}
    return drawn | ({"bands": "bootstrap", "bootstrap_type": bands} if bands in RESAMPLED else {"bands": bands})


def responses(name, check):
    """`check(place, truth)` on impact, unless the scheme fixes that, and at horizon 2."""
    _, shock, impact, _ = SCHEMES[name]
    return [
        check(row("irf", shock=shock, response="y2", horizon=h), str(h) if impact is None else response(impact, h))
        for h in ([2] if name == "none" else [0, 2])
    ]


def band_study(name, bands):
    scheme, checks = SCHEMES[name], [check.rate_only() for check in responses(name, covers)]
    narrow = bands == "wild" and name not in ("none", "signs")
    if narrow:
        checks = [checks[0].despite(caveats.WILD_BANDS)]
    if (name, bands) == ("ica", "parametric"):
        checks = [check.despite(caveats.NORMAL_DRAWS) for check in checks]
    model = var(identify=name, irf=2, **scheme.options, **band_options(bands))
    return Study(f"{name}: {bands}", scheme.draw, 500, model, *checks, runs=100 if narrow or name == "ica" else 200)


def bias_study(name):
    scheme = SCHEMES[name]
    model = var(identify=name, irf=2, bands="none", **scheme.options, **{"draws": DRAWS} if name == "signs" else {})
    return Study(
        f"{name}: bias", scheme.draw, 2000, model, *responses(name, centred), runs=100 if name == "ica" else 200
    )


def rotation_given_whitening(result, _):
    """The rotation that comes nearest to the true impact, from the sample's own Cholesky factor."""
    covariance = np.reshape(result.tables["residual_covariance"]["covariance"], (3, 3))
    return polar(np.linalg.solve(np.linalg.cholesky(covariance), IMPACT))[0]


def rotation_checks(truth):
    return [
        covers_by_error(
            row("rotation", variable=f"y{i + 1}", shock=f"shock{j + 1}"), lambda *given, i=i, j=j: truth(*given)[i, j]
        )
        for i, j in [(0, 1), (2, 0), (1, 2)]
    ]


ROTATED = [check.despite(caveats.KNOWN_WHITENING) for check in rotation_checks(lambda *_: ROTATION)]
ICA = var(identify="ica")

STUDIES = [
    *(
        study
        for name in SCHEMES
        for study in [bias_study(name), *(band_study(name, bands) for bands in bands_of(name))]
    ),
    Study(
        "cholesky, wild, long sample",
        gaussian,
        5000,
        var(irf=0, bootstrap=DRAWS, bootstrap_type="wild", level=exact_level(DRAWS)),
        responses("cholesky", covers)[0].despite(caveats.WILD_BANDS),
        runs=100,
    ),
    Study(
        "cholesky, unit shock, cumulative",
        gaussian,
        3000,
        var(irf=2, cumulative=True, shock_size="unit"),
        covers(
            row("irf", shock="y2", response="y2", horizon=2), sum(response(CHOLESKY[:, 1] / 0.8, h) for h in range(3))
        ),
        runs=300,
    ),
    Study(
        "regimes, ratios",
        two_regimes,
        1000,
        var(identify="regimes", regime="late == 1"),
        centred(row("regimes", shock="shock1"), RATIOS[0], "variance_ratio"),
    ),
    *(
        Study(f"ica rotation, {name}", heavy_tailed, n, ICA, *ROTATED, runs=runs)
        for name, n, runs in [("short", 500, 200), ("long", 2000, 100)]
    ),
    Study(
        "ica rotation, given the whitening",
        heavy_tailed,
        500,
        ICA,
        *rotation_checks(rotation_given_whitening),
        runs=200,
    ),
    Study(
        "ica rotation, two humps, given the whitening",
        two_humped,
        500,
        ICA.having(density="mix:0.5:0.9:0.436"),
        *rotation_checks(rotation_given_whitening),
        runs=200,
    ),
]
