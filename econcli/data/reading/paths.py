"""The files that a path, a glob or a folder stands for."""

import os
import re
from typing import NamedTuple

from econcli.errors import DataError, suggest

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class File(NamedTuple):
    path: str
    label: str
    partition: dict[str, str | None]
    """The columns that folders such as `year=2020` give to all its rows."""


def files_of(path: str) -> list[File]:
    """A name that exists is never taken for a glob, whatever it contains."""
    if "\0" not in path and not os.path.exists(path):
        path = os.path.expanduser(path)
    if os.path.isdir(path):
        return _with_partitions(_in_folder(path), path)
    if os.path.exists(path):
        return [File(path, os.path.basename(path), {})]
    if "\0" in path or not (wildcard := re.search(r"[*?\[]", path)):
        raise _not_found(path)
    import glob

    matches = glob.glob(path, recursive=True)
    found = {file for match in matches for file in (_in_folder(match) if os.path.isdir(match) else [match])}
    if not found:
        raise DataError("file_not_found", f"no file matches {path}", "check the pattern and the current folder")
    return _with_partitions(list(found), os.path.dirname(path[: wildcard.start()]) or ".")


def _not_found(path: str) -> DataError:
    hint = "check the path and the current folder"
    if "://" in path:
        hint = "econcli reads no URLs; download the file, or pipe it in: curl -sL URL | econcli COMMAND - ..."
    elif "~" in path[1:] and not os.path.dirname(path):
        hint = "this looks like a formula, and the data come first: econcli COMMAND DATA SPEC"
    elif "\0" not in path and os.access(folder := os.path.dirname(path) or ".", os.R_OK) and os.path.isdir(folder):
        near = suggest(os.path.basename(path), os.listdir(folder)[:10_000], "files")
        hint = near if near.endswith("?") else hint
    return DataError("file_not_found", f"there is no file {path}", hint)


def _in_folder(folder: str) -> list[str]:
    """The Parquet files below a folder. Writers keep their bookkeeping under names that start with `_` or `.`."""

    def refuse(error: OSError) -> None:
        raise DataError("unreadable_file", f"cannot read {error.filename}: {error.strerror}", "check its permissions")

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith((".", "_")) or "=" in name]
        paths = [os.path.join(parent, name) for name in names if not name.startswith((".", "_"))]
        found += [path for path in paths if _is_parquet(path)]
    if not found:
        hint = f"name a file, or several with a quoted glob such as '{os.path.join(folder, '*.csv')}'"
        raise DataError("file_not_found", f"the folder {folder} holds no Parquet files", hint)
    return found


def _is_parquet(path: str) -> bool:
    if path.lower().endswith((".parquet", ".parq", ".pq")):
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def _with_partitions(paths: list[str], root: str) -> list[File]:
    from urllib.parse import unquote

    files = []
    for path in sorted(paths, key=_natural_order):
        label = os.path.relpath(path, root)
        pairs = [folder.split("=", 1) for folder in label.split(os.sep)[:-1] if "=" in folder[1:]]
        partition = {unquote(key): None if value == _HIVE_NULL else unquote(value) for key, value in pairs}
        files.append(File(path, label, partition))
    return files


def _natural_order(path: str) -> tuple[list[str | int], str]:
    """`part-2` comes before `part-10`, because file order may be time order."""
    return [int(piece) if at % 2 else piece for at, piece in enumerate(re.split("([0-9]+)", path))], path
