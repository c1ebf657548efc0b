"""The text of `--help`."""

import inspect
import shutil
import textwrap
from collections.abc import Iterable

from econcli.catalogue import COMMANDS
from econcli.cli.examples import runnable
from econcli.cli.parsing import is_switch
from econcli.cli.usage import Usage
from econcli.options.declare import Declared

FAMILIES = {
    "linear": "Linear models",
    "likelihood": "Likelihood models",
    "timeseries": "Time series",
    "workflow": "Around the estimate",
}
HEADINGS_LAST = ("Inference", "Sample", "Reading the file", "Large data", "Output")
WIDEST_CHOICES = 56
METAVARS: dict[type, str] = {int: "N", float: "X"}
GENERAL_OPTIONS = [
    ("--help", "Show this; 'econcli COMMAND --help' shows a command's options"),
    ("--version", "Show the version"),
    ("--show-completion SHELL", "Print the completion script of bash, zsh or fish"),
    ("--install-completion SHELL", "Add it to that shell's start-up files"),
]
FIRST_EXAMPLE = 'econcli example mroz | econcli ols - "log(wage) ~ educ + exper" --vcov robust'


def overview() -> str:
    parts = [
        "Usage: econcli COMMAND DATA SPEC [OPTIONS]",
        "Econometrics in one line: from a CSV or Parquet file to a table or JSON.",
    ]
    for family, heading in FAMILIES.items():
        commands = [(name, entry.summary) for name, entry in COMMANDS.items() if entry.family == family]
        parts.append(_section(heading, commands, indent=14))
    return "\n\n".join([*parts, _section("Options", GENERAL_OPTIONS, indent=30), f"Example:\n  {FIRST_EXAMPLE}\n"])


def command_help(usage: Usage) -> str:
    about = inspect.cleandoc(usage.options.__doc__ or COMMANDS[usage.name].summary)
    parts = [f"Usage: {usage}", *map(_paragraph, about.split("\n\n"))]
    if usage.arguments:
        arguments = [(argument.name, argument.help or usage.options.spec_help) for argument in usage.arguments]
        parts.append(_section("Arguments", arguments, indent=12))
    groups: dict[str, list[tuple[str, str]]] = {}
    for name, option in usage.flags().items():
        groups.setdefault(option.heading, []).append(_entry(name, option))
    order = [heading for heading in groups if heading not in HEADINGS_LAST] + list(HEADINGS_LAST)
    parts += [_section(heading, groups[heading], indent=26) for heading in order if heading in groups]
    if usage.options.example:
        parts.append(f"Example:\n  {runnable(usage.options.example)}")
    return "\n\n".join(parts) + "\n"


def _entry(name: str, option: Declared) -> tuple[str, str]:
    if is_switch(option):
        return name, option.help
    stated = option.default in (None, (), "") or "default" in option.help.lower()
    text = option.help if stated else f"{option.help}. Default: {option.default}"
    free = (option.metavar or METAVARS.get(option.types[0], "TEXT")).split("|") if option.types else []
    values = "|".join(dict.fromkeys([*free, *option.choices]))
    if len(values) > WIDEST_CHOICES:
        return f"{name} {option.metavar or 'KIND'}", f"{text}. One of: {', '.join(option.choices)}"
    return f"{name} {values}", text


def _paragraph(text: str) -> str:
    return text if text.startswith(" ") else textwrap.fill(text, _width(), break_on_hyphens=False)


def _section(heading: str, entries: Iterable[tuple[str, str]], indent: int) -> str:
    lines = [f"{heading}:"]
    for name, text in entries:
        wrapped = textwrap.wrap(text, _width() - indent, break_on_hyphens=False)
        beside = wrapped.pop(0) if wrapped and len(name) + 4 <= indent else ""
        lines.append(f"  {name:{indent - 2}}{beside}".rstrip())
        lines += [" " * indent + line for line in wrapped]
    return "\n".join(lines)


def _width() -> int:
    return max(60, min(shutil.get_terminal_size().columns, 100))
