"""What every model command does around its own work: open the data, and stamp the result."""

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from econcli.catalogue import function_of
from econcli.data.dataset import Dataset
from econcli.data.engines.engine import engine_of
from econcli.data.reading.opening import Data, open_source
from econcli.data.reading.source import Source
from econcli.errors import EstimationError, UsageError, listing
from econcli.notices import Notice, collecting, warn
from econcli.options.declare import Options, declared
from econcli.options.shared import SampleOptions
from econcli.result import Result

P = ParamSpec("P")
Own = TypeVar("Own", bound=SampleOptions)
Body = Callable[[Dataset, str, Own], Result]

EXPLAINING = frozenset({"undefined", "singular_test", "nonstationary", "perfect_fit", "perfect_first_stage"})
"""The warnings by which a command has itself said why a measure of fit is undefined."""

_bodies: dict[str, Body[Any]] = {}


def command(options: Callable[P, Own]) -> Callable[[Body[Own]], Callable[Concatenate[Data, str, P], Result]]:
    """Turn `name(dataset, spec, options)` into the public `name(data, spec, **options)`."""

    def decorate(body: Body[Own]) -> Callable[Concatenate[Data, str, P], Result]:
        def function(data: Data, spec: str, /, *args: P.args, **kwargs: P.kwargs) -> Result:
            given = options(*args, **kwargs)
            with opened(data, given) as (dataset, notices):
                return fit_one(body.__name__, dataset, spec, notices)

        _bodies[body.__name__] = body
        function.__name__ = function.__qualname__ = body.__name__
        function.__module__, function.__doc__ = body.__module__, options.__doc__
        function.__signature__ = _signature(options)  # type: ignore[attr-defined]
        return function

    return decorate


def stamped(name: str, spec: str, options: Options, work: Callable[[], Result], earlier: list[Notice]) -> Result:
    """Do a command's work, and add to its result what every result has."""
    with collecting() as notices, np.errstate(all="ignore"):
        notices += earlier
        try:
            result = work()
        except np.linalg.LinAlgError as error:
            hint = "look for series or terms that are constant, redundant or of extreme size"
            raise EstimationError("singular", f"a matrix that the fit needs is singular ({error})", hint) from error
        undefined = [key for key, value in result.fit.items() if isinstance(value, float) and not math.isfinite(value)]
        if undefined and EXPLAINING.isdisjoint(notice.code for notice in notices):
            warn("undefined", f"{listing(undefined)} cannot be computed for this sample")
    result.command, result.spec, result.warnings = name, spec, notices
    result.options = {key.rstrip("_"): value for key, value in options.given().items()}
    return result


@contextmanager
def opened(
    data: Data | Source, options: SampleOptions, by: str | None = None
) -> Iterator[tuple[Dataset, list[Notice]]]:
    """The data with their engine running, and what was noted while opening them."""
    options.check()
    with collecting() as notices:
        source = data if isinstance(data, Source) else open_source(data, options)
    try:
        with engine_of(options) as engine:
            yield Dataset(source, options, by, engine), notices
    except UsageError as error:
        if error.code == "unknown_column":
            error.hint = "\nnote: ".join([error.hint, *_about_names(source)])
        raise


def _about_names(source: Source) -> Iterator[str]:
    """How the names were read, where that may be why a column is not found."""
    details = source.details()
    if "sheet" in details:
        yield f"the names are those of sheet '{details['sheet']}'; --sheet picks another"
    if details.get("header_line", 1) > 1:
        yield f"the names were taken from line {details['header_line']}; --skip-rows says where the header is"
    if list(source.names).count("") == 1 and not source.names[0]:
        yield "the first column has no name; --time '' or --id '' takes it"


def fits_data(name: str) -> bool:
    """Whether a command is one of those that `command` made."""
    function_of(name)
    return name in _bodies


def fit_one(name: str, dataset: Dataset, spec: str, notices: list[Notice]) -> Result:
    options = dataset.options
    result = stamped(name, spec, options, lambda: _bodies[name](dataset, spec, options), notices)
    result.levels = result.levels or dataset.factor_levels
    return result


def _signature(options: Any) -> inspect.Signature:
    """So that `help` and editors show each option."""
    Parameter = inspect.Parameter
    leading = [Parameter(name, Parameter.POSITIONAL_ONLY) for name in ("data", "spec")]
    keywords = [Parameter(name, Parameter.KEYWORD_ONLY, default=d.default) for name, d in declared(options).items()]
    return inspect.Signature([*leading, *keywords], return_annotation=Result)
