"""`ols` against NIST's certified linear problems; nist/README.md credits them."""

from pathlib import Path

import polars as pl
import pytest

import econcli

FOLDER = Path(__file__).parent / "nist"


def polynomial(degree):
    return "y ~ x" + "".join(f" + I(x^{power})" for power in range(2, degree + 1))


@pytest.mark.parametrize(
    ("name", "spec", "digits"),
    [
        ("norris", "y ~ x", 11),
        ("pontius", polynomial(2), 11),
        ("noint1", "y ~ x - 1", 13),
        ("longley", "y ~ .", 11),
        ("filip", polynomial(10), 7),
        ("wampler1", polynomial(5), 8),
        ("wampler5", polynomial(5), 5),
    ],
)
def test_certified_values_with_no_term_omitted(name, spec, digits):
    certified = pl.read_csv(FOLDER / "certified.csv").filter(set=name)
    terms = certified.filter(pl.col("quantity").str.starts_with("B"))
    result = econcli.ols(str(FOLDER / f"{name}.csv"), spec)

    def near(value):
        return pytest.approx(value, rel=10.0**-digits, abs=0 if value else 10.0**-digits)

    assert [row["estimate"] for row in result.coefficients.values()] == [near(value) for value in terms["value"]]
    assert [row["std_error"] for row in result.coefficients.values()] == [near(value) for value in terms["std_error"]]
    for key in ("sigma", "r2"):
        assert result.fit[key] == near(certified.filter(quantity=key)["value"].item())
