"""A parsed command line, carried out."""

import json
from collections.abc import Callable
from contextlib import nullcontext

from econcli import notices
from econcli.catalogue import function_of
from econcli.cli.delivery import Delivery, format_of
from econcli.cli.files import check_destinations
from econcli.cli.outcomes import Attempt, delivery_of
from econcli.cli.parsing import Call
from econcli.cli.progress import showing_progress
from econcli.options.declare import declared, flag
from econcli.report.formats import encoded, rendered

SOURCES = ("DATA", "MODEL", "MODELS", "RESULT", "OLD", "NEW")
WAITING = ("table", "diff")
"""Commands that mostly wait on a pipe, while the command before them shows its own progress."""


def perform(call: Call) -> int:
    name = call.usage.name
    check_destinations(destinations_of(call), _inputs(call))
    with nullcontext() if name in WAITING else showing_progress(name):
        delivery = ACTIONS.get(name, _estimate)(call)
    return delivery.deliver(call.output.output)


def destinations_of(call: Call) -> dict[str, str | None]:
    return {
        flag(name): getattr(call.output, name) for name, option in declared(call.usage.output).items() if option.is_file
    }


def _inputs(call: Call) -> list[str]:
    kinds = [argument.name for argument in call.usage.arguments]
    kinds += kinds[-1:] * (len(call.arguments) - len(kinds))
    files = [getattr(call.options, name) for name, option in declared(call.usage.options).items() if option.is_file]
    return [word for word, kind in zip(call.arguments, kinds, strict=False) if kind in SOURCES] + list(
        filter(None, files)
    )


def _estimate(call: Call) -> Delivery:
    from econcli.cli.estimate import estimate

    return estimate(call)


def _run(call: Call) -> Delivery:
    from econcli.cli.suite import run_suite

    return run_suite(call, destinations_of(call))


def _on_saved_results(call: Call) -> Delivery:
    form = format_of(call.output)
    result = function_of(call.usage.name)(*call.arguments, **call.options.given())
    delivery = delivery_of([Attempt(result, call.usage.name)], rendered([result], form), form)
    delivery.status = int(result.fit.get("differences", 0) > 0)
    return delivery


def _predict(call: Call) -> Delivery:
    from econcli.report.frames import file_bytes

    with notices.collecting() as raised:
        frame = function_of("predict")(*call.arguments, **call.options.given())
    return Delivery(file_bytes(frame, call.output.output), messages=[(notice.message, "warning") for notice in raised])


def _schema(call: Call) -> Delivery:
    return Delivery(encoded(json.dumps(function_of("schema")(), indent=2, ensure_ascii=False) + "\n"))


def _example(call: Call) -> Delivery:
    from econcli.cli.examples import example

    return example(call)


ACTIONS: dict[str, Callable[[Call], Delivery]] = {
    "table": _on_saved_results,
    "diff": _on_saved_results,
    "run": _run,
    "predict": _predict,
    "schema": _schema,
    "example": _example,
}
