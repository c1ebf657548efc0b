"""`run`: the named models of a TOML file."""

import os
from collections.abc import Sequence
from typing import Any

from econcli import progress
from econcli.commands.shared.batch import Failure, fits
from econcli.commands.workflow.assertions import check
from econcli.commands.workflow.models_file import Model, read_models
from econcli.commands.workflow.shared_source import SharedSource
from econcli.errors import EconError, UsageError, suggest
from econcli.options.declare import declared
from econcli.options.run import RunOptions
from econcli.options.shared import ReadOptions
from econcli.result import Result

Outcomes = dict[str, list[Result | Failure]]
IDENTIFYING = ("id", "cluster", "case", "alternative")


def run(models: str | os.PathLike[str], *, only: Sequence[str] = ()) -> Outcomes:
    """Each model's fits by its name: one, or one for each group and outcome. A fit that failed is a `Failure`."""
    return fit_all(chosen(read_models(models), RunOptions(only=only).only))


def chosen(models: list[Model], only: Sequence[str]) -> list[Model]:
    names = [model.name for model in models]
    for name in only:
        if name not in names:
            raise UsageError("unknown_model", f"there is no model '{name}'", suggest(name, names, "models"))
    return [model for model in models if not only or model.name in only]


def fit_all(models: list[Model]) -> Outcomes:
    """The models of one file are fitted together, so that only one file is in memory at a time."""
    by_file: dict[tuple[Any, ...], list[Model]] = {}
    for model in models:
        reading = (getattr(model.options, name, None) for name in declared(ReadOptions))
        by_file.setdefault((os.path.realpath(model.data), *reading), []).append(model)
    outcomes: Outcomes = {model.name: [] for model in models}
    with progress.task("models", len(models)) as advance:
        for readers in by_file.values():
            source = _opened(readers)
            for model in readers:
                outcomes[model.name] = _fit(model, source)
                advance(1)
    return outcomes


def _opened(models: list[Model]) -> SharedSource | EconError:
    values, identifiers = [], []
    for model in models:
        given = model.options.given()
        identifiers += [model.by or "", model.spec.partition("|")[2].partition("|")[0]]
        identifiers += [given.pop(name, "") for name in IDENTIFYING]
        values += [model.spec, *map(str, given.values())]
    try:
        return SharedSource(models[0].data, models[0].options, " ".join(values), " ".join(identifiers))
    except EconError as error:
        return error


def _fit(model: Model, source: SharedSource | EconError) -> list[Result | Failure]:
    try:
        if isinstance(source, EconError):
            raise source
        outcomes = list(fits(model.command, source, model.spec, model.options, model.by))
        results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
        check(model.assertions, results)
    except EconError as error:
        return [Failure(spec=model.spec, group=None, error=error)]
    for result in results:
        result.name = model.name
    return outcomes
