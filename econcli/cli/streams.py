"""Standard output and standard error."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from econcli.errors import DataError
from econcli.report.text import printable

COLOURS = {"error": "1;31", "failed": "1;31", "warning": "1;33"}


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def has_colour(stream: TextIO | None) -> bool:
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
        raise DataError("cannot_write", f"cannot write standard output: {error.strerror}") from None


def tell(message: str, label: str = "") -> None:
    """Write to standard error, after a label such as `warning`."""
    if label:
        label = f"\x1b[{COLOURS[label]}m{label}:\x1b[0m" if has_colour(sys.stderr) else f"{label}:"
        message = f"{label} " + "\n".join(map(printable, message.split("\n")))
    with suppress(OSError):
        if sys.stderr is not None:
            print(message, file=sys.stderr, flush=True)
