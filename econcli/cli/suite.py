"""`run` on the command line: JSON Lines or a side-by-side table, and the JUnit report."""

from collections.abc import Iterator, Mapping

from econcli.cli.delivery import Delivery, format_of
from econcli.cli.files import check_destinations
from econcli.cli.outcomes import Attempt, delivery_of, printed, results_of
from econcli.cli.parsing import Call
from econcli.commands.workflow.models_file import read_models
from econcli.commands.workflow.table import table
from econcli.errors import counted
from econcli.report.blocks import Note
from econcli.report.formats import Format, drawn, rendered
from econcli.report.junit import Case, junit_xml
from econcli.report.summary import verdict
from econcli.result import Result


def run_suite(call: Call, destinations: Mapping[str, str | None]) -> Delivery:
    form = format_of(call.output)
    models = read_models(call.arguments[0])
    check_destinations(destinations, [path for model in models for path in model.files()])
    from econcli.commands.workflow.run import chosen, fit_all

    outcomes = fit_all(chosen(models, call.options.only))
    fits = [Attempt(outcome, model.command, model.name) for model in models for outcome in outcomes.get(model.name, [])]
    delivery = delivery_of(fits, printed(fits, form) if form.name == "json" else _side_by_side(fits, form), form)
    if call.output.junit:
        delivery.files[call.output.junit] = junit_xml(call.arguments[0], [case for fit in fits for case in _cases(fit)])
    return delivery


def _side_by_side(fits: list[Attempt], form: Format) -> bytes:
    results = results_of(fits)
    content = rendered([table(*results)], form) if results else b""
    if form.name != "table" or not results:
        return content
    passed = [assertion["passed"] for result in results for assertion in result.assertions]
    tally = f"{len(results):,} of {counted(len(fits), 'model')} fitted"
    tally += f"; {sum(passed):,} of {counted(len(passed), 'assertion')} passed." if passed else "."
    return content + b"\n" + drawn([Note(tally, "good" if all(passed) and len(results) == len(fits) else "bad")], form)


def _cases(fit: Attempt) -> Iterator[Case]:
    """One case for the fit itself, and one for each assertion."""
    name = f"{fit.command} {fit.outcome.spec}".strip()
    if not isinstance(fit.outcome, Result):
        yield Case(fit.label, name, "error", str(fit.outcome.error), fit.outcome.error.code)
        return
    yield Case(fit.label, name)
    for assertion in fit.outcome.assertions:
        case = Case(fit.label, f"assert {assertion['expression']}")
        yield case if assertion["passed"] else case._replace(fault="failure", message=verdict(assertion), kind="assert")
