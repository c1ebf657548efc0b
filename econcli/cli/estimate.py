"""A command that fits a model: its results, its assertions, and the files that go with them."""

from collections.abc import Sequence
from dataclasses import replace

from econcli.catalogue import function_of
from econcli.cli.delivery import Delivery, format_asked, format_of, suffix_of
from econcli.cli.outcomes import Attempt, delivery_of, printed, results_of
from econcli.cli.parsing import Call
from econcli.commands.workflow.assertions import check, parse_assertion
from econcli.errors import UsageError
from econcli.options.output import FitOptions
from econcli.report.formats import Format, encoded, identities, json_line
from econcli.report.tables import no_such_table, table_names
from econcli.result import Result, height_of


def estimate(call: Call) -> Delivery:
    output = FitOptions(**call.output.given())
    form = format_of(output)
    assertions = [parse_assertion(text) for text in output.assert_]
    if output.plot:
        from econcli.report.plots.drawing import check_picture

        check_picture(suffix_of(output.plot))
    fits = _fits(call, output)
    results = results_of(fits)
    check(assertions, results)
    if call.usage.name == "simulate" and "series" in results[0].tables:
        form = _for_draws(form, output)
    delivery = delivery_of(fits, printed(_having_table(fits, form), form), form)
    if results:
        delivery.files = _files(results, output)
    return delivery


def _fits(call: Call, output: FitOptions) -> list[Attempt]:
    name = call.usage.name
    if name == "simulate":
        return [Attempt(function_of(name)(call.arguments[0], **call.options.given()), name)]
    from econcli.commands.shared.batch import fits

    data, spec = (*call.arguments, "")[:2]
    outcomes = list(fits(name, data, spec, call.options, output.by, effects=output.save is not None))
    several = len({outcome.spec for outcome in outcomes}) > 1
    return [Attempt(outcome, name, among_outcomes=several) for outcome in outcomes]


def _for_draws(form: Format, output: FitOptions) -> Format:
    """Simulated series are data for the next command, so they go out as CSV unless something else is asked for."""
    name = format_asked(output) or "csv"
    if form.table or name not in ("csv", "parquet"):
        return form
    output.refuse("digits", where="to CSV, which keeps full precision")
    return form._replace(name=name, table="series")


def _having_table(fits: list[Attempt], form: Format) -> list[Attempt]:
    """Without the fits that lack the table asked for, as long as some have it."""
    if form.table is None:
        return fits
    kept = [fit for fit in fits if not isinstance(fit.outcome, Result) or form.table in table_names(fit.outcome)]
    if (results := results_of(fits)) and not results_of(kept):
        raise no_such_table(results[0], form.table)
    return kept


def _files(results: Sequence[Result], output: FitOptions) -> dict[str, bytes]:
    files = {}
    if output.predictions:
        files[output.predictions] = _predictions(results, output.predictions)
    if output.save:
        files[output.save] = encoded("".join(json_line(_with_effects(result)) for result in results))
    if output.plot:
        from econcli.report.plots.drawing import picture

        files[output.plot] = picture(results, suffix_of(output.plot), output.table)
    return files


def _predictions(results: Sequence[Result], path: str) -> bytes:
    from econcli.report.frames import file_bytes, stacked

    tables = []
    for result in results:
        if result.predictions is None:
            message = f"--predictions does not apply here: this fit by {result.command} has no fitted values"
            raise UsageError("option_not_offered", message, "leave out --predictions")
        tables.append(result.predictions())
    return file_bytes(stacked(tables, identities(results)), path)


def _with_effects(result: Result) -> Result:
    effects = result.effects() if result.effects else {}
    return replace(result, tables={**result.tables, "absorbed_effects": effects}) if height_of(effects) else result
