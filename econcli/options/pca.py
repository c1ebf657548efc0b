"""Options of `pca`."""

from econcli.options.declare import option
from econcli.options.shared import UnitOptions


class PcaOptions(UnitOptions):
    """Principal components of a correlation or covariance matrix."""

    spec_help = "Variables: 'a + b + log(c)', or '.' for every column"
    example = "pca sample_data/mroz.csv 'educ + motheduc + fatheduc + huseduc'"

    components: int | None = option(None, "How many components to report. Default: all", "K", low=1)
    no_standardize: bool = option(False, "Use the covariance matrix in place of the correlations")
    scores: bool = option(False, "Add table 'scores': each row's value of each component")
