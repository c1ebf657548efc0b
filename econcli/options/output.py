"""The options of the command line alone: what is printed, and which files are written."""

from collections.abc import Sequence
from typing import Literal

from econcli.options.declare import Options, option


class DestinationOptions(Options):
    heading = "Output"

    output: str | None = option(None, "Write to this file in place of standard output", "FILE")


class FormatOptions(DestinationOptions):
    heading = "Output"

    json: bool = option(False, "Short for --format json")
    format: Literal["table", "json", "csv", "markdown", "latex"] | None = option(
        None, "Default: table, or what the name of --output implies"
    )
    digits: int | None = option(None, "Significant digits in tables. Default: 4", "N", low=1, high=15)


class SuiteOptions(FormatOptions):
    heading = "Output"

    junit: str | None = option(None, "Write a JUnit XML report too, for CI dashboards", "FILE")


class ResultOptions(FormatOptions):
    heading = "Output"

    table: str | None = option(None, "Print only this table, with all its rows", "NAME")
    plot: str | None = option(None, "Draw the result as PNG, SVG or PDF", "FILE")
    assert_: Sequence[str] = option((), "Exit with status 1 unless true: 'coef(x) > 0'; repeatable", "EXPR")


class GroupOptions(ResultOptions):
    heading = "Output"

    by: str | None = option(None, "One result for each group of rows", "COL[,COL]")


class FitOptions(GroupOptions):
    heading = "Output"

    predictions: str | None = option(None, "Write fitted values and residuals, as CSV or Parquet", "FILE")
    save: str | None = option(None, "Write the JSON too, with any absorbed effects, for predict", "FILE")
