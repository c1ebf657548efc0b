"""The specs that are not one formula: a curve for `nls`, residuals for `gmm`, and a system of formulas."""

from itertools import pairwise

from econcli.errors import Place, UsageError
from econcli.spec.parser import Parser
from econcli.spec.terms import Variable
from econcli.spec.tokens import tokenize
from econcli.spec.tree import Expr

GMM_HINT = "write a formula, 'y ~ x | w ~ z', or residuals with {parameters}, 'y - {a} - {b}*x'"


def parse_curve(spec: str) -> tuple[Variable, Expr]:
    """`outcome ~ expression`."""
    parser = Parser(spec, parameters=True)
    hint = "write the outcome, '~' and an expression with {parameters}: 'y ~ {a}*exp({b}*x)'"
    outcome = Variable(parser.comparison(), parser.spelling(0))
    parser.expect("~", hint)
    expr = parser.finish(parser.expression())
    if outcome.expr.parametric:
        hint = "move it to the right side, or type the residual in 'econcli gmm'"
        raise UsageError("syntax", "the outcome cannot hold a parameter", hint, outcome.expr.place)
    if not expr.parametric:
        raise UsageError("no_parameters", "the right side has no parameter to estimate", hint, expr.place)
    return outcome, expr


def parse_residuals(spec: str) -> list[Expr]:
    """Expressions with parameters, separated by `;`."""
    parser = Parser(spec, parameters=True)
    exprs = parser.separated(parser.expression, ";")
    if parser.at("~", "="):
        raise parser.unexpected("';' or the end", GMM_HINT)
    return parser.finish(exprs)


def split_system(spec: str) -> list[tuple[str, str, Place]]:
    """Each equation's label, which may be empty, its formula and its place."""
    tokens = tokenize(spec)
    ends = [i for i, token in enumerate(tokens) if token.kind == "end" or token[:2] == ("symbol", ";")]
    found = []
    for before, end in pairwise([-1, *ends]):
        if own := tokens[before + 1 : end]:
            labelled = len(own) > 2 and own[0].kind in ("name", "quoted", "number") and own[1][:2] == ("symbol", ":")
            text = spec[own[2 * labelled].start : own[-1].end]
            found.append((own[0].value if labelled else "", text, Place(spec, own[0].start, own[-1].end)))
    if not found:
        raise UsageError("syntax", "there is no equation", "write formulas separated by ';': 'a ~ x; b ~ z'")
    return found
