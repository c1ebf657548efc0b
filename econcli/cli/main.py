"""The process: its start, the one boundary at which errors become exit statuses, and its end."""

import atexit
import gc
import json
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NoReturn

from econcli.catalogue import COMMANDS
from econcli.cli.parsing import parse
from econcli.cli.streams import show, tell
from econcli.cli.usage import usage_of
from econcli.errors import DataError, EconError, UsageError, suggest
from econcli.spec.habits import COMMAND_HINTS
from econcli.version import __version__

INTERRUPTED = 130
HELP = ("--help", "-h")


class InternalError(EconError):
    """A fault of econcli itself."""

    status = 70


def run() -> NoReturn:
    # Imports allocate much and free nothing, so collecting during them and tearing them down at exit are wasted time.
    gc.set_threshold(500_000, 10, 10)
    # Blocks of rows already run in threads, which a BLAS with threads of its own would only slow.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    _stand_in_for_closed_streams()
    # A scheduler's time limit then unwinds as Ctrl-C does, and takes temporary files with it.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    # On a virtual machine, fresh huge pages take longer to hand out than one run gains from them.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    status = main(sys.argv[1:])
    if "distributed" in sys.modules:
        sys.exit(status)  # its workers and threads need an orderly end
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)


def _stand_in_for_closed_streams() -> None:
    """Under some schedulers a standard stream is closed, and Python then has None for it."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def main(words: Sequence[str]) -> int:
    """Do what the words after `econcli` ask, and give the exit status."""
    try:
        with warnings.catch_warnings():
            if not _debugging():
                warnings.simplefilter("ignore")
            return _dispatch(words)
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as request:
        return int(request.code or 0)
    except BaseException as cause:  # a panic in polars is not an Exception
        error = _explained(cause)
        if _debugging():
            import traceback

            traceback.print_exc()
        if _wants_json(words):
            tell(json.dumps({"error": error.to_dict()}, ensure_ascii=False))
        else:
            tell(str(error), "error")
        return error.status


def _dispatch(words: Sequence[str]) -> int:
    first, *rest = words or HELP[:1]
    if first == "help" and rest:
        first, rest = rest[0], ["--help"]
    if "_ECONCLI_COMPLETE" in os.environ:
        from econcli.cli.completion import complete

        complete()
    elif first.partition("=")[0] in ("--show-completion", "--install-completion"):
        from econcli.cli.completion import set_up

        set_up(words)
    elif first == "--version":
        show(f"econcli {__version__}\n")
    elif first in (*HELP, "help"):
        from econcli.cli.help import overview

        show(overview())
    elif first not in COMMANDS:
        hint = suggest(first, COMMANDS, "commands")
        hint = hint if hint.endswith("?") else "the command comes first; 'econcli --help' lists them"
        raise UsageError("unknown_command", f"there is no command '{first}'", COMMAND_HINTS.get(first, hint))
    elif any(word in HELP for word in rest):
        from econcli.cli.help import command_help

        show(command_help(usage_of(first)))
    else:
        call = parse(usage_of(first), rest)
        call.options.check()  # the command checks too, but only after it has imported numpy
        from econcli.cli.actions import perform

        return perform(call)
    return 0


def _explained(cause: BaseException) -> EconError:
    if isinstance(cause, EconError):
        return cause
    if isinstance(cause, MemoryError):
        return DataError(
            "out_of_memory",
            "there is not enough memory for this job",
            "absorb large factors (y ~ x | firm), use fewer rows or terms, or try --engine stream",
        )
    summary = next(iter(str(cause).splitlines()), "")[:200]
    return InternalError(
        "internal_error",
        f"internal error ({type(cause).__name__}: {summary})",
        "this is a fault in econcli; set ECONCLI_DEBUG=1 and rerun for the details to report",
    )


def _wants_json(words: Sequence[str]) -> bool:
    """Read from the words themselves, because an error may come before they are parsed."""
    return "--json" in words or "--format=json" in words or ("--format", "json") in pairwise(words)


def _debugging() -> bool:
    return os.environ.get("ECONCLI_DEBUG", "0") not in ("", "0")
