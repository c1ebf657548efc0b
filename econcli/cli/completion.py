"""Shell completion, by typer."""

from collections.abc import Sequence
from typing import Any

import typer
from typer.completion import completion_init, get_completion_script, install  # type: ignore[attr-defined]
from typer.core import TyperGroup

from econcli.catalogue import COMMANDS
from econcli.cli.parsing import typer_command
from econcli.cli.streams import show
from econcli.cli.usage import usage_of
from econcli.errors import UsageError, listing

SHELLS = ("bash", "zsh", "fish", "powershell", "pwsh")
VARIABLE = "_ECONCLI_COMPLETE"


class _Commands(TyperGroup):
    """Every command by name; only the one being typed is given its options."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return typer.core.TyperCommand(cmd_name, help=COMMANDS[cmd_name].summary) if cmd_name in COMMANDS else None

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        return args[0], typer_command(usage_of(args[0])) if args[0] in COMMANDS else None, args[1:]


def complete() -> None:
    """Answer the shell, which asks through the environment."""
    completion_init()
    _Commands(name="econcli").main([], prog_name="econcli", complete_var=VARIABLE)


def set_up(words: Sequence[str]) -> None:
    """`--show-completion SHELL` and `--install-completion SHELL`."""
    flag, *shells = " ".join(words).replace("=", " ").split()
    if len(shells) != 1 or shells[0] not in SHELLS:
        raise UsageError("bad_option", f"{flag} needs the name of a shell", f"give one of {listing(SHELLS)}")
    if flag == "--show-completion":
        show(get_completion_script(prog_name="econcli", complete_var=VARIABLE, shell=shells[0]) + "\n")
    else:
        _, path = install(shell=shells[0], prog_name="econcli", complete_var=VARIABLE)
        show(f"Completion is installed in {path}; it starts with the next shell.\n")
