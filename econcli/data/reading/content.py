"""The bytes behind a name: on disk, in memory, or spooled from a pipe or an archive."""

import io
import os
import stat
import sys
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import IO, Any

from econcli.errors import DataError, listing

IN_MEMORY = 16 << 20
"""Piped or unpacked input larger than this goes to a temporary file."""
_BLOCK = 1 << 20
_PACKINGS = {b"\x1f\x8b": "gzip", b"\x28\xb5\x2f\xfd": "zstd", b"\xfd7zXZ\x00": "xz", b"PK\x03\x04": "zip"}


class _Temporary:
    """A file that is removed when nothing refers to it or the program ends. A pickled copy does not own the file."""

    def __init__(self) -> None:
        import tempfile

        self.descriptor, self.path = tempfile.mkstemp(prefix="econcli-")
        self.remove = weakref.finalize(self, _remove, self.path)

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (self.path,)


def _remove(path: str) -> None:
    with suppress(OSError):
        os.remove(path)


@dataclass(frozen=True)
class Content:
    """Bytes that can be read many times. `data` is an absolute path, or the bytes themselves."""

    label: str
    data: str | bytes
    size: int
    compression: str | None = None
    owner: object = None
    siblings: int = 1
    """How many files are open together, and share the allowance of memory."""

    @contextmanager
    def open(self, offset: int = 0) -> Iterator[IO[bytes]]:
        with (
            _reading(self.label),
            io.BytesIO(self.data) if isinstance(self.data, bytes) else open(self.data, "rb") as stream,
        ):
            stream.seek(offset)
            yield stream

    def read(self, start: int, end: int) -> bytes:
        with self.open(start) as stream:
            return stream.read(end - start)

    def blocks(self, end: int) -> Iterator[bytes]:
        with self.open() as stream:
            while block := stream.read(min(_BLOCK, end - stream.tell())):
                yield block

    def rewritten(self, blocks: Iterable[bytes]) -> "Content":
        """Other bytes under the same name."""
        other = _spool(self.label, blocks, IN_MEMORY // self.siblings)
        return replace(self, data=other.data, size=other.size, owner=other.owner)


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "check the file and its permissions"
        raise DataError("unreadable_file", f"cannot read {label}: {error.strerror or error}", hint) from error


def from_path(path: str, label: str, siblings: int) -> Content:
    with _reading(label), open(path, "rb") as stream:
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode) and status.st_size and os.path.isfile(real := os.path.realpath(path)):
            return Content(label, real, status.st_size, siblings=siblings)
        return _spool(label, _piped(stream), IN_MEMORY)


def from_standard_input() -> Content:
    if sys.stdin is None or sys.stdin.isatty():
        raise DataError("empty_file", "standard input is empty: nothing is piped in", "pipe data in, or name a file")
    with _reading("standard input"):
        return _spool("standard input", _piped(sys.stdin.buffer), IN_MEMORY)


def _blocks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    while block := stream.read(_BLOCK):
        yield block


def _piped(pipe: Any) -> Iterator[bytes]:
    """polars' signal handler restarts a blocked read, so Ctrl-C is heard only between short waits."""
    import select

    while True:
        with suppress(OSError, ValueError):  # not every stream can be waited on
            while not select.select([pipe], [], [], 0.1)[0]:
                pass
        if not (block := pipe.read1(_BLOCK)):
            return
        yield block


def _spool(label: str, blocks: Iterable[bytes], limit: int) -> Content:
    blocks = iter(blocks)
    held = bytearray()
    for block in blocks:
        held += block
        if len(held) > limit:
            return _spill(label, held, blocks)
    return Content(label, bytes(held), len(held))


def _spill(label: str, held: bytearray, rest: Iterator[bytes]) -> Content:
    with _writing(label):
        temporary = _Temporary()
    try:
        with open(temporary.descriptor, "wb") as file:
            block: bytes | bytearray = held
            while block:
                with _writing(label):
                    file.write(block)
                    file.flush()
                block = next(filter(None, rest), b"")
            return Content(label, temporary.path, file.tell(), owner=temporary)
    except BaseException:
        temporary.remove()
        raise


@contextmanager
def _writing(label: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"cannot copy {label} to a temporary file: {error.strerror}"
        raise DataError("no_temporary_space", message, "set TMPDIR to a folder with room for it") from error


def unpacked(content: Content) -> Content:
    """The content without its compression, if it has any."""
    head = content.read(0, 10)
    packing = next((name for magic, name in _PACKINGS.items() if head.startswith(magic)), None)
    if head.startswith(b"BZh") and head[4:] == b"1AY&SY":
        packing = "bzip2"
    elif head[1:4] == b"\x2a\x4d\x18":  # parallel zstd writers open with a skippable frame
        packing = "zstd"
    if packing is None:
        return content
    with content.open() as packed:
        try:
            stream = _unpacker(packing, packed, content.label)
            if stream is None:
                return content
            with stream:
                return replace(content.rewritten(_blocks(stream)), compression=packing)
        except DataError:
            raise
        except Exception as error:  # each codec has error classes of its own
            raise damaged(content.label, packing, error) from error


def _unpacker(packing: str, packed: IO[bytes], label: str) -> IO[bytes] | None:
    from importlib import import_module

    if packing == "zip":
        return _only_member(packed, label)
    zstd = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    module = {"gzip": "gzip", "zstd": zstd, "xz": "lzma", "bzip2": "bz2"}[packing]
    stream: IO[bytes] = import_module(module).open(packed, "rb")
    return stream


def _only_member(packed: IO[bytes], label: str) -> IO[bytes] | None:
    """The one file in a zip archive, or None if the archive is a workbook."""
    import zipfile

    archive = zipfile.ZipFile(packed)
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    if "[Content_Types].xml" in names or "mimetype" in names:
        return None
    if len(names) != 1:
        message = f"{label} is a zip archive of several files: {listing(names)}"
        raise DataError("unknown_format", message, "unpack the one you mean, or pipe it in with unzip -p")
    return archive.open(names[0])


def damaged(label: str, kind: str, error: BaseException) -> DataError:
    reason = str(error).strip().partition("\n")[0][:200]
    return DataError(
        "damaged_file", f"{label} is a cut-off or damaged {kind} file ({reason})", "download or export it again"
    )


def empty_file(label: str) -> DataError:
    return DataError("empty_file", f"{label} is empty", "check the export or the command that should have filled it")


def unknown_format(label: str, kind: str) -> DataError:
    hint = "give delimited text, Parquet, Arrow IPC, JSON Lines, Stata .dta or Excel .xlsx"
    return DataError("unknown_format", f"{label} is {kind}, not a table that econcli can read", hint)
