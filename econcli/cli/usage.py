"""What each command takes on the command line: its arguments, its own options and its output options."""

from typing import Any, NamedTuple

from econcli.catalogue import options_of
from econcli.options.declare import Declared, Options, declared, flag
from econcli.options.output import (
    DestinationOptions,
    FitOptions,
    FormatOptions,
    GroupOptions,
    ResultOptions,
    SuiteOptions,
)


class Argument(NamedTuple):
    name: str
    help: str = ""
    """Empty where the command's `spec_help` says it."""
    required: bool = True
    many: bool = False

    def __str__(self) -> str:
        text = f"{self.name}..." if self.many else self.name
        return text if self.required else f"[{text}]"


class Usage(NamedTuple):
    name: str
    arguments: tuple[Argument, ...]
    options: Any
    """The class of the command's own options."""
    output: Any
    """The class of its output options."""

    def flags(self) -> dict[str, Declared]:
        output = declared(self.output)
        leading = {name: output[name] for name in ("json", "format", "output") if name in output}
        return {flag(name): option for name, option in (declared(self.options) | leading | output).items()}

    def __str__(self) -> str:
        return " ".join(["econcli", self.name, *map(str, self.arguments), "[OPTIONS]"])


DATA = Argument("DATA", "A file, a quoted glob, a folder of Parquet files, or - for standard input")
SAVED = "A result saved with --json or --save, or - for standard input"

SHAPES: dict[str, tuple[tuple[Argument, ...], type[Options]]] = {
    "describe": ((DATA, Argument("COLUMNS", required=False)), GroupOptions),
    "simulate": ((Argument("PROCESS", "arma, varma or garch"),), ResultOptions),
    "predict": ((Argument("MODEL", SAVED), DATA), DestinationOptions),
    "table": ((Argument("RESULT", SAVED, many=True),), FormatOptions),
    "diff": ((Argument("OLD", SAVED), Argument("NEW", "The result to compare with it")), FormatOptions),
    "run": ((Argument("MODELS", "A TOML file of named models"),), SuiteOptions),
    "schema": ((), DestinationOptions),
    "example": ((Argument("NAME", "A data set to write out. Default: list them", required=False),), DestinationOptions),
}


def usage_of(name: str) -> Usage:
    arguments, output = SHAPES.get(name, ((DATA, Argument("SPEC")), FitOptions))
    return Usage(name, arguments, options_of(name), output)
