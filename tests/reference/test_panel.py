"""`panel` against R 4.2.2 with plm 2.6-2, AER 1.2-10 and sandwich 3.0-2, on wagepan made unbalanced by `UNBALANCED`.

In R, `p` is `pdata.frame(those rows, c("nr", "year"))` and `f` is `lwage ~ union + married + log(hours)`.
"""

import polars as pl
import pytest

import econcli
from tests.helpers import assert_matches, sample

UNBALANCED = ((pl.col("nr") % 7 < 4) | (pl.col("year") > 1981)) & ((pl.col("educ") > 11) | (pl.col("year") < 1986))
WAGES = pl.read_parquet(sample("wagepan.parquet")).filter(UNBALANCED)
STATIC = "lwage ~ union + married + log(hours)"
INSTRUMENTED = "lwage ~ union | log(hours) ~ married + exper"
DYNAMIC = "lwage ~ L(lwage) + union"
AB = {"model": "arellano-bond", "effects": "twoway"}


def fit(spec, **options):
    return econcli.panel(WAGES, spec, id="nr", time="year", **options)


CASES = {
    # plm(f, p, model = ..., effect = ...)
    "fe": (STATIC, {}, {"union": (0.0742172516654, 0.0230383296254)}),
    "fe twoway": (STATIC, {"effects": "twoway"}, {"married": (0.0530596159272, 0.0205992808452)}),
    "pooled": (STATIC, {"model": "pooled"}, {"union": (0.1562449255346, 0.0199455697138)}),
    "between": (STATIC, {"model": "between"}, {"Intercept": (1.3402193530269, 0.6979340891016)}),
    "fd": (STATIC, {"model": "fd"}, {"Intercept": (0.0743419925411, 0.00792828429843)}),
    "re": (STATIC, {"model": "re"}, {"Intercept": (1.8232957110175, 0.2020089964242)}),
    "re time": (STATIC, {"model": "re", "effects": "time"}, {"married": (0.1913632288254, 0.0175469285704)}),
    # vcovHC(plm(f, p, model = "random"), type = "sss")
    "re clustered": (STATIC, {"model": "re", "cluster": "nr"}, {"union": (0.0988570109229, 0.0251557433282)}),
    # plm(lwage ~ union + log(hours) | union + married + exper, p, model = ...)
    "fe iv": (INSTRUMENTED, {}, {"log(hours)": (1.923831171056, 0.1609140689543)}),
    "fd iv": (INSTRUMENTED, {"model": "fd"}, {"log(hours)": (-2.9388400192270, 4.2721768868426)}),
    # ivreg on the differences, with vcovCL(type = "HC1") by unit
    "anderson-hsiao": (DYNAMIC, {"model": "anderson-hsiao"}, {"L(lwage,1)": (8.990549769850, 15.064434284781)}),
    # pgmm(lwage ~ lag(lwage, 1) + union | lag(lwage, 2:99), p, effect = "twoways", model = ...), with vcovHC
    "one step": (
        DYNAMIC,
        AB,
        {"L(lwage,1)": (0.1319105272961, 0.0436028708485), "year[1985]": (0.1652518046904, 0.0283631227708)},
    ),
    "windmeijer": (DYNAMIC, AB | {"steps": 2}, {"L(lwage,1)": (0.1294128260034, 0.0436033267018)}),
    # the same with vcov
    "two steps": (DYNAMIC, AB | {"steps": 2, "vcov": "iid"}, {"L(lwage,1)": (0.1294128260034, 0.0282975642246)}),
    # ... | lag(lwage, 2:4) + lag(union, 1:3), effect = "individual", model = "twosteps", collapse = TRUE
    "collapsed": (
        DYNAMIC,
        {"model": "arellano-bond", "steps": 2, "gmm": "L(lwage,2:4) + L(union,1:3)", "collapse": True},
        {"union": (0.143643750144, 0.0674904625333)},
    ),
    # ... | lag(lwage, 2:99) + lag(union, 2:99), effect = "twoways", model = "onestep", transformation = "ld"
    "system": (
        DYNAMIC,
        {"model": "blundell-bond", "effects": "twoway", "gmm": "L(lwage,2:99) + L(union,2:99)"},
        {"L(lwage,1)": (0.3609751943499, 0.0468988768513), "Intercept": (1.0057684407321, 0.0698669725504)},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_estimates_and_errors(name):
    spec, options, terms = CASES[name]
    expected = {term: {"estimate": estimate, "std_error": error} for term, (estimate, error) in terms.items()}
    assert_matches(fit(spec, **options), {"coefficients": expected}, 1e-8)


def test_fixed_effects_tests_and_effects():
    # pFtest, phtest, r.squared and fixef
    expected = {
        "sample": {"n": 3494},
        "fit": {"r2_within": 0.0364161074935},
        "tests": {"effects": {"statistic": 7.96419769179}, "hausman": {"statistic": 7.00537595936, "df": 3}},
        "tables": {"effects": [{"row": {"id": "17"}, "estimate": 1.95547143208}]},
    }
    assert_matches(fit(STATIC, show_effects=True), expected, 1e-8)


def test_random_effects_components_and_tests():
    # ercomp, phtest and plmtest(type = "bp")
    expected = {
        "fit": {"sigma_e": 0.352112099123, "sigma_u": 0.367174076470},
        "tests": {"hausman": {"statistic": 7.00537595936}, "breusch_pagan": {"statistic": 2522.41140281}},
    }
    assert_matches(fit(STATIC, model="re"), expected, 1e-8)


def test_two_way_random_effects():
    # plm(f, p, model = "random", effect = "twoways"), whose standard errors leave out the error variance.
    # Its sigma_t, 0.030437015767, loses two digits to normal equations; the one here is from dense projections by QR.
    expected = {
        "coefficients": {"Intercept": {"estimate": 2.507948842475}, "union": {"estimate": 0.103744300638}},
        "fit": {"sigma_e": 0.331671402490, "sigma_u": 0.370103481413, "sigma_t": 0.030437016300851},
    }
    assert_matches(fit(STATIC, model="re", effects="twoway"), expected, 1e-8)


def test_random_effects_with_instruments():
    # plm(lwage ~ union + log(hours) | union + married + exper, model = "random") on all of wagepan
    balanced = econcli.panel(sample("wagepan.parquet"), INSTRUMENTED, id="nr", time="year", model="re")
    expected = {"log(hours)": {"estimate": 1.7943577239249, "std_error": 0.12273843402077}}
    assert_matches(balanced, {"coefficients": expected}, 1e-8)
    # Unbalanced, plm has X in the traces and gets 0.2010912147638. This is from dense projections, with X's fit.
    assert fit(INSTRUMENTED, model="re").fit["sigma_u"] ** 2 == pytest.approx(0.2010854185950392, rel=1e-8)


def test_correlated_random_effects():
    # lm on the columns and their means, each less ercomp(lwage ~ educ + union + married, p)$theta times its mean
    expected = {
        "coefficients": {"mean(union)": {"estimate": 0.1463967010167, "std_error": 0.05063007457251}},
        "tests": {"mundlak": {"statistic": 8.36386783721, "df": 2}},
    }
    assert_matches(fit("lwage ~ educ + union + married", model="cre"), expected, 1e-8)


def test_dynamic_specification_tests():
    # sargan and mtest(vcov = vcovHC) of the two-step fit
    tests = {
        "hansen": {"statistic": 28.72850073985, "df": 20},
        "ar1": {"statistic": -4.57313104606},
        "ar2": {"statistic": 0.84876537694},
    }
    assert_matches(fit(DYNAMIC, steps=2, **AB), {"tests": tests}, 1e-8)
    assert_matches(fit(DYNAMIC, **AB), {"tests": {"hansen": tests["hansen"]}}, 1e-8)
