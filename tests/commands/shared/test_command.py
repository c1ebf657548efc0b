"""What every command's result is given."""

import math

import pytest

from econcli.commands.shared.command import stamped
from econcli.notices import Notice
from econcli.options.ols import OlsOptions
from econcli.result import Result


@pytest.mark.parametrize(
    ("earlier", "codes"),
    [([], ["undefined"]), (["omitted"], ["omitted", "undefined"]), (["nonstationary"], ["nonstationary"])],
)
def test_an_undefined_measure_has_one_warning_that_says_so(earlier, codes):
    notices = [Notice(code, "") for code in earlier]
    result = stamped("ols", "y ~ x", OlsOptions(), lambda: Result(fit={"r2": math.nan}), notices)
    assert [notice.code for notice in result.warnings] == codes
