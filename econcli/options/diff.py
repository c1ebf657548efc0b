"""The options of `diff`."""

from econcli.options.declare import Options, option

DEFAULT_RTOL = 1e-6


class DiffOptions(Options):
    """Say what moved between two saved results, and exit with status 1 if anything did.

    Estimates, errors, the sample's size, the fit, tests and tables are compared. Files of several results are paired
    by name, group and outcome.
    """

    heading = "Tolerance"
    example = (
        'ols sample_data/mroz.csv "log(wage) ~ educ" --output old.json && '
        'econcli ols sample_data/mroz.csv "log(wage) ~ educ" --filter "age < 58" --output new.json && '
        "econcli diff old.json new.json --se-units 1"
    )

    rtol: float | None = option(None, "Largest change allowed, as a share of the old value. Default: 1e-6", "X", low=0)
    atol: float | None = option(None, "A change of up to this size is always allowed. Default: 0", "X", low=0)
    se_units: float | None = option(
        None, "Largest change of an estimate, in old standard errors. Alone, it compares estimates only", "X", low=0
    )
