"""The words of a command line to checked options. Typer splits the words; the declarations give them meaning."""

import inspect
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import typer

from econcli.cli.usage import Usage
from econcli.errors import UsageError, listing, suggest
from econcli.options import output, shared
from econcli.options.declare import Declared, declared, flag
from econcli.spec.habits import OPTION_HINTS, VALUE_HINTS

JOINING_HINTS = {
    "filter": "join the conditions with 'and'",
    **dict.fromkeys(("cluster", "by"), "join the columns with a comma"),
}


class Call(NamedTuple):
    usage: Usage
    arguments: list[str]
    options: Any
    output: Any


def typer_command(usage: Usage) -> Any:
    """The command as typer sees it. Every value is a list of text, so that a repeated option can be noticed."""

    def command() -> None: ...

    parameters = [_parameter(name, option) for name, option in usage.flags().items()]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(usage.name)(command)
    return typer.main.get_command(app)


def _parameter(name: str, option: Declared) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    if is_switch(option):
        return inspect.Parameter(
            option.name, kind, default=typer.Option(False, name, help=option.help), annotation=bool
        )
    default = typer.Option(None, name, help=option.help, autocompletion=_offering(option.choices))
    return inspect.Parameter(option.name, kind, default=default, annotation=list[str])


def _offering(choices: Sequence[str]) -> Callable[[], Sequence[str]] | None:
    return (lambda: choices) if choices else None


def is_switch(option: Declared) -> bool:
    return option.types == (bool,) and not option.choices


def parse(usage: Usage, words: Sequence[str]) -> Call:
    command = typer_command(usage)
    # Unknown options pass as arguments, since a SPEC may start with a minus sign. The parser is called directly
    # because invoking the command would load pydantic, which costs a small fit a tenth of its time.
    context = typer.Context(command, ignore_unknown_options=True, help_option_names=[])
    try:
        texts, arguments, _ = command.make_parser(context).parse_args(list(words))
    except typer.TyperException as error:
        raise UsageError("bad_option", str(error).rstrip(".").replace("Option", "option"), _see_help(usage)) from None
    _check_arguments(usage, arguments)
    return Call(usage, arguments, _options(usage.options, texts), _options(usage.output, texts))


def _options(group: Any, texts: dict[str, Any]) -> Any:
    return group(**{name: _value(option, texts[name]) for name, option in declared(group).items() if name in texts})


def _value(option: Declared, texts: Any) -> Any:
    if is_switch(option):
        return True
    if option.repeatable:
        return texts
    if len(texts) > 1:
        hint = JOINING_HINTS.get(option.name, "give it once")
        raise UsageError("repeated_option", f"{flag(option.name)} is given more than once: {listing(texts)}", hint)
    if texts[0] not in option.choices:
        if translation := VALUE_HINTS.get((flag(option.name), texts[0])):
            raise UsageError("bad_option", option.refusal(texts[0]).message, translation)
        if int in option.types:
            with suppress(ValueError):
                return int(texts[0])
        if float in option.types:
            with suppress(ValueError):
                return float(texts[0])
    return texts[0]


def _check_arguments(usage: Usage, arguments: list[str]) -> None:
    most = len(arguments) if any(argument.many for argument in usage.arguments) else len(usage.arguments)
    option_like = r"--[a-zA-Z][\w-]*(=.*)?" if len(arguments) <= most else r"--?[a-zA-Z][\w-]*(=.*)?"
    for word in arguments:
        if re.fullmatch(option_like, word, re.DOTALL):
            raise _unknown_option(usage, word.partition("=")[0])
    if len(arguments) > most:
        raise UsageError(
            "extra_argument",
            f"too many arguments: {listing(arguments[most:])}",
            f"put quotes around a formula or a glob; the usage is: {usage}",
        )
    if missing := [argument.name for argument in usage.arguments[len(arguments) :] if argument.required]:
        raise UsageError(
            "missing_argument",
            f"{usage.name} needs {' and '.join(missing)}: {usage}",
            f"for example: econcli {usage.options.example}" if usage.options.example else _see_help(usage),
        )


def _unknown_option(usage: Usage, word: str) -> UsageError:
    groups = [group for module in (shared, output) for group in vars(module).values() if isinstance(group, type)]
    if any(word == flag(name) for group in groups for name in declared(group)):
        return UsageError("option_not_offered", f"{word} does not apply to {usage.name}", _see_help(usage))
    # Without their dashes, which would make any two short flags look alike.
    near = suggest(word.lstrip("-"), (name[2:] for name in usage.flags()), "options")
    hint = near.replace("'", "'--", 1) if near.endswith("?") else _see_help(usage)
    return UsageError("unknown_option", f"{usage.name} has no option {word}", OPTION_HINTS.get(word, hint))


def _see_help(usage: Usage) -> str:
    return f"'econcli {usage.name} --help' lists its options"
