"""The groups of options that mean the same in every command."""

from collections.abc import Sequence
from typing import Literal

from econcli.errors import UsageError
from econcli.options.declare import Options, option

MAX_DRAWS = 1_000_000
MAX_HORIZON = 10_000
MAX_LAGS = 10_000
DEFAULT_SEED = 20_260_101


class ReadOptions(Options):
    heading = "Reading the file"

    separator: str | None = option(None, "Between cells: a character, 'tab' or 'space'. Default: detected", "CHAR")
    decimal: Literal[".", ","] | None = option(None, "The decimal mark, where 1,234 could be either")
    encoding: str | None = option(None, "Text encoding, such as cp1251. Default: detected", "NAME")
    skip_rows: int | None = option(None, "Lines above the header. Default: detected", "N", low=0)
    na: Sequence[str] = option((), "One more spelling of a missing value; repeatable", "TEXT")
    sheet: str | None = option(None, "Excel sheet, by name or by number from 1", "NAME")
    date_format: str | None = option(None, "How dates are written, such as %d/%m/%Y", "FORMAT")


class SampleOptions(ReadOptions):
    heading = "Sample"

    let: Sequence[str] = option((), "A new column; repeatable, in order", "NAME=EXPR")
    filter: str | None = option(None, "Rows to keep; lags are taken first", "EXPR")
    time: str | None = option(None, "The period of each row. Default: file order", "COL")
    consecutive: bool = option(False, "Count the periods that appear as consecutive")

    def check(self) -> None:
        super().check()
        if self.time is None:
            self.refuse("consecutive", where="without --time", hint="name the time column with --time")


class UnitOptions(SampleOptions):
    """For commands that take several units at once."""

    heading = "Sample"

    id: str | None = option(None, "The unit of each row; lags never cross units", "COL")


class WeightOptions(Options):
    heading = "Sample"

    weights: str | None = option(None, "Weights in the sum of squares or the log-likelihood", "EXPR")
    frequency_weights: str | None = option(None, "Counts of identical rows", "EXPR")


class SingletonOptions(Options):
    heading = "Sample"

    keep_singletons: bool = option(False, "Keep rows that are alone in a level of an absorbed effect")

    def check_singletons(self, absorbs: bool) -> None:
        if not absorbs:
            self.refuse("keep_singletons", where="without absorbed effects")


class EngineOptions(Options):
    heading = "Large data"

    engine: Literal["auto", "memory", "stream", "dask"] = option("auto", "Where the rows are held")
    scheduler: str | None = option(None, "A Dask scheduler to use in place of a local cluster", "ADDRESS")

    def check(self) -> None:
        super().check()
        if self.scheduler == "":
            raise UsageError("bad_option", "--scheduler is empty", "write tcp://HOST:PORT, or leave it out")
        if self.engine in ("memory", "stream"):
            self.refuse("scheduler", where=f"to --engine {self.engine}", hint="use --engine dask")


class LevelOptions(Options):
    heading = "Inference"

    level: float = option(0.95, "Confidence level", "P", low=0.001, high=0.999999)


class TestOptions(LevelOptions):
    heading = "Inference"

    test: Sequence[str] = option((), "A joint Wald test, such as 'a = 0, b = 2*c'; repeatable", "EQUATIONS")
    derive: Sequence[str] = option((), "A function of coefficients, with its error; repeatable", "NAME=EXPR")


class RestrictOptions(Options):
    restrict: str | None = option(None, "Estimate under linear restrictions, such as 'a + b = 1'", "EQUATIONS")


class VcovOptions(Options):
    """A command redeclares `vcov` to list the kinds that it offers."""

    heading = "Inference"

    vcov: str | None = option(None, "Kind of covariance", "KIND")


class SandwichOptions(VcovOptions):
    heading = "Inference"

    cluster: str | None = option(None, "Cluster the errors, one way or several", "A[,B]")
    hac_lags: int | None = option(None, "Lags of a HAC covariance. Default: 4 (T/100)^(2/9)", "N", low=0, high=MAX_LAGS)
    kernel: Literal["bartlett", "parzen", "qs"] | None = option(None, "Kernel of a HAC covariance. Default: bartlett")


class MultiwayOptions(SandwichOptions):
    heading = "Inference"

    cluster_df: Literal["min", "each"] | None = option(
        None, "Several-way clusters: the least G in every term (default), or each term's own"
    )


class SeedOptions(Options):
    heading = "Inference"

    seed: int | None = option(None, "Seed of the random draws. Default: a fixed one", "N", low=0)


class BootstrapOptions(SeedOptions):
    """A command redeclares `bootstrap_type` if it offers more than pairs."""

    heading = "Inference"

    bootstrap: int | None = option(None, "Number of bootstrap draws", "N", low=2, high=MAX_DRAWS)
    bootstrap_type: str | None = option(None, "What is redrawn: pairs (rows, or whole clusters)", "KIND")


class IterationOptions(Options):
    max_iter: int | None = option(None, "The optimiser's limit on steps. Default: 500", "N", low=1, high=1_000_000)


class StartOptions(Options):
    start: str | None = option(None, "Start values of the {parameters}. Default: 0", "A=1,B=2")
