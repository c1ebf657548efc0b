"""Against R 4.2.2 with survival 3.5-3. There e = 1 - cens, and s is the entry time of `LATE`."""

import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

RECID, SPEC = sample("recid.csv"), "durat ~ priors + alcohol"
LATE = {"event": "cens == 0", "entry": "floor(durat*(priors - 3*floor(priors/3))/4)"}
THIRDS = "educ - 3*floor(educ/3)"
# survreg(Surv(durat, e) ~ priors + alcohol, dist = law), with the error of log sigma times sigma; loglik; and
# predict(type = "quantile", p = 0.5, se.fit = TRUE) in row 1
SURVREG = {
    "exponential": (
        [5.1037467832, -0.057857009545, -0.18407034523],
        [0.051136106407, 0.010981530374, 0.10235684228],
        [-3284.6260778, 94.932253612, 9.0198830283],
    ),
    "weibull": (
        [5.3786666109, -0.073003472871, -0.22617254042, 1.2928566016],
        [0.082339895899, 0.014547405601, 0.1323508766, 0.039571878535 * 1.2928566016],
        [-3261.4405672, 107.62418839, 13.433796955],
    ),
    "lognormal": (
        [5.0428073624, -0.10424754163, -0.27269603731, 1.9297450943],
        [0.08705453999, 0.019778611787, 0.14472192311, 0.034694565934 * 1.9297450943],
        [-3222.0190502, 117.93237007, 16.780203232],
    ),
    "loglogistic": (
        [4.9846898143, -0.1079962276, -0.27273262522, 1.1147737928],
        [0.08163094032, 0.020450967431, 0.14270972152, 0.03779856779 * 1.1147737928],
        [-3242.1314656, 111.26972281, 15.269165604],
    ),
}
# coxph(Surv(s, durat, e) ~ priors + alcohol, ties = ties, robust = TRUE): estimates, plain and robust errors, then
# loglik and the first three residuals
COXPH = {
    "efron": (
        [0.088665274908, 0.22030436922],
        [0.010047645617, 0.1019784985],
        [0.014187310593, 0.10434326545],
        [-3759.3038198, -0.60340311635, -0.48707352213, 0.88734789234],
    ),
    "breslow": (
        [0.088043378976, 0.2188049711],
        [0.010069444366, 0.10196028385],
        [0.013979213317, 0.1034429984],
        [-3762.8145696, -0.599537231, -0.484698676, 0.88069439003],
    ),
}


@pytest.mark.parametrize("law", SURVREG)
def test_accelerated_time(law):
    estimates, errors, others = SURVREG[law]
    result = econcli.duration(RECID, SPEC, event="cens == 0", model=law)
    assert_estimates(result, estimates, errors, 1e-6)
    first = econcli.predict(result, RECID).row(0, named=True)
    assert [result.fit["loglik"], first["fitted"], first["std_error"]] == pytest.approx(others, rel=1e-6)


@pytest.mark.parametrize("ties", COXPH)
def test_cox(ties):
    estimates, errors, robust, others = COXPH[ties]
    result = econcli.duration(RECID, SPEC, **LATE, ties=ties)
    assert_estimates(result, estimates, errors, 1e-6)
    assert_estimates(econcli.duration(RECID, SPEC, **LATE, ties=ties, vcov="hc0"), None, robust, 1e-6)
    assert [result.fit["loglik"], *result.predictions()["residual"][:3]] == pytest.approx(others, rel=1e-6)


def test_weighted_cox():
    """As above, with weights = w/mean(w) and w = 1 + educ %% 3."""
    result = econcli.duration(RECID, SPEC, **LATE, weights=f"1 + {THIRDS}", vcov="hc0")
    assert_estimates(result, [0.089256853611, 0.22280244485], [0.015422593557, 0.11339824336], 1e-6)
    assert result.fit["loglik"] == pytest.approx(-3774.8546385, rel=1e-9)


def test_kaplan_meier():
    """survfit(Surv(s, durat, e) ~ alcohol, conf.type = "log-log"), and survdiff(Surv(durat, e) ~ I(educ %% 3))."""
    row = {"row": {"group": "0", "time": 24}, "at_risk": 834, "survival": 0.73039644911, "std_error": 0.014550534633}
    row |= {"ci_low": 0.70065259609, "ci_high": 0.75771240337, "cumulative_hazard": 0.31186064998}
    assert_matches(econcli.duration(RECID, "durat ~ alcohol", **LATE, model="km"), {"tables": {"survival": [row]}})
    result = econcli.duration(RECID, f"durat ~ I({THIRDS})", event="cens == 0", model="km")
    assert_matches(result, {"tests": {"logrank": {"statistic": 0.97142641594, "df": 2}}})
