"""Against R 4.2.2 with MASS 7.3-58.2, nnet 7.3-18 and survival 3.5-3."""

import numpy as np
import polars as pl
import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, assert_same_fit, sample

MROZ, TRAVEL = sample("mroz.csv"), sample("travel_mode.csv")
LONG = {"case": "individual", "alternative": "mode"}
# polr(factor(kidslt6) ~ I(age/10) + educ, method = link), whose Hessian is numerical; predict(type = "probs") in row 1
POLR = {
    "probit": (
        [-1.0929256472, 0.033742532536, -3.0558455977, -1.8934994074, -0.84734686999],
        [0.096196250162, 0.026175098856, 0.51262940556, 0.50879678934, 0.54307416644],
        -360.27470774,
        [0.51460045332, 0.3701262946, 0.10289254965, 0.012380702433],
    ),
    "logit": (
        [-2.0158539265, 0.070707596371, -5.6011077892, -3.4930156681, -1.1132987679],
        [0.18838328384, 0.04805732117, 0.93648248064, 0.93640397758, 1.0835129532],
        -360.82775622,
        [0.50028340479, 0.39151323862, 0.097095610176, 0.011107746417],
    ),
}


def probabilities(result, data, row):
    frame = econcli.predict(result, data)
    return [frame[f"probability_{level}"][row] for level in result.model["categories"]]


@pytest.mark.parametrize("link", POLR)
def test_ordered(link):
    estimates, errors, loglik, predicted = POLR[link]
    result = econcli.ordered(MROZ, "kidslt6 ~ I(age/10) + educ", link=link)
    assert_estimates(result, estimates, errors, 1e-5)
    assert result.fit["loglik"] == pytest.approx(loglik, rel=1e-9)
    assert probabilities(result, MROZ, 0) == pytest.approx(predicted, rel=1e-5)


def test_multinomial():
    """multinom(mode ~ hinc + psize) on the chosen rows, and predict(type = "probs") in the first."""
    result = econcli.mlogit(TRAVEL, "mode ~ hinc + psize", filter="choice")
    bus, car = [1.0344782686, -0.033869062166, -0.33985984572], [-0.94349234781, -0.0035437926445, 0.60055412536]
    errors = [0.65124511273, 0.012938184267, 0.33676139358, 0.54984704481, 0.010304740164, 0.19920045382]
    errors += [0.51971258166, 0.011841114445, 0.22570426324]
    assert_estimates(result, [*bus, *car, 1.5503556771, -0.060851635281, 0.29074150184], errors, 1e-5)
    predicted = [0.33464234788, 0.20484704738, 0.20978671636, 0.25072388838]
    assert probabilities(result, TRAVEL, 0) == pytest.approx(predicted, rel=1e-6)


def test_conditional():
    """clogit(choice ~ gc + ttme + mode + strata(individual))."""
    result = econcli.mlogit(TRAVEL, "choice ~ gc + ttme", **LONG)
    estimates = [-0.015783745207, -0.097090522953, -2.5656241635, -5.776358875, -1.8533576387]
    errors = [0.0043827919091, 0.010435090251, 0.38432506374, 0.65591871604, 0.37009247562]
    assert_estimates(result, estimates, errors, 1e-6)
    assert result.fit["loglik"] == pytest.approx(-199.97662311, rel=1e-9)


def test_case_variables():
    """clogit(choice ~ gc + mode + mode:hinc + strata(individual)), with car as the base."""
    result = econcli.mlogit(TRAVEL, "choice ~ gc", **LONG, case_vars="hinc", base="car")
    coefficients = {
        "gc": {"estimate": -0.0139979325306, "std_error": 0.004168305404},
        "air/Intercept": {"estimate": 0.1139139695789, "std_error": 0.462305392217},
        "train/hinc": {"estimate": -0.0501433921958, "std_error": 0.011887963058},
    }
    assert_matches(result, {"coefficients": coefficients}, rtol=1e-6)


def test_independence_of_irrelevant_alternatives():
    """Hausman's statistic from two clogit fits, with and without air."""
    let = "airinc=hinc*(mode == 'air')"
    result = econcli.mlogit(TRAVEL, "choice ~ gc + ttme + airinc", **LONG, let=let, base="car", iia="air")
    assert_matches(result, {"tests": {"iia": {"statistic": 33.336680662, "df": 4}}}, rtol=1e-6)


@pytest.mark.parametrize(
    ("nest", "estimates", "errors", "loglik"),
    [
        (
            "bus,train",
            [-0.01643510566, -0.09024621338, -2.264449304, -5.373765414, -1.59960163, 0.8210823915],
            [0.003908422386, 0.01068829099, 0.5679448304, 0.7701555141, 0.4275149526, 1.28901135],
            -199.60951888959,
        ),
        (
            "bus,car,train",
            [-0.01546357884, -0.06338183138, -1.193782722, -3.462732244, -0.6926703084, 0.5450023493],
            [0.003502098919, 0.01030592359, 0.4808546421, 0.7805700532, 0.3982216352, 0.4308714328],
            -196.18789032340,
        ),
    ],
)
def test_nested(nest, estimates, errors, loglik):
    """pylogit 1.0.1's "Nested Logit". Its errors are from outer products, and the last is of the logit of lambda."""
    result = econcli.mlogit(TRAVEL, "choice ~ gc + ttme", **LONG, nests=f"some={nest}", vcov="opg")
    slope = estimates[-1] * (1 - estimates[-1])
    assert_estimates(result, estimates, [*errors[:-1], errors[-1] * slope], 1e-6)
    assert result.fit["loglik"] == pytest.approx(loglik, abs=1e-9)


def test_nested_against_its_closed_form():
    """The same likelihood, typed out for `mle` on one row a trip."""
    trips = pl.read_csv(TRAVEL).pivot("mode", index="individual", values=["choice", "gc"])
    air, bus = "({gc}*gc_air)", "({gc}*gc_bus + {bus})"
    car, train = "({gc}*gc_car + {car})", "({gc}*gc_train + {train})"
    total = f"(exp({bus}/{{l}}) + exp({train}/{{l}}))"
    public = f"(choice_bus*{bus} + choice_train*{train})/{{l}} + (choice_bus + choice_train)*({{l}} - 1)*log({total})"
    spec = f"choice_air*{air} + 0*{{bus}} + choice_car*{car} + {public} - log(exp({air}) + exp({car}) + {total}^{{l}})"
    typed = econcli.mle(trips, spec, start="l=1", vcov="robust")
    nested = econcli.mlogit(TRAVEL, "choice ~ gc", **LONG, nests="public=train,bus", vcov="robust")
    estimates, errors = np.transpose([(row["estimate"], row["std_error"]) for row in typed.coefficients.values()])
    assert_estimates(nested, estimates, errors, 1e-5)


def test_typed_logit():
    typed = econcli.mle(MROZ, "log(logistic((2*inlf - 1)*({Intercept} + {educ}*educ + {age}*age)))", cluster="unem")
    assert_same_fit(typed, econcli.logit(MROZ, "inlf ~ educ + age", cluster="unem"), 1e-6, parts=["coefficients"])
