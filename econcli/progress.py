"""Progress of long work. The work reports here; the command line decides whether anything is shown."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def task(label: str, total: int | None = None) -> Iterator[Advance]:
    """A piece of work of `total` steps; call what this yields with the steps done. Only the outermost is shown."""
    show = display.get()
    if show is None:
        yield lambda steps: None
        return
    token = display.set(None)
    try:
        with show(label, total) as advance:
            yield advance
    finally:
        display.reset(token)


def track(items: Sequence[T], label: str) -> Iterator[T]:
    """The items, one step each."""
    with task(label, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
