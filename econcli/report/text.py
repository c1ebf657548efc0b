"""Text from users' files, made safe to show, and measured as a terminal shows it."""

import re
import textwrap

_ONE_CELL_EACH = re.compile("[\0-\u02ff\u2010-\u259fχ]*")


def printable(text: str) -> str:
    """The text with line breaks, terminal escapes and other invisible characters spelled out."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else _spelled(letter) for letter in text)


def _spelled(letter: str) -> str:
    return " " if letter in "\xa0\u2009\u202f\u3000" else letter.encode("unicode_escape").decode()


def width_of(text: str) -> int:
    if text.isascii() or _ONE_CELL_EACH.fullmatch(text):
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def left(text: str, width: int) -> str:
    return text + " " * (width - width_of(text))


def right(text: str, width: int) -> str:
    return " " * (width - width_of(text)) + text


def centre(text: str, width: int) -> str:
    return left(" " * ((width - width_of(text)) // 2) + text, width)


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """The text as lines, broken at spaces only, so that a name or a number stays whole."""
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
