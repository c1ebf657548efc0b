"""The words that a summary puts to a result."""

from tests.shell import MROZ, cli


def test_the_errors_line_names_the_kind_of_bootstrap():
    fit = ("ols", MROZ, "hours ~ educ", "--bootstrap", 20)
    assert "Errors: residual bootstrap;" in cli(*fit, "--bootstrap-type", "residual").out
    assert "Errors: clustered by age (31), pairs bootstrap;" in cli(*fit, "--cluster", "age").out
