import pytest

from econcli.errors import UsageError
from econcli.spec.formula import parse_formula, split_outcomes
from econcli.spec.terms import term_name


def names(terms):
    return [term_name(term) for term in terms]


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("a + b + a", ["a", "b"]),
        ("a*(b + c)", ["a", "b", "c", "a:b", "a:c"]),
        ("a*b*c - a:b:c - b:a", ["a", "b", "c", "a:c", "b:c"]),
        ("b:a + a:b + a:a", ["b:a", "a"]),
        ("I( a / b ) + a^2 + log(a)^2 + (a > 0)", ["I(a/b)", "a^2", "log(a)^2", "(a>0)"]),
        ("`GDP per head` + I(g == 'a b') + log(`a b`)", ["GDP per head", "I(g=='a b')", "log(a b)"]),
        (
            "L(a) + L(a,0:2) + l(log(b), 2) + F(a,1:2) + D(a) + L(c)^2",
            ["L(a,1)", "a", "L(a,2)", "L(log(b),2)", "F(a,1)", "F(a,2)", "D(a)", "L(c)^2"],
        ),
        ("C(g, ref='b'):a + factor(h)", ["g:a", "h"]),
        (". - b", ["a", "c"]),
        (". - B", ["a", "c"]),
        (". | a | b ~ z", ["c"]),
    ],
)
def test_terms_and_their_names(right, expected):
    assert names(parse_formula(f"y ~ {right}", ("y", "a", "b", "c")).regressors.terms) == expected


@pytest.mark.parametrize(
    ("right", "intercept"),
    [("a", True), ("a - 1", False), ("0 + a", False), ("-1 + a", False), ("0", False), ("1", True)],
)
def test_intercept(right, intercept):
    assert parse_formula(f"y ~ {right}").regressors.intercept is intercept


def test_parts():
    formula = parse_formula("log(y) ~ x | firm + state^year + a:b | p + q ~ z1 + L(z2,1:2) + x")
    assert formula.outcome.name == "log(y)"
    assert names(formula.effects) == ["firm", "state:year", "a:b"]
    assert names(formula.endogenous) == ["p", "q"]
    assert names(formula.instruments) == ["z1", "L(z2,1)", "L(z2,2)"]
    assert not parse_formula("y ~ 1 | p ~ z").effects


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y ~ a/b", "I("),
        ("y ~ a > 0", "I("),
        ("y ~ 2*a", "I("),
        ("y ~ a - b", "I(a - b)"),
        ("y ~ (a + b)^2", "ambiguous"),
        ("y ~ a + y", "both an outcome and a regressor"),
        ("y ~ a | a ~ z", "both a regressor and endogenous"),
        ("y ~ 1 | a ~ a", "both endogenous and an instrument"),
        ("y ~ a ~ z", "y ~ 1 | endogenous ~ instruments"),
        ("y ~ a | f | g", "the parts are"),
        ("y ~ L(a,1:99999)", "more than 5,000 terms"),
        ("y ~ " + "*".join(f"x{i}" for i in range(30)), "more than 5,000 terms"),
        ("y ~", "the text ends"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(UsageError) as caught:
        parse_formula(text)
    assert words in str(caught.value)


def test_several_outcomes():
    assert split_outcomes("a + log(b + 1) ~ x | f") == ["a ~ x | f", "log(b + 1) ~ x | f"]
    assert split_outcomes("I(a + b) ~ x") == ["I(a + b) ~ x"]
