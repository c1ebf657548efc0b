import math

import pytest

from econcli.commands.workflow.assertions import check, parse_assertion
from econcli.errors import UsageError
from econcli.result import Result
from tests.shell import MROZ, cli

TERMS = ["log(p)", "g[a (b]:x", "select/age", "L(y,1)", "GDP per head", "I(x>0)", "p", "n"]


def fitted():
    return Result(
        sample={"n": 50},
        coefficients={
            term: {"term": term, "estimate": float(at), "std_error": 0.5, "p_value": 0.04}
            for at, term in enumerate(TERMS)
        },
        omitted=["gone"],
        fit={"r2": 0.25, "p": 2, "lost": math.nan},
        tests={"sargan": {"statistic": 3.0, "p_value": 0.2}},
        tables={"derived": {"term": ["ratio"], "estimate": [9.0]}},
    )


@pytest.mark.parametrize(
    ("text", "passed"),
    [
        *((f"coef({term}) == {at}", True) for at, term in enumerate(TERMS)),
        ("coef( log( p ) ) == 0 and coef(L(y)) == 3 and coef(`GDP per head`) == 4", True),
        ("abs(coef(p) / se(p)) > 11 and p(p) < 0.05 and p == 2", True),
        ("n in (49, 50) & r2 < 0.3", True),
        ("stat(sargan) == 3 and pvalue(sargan) > 0.1", True),
        ("coef(ratio) == 9", True),
        ("n > 50 or r2 > 0.3", False),
        ("not (lost > 1)", False),
        ("lost != 1 or n > 1", False),
        ("coef(gone) < 1", False),
        ("log(-r2) != 0", False),
        ("is_missing(coef(gone))", True),
    ],
)
def test_an_assertion_is_judged(text, passed):
    result = fitted()
    check([parse_assertion(text)], [result])
    assert result.assertions[0]["passed"] is passed


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("coef(lg(p)) > 0", "log(p)"),
        ("r3 > 0", "r2"),
        ("stat(j) > 0", "sargan"),
        ("r2", "compare"),
        ("coef(p > 0", ")"),
    ],
)
def test_a_mistake_is_a_usage_error(text, said):
    with pytest.raises(UsageError) as caught:
        check([parse_assertion(text)], [fitted()])
    assert said in str(caught.value)


def test_a_term_that_only_some_results_lack_fails_those():
    results = [fitted(), Result()]
    check([parse_assertion("coef(p) > 0")], results)
    assert [result.assertions[0]["passed"] for result in results] == [True, False]


def test_a_false_assertion_still_prints_the_result():
    ran = cli("ols", MROZ, "hours ~ educ", "--assert", "n > 1000", "--json")
    assert ran.status == 1
    assert ran.json["assertions"] == [{"expression": "n > 1000", "passed": False, "values": {"n": 753}}]
