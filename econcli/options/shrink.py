"""Options of `shrink`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import UnitOptions

MAX_FOLDS = 1_000
VALIDATING = (None, "cv", "cv-1se")


class ShrinkOptions(UnitOptions):
    """Lasso, ridge, elastic net and James-Stein estimates, with the penalty chosen by cross-validation, AIC or BIC."""

    spec_help = "Formula: 'y ~ x1 + x2', or 'y ~ .' for every other column"
    example = "shrink sample_data/mroz.csv 'log(wage) ~ educ + exper + age + kidslt6 + city + motheduc + fatheduc'"
    several_outcomes = True

    method: Literal["lasso", "ridge", "elastic-net", "james-stein"] = option("lasso", "The estimator")
    lambda_: float | Literal["cv", "cv-1se", "aic", "bic"] | None = option(
        None, "The penalty, or the rule that picks it: cv (default), cv-1se, aic or bic", "X", low=0
    )
    l1_ratio: float | None = option(None, "The lasso's share of an elastic net. Default: 0.5", "A", low=0, high=1)
    folds: int | None = option(None, "Folds of the cross-validation. Default: 10", "K", low=2, high=MAX_FOLDS)
    no_standardize: bool = option(False, "Penalise the columns in their own units")
    sigma: float | None = option(None, "James-Stein: the errors' deviation, if it is known", "S", low=0)

    def check(self) -> None:
        super().check()
        where = f"with --method {self.method}"
        if self.method != "elastic-net":
            self.refuse("l1_ratio", where=where, hint="use --method elastic-net")
        if self.method == "james-stein":
            self.refuse("lambda_", "folds", "no_standardize", where=where)
        else:
            self.refuse("sigma", where=where)
        if self.lambda_ not in VALIDATING:
            self.refuse("folds", where="without cross-validation")
