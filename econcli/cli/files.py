"""Files are written whole or not at all, and never over the input."""

import glob
import os
import stat
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from econcli.cli.streams import show
from econcli.errors import DataError, UsageError

STANDARD_OUTPUT = ("-", "/dev/stdout")


def check_destinations(destinations: Mapping[str, str | None], inputs: Iterable[str]) -> None:
    """Refuse, before any work, a file that cannot or must not be written. `destinations` are keyed by their flags."""
    inputs = list(inputs)
    taken: dict[str, str] = {}
    for flag, path in destinations.items():
        if path is None:
            continue
        if path in STANDARD_OUTPUT:
            if flag != "--output":
                raise UsageError("bad_destination", f"{flag} needs a file", "standard output holds only the result")
            continue
        target = os.path.realpath(path)
        if not path or os.path.isdir(target) or path.endswith(os.sep):
            raise UsageError("bad_destination", f"{flag} '{path}' is not the name of a file", "name a file")
        if not os.path.isdir(os.path.dirname(target)) and not os.path.exists(path):
            message = f"{flag} {path}: there is no folder {os.path.dirname(path)}"
            raise UsageError("bad_destination", message, "create the folder first")
        if _is_device(path):
            continue
        if target in taken:
            raise UsageError(
                "bad_destination", f"{taken[target]} and {flag} both name {path}", "give each its own file"
            )
        if _is_input(target, inputs):
            raise UsageError("overwrites_input", f"{flag} {path} would overwrite the input", "choose another name")
        taken[target] = flag


def _is_device(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _is_input(target: str, inputs: Iterable[str]) -> bool:
    if not os.path.exists(target):
        return False
    written = os.stat(target)
    return any(os.path.samestat(written, read) for name in inputs for read in _files_of(name))


def _files_of(name: str) -> Iterator[os.stat_result]:
    """The files that a name stands for: itself, those of a glob or a folder, or the one behind standard input."""
    name = os.path.expanduser(name)
    with suppress(OSError):
        if name == "-":
            yield os.fstat(0)
        elif os.path.isdir(name):
            yield from (path.stat() for path in Path(name).rglob("*") if path.suffix.lower() in (".parquet", ".pq"))
        else:
            yield from map(os.stat, [name] if os.path.exists(name) else glob.glob(name, recursive=True))


def write_files(contents: Mapping[str, bytes]) -> None:
    """Each file is filled under another name, and all take their names only when all are complete."""
    drafts: dict[str, str] = {}
    path = ""
    try:
        for path, content in contents.items():
            if path in STANDARD_OUTPUT:
                show(content)
            elif _is_device(path):
                with suppress(BrokenPipeError):
                    Path(path).write_bytes(content)
            else:
                target = os.path.realpath(path)
                handle, drafts[path] = tempfile.mkstemp(dir=os.path.dirname(target), prefix=".econcli-")
                with open(handle, "wb") as draft:
                    draft.write(content)
                os.chmod(drafts[path], _mode_for(target))
        for path, name in drafts.items():
            os.replace(name, os.path.realpath(path))
    except OSError as error:
        hint = "check the folder's permissions and free space"
        raise DataError("cannot_write", f"cannot write {path}: {error.strerror}", hint) from None
    finally:
        for name in drafts.values():
            Path(name).unlink(missing_ok=True)


def _mode_for(target: str) -> int:
    """The permissions that opening the file in the usual way would leave."""
    if os.path.exists(target):
        os.close(os.open(target, os.O_WRONLY))  # a rename would replace even a file that is read-only
        return stat.S_IMODE(os.stat(target).st_mode)
    mask = os.umask(0)
    os.umask(mask)
    return 0o666 & ~mask
