"""Progress on a terminal's standard error. Work that ends within a second shows nothing, and does not load rich."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from econcli import progress
from econcli.cli.streams import is_terminal
from econcli.report.text import printable

PATIENCE = 1.0


@dataclass
class _Task:
    label: str
    total: int | None
    done: int = 0

    def advance(self, steps: int) -> None:
        self.done += steps


@contextmanager
def showing_progress(label: str) -> Iterator[None]:
    """Show the tasks of the work inside, and between them a pulse under `label`."""
    if not is_terminal(sys.stderr):
        yield
        return
    tasks = [_Task(label, None)]

    @contextmanager
    def display(label: str, total: int | None) -> Iterator[progress.Advance]:
        tasks.append(_Task(label, total))
        try:
            yield tasks[-1].advance
        finally:
            tasks.pop()

    finished = threading.Event()
    painter = threading.Thread(target=_paint, args=(tasks, finished), daemon=True)
    token = progress.display.set(display)
    painter.start()
    try:
        yield
    finally:
        finished.set()
        painter.join()
        progress.display.reset(token)


def _paint(tasks: list[_Task], finished: threading.Event) -> None:
    if finished.wait(PATIENCE):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    quiet = {"redirect_stdout": False, "redirect_stderr": False}
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False, **quiet) as bar:  # type: ignore[arg-type]
        while not finished.is_set():
            task = tasks[-1]
            row = bar.add_task(printable(task.label), total=task.total, completed=task.done)
            while tasks[-1] is task and not finished.wait(0.1):
                bar.update(row, completed=task.done, refresh=True)
            bar.remove_task(row)
