import pytest

from econcli.errors import UsageError
from econcli.spec.shocks import Shock, parse_shock

SERIES = ["log(y)", "share", "rate @ close", "L(x,1)"]


def test_clauses_and_their_horizons():
    shock = parse_shock("tight money: log( y ) < 0 @1:2, share = 0 @long, `rate @ close` > 0, L(x,1) = 0 @3", SERIES)
    assert shock == ("tight money", ((0, 1, -1), (0, 2, -1), (1, None, 0), (2, 0, 1), (3, 3, 0)), ())


def test_a_series_may_be_called_share():
    assert parse_shock("news: share share @0:40", SERIES).targets == (("share", 1, 0, 40),)


def test_a_name_alone():
    assert parse_shock("supply", SERIES) == parse_shock("supply: ", SERIES) == Shock("supply")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("share > 0", "no name"),
        ("a: shar > 0", "did you mean 'share'"),
        ("a: share > 1", "expected 0"),
        ("a: share > 0 @3:1", "backwards"),
        ("a: share > 0 @1.5", "a horizon"),
        ("a: share > 0 @5000", "a horizon"),
        ("a: share > 0 @0:2, share < 0 @2", "contradict"),
        ("a: variance share @long", "finite horizons"),
        ("a: share > 0 and log(y) < 0", "',' or the end"),
    ],
)
def test_errors(text, words):
    with pytest.raises(UsageError, match=words):
        parse_shock(text, SERIES)
