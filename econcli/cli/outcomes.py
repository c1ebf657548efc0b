"""One fit or many, failures among them: what is printed, what is said on standard error, and the exit status."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from econcli.cli.delivery import Delivery
from econcli.errors import EconError, counted
from econcli.report.document import dumps
from econcli.report.formats import Format, encoded, json_line, rendered
from econcli.result import SCHEMA, Result, group_label, plain
from econcli.version import __version__

if TYPE_CHECKING:
    from econcli.commands.shared.batch import Failure

MOST_MESSAGES = 5


class Attempt(NamedTuple):
    """A result or a failure, with what a failure does not know of itself."""

    outcome: Result | Failure
    command: str
    name: str | None = None
    among_outcomes: bool = False

    @property
    def error(self) -> EconError | None:
        return None if isinstance(self.outcome, Result) else self.outcome.error

    @property
    def label(self) -> str:
        spec = self.outcome.spec if self.among_outcomes else None
        return ", ".join(filter(None, [self.name, spec, group_label(self.outcome.group)])) or self.outcome.spec

    def failure_document(self) -> dict[str, Any]:
        assert self.error is not None
        identity = {"name": self.name, "group": self.outcome.group}
        return {
            "schema": SCHEMA,
            "version": __version__,
            "command": self.command,
            "spec": self.outcome.spec,
            **{key: plain(value) for key, value in identity.items() if value is not None},
            "error": self.error.to_dict(),
        }


def results_of(fits: Sequence[Attempt]) -> list[Result]:
    return [fit.outcome for fit in fits if isinstance(fit.outcome, Result)]


def printed(fits: Sequence[Attempt], form: Format) -> bytes:
    if form.name != "json":
        return rendered(results_of(fits), form)
    lines = (
        json_line(fit.outcome, form.table) if isinstance(fit.outcome, Result) else dumps(fit.failure_document()) + "\n"
        for fit in fits
    )
    return encoded("".join(lines))


def delivery_of(fits: Sequence[Attempt], content: bytes, form: Format) -> Delivery:
    errors = [fit.error for fit in fits if fit.error]
    false = list(_false_assertions(fits))
    messages = [
        *_at_most(list(_warnings(fits)), "warning", len(fits) > 1),
        *_at_most(false, "failed", len(fits) > 1),
        *_failures([fit for fit in fits if fit.error], form.name == "json"),
    ]
    return Delivery(content, messages=messages, status=errors[0].status if errors else int(bool(false)))


def _warnings(fits: Sequence[Attempt]) -> Iterator[str]:
    """Each warning once, with the fits that raised it."""
    raised: dict[str, list[Attempt]] = {}
    for fit in fits:
        for notice in fit.outcome.warnings if isinstance(fit.outcome, Result) else ():
            raised.setdefault(notice.message, []).append(fit)
    for message, (first, *others) in raised.items():
        more = f" and {counted(len(others), 'other fit')}" if others else ""
        yield message if len(others) + 1 == len(fits) else f"{first.label}{more}: {message}"


def _false_assertions(fits: Sequence[Attempt]) -> Iterator[str]:
    for fit in fits:
        for assertion in fit.outcome.assertions if isinstance(fit.outcome, Result) else ():
            if not assertion["passed"]:
                from econcli.report.summary import verdict

                where = f"{fit.label}: " if len(fits) > 1 or fit.name else ""
                yield f"{where}assert {verdict(assertion)}"


def _failures(failed: Sequence[Attempt], as_json: bool) -> list[tuple[str, str]]:
    if as_json:
        return [(dumps(fit.failure_document()), "") for fit in failed[:MOST_MESSAGES]]
    return _at_most([f"{fit.label}: {fit.error}" for fit in failed], "error", True)


def _at_most(messages: list[str], label: str, is_batch: bool) -> list[tuple[str, str]]:
    if is_batch and len(messages) > 2 * MOST_MESSAGES:
        messages = [*messages[:MOST_MESSAGES], f"and {len(messages) - MOST_MESSAGES:,} more; --json records them all"]
    return [(message, label) for message in messages]
