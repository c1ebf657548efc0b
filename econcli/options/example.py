"""The options of `example`."""

from econcli.options.declare import Options, option


class ExampleOptions(Options):
    """List the sample data sets with a command to try on each, or write one to standard output."""

    heading = "Data sets"
    example = "example mroz --output mroz.csv"

    copy: bool = option(False, "Copy them all to ./sample_data, where the manual's examples look")
