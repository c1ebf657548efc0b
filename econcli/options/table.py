"""The options of `table`."""

from collections.abc import Sequence

from econcli.options.declare import Options, option


class TableOptions(Options):
    """Print saved results side by side, as journals do: errors in brackets, stars, effects, clusters and fit.

    A file may hold several results, one a line. In --keep and --drop, * stands for any text, and a factor's name stands
    for all its levels.
    """

    heading = "Rows and columns"
    example = 'ols sample_data/mroz.csv "log(wage) ~ educ + exper" --by city --json | econcli table - --drop Intercept'

    keep: Sequence[str] = option((), "Show only these terms, in this order; repeatable", "TERM[,TERM]")
    drop: Sequence[str] = option((), "Leave out these terms; repeatable", "TERM[,TERM]")
    rename: Sequence[str] = option((), "Print a term under another label; repeatable", "TERM=LABEL")
    names: Sequence[str] = option((), "The columns' headings, one for each result", "NAME[,NAME]")
    fit: Sequence[str] = option(
        (), "Rows of fit and tests, such as r2,aic,hansen. Default: the usual ones", "NAME[,NAME]"
    )
    stars: str = option("0.1,0.05,0.01", "The p-values that each earn a star, or 'none'", "P[,P]")
