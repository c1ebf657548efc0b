"""What every model command does around its own work: open the data, split by outcome and group, stamp the result."""

import inspect
import math
from collections.abc import Callable, Iterator
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np

from econcli import progress
from econcli.catalogue import COMMANDS, function_of, options_of
from econcli.data.dataset import Dataset
from econcli.data.reading.opening import Data, open_source
from econcli.data.reading.source import Source
from econcli.errors import EconError, EstimationError, UsageError, listing, suggest
from econcli.notices import Notice, collecting, warn
from econcli.options.declare import Options, declared
from econcli.options.shared import SampleOptions
from econcli.result import Result
from econcli.spec.formula import parse_formula, split_outcomes

P = ParamSpec("P")
Own = TypeVar("Own", bound=SampleOptions)
Body = Callable[[Dataset, str, Own], Result]

_bodies: dict[str, Body[Any]] = {}


class Failure(NamedTuple):
    """An outcome or a group that could not be fitted, while the others go on."""

    spec: str
    group: dict[str, Any] | None
    error: EconError


def command(options: Callable[P, Own]) -> Callable[[Body[Own]], Callable[Concatenate[Data, str, P], Result]]:
    """Turn `name(dataset, spec, options)` into the public `name(data, spec, **options)`."""

    def decorate(body: Body[Own]) -> Callable[Concatenate[Data, str, P], Result]:
        def function(data: Data, spec: str, /, *args: P.args, **kwargs: P.kwargs) -> Result:
            given = options(*args, **kwargs)
            dataset, notices = _opened(data, given, None)
            return _fit(body.__name__, dataset, spec, given, notices)

        _bodies[body.__name__] = body
        function.__name__ = function.__qualname__ = body.__name__
        function.__module__, function.__doc__ = body.__module__, options.__doc__
        function.__signature__ = _signature(options)  # type: ignore[attr-defined]
        return function

    return decorate


def each(name: str, data: Data, spec: str, *, by: str | None = None, **options: Any) -> list[Result | Failure]:
    """One fit for each outcome of `y1 + y2 ~ x` and each group of `by`: `each("ols", frame, "y ~ x", by="state")`."""
    if name not in COMMANDS:
        raise UsageError("unknown_command", f"no command '{name}'", suggest(name, COMMANDS, "commands"))
    return list(fits(name, data, spec, options_of(name)(**options), by))


def is_batch(spec: str, options: Options, by: str | None) -> bool:
    return by is not None or len(_specs(spec, options)) > 1


def fits(
    name: str, data: Data | Source, spec: str, options: Options, by: str | None = None
) -> Iterator[Result | Failure]:
    """The data are read once. In a batch, an error that concerns one fit alone is yielded; any other is raised."""
    function_of(name)
    if name not in _bodies or not isinstance(options, SampleOptions):
        raise UsageError("not_offered", f"'{name}' does not fit a model to data", "name a model, such as ols")
    dataset, notices = _opened(data, options, by)
    specs = _specs(spec, options)
    if not is_batch(spec, options, by):
        yield _fit(name, dataset, spec, options, notices)
        return
    if len(specs) > 1:
        dataset.also_read += parse_formula(spec, tuple(dataset.columns)).outcomes
    with progress.task("Fitting") as advance:
        for own_spec in specs:
            group = None if by is None else 0
            while not group or group < len(dataset.groups):
                yield _attempt(name, dataset.for_group(group), own_spec, options, notices)
                advance(1)
                if group is None:
                    break
                group += 1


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
        if undefined and not notices:
            warn("undefined", f"{listing(undefined)} cannot be computed for this sample")
    result.command, result.spec, result.warnings = name, spec, notices
    result.options = {key.rstrip("_"): value for key, value in options.given().items()}
    return result


def _specs(spec: str, options: Options) -> list[str]:
    return split_outcomes(spec) if options.several_outcomes else [spec]


def _opened(data: Data | Source, options: SampleOptions, by: str | None) -> tuple[Dataset, list[Notice]]:
    with collecting() as notices:
        source = data if isinstance(data, Source) else open_source(data, options)
        return Dataset(source, options, by), notices


def _fit(name: str, dataset: Dataset, spec: str, options: SampleOptions, notices: list[Notice]) -> Result:
    result = stamped(name, spec, options, lambda: _bodies[name](dataset, spec, options), notices)
    result.levels = result.levels or dataset.factor_levels
    return result


def _attempt(name: str, dataset: Dataset, spec: str, options: SampleOptions, notices: list[Notice]) -> Result | Failure:
    def key() -> dict[str, Any] | None:
        return None if dataset.group is None else dataset.groups[dataset.group].key

    try:
        result = _fit(name, dataset, spec, options, notices)
    except EconError as error:
        # Until the file is read and split, nothing can be the fault of one group or outcome.
        if dataset.scope.height < 0 or (dataset.group is not None and not dataset.groups):
            raise
        if isinstance(error, UsageError) and error.code != "unknown_term":
            raise
        return Failure(spec, key(), error)
    result.group = key()
    return result


def _signature(options: Any) -> inspect.Signature:
    """So that `help` and editors show each option."""
    Parameter = inspect.Parameter
    leading = [Parameter(name, Parameter.POSITIONAL_ONLY) for name in ("data", "spec")]
    keywords = [Parameter(name, Parameter.KEYWORD_ONLY, default=d.default) for name, d in declared(options).items()]
    return inspect.Signature([*leading, *keywords], return_annotation=Result)
