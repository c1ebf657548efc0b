"""Options of `mlogit`."""

from econcli.options.declare import option
from econcli.options.likelihood import LikelihoodOptions, MarginsOptions


class MlogitOptions(MarginsOptions, LikelihoodOptions):
    """Multinomial logit on one row a person; conditional and nested logit on one row for each case and alternative."""

    spec_help = "Formula: 'mode ~ income', or 'chosen ~ price + time' with --case and --alternative"
    example = "mlogit sample_data/travel_mode.csv 'choice ~ gc + ttme' --case individual --alternative mode"
    several_outcomes = True

    case: str | None = option(None, "Long data: the column that says whose choice a row belongs to", "COL")
    alternative: str | None = option(None, "Long data: the column that names each row's alternative", "COL")
    base: str | None = option(None, "The alternative whose own coefficients are zero. Default: the first", "ALT")
    case_vars: str | None = option(None, "Long data: regressors that are constant within a case", "TERMS")
    nests: str | None = option(None, "Long data: fit a nested logit", "'NAME=A,B; ...'")
    shared_lambda: bool = option(False, "One dissimilarity for all nests")
    iia: str | None = option(None, "Hausman-McFadden test, by a refit without these alternatives", "ALT[,ALT]")

    def check(self) -> None:
        super().check()
        if self.case is None and self.alternative is None:
            self.refuse("case_vars", "nests", where="to one row a person", hint="give --case and --alternative")
        if self.nests is None:
            self.refuse("shared_lambda", where="without --nests")
            return
        self.refuse("iia", where="with --nests", hint="test lr_nests compares the plain logit")
        if self.vcov == "eim":
            self.refuse("vcov", where="as eim with --nests", hint="use --vcov iid or opg")
