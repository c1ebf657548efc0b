"""Several fits from one reading of the data: one for each outcome of `y1 + y2 ~ x` and each group of `--by`."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from econcli import progress
from econcli.catalogue import COMMANDS, options_of
from econcli.commands.shared.command import fit_one, fits_data, opened
from econcli.data.by_groups import no_groups
from econcli.data.dataset import Dataset
from econcli.data.engines.engine import STREAMED, Engine, Stream, would_not_fit
from econcli.data.reading.opening import Data
from econcli.data.reading.source import Source
from econcli.errors import DataError, EconError, UsageError, suggest
from econcli.notices import Notice
from econcli.numerics.blocks import Gathered, needs_memory
from econcli.options.declare import Options
from econcli.options.shared import EngineOptions, SampleOptions
from econcli.result import Result
from econcli.spec.formula import parse_formula, split_outcomes

if TYPE_CHECKING:
    from econcli.data.engines.subsets import Subset


class Failure(NamedTuple):
    """An outcome or a group that could not be fitted, while the others go on."""

    spec: str
    group: dict[str, Any] | None
    error: EconError


def each(name: str, data: Data, spec: str, *, by: str | None = None, **options: Any) -> list[Result | Failure]:
    """One fit for each outcome of `y1 + y2 ~ x` and each group of `by`: `each("ols", frame, "y ~ x", by="state")`."""
    if name not in COMMANDS:
        raise UsageError("unknown_command", f"no command '{name}'", suggest(name, COMMANDS, "commands"))
    return list(fits(name, data, spec, options_of(name)(**options), by))


def is_batch(spec: str, options: Options, by: str | None) -> bool:
    return by is not None or len(_specs(spec, options)) > 1


def fits(
    name: str, data: Data | Source, spec: str, options: Options, by: str | None = None, effects: bool = False
) -> Iterator[Result | Failure]:
    """In a batch, an error that concerns one fit alone is yielded; any other is raised.

    `effects` says that absorbed effects will be asked for, so that groups fitted out of memory bring theirs along.
    """
    if not fits_data(name) or not isinstance(options, SampleOptions):
        raise UsageError("not_offered", f"'{name}' does not fit a model to data", "name a model, such as ols")
    with opened(data, options, by) as (dataset, notices):
        if not is_batch(spec, options, by):
            yield fit_one(name, dataset, spec, notices)
        elif by and dataset.engine:
            yield from _in_bundles(name, dataset, spec, by, dataset.engine, notices, effects)
        elif by and _too_large(dataset, spec):
            dataset.options = options.replace(engine="stream")
            yield from _in_bundles(name, dataset, spec, by, Stream(), [*notices, Notice("streamed", STREAMED)], effects)
        else:
            yield from _in_turn(name, dataset, spec, notices)


def _specs(spec: str, options: Options) -> list[str]:
    return split_outcomes(spec) if options.several_outcomes else [spec]


def _in_turn(name: str, dataset: Dataset, spec: str, notices: list[Notice]) -> Iterator[Result | Failure]:
    specs = _specs(spec, dataset.options)
    if len(specs) > 1:
        dataset.also_read += parse_formula(spec, tuple(dataset.columns)).outcomes
    with progress.task("Fitting") as advance:
        for own_spec in specs:
            # The groups are known only once the first fit has read the data.
            yield _attempt(name, dataset.for_group(0 if dataset.scope.by else None), own_spec, notices)
            for group in range(1, len(dataset.groups)):
                advance(1)
                yield _attempt(name, dataset.for_group(group), own_spec, notices)


def _attempt(name: str, dataset: Dataset, spec: str, notices: list[Notice]) -> Result | Failure:
    def key() -> dict[str, Any] | None:
        return None if dataset.group is None else dataset.groups[dataset.group].key

    try:
        result = fit_one(name, dataset, spec, notices)
    except EconError as error:
        # Until the file is read and split, nothing can be the fault of one group or outcome.
        unread = dataset.scope.height < 0 and dataset.engine is None
        mistyped = isinstance(error, UsageError) and error.code != "unknown_term"
        if unread or mistyped or (dataset.group is not None and not dataset.groups):
            raise
        return Failure(spec, key(), error)
    result.group = key()
    return result


def _too_large(dataset: Dataset, spec: str) -> bool:
    """Judged before any fit has said what it uses, so by the columns whose names were typed."""
    options = dataset.options
    if not isinstance(options, EngineOptions) or options.engine != "auto" or dataset.scope.time or dataset.scope.id:
        return False
    typed = f"{spec} {options.given()}".casefold()
    columns = sum("." in spec.split() or name.casefold() in typed for name in dataset.source.names)
    return would_not_fit(dataset.source, columns + len(dataset.scope.by))


def _in_bundles(
    name: str, dataset: Dataset, spec: str, by: str, engine: Engine, notices: list[Notice], effects: bool
) -> list[Result | Failure]:
    from econcli.data.engines.subsets import bundles

    subsets, noted = bundles(dataset, engine)
    job = partial(_fit_bundle, name, spec, dataset.options, by, notices + noted, effects)
    found = engine.sum(job, subsets).items
    if not found:
        raise no_groups()
    specs = _specs(spec, dataset.options)
    return sorted(found, key=lambda fit: specs.index(fit.spec))


def _stayed_behind(purpose: str) -> NoReturn:
    """In place of a part of a result that holds rows, which do not travel."""
    raise needs_memory(purpose)


def _fit_bundle(
    name: str, spec: str, options: SampleOptions, by: str, notices: list[Notice], effects: bool, subset: "Subset"
) -> Gathered[Result | Failure]:
    fits_data(name)  # a worker has yet to import the command
    key = subset.large_group
    dataset = Dataset(subset, options, by) if key is None else Dataset(subset, options, None, Stream())
    try:
        found = list(_in_turn(name, dataset, spec, notices))
    except DataError as error:
        if error.code != "no_rows":
            raise
        found = []
    for fit in found:
        if isinstance(fit, Result):
            fit.predictions, fit.plot_data = partial(_stayed_behind, "--predictions"), None
            fit.effects = partial(dict, fit.effects()) if effects and fit.effects else None
            fit.group = key or fit.group
    return Gathered([fit._replace(group=key or fit.group) if isinstance(fit, Failure) else fit for fit in found])
