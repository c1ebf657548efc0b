"""What a command hands back to the shell, and in which format."""

import os
import shutil
import sys
from dataclasses import dataclass, field

from econcli.cli.files import write_files
from econcli.cli.streams import has_colour, show, tell
from econcli.errors import UsageError
from econcli.options.output import FormatOptions
from econcli.report.formats import Format

SUFFIXES = {".json": "json", ".jsonl": "json", ".csv": "csv", ".parquet": "parquet", ".md": "markdown", ".tex": "latex"}
NOT_TEXT = (".png", ".svg", ".pdf", ".xlsx", ".xls", ".docx", ".dta", ".gz")


@dataclass
class Delivery:
    """Everything is ready before anything is written, so an error leaves standard output empty and files untouched."""

    printed: bytes
    files: dict[str, bytes] = field(default_factory=dict)
    messages: list[tuple[str, str]] = field(default_factory=list)
    """For standard error, each with its label."""
    status: int = 0

    def deliver(self, output: str | None) -> int:
        write_files({**self.files, output: self.printed} if output else self.files)
        if not output:
            show(self.printed)
        for message, label in self.messages:
            tell(message, label)
        return self.status


def format_asked(options: FormatOptions) -> str | None:
    if options.json and options.format not in (None, "json"):
        raise UsageError("bad_option", f"--json contradicts --format {options.format}", "give one of the two")
    return "json" if options.json else options.format or SUFFIXES.get(suffix_of(options.output))


def format_of(options: FormatOptions) -> Format:
    name = format_asked(options)
    if name is None and suffix_of(options.output) in NOT_TEXT:
        hint = f"end its name in {', '.join(SUFFIXES)} or .txt; a picture is written by --plot"
        raise UsageError("bad_destination", f"--output cannot write a {suffix_of(options.output)} file here", hint)
    if name in ("json", "csv", "parquet"):
        options.refuse("digits", where=f"to {name.upper()}, which keeps full precision")
    form = Format(name or "table", getattr(options, "table", None), options.digits)
    if options.output:
        return form
    width = max(40, shutil.get_terminal_size().columns)
    return form._replace(width=width, colour=has_colour(sys.stdout), encoding=sys.stdout.encoding or "utf-8")


def suffix_of(path: str | None) -> str:
    return os.path.splitext(path or "")[1].lower()
