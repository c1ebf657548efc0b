"""The small files that users name beside their data: saved results, and models in TOML."""

import os
import sys
import tomllib
from pathlib import Path
from typing import Any

from econcli.errors import DataError, UsageError


def label_of(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def content_of(path: str | os.PathLike[str], hint: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise DataError("unreadable", f"cannot read {label_of(path)}: {error.strerror}", hint) from None


def read_toml(path: str | os.PathLike[str], code: str, hint: str) -> dict[str, Any]:
    """`code` and `hint` are those of the refusal if it is not TOML."""
    content = content_of(path, "check the file's name")
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise UsageError(code, f"{label_of(path)} is not valid TOML: {error}", hint) from None
