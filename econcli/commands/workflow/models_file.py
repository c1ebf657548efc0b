"""The TOML file of `run`, checked in full before anything is fitted."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from econcli.catalogue import COMMANDS, options_of
from econcli.commands.shared.documents import label_of, read_toml
from econcli.commands.workflow.assertions import Assertion, parse_assertion
from econcli.errors import UsageError, suggest
from econcli.options.declare import Declared, Options, declared, flag, option

ADDED_TO_DEFAULTS = ("let", "assert")
FITTING = [name for name, entry in COMMANDS.items() if entry.family != "workflow" and name != "simulate"] + ["describe"]


class _Keys(Options):
    """The keys that are not options of the model's command."""

    command: str = option("", "")
    data: str = option("", "")
    spec: str = option("", "")
    by: str | None = option(None, "")


class Model(NamedTuple):
    name: str
    command: str
    data: str
    spec: str
    options: Any
    by: str | None
    assertions: list[Assertion]

    def files(self) -> list[str]:
        named = (
            getattr(self.options, key) for key, option in declared(options_of(self.command)).items() if option.is_file
        )
        return [self.data, *filter(None, named)]


class _Setting(NamedTuple):
    value: Any
    where: str
    """The file and the key, for errors."""


def read_models(path: str | os.PathLike[str]) -> list[Model]:
    label = label_of(path)
    document = read_toml(path, "bad_models_file", "'econcli run --help' shows a small file")
    for key in document.keys() - {"defaults", "models"}:
        raise _refusal(
            f"{label}: unknown key '{key}'", "the file holds [defaults] and one [models.NAME] for each model"
        )
    defaults = _settings(document.get("defaults", {}), label, "defaults")
    models = document.get("models")
    if not models or not isinstance(models, dict):
        raise _refusal(f"{label}: key 'models' holds no named models", "start each model with a line [models.NAME]")
    folder = os.path.dirname(path)
    return [
        _model(name, _merged(defaults, _settings(keys, label, f"models.{name}")), f"{label}: models.{name}", folder)
        for name, keys in models.items()
    ]


def _refusal(message: str, hint: str) -> UsageError:
    return UsageError("bad_models_file", message, hint)


@contextmanager
def _blaming(where: str) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError("bad_models_file", f"{where}: {error.message}", error.hint, error.place) from None


def _settings(keys: Any, label: str, section: str) -> dict[str, list[_Setting]]:
    if not isinstance(keys, dict):
        raise _refusal(f"{label}: key '{section}' is not a table", f"put its keys under a line [{section}]")
    settings = {}
    for key, value in keys.items():
        if (name := flag(key)[2:]) in settings:
            raise _refusal(f"{label}: key '{section}.{key}' is given in two spellings", "keep one")
        settings[name] = [_Setting(value, f"{label}: key '{section}.{key}'")]
    return settings


def _merged(defaults: dict[str, list[_Setting]], own: dict[str, list[_Setting]]) -> dict[str, list[_Setting]]:
    inherited = dict(defaults)
    for setting in own.pop("unset", []):
        for key in _texts(setting):
            if inherited.pop(flag(key)[2:], None) is None:
                raise _refusal(f"{setting.where}: '{key}' is not a default", suggest(key, defaults, "defaults"))
    return (
        inherited
        | own
        | {key: inherited[key] + own[key] for key in ADDED_TO_DEFAULTS if key in inherited and key in own}
    )


def _texts(setting: _Setting) -> list[str]:
    texts = setting.value if isinstance(setting.value, list) else [setting.value]
    if not all(isinstance(text, str) for text in texts):
        raise _refusal(f"{setting.where} should be text, or a list of texts", "put it in quotes")
    return texts


def _model(name: str, settings: dict[str, list[_Setting]], where: str, folder: str) -> Model:
    assertions: list[Assertion] = []
    for setting in settings.pop("assert", []):
        texts = _texts(setting)
        with _blaming(setting.where):
            assertions += map(parse_assertion, texts)
    command_at = settings["command"][0].where if "command" in settings else where
    keys = {key: _value(option, settings.pop(key)) for key, option in declared(_Keys).items() if key in settings}
    for key in ("command", "data", "spec"):
        if key not in keys and (key, keys.get("command")) != ("spec", "describe"):
            raise _refusal(f"{where} has no key '{key}'", "add it there, or under [defaults]")
    if (command := keys["command"]) not in FITTING:
        raise _refusal(
            f"{command_at}: '{command}' is not a command that fits data", suggest(command, FITTING, "commands")
        )
    options = _options(command, settings, where, folder)
    return Model(
        name, command, _beside(folder, keys["data"]), keys.get("spec", ""), options, keys.get("by"), assertions
    )


def _options(command: str, settings: dict[str, list[_Setting]], where: str, folder: str) -> Any:
    offered = {flag(key)[2:]: option for key, option in declared(options_of(command)).items()}
    given = {}
    for key, values in settings.items():
        if key not in offered:
            hint = suggest(key, [*declared(_Keys), "assert", "unset", *offered], "keys")
            if "'defaults." in values[0].where and not hint.endswith("?"):
                hint = f'add unset = ["{key}"] to {where.rpartition(": ")[2]}'
            raise _refusal(f"{values[0].where} is not an option of {command}", hint)
        value = _value(offered[key], values)
        given[offered[key].name] = _beside(folder, value) if offered[key].is_file else value
    with _blaming(where):
        return options_of(command)(**given)


def _value(option: Declared, settings: list[_Setting]) -> Any:
    """The checked value. Where the command line takes text such as `1,1` or `a,b`, a list or a number will do too."""
    if option.repeatable:
        return [text for setting in settings for text in _texts(setting)]
    value, where = settings[-1]
    items = value if isinstance(value, list) else [value]
    if option.types == (str,) and all(type(item) in (str, int, float) for item in items):
        value = ",".join(map(str, items))
    with _blaming(where):
        return option.check(str(value) if str(value) in option.choices else value)


def _beside(folder: str, path: str) -> str:
    """A path in the file is relative to the file, so that it means the same from any folder."""
    return path if path == "-" else os.path.join(folder, os.path.expanduser(path))
