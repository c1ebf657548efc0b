"""Options of `describe`."""

from econcli.options.declare import option
from econcli.options.shared import UnitOptions

MAX_CORRELATED = 500


class DescribeOptions(UnitOptions):
    """How a file was read and what its columns hold; with --id and --time, the panel's balance and gaps."""

    heading = "Summary"
    spec_help = "Columns or expressions: 'wage, educ' or 'log(wage) + C(region)'. Default: all"
    example = "describe sample_data/wagepan.parquet 'lwage, educ, C(union)' --id nr --time year"

    correlations: bool = option(False, "Correlations of the numeric columns, each over the rows that have both")
    levels: int = option(10, "How many of each text column's levels to list, commonest first", "N", low=0)
