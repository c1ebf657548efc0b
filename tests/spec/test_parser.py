import math
import random

import pytest

from econcli.errors import EconError, UsageError
from econcli.numerics.expression import differentiate
from econcli.spec.formula import parse_formula
from econcli.spec.parser import parse_definition, parse_equations, parse_expression, parse_values
from econcli.spec.tree import Name, data_parts, parameters_in


def value(text):
    return float(differentiate(parse_expression(text), {}).value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3", 7),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2**3^2", 512),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("1e-3 + .5 + 2.", 2.501),
        ("(1 < 2) + (2 <= 1) + true", 2),
        ("not 1 == 2 and 3 > 2", 1),
        ("!(1 & 0) | 0", 1),
        ("2 in (1, 2) and 3 not in (1, 2)", 1),
        ("ifelse(0, log(-1), min(3, max(1, 2)))", 2),
        ("cos(pi)", -1),
        ("lgamma(5)", math.log(24)),
        ("log(normcdf(-40))", -804.6084420137538),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("name", ["größe", "2nd.rate", "M.F", "x_1", "收入", "मूल्य", "1e5x"])
def test_names_of_any_script(name):
    assert parse_expression(name) == Name(name)


@pytest.mark.parametrize(
    ("text", "underlined", "words"),
    [
        ("a + * b", "*", "expected a name"),
        ("ln(x)", "ln", "log()"),
        ("x = 1", "=", "=="),
        ("1 < x < 3", "<", "chain"),
        ("min(a)", "min(a)", "2 arguments"),
        ("L(x, 1.5)", "1.5", "whole number"),
        ("`open", "`", "backtick"),
        ("{a} + 1", "{a}", "parameter"),
        ("__import__('os')", "__import__", "no function"),
    ],
)
def test_errors_point_at_the_place(text, underlined, words):
    with pytest.raises(UsageError) as caught:
        parse_expression(text)
    place = caught.value.place
    assert text[place.start : place.end] == underlined
    assert words in str(caught.value)


@pytest.mark.parametrize(
    "text", ["(" * 500 + "x" + ")" * 500, "-" * 500 + "x", "x" + "+x" * 5000, "x" * 200_000, "L(" * 500]
)
def test_limits_are_errors_not_recursion(text):
    with pytest.raises(UsageError):
        parse_expression(text)
    with pytest.raises(UsageError):
        parse_formula(f"y ~ I({text})")


def test_terms_need_no_backticks():
    terms = ["log(x)", "g[New York]", "a:b", "select/age", "x"]
    (equation,) = parse_equations("log( x ) + g[New York] = a:b*select/age + log(`x`)", terms)
    assert [node.name for node in equation.walk() if isinstance(node, Name)] == terms


def test_chained_equalities_are_several_equations():
    assert parse_equations("a = b = 0", []) == parse_equations("a = 0, b = 0", [])


def test_definitions_and_values():
    assert parse_definition("`a b` = x == 1")[0] == "a b"
    assert parse_values("a=-1.5, b=2e3", ["a", "b", "c"], "--start") == {"a": -1.5, "b": 2000}
    with pytest.raises(UsageError, match="did you mean 'beta'"):
        parse_values("bta=1", ["beta"], "--start")


def test_a_lag_moves_data_but_not_parameters():
    expr = parse_expression("L(y - {b}*x, 2) + {a}", parameters=True)
    assert parameters_in(expr) == ["b", "a"]
    assert [part for part, _ in data_parts(expr)] == [parse_expression("L(y,2)"), parse_expression("L(x,2)")]


def test_random_text_parses_or_is_refused():
    pieces = [*"xy.01+-*/^:|~(),'`{}=<!& ", "L(", "C(", "I(", "log(", "in", "not", "ref=", "1:3", "1e999", "trend()"]
    generator = random.Random(1)
    parsed = 0
    for _ in range(6000):
        text = "".join(generator.choices(pieces, k=generator.randint(0, 9)))
        for parse in (
            lambda text: parse_expression(text, parameters=True),
            lambda text: parse_formula(text, ("x", "y")),
            lambda text: parse_formula(f"y ~ {text}", ("x", "y")),
            lambda text: parse_equations(text, ["x", "L(x,1)"]),
            lambda text: parse_definition(text),
            lambda text: parse_values(text, ["x"], "--start"),
        ):
            try:
                parse(text)
                parsed += 1
            except EconError as error:
                assert error.status == 2
                assert str(error)
    assert parsed > 100
