"""The grammar of `--shock 'money: rate > 0 @0:5, output = 0'`."""

from collections.abc import Sequence
from typing import NamedTuple

from econcli.errors import Place, UsageError, suggest
from econcli.spec.parser import Parser

MAX_RESTRICTED_HORIZON = 1_000
SIGNS = {"=": 0, "==": 0, ">": 1, ">=": 1, "<": -1, "<=": -1}
_FORMS = "a clause is 'y = 0', 'y > 0', 'y < 0', 'share y' or 'variance y', and may end in @2, @0:5 or @long"


class Condition(NamedTuple):
    series: int
    horizon: int | None
    """None is the long run."""
    sign: int
    """0 for a response that is held at zero."""


class Target(NamedTuple):
    """What a shock explains most of: `share` or `variance` of a series, summed over horizons."""

    measure: str
    series: int
    first: int
    last: int


class Shock(NamedTuple):
    name: str
    conditions: tuple[Condition, ...] = ()
    targets: tuple[Target, ...] = ()

    @property
    def zeros(self) -> list[Condition]:
        return [condition for condition in self.conditions if not condition.sign]

    @property
    def inequalities(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition.sign]


def parse_shock(text: str, series: Sequence[str]) -> Shock:
    name, colon, _ = text.partition(":")
    if not name.strip() or any(mark in name for mark in "=<>@,"):
        hint = "start with its name and a colon: 'money: rate > 0'"
        raise UsageError("syntax", "the shock has no name", hint, Place(text, 0, len(name)))
    if not text[len(name) + 1 :].strip():
        return Shock(name.strip())
    parser = _ShockParser(text, len(name + colon), series)
    clauses = [part for clause in parser.separated(parser.clause, ",") for part in clause]
    if parser.token.kind != "end":
        raise parser.unexpected("',' or the end", _FORMS)
    conditions = tuple(dict.fromkeys(clause for clause in clauses if isinstance(clause, Condition)))
    if len({condition[:2] for condition in conditions}) < len(conditions):
        message = f"shock '{name.strip()}' has clauses that contradict each other"
        raise UsageError("bad_option", message, "give each response one sign, or a zero")
    return Shock(name.strip(), conditions, tuple(clause for clause in clauses if isinstance(clause, Target)))


class _ShockParser(Parser):
    def __init__(self, text: str, start: int, series: Sequence[str]) -> None:
        # '@' is no symbol of the expression language, so '~' stands in for it; every place stays where it was.
        pieces = (" " * start + text[start:]).split("`")
        pieces[::2] = [piece.replace("@", "~") for piece in pieces[::2]]
        super().__init__("`".join(pieces), series)
        self.text = text
        self.series = list(series)

    def clause(self) -> Sequence[Condition | Target]:
        if self.token.value in ("share", "variance") and not self.at(*SIGNS, ahead=1):
            return [self._target(self.advance().value)]
        series = self._series()
        relation = self.take(*SIGNS)
        if relation is None:
            raise self.unexpected("'=', '>' or '<'", _FORMS)
        if self.token.kind != "number" or float(self.token.value) != 0:
            raise self.unexpected("0", _FORMS)
        self.advance()
        return [Condition(series, horizon, SIGNS[relation]) for horizon in self._horizons() or [None]]

    def _target(self, measure: str) -> Target:
        series, first = self._series(), self.position
        horizons = self._horizons()
        if horizons is None:
            message = f"'{measure}' needs finite horizons"
            raise UsageError("syntax", message, "write a range, such as @0:40", self.since(first))
        return Target(measure, series, horizons[0], horizons[-1])

    def _series(self) -> int:
        first = self.position
        if self.token.kind not in ("name", "quoted"):
            raise self.unexpected("a series", _FORMS)
        name = self.advance().value
        if name not in self.series:
            hint = suggest(name, self.series, "series")
            raise UsageError("unknown_series", f"the model has no series '{name}'", hint, self.since(first))
        return self.series.index(name)

    def _horizons(self) -> range | None:
        if not self.take("~"):
            return range(1)
        if self.token.value == "long":
            self.advance()
            return None
        place = self.position
        first = self._horizon()
        last = self._horizon() if self.take(":") else first
        if last < first:
            raise UsageError("syntax", "the range of horizons runs backwards", "write @0:5", self.since(place))
        return range(first, last + 1)

    def _horizon(self) -> int:
        if self.token.kind != "number" or float(self.token.value) not in range(MAX_RESTRICTED_HORIZON + 1):
            raise self.unexpected(f"a horizon from 0 to {MAX_RESTRICTED_HORIZON:,}", _FORMS)
        return int(float(self.advance().value))
