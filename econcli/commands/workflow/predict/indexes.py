"""Predictions of the index models, by the responses that their margins use."""

from collections.abc import Mapping, Sequence

import numpy as np

from econcli.commands.likelihood.counts.command import count_model, offset_of
from econcli.commands.likelihood.tobit import tobit_model
from econcli.commands.workflow.predict.model import Model, Range, invalid
from econcli.commands.workflow.predict.regressions import effect_sums, identifiers_of
from econcli.commands.workflow.predict.rows import NewRows
from econcli.commands.workflow.saved import HINT
from econcli.data.layout import Layout
from econcli.errors import DataError, UsageError
from econcli.inference.margins import Response, Responses, typed_response
from econcli.models.likelihood.accelerated import Accelerated
from econcli.models.likelihood.binary import LINKS, Binary
from econcli.models.likelihood.heckman import Heckman, selection_responses
from econcli.models.likelihood.shared.base import VANISHED
from econcli.models.likelihood.shared.index import Auxiliary
from econcli.models.likelihood.twopart import TwoPart
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import MemoryRows
from econcli.numerics.indexes import Indexes
from econcli.options.counts import NegbinOptions
from econcli.options.declare import declared
from econcli.options.duration import DurationOptions
from econcli.options.tobit import TobitOptions
from econcli.options.twopart import TwopartOptions
from econcli.result import Table
from econcli.spec.parser import parse_expression
from econcli.spec.terms import Terms


def binary(model: Model) -> Table:
    formula = model.formula()
    layouts, responses = rebuilt(model, {"": formula.regressors}, Binary(LINKS[model.result.command]).responses())
    separating, values = model.separating(formula.regressors.terms)
    rows = model.rows([*layouts, separating], outcome=[formula.outcome.expr])
    design = rows.design(*layouts, offset=rows.unless_settled(separating, values))
    observed = rows.events(formula.outcome.expr, model.stated("event")) if rows.has_outcome else None
    return _table(model, responses, design, "probability", observed)


def tobit(model: Model) -> Table:
    formula, options = model.formula(), model.fitted_with(TobitOptions)
    own, equations = tobit_model(options), {"": formula.regressors}
    if options.scale is not None:
        equations = {"outcome/": formula.regressors, "scale/": model.terms(options.scale)}
    layouts, responses = rebuilt(model, equations, own.responses(), own.auxiliary)
    rows = model.rows(layouts, outcome=[formula.outcome.expr])
    observed = None
    if rows.has_outcome:
        y = rows.sample.vector(formula.outcome.expr)
        observed = np.where(own.side(y) == 0, y, np.nan) if own.truncated else np.clip(y, own.left, own.right)
    return _table(model, responses, rows.design(*layouts), "truncated" if own.truncated else "censored", observed)


def twopart(model: Model) -> Table:
    formula, options = model.formula(), model.fitted_with(TwopartOptions)
    own = TwoPart(LINKS[options.link], options.log)
    hurdle = formula.regressors if options.hurdle is None else model.terms(options.hurdle)
    layouts, responses = rebuilt(
        model, {"outcome/": formula.regressors, "hurdle/": hurdle}, own.responses(), own.auxiliary
    )
    rows = model.rows(layouts, outcome=[formula.outcome.expr])
    within: Range = "positive" if options.log else "any"
    return _table(model, responses, rows.design(*layouts), "mean", _outcome(model, rows), within)


def heckman(model: Model) -> Table:
    formula, select = model.formula(), model.formula(str(model.result.options.get("select")))
    functions, auxiliary = Heckman().responses(), Heckman().auxiliary
    if model.stated("method") == "twostep":
        functions, auxiliary = selection_responses("{m}", "m"), [Auxiliary("lambda")]
    equations = {"outcome/": formula.regressors, "select/": select.regressors}
    layouts, responses = rebuilt(model, equations, functions, auxiliary)
    rows = model.rows(layouts, outcome=[formula.outcome.expr, select.outcome.expr])
    observed = _outcome(model, rows)
    if observed is not None:
        observed = np.where(rows.events(select.outcome.expr, model.stated("event")) == 1, observed, np.nan)
    return _table(model, responses, rows.design(*layouts), "selected", observed)


def counts(model: Model) -> Table:
    formula, options = model.formula(), model.fitted_with(NegbinOptions)
    own, offset = (
        count_model(options, options.variance if model.result.command == "negbin" else None),
        offset_of(options),
    )
    equations = {"": formula.regressors}
    if own.zeros:
        equations = {
            "count/": formula.regressors,
            f"{own.zeros}/": model.terms(options.hurdle or options.inflate or ""),
        }
    layouts, responses = rebuilt(model, equations, own.responses(), own.auxiliary)
    (separating, values), effects = model.separating(formula.regressors.terms), identifiers_of(formula.effects)
    rows = model.rows([*layouts, separating], [offset and offset.expr], effects, [formula.outcome.expr])
    shift = effect_sums(model, rows, formula.effects) + (rows.numbers(offset) if offset else 0.0)
    shift += rows.unless_settled(separating, values)
    return _table(model, responses, rows.design(*layouts, offset=shift), "mean", _outcome(model, rows), "positive")


def duration(model: Model) -> Table:
    formula, options, kind = model.formula(), model.fitted_with(DurationOptions), model.stated("method")
    if kind == "km":
        hint = "its table 'survival' holds the curves; use --model cox or weibull to predict"
        raise UsageError("not_offered", "a Kaplan-Meier result has no coefficients to apply", hint)
    if kind == "cox":
        layouts, responses = rebuilt(model, {"": formula.regressors}, {"ratio": typed_response("exp({xb})", "xb")})
        return _table(model, responses, model.rows(layouts).design(*layouts), "ratio", None, "positive")
    if kind not in declared(DurationOptions)["model"].choices:
        raise invalid("method")
    own, event = Accelerated(kind), None if options.event is None else parse_expression(options.event)
    layouts, responses = rebuilt(model, {"": formula.regressors}, own.responses(), own.auxiliary)
    if kind == "loglogistic" and model.values[-1] >= 1:
        warn("undefined", "a log-logistic duration has no mean unless sigma is below 1")
    rows = model.rows(layouts, outcome=[formula.outcome.expr, event])
    observed = _outcome(model, rows)
    if observed is not None and event is not None:
        observed = np.where(np.abs(rows.sample.vector(event)) > 0, observed, np.nan)
    return _table(model, responses, rows.design(*layouts), "median", observed, "positive")


def rebuilt(
    model: Model, equations: Mapping[str, Terms], functions: Mapping[str, Response], auxiliary: Sequence[Auxiliary] = ()
) -> tuple[list[Layout], Responses]:
    """The columns of each equation, which is keyed by the prefix of its coefficients; and the responses."""
    layouts = [model.equation(terms.terms, [prefix], len(auxiliary)) for prefix, terms in equations.items()]
    names = [prefix + name for prefix, layout in zip(equations, layouts, strict=True) for name in layout.names]
    model.check_explained(names, len(auxiliary))
    if len(model.values) < len(auxiliary):
        raise DataError("bad_result", "the result lacks some of its coefficients", HINT)
    values = model.values.copy()
    if auxiliary and auxiliary[-1].may_vanish and values[-1] == 0:
        values[-1] = VANISHED
    indexes = Indexes(tuple(len(layout.columns) for layout in layouts), tuple(a.scale for a in auxiliary))
    return layouts, Responses(functions, indexes, values)


def response(model: Model, responses: Responses, name: str, design: MemoryRows) -> tuple[Vector, Vector]:
    """In each row, with its error."""
    covariance = model.covariance
    values, errors = design.collect(lambda b: np.column_stack(responses.predict(name, b.x, b.offset, covariance))).T
    return values, errors


def _outcome(model: Model, rows: NewRows) -> Vector | None:
    return rows.sample.vector(model.formula().outcome.expr) if rows.has_outcome else None


def _table(
    model: Model, responses: Responses, design: MemoryRows, main: str, observed: Vector | None, within: Range = "any"
) -> Table:
    """The `main` response as `fitted`, and the others under their own names."""

    def columns(name: str) -> Table:
        own: Range = "probability" if name == "probability" else within
        return model.columns("fitted" if name == main else name, *response(model, responses, name, design), own)

    table = columns(main)
    if observed is not None:
        table["residual"] = observed - table["fitted"]
    for name in responses.functions:
        table |= {} if name == main else columns(name)
    return table
