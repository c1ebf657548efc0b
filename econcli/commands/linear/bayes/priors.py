"""`--prior 'NAME ~ LAW'`."""

from collections.abc import Sequence
from typing import NamedTuple

from econcli.errors import Place, UsageError, suggest
from econcli.models.linear.bayes.priors import FLAT, JEFFREYS, Prior
from econcli.numerics.expression import differentiate
from econcli.spec.parser import Parser

VARIANCE = "sigma2"
OTHERS = "."
LAWS = {
    "normal": ("mean", "sd"),
    "invgamma": ("shape", "scale"),
    "gamma": ("shape", "rate"),
    "beta": ("a", "b"),
    "uniform": ("low", "high"),
    "flat": (),
}
EXTREME = 1e100
"""Beyond this, and its inverse, a prior's squares overflow."""
_FORM = "write --prior 'x ~ normal(0, 1)', with an unusual name in backticks"


class Stated(NamedTuple):
    name: str
    prior: Prior
    name_place: Place
    law_place: Place


def parse_priors(texts: Sequence[str], regression: bool) -> list[Stated]:
    stated = list(map(_parse, texts))
    for name, prior, _, place in stated if regression else ():
        if prior.law not in (("invgamma",) if name == VARIANCE else ("normal", "flat")):
            message = f"with a formula, coefficients take normal(mean, sd) and {VARIANCE} takes invgamma(shape, scale)"
            raise UsageError("bad_prior", message, "for other laws, type the log-likelihood with {parameters}", place)
    return stated


def priors_for(names: Sequence[str], stated: Sequence[Stated]) -> list[Prior]:
    spelt = {name.replace(" ", ""): name for name in (*names, OTHERS)}
    given: dict[str, Prior] = {}
    for typed, prior, place, _ in stated:
        name = typed if typed in names else spelt.get(typed.replace(" ", ""))
        if name is None:
            raise UsageError("unknown_term", f"no coefficient '{typed}'", suggest(typed, names, "coefficients"), place)
        if name in given:
            raise UsageError("bad_prior", f"'{name}' has two priors", "keep one", place)
        given[name] = prior
    return [given.get(name, JEFFREYS if name == VARIANCE else given.get(OTHERS, FLAT)) for name in names]


def _parse(text: str) -> Stated:
    left = text.rpartition("~")[0].strip()
    parser = Parser(text, [] if left.startswith(("`", "{")) else [left])
    if parser.token.kind not in ("name", "quoted", "parameter"):
        raise parser.unexpected("a coefficient's name", _FORM)
    name, name_place = parser.advance().value, parser.since(0)
    parser.expect("~", _FORM)
    first = parser.position
    if parser.token.kind != "name":
        raise parser.unexpected("a law", _FORM)
    law = parser.advance().value
    if law not in LAWS:
        raise UsageError("bad_prior", f"no law '{law}'", suggest(law, LAWS, "laws"), parser.since(first))
    arguments = []
    if parser.take("("):
        arguments = [] if parser.at(")") else parser.separated(parser.expression, ",")
        parser.expect(")", "close the bracket")
    place = parser.finish(parser.since(first))
    values = [float(differentiate(argument, {}, order=0).value) for argument in arguments]
    if len(values) != len(LAWS[law]) or not _valid(law, values):
        rule = {"normal": ", with sd positive", "uniform": ", with low under high", "flat": ""}.get(
            law, ", both positive"
        )
        hint = f"write {law}({', '.join(LAWS[law])}){rule}"
        raise UsageError("bad_prior", f"these are not possible arguments of {law}()", hint, place)
    return Stated(name, Prior(law, *values), name_place, place)


def _valid(law: str, values: list[float]) -> bool:
    if not all(abs(value) <= EXTREME for value in values):
        return False
    if law == "uniform":
        return values[0] < values[1]
    return all(value >= 1 / EXTREME for value in values[law == "normal" :])
