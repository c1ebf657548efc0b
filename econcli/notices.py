"""Warnings that travel with a result. Any layer may raise one; the running command collects them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Notice(NamedTuple):
    code: str
    message: str


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def warn(code: str, message: str) -> None:
    """Add a warning to the result being built. A repeat is dropped."""
    notices = _collected.get()
    if notices is not None and (code, message) not in notices:
        notices.append(Notice(code, message))


def repeat(notices: Iterable[Notice]) -> None:
    """Raise warnings that were collected earlier."""
    for notice in notices:
        warn(*notice)


@contextmanager
def collecting() -> Iterator[list[Notice]]:
    """Gather the warnings raised inside. They go no further, so this also silences refits and draws."""
    notices: list[Notice] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)
