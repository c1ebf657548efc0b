"""Standard output and standard error."""

import os
import shutil
import sys
from contextlib import suppress
from typing import TextIO

from econcli.errors import DataError
from econcli.report.text import printable, wrapped

COLOURS = {"error": "1;31", "failed": "1;31", "warning": "1;33"}


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def has_colour(stream: TextIO) -> bool:
    return is_terminal(stream) and not os.environ.get("NO_COLOR")


def show(content: str | bytes) -> None:
    """Write to standard output. A reader that has left is no error, so the exit status still tells of the fit."""
    view = memoryview(content.encode(errors="replace") if isinstance(content, str) else content)
    try:
        while view:
            view = view[sys.stdout.buffer.write(view) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        message = f"cannot write standard output: {error.strerror}"
        raise DataError("cannot_write", message, "make room, or send the output elsewhere") from None


def tell(message: str, label: str = "") -> None:
    """Write to standard error, after a label such as `warning`."""
    if label:
        lines = [printable(line) for line in f"{label}: {message}".split("\n")]
        if is_terminal(sys.stderr):
            # An indented line quotes what was typed, and must stay above its carets.
            width = shutil.get_terminal_size().columns
            lines = [line if line.startswith(" ") else "\n".join(wrapped(line, width, "  ")) for line in lines]
        message = "\n".join(lines)
        if has_colour(sys.stderr):
            message = f"\x1b[{COLOURS[label]}m{label}:\x1b[0m{message[len(label) + 1 :]}"
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
