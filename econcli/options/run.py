"""The options of `run`."""

from collections.abc import Sequence

from econcli.options.declare import Options, option


class RunOptions(Options):
    """Fit the named models of a TOML file, reading each data file once. One failure does not stop the rest.

    A model's keys are command, data, spec, and its options without their dashes:

      [defaults]
      data = "mroz.csv"
      vcov = "robust"
      assert = "n >= 400"

      [models.short]
      command = "ols"
      spec = "log(wage) ~ educ"
    """

    heading = "Models"
    example = "run sample_data/models.toml"

    only: Sequence[str] = option((), "Fit just this model; repeatable", "NAME")
