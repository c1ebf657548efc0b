"""Text in any encoding and with any line ends, as UTF-8 whose lines end in a line feed."""

import codecs
from collections.abc import Iterator

from econcli.data.reading.content import Content, unknown_format
from econcli.errors import DataError, UsageError
from econcli.notices import Notice

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), *range(28, 32)])
_HEAD = 1 << 16
_CHOOSE = "name its encoding with --encoding, such as cp850 (MS-DOS), mac_roman or cp1251"


def as_utf8(content: Content, chosen: str | None) -> tuple[Content, str]:
    """The content and the name of its encoding. Undeclared bytes stay as they are, for `decode` to settle."""
    head = content.read(0, _HEAD)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    named = _known(chosen) if chosen else None
    encoding = marked or _wide_encoding(head, named) or named or "utf-8"
    if encoding != "utf-8" or named:
        content = content.rewritten(_transcode(content, encoding))
        head = content.read(0, _HEAD)
    if len(head) - len(head.translate(None, _CONTROL_BYTES)) > max(2, len(head) / 16):
        raise unknown_format(content.label, "a binary file")
    if head.count(b"\n") < 2 < head.count(b"\r") or (b"\r" in head and b"\n" not in head and content.size <= _HEAD):
        content = content.rewritten(block.replace(b"\r", b"\n") for block in content.blocks(content.size))
    return content, encoding


def _known(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError):
        hint = "give a name such as utf-8, cp1252, cp1251, gbk or shift_jis"
        raise UsageError("bad_option", f"--encoding cannot be {name!r}", hint) from None
    return codecs.lookup(name).name


def _wide_encoding(head: bytes, named: str | None) -> str | None:
    """UTF-16 without a mark shows in the zero bytes of its digits and separators."""
    if b"\0" not in head or named not in (None, "utf-16"):
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _transcode(content: Content, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in content.blocks(content.size):
            text = decoder.decode(block)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
        raise DataError("bad_encoding", f"line {line} of {content.label} is not {encoding} text", _CHOOSE) from error


def is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def decode(data: bytes) -> str:
    """UTF-8 where the bytes are that, and Windows-1252 elsewhere. So a piece of a file decodes as the whole does."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
    for byte in range(128, 256):
        text = text.replace(chr(0xDC00 + byte), bytes([byte]).decode("cp1252", "ignore") or chr(byte))
    return text


def legacy_notice(label: str) -> Notice:
    return Notice(
        "encoding_guessed", f"{label} is not UTF-8 and is read as Windows-1252; if letters are wrong, {_CHOOSE}"
    )
