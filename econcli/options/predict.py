"""The options of `predict`."""

from econcli.options.shared import LevelOptions, ReadOptions


class PredictOptions(LevelOptions, ReadOptions):
    """Apply a saved result to new rows: predictions with errors and intervals, and residuals if the outcome is there.

    Writes CSV, or Parquet if --output ends in .parquet. Save a model with absorbed effects by --save, not --json.
    """

    example = "probit sample_data/mroz.csv 'inlf ~ educ + age' --json | econcli predict - sample_data/mroz.csv"
