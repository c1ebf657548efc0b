"""Options of `heckman`."""

from typing import Literal

from econcli.errors import UsageError
from econcli.options.declare import option
from econcli.options.likelihood import VCOV_HELP, LikelihoodOptions, MarginsOptions, ObservedVcov


class HeckmanOptions(MarginsOptions, LikelihoodOptions):
    """A regression whose outcome is seen only in rows that a probit equation selects."""

    example = "heckman sample_data/mroz.csv 'log(wage) ~ educ + exper' --select 'inlf ~ educ + exper + age + kidslt6'"
    several_outcomes = True

    select: str | None = option(None, "The selection equation, such as 'works ~ educ + kids'; required", "FORMULA")
    method: Literal["ml", "twostep"] = option("ml", "Maximum likelihood, or Heckman's two steps")
    vcov: ObservedVcov | None = option(None, VCOV_HELP)

    def check(self) -> None:
        super().check()
        if self.select is None:
            hint = "give the selection equation: 'works ~ educ + kids'"
            raise UsageError("missing_option", "heckman needs --select", hint)
        if self.method == "ml":
            return
        where = "with --method twostep"
        self.refuse("weights", "frequency_weights", "restrict", "margins", where=where, hint="use --method ml")
        hint = "use --bootstrap, with --cluster if need be, or --method ml"
        if self.vcov != "iid":
            self.refuse("vcov", where=f"{where}, which has only iid errors", hint=hint)
        if self.bootstrap is None:
            self.refuse("cluster", where=f"{where} unless it bootstraps", hint=hint)
