"""The grammar of expressions, and of the lists of them that options take."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import TypeVar

from econcli.errors import Place, UsageError, counted, suggest
from econcli.spec.habits import FUNCTION_HINTS
from econcli.spec.tokens import Token, tokenize
from econcli.spec.tree import COMPARISONS, Call, Expr, Name, Number, Parameter, Text, shift

T = TypeVar("T")

MAX_NESTING = 40
MAX_DEPTH = 250
MAX_LAG = 100_000

_UNARY = "log log1p log2 log10 exp sqrt abs sign floor round sin cos tan atan asinh tanh is_missing"
ARITIES = {
    **dict.fromkeys([*_UNARY.split(), "normpdf", "normcdf", "logistic", "lgamma", "I"], 1),
    "min": 2,
    "max": 2,
    "ifelse": 3,
    "trend": 0,
}
SHIFT_NAMES = frozenset({"L", "F", "D", "l", "f", "d"})
_TRUTHS = {"true": True, "false": False}
_FUNCTION_HINTS = {
    **FUNCTION_HINTS,
    "C": "C() marks a factor, so it must be a whole term of a formula",
    "factor": "factor() marks a factor, so it must be a whole term of a formula",
}


class Parser:
    """Recursive descent over one text. From `expression` down, each method binds tighter than the one before."""

    def __init__(
        self, text: str, terms: Collection[str] = (), functions: Collection[str] = (), parameters: bool = False
    ) -> None:
        self.text = text
        self.tokens = tokenize(text, terms)
        self.position = 0
        self.nesting = 0
        self.parameters = parameters
        self.arities = {**ARITIES, **dict.fromkeys(functions, 1)}

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    def advance(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def at(self, *symbols: str, ahead: int = 0) -> bool:
        token = self.tokens[min(self.position + ahead, len(self.tokens) - 1)]
        return token.kind == "symbol" and token.value in symbols

    def take(self, *symbols: str) -> str | None:
        return self.advance().value if self.at(*symbols) else None

    def expect(self, symbol: str, hint: str = "") -> None:
        if not self.take(symbol):
            raise self.unexpected(f"'{symbol}'", hint)

    def finish(self, found: T) -> T:
        if self.token.kind != "end":
            hints = {"=": "compare with '=='", ")": "remove it, or open a bracket before it"}
            default = "put an operator between the two, or put a name with spaces in backticks"
            raise self.unexpected("the end", hints.get(self.token.value, default))
        return found

    def unexpected(self, wanted: str, hint: str = "") -> UsageError:
        token = self.token
        found = "the text ends" if token.kind == "end" else f"found '{self.text[token.start : token.end]}'"
        place = Place(self.text, token.start, token.end)
        return UsageError("syntax", f"expected {wanted}, but {found}", hint or f"put {wanted} there", place)

    def since(self, first: int) -> Place:
        """The place from token number `first` to the last one taken."""
        return Place(self.text, self.tokens[first].start, self.tokens[max(first, self.position - 1)].end)

    def spelling(self, first: int) -> str:
        """The same stretch as a term's name: without backticks, and without spaces outside quotes."""
        taken = self.tokens[first : self.position]
        return "".join(token.value if token.kind == "quoted" else self.text[token.start : token.end] for token in taken)

    def separated(self, item: Callable[[], T], separator: str) -> list[T]:
        items = [item()]
        while self.take(separator):
            items.append(item())
        return items

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            message = f"brackets and signs are nested more than {MAX_NESTING} deep"
            raise UsageError("spec_too_deep", message, "name the parts with --let", self.since(self.position))
        try:
            yield
        finally:
            self.nesting -= 1

    def expression(self) -> Expr:
        return self._chain(self.conjunction, "or", "|")

    def conjunction(self) -> Expr:
        return self._chain(self.negation, "and")

    def negation(self) -> Expr:
        first = self.position
        if self.take("not"):
            with self.nested():
                return self._call("not", first, self.negation())
        return self.comparison()

    def comparison(self) -> Expr:
        first = self.position
        left = self.sum()
        negated = self.at("in", ahead=1) and self.take("not")
        operator = self.take(*COMPARISONS)
        if not operator:
            return left
        found = self._call(operator, first, left, *(self._arguments() if operator == "in" else [self.sum()]))
        if operator == "in" and len(found.args) == 1:
            raise UsageError("syntax", "the list after 'in' is empty", "list values: x in (1, 2)", found.place)
        if self.at(*COMPARISONS):
            raise self.unexpected("'and'", "comparisons do not chain: write 1 < x and x < 3")
        return self._call("not", first, found) if negated else found

    def sum(self) -> Expr:
        return self._chain(self.product, "+", "-")

    def product(self) -> Expr:
        return self._chain(self.signed, "*", "/")

    def signed(self) -> Expr:
        first = self.position
        sign = self.take("-", "+")
        if not sign:
            return self.power()
        with self.nested():
            operand = self.signed()
        if sign == "+":
            return operand
        if isinstance(operand, Number):
            return Number(-operand.value, self.since(first))
        return self._call("neg", first, operand)

    def power(self) -> Expr:
        first = self.position
        base = self.atom()
        if not self.take("^"):
            return base
        with self.nested():
            return self._call("^", first, base, self.signed())

    def atom(self) -> Expr:
        first = self.position
        if self.take("("):
            with self.nested():
                inner = self.expression()
            self.expect(")", "compare with '=='" if self.at("=") else "close the bracket")
            return inner
        if self.token.kind in ("symbol", "end"):
            raise self.unexpected("a name, a number or '('")
        token = self.advance()
        place = self.since(first)
        if token.kind == "number":
            return Number(float(token.value), place)
        if token.kind == "text":
            return Text(token.value, place)
        if token.kind == "parameter":
            if not self.parameters:
                hint = "{parameters} belong in the spec of gmm, mle, nls or bayes"
                raise UsageError("syntax", "a parameter cannot stand here", hint, place)
            return Parameter(token.value, place)
        if token.kind == "name" and self.at("("):
            return self._function(token.value, first)
        if token.kind == "name" and token.value.lower() in _TRUTHS:
            return Number(_TRUTHS[token.value.lower()], place)
        return Name(token.value, place)

    def whole_number(self) -> int:
        sign = -1 if self.take("-") else 1
        if self.token.kind != "number" or not float(self.token.value).is_integer():
            raise self.unexpected("a whole number of periods", "write a lag as L(x,2)")
        if float(self.token.value) > MAX_LAG:
            raise self.unexpected(f"at most {MAX_LAG:,} periods", "use a shorter lag")
        return sign * int(float(self.advance().value))

    def shifted(self, function: str, operand: Expr, periods: int, first: int) -> Expr:
        function = function.upper()
        if function == "D" and periods < 1:
            raise UsageError("syntax", "a difference spans at least one period", "write D(x,1)", self.since(first))
        return shift(
            "D" if function == "D" else "L", operand, -periods if function == "F" else periods, self.since(first)
        )

    def _function(self, name: str, first: int) -> Expr:
        if name in SHIFT_NAMES:
            self.expect("(")
            with self.nested():
                operand = self.expression()
            periods = self.whole_number() if self.take(",") else 1
            self.expect(")", "a range of lags must be a whole term: L(log(x),1:3)" if self.at(":") else "")
            return self.shifted(name, operand, periods, first)
        if name not in self.arities:
            hint = _FUNCTION_HINTS.get(name) or suggest(name, self.arities, "functions")
            raise UsageError("unknown_function", f"no function '{name}'", hint, self.since(first))
        args = self._arguments()
        if len(args) != self.arities[name]:
            message = f"{name}() takes {counted(self.arities[name], 'argument')}, not {len(args)}"
            raise UsageError("syntax", message, "check the commas and brackets", self.since(first))
        return args[0] if name == "I" else self._call(name, first, *args)

    def _arguments(self) -> list[Expr]:
        self.expect("(", "list values in brackets: x in (1, 2)")
        with self.nested():
            args = [] if self.at(")") else self.separated(self.expression, ",")
        self.expect(")", "compare with '=='" if self.at("=") else "close the bracket")
        return args

    def _chain(self, operand: Callable[[], Expr], *operators: str) -> Expr:
        first = self.position
        left = operand()
        while self.take(*operators):
            operator = self.tokens[self.position - 1].value
            left = self._call("or" if operator == "|" else operator, first, left, operand())
        return left

    def _call(self, function: str, first: int, *args: Expr) -> Expr:
        call = Call(function, *args, place=self.since(first))
        if call.depth > MAX_DEPTH:
            message = f"the expression chains more than {MAX_DEPTH} operations"
            raise UsageError("spec_too_deep", message, "group them in brackets, or name the parts with --let")
        return call


def parse_expression(
    text: str, *, terms: Collection[str] = (), functions: Collection[str] = (), parameters: bool = False
) -> Expr:
    """One expression. `terms` need no backticks, `functions` adds some of one argument, `parameters` allows {a}."""
    parser = Parser(text, terms, functions, parameters)
    return parser.finish(parser.expression())


def parse_expressions(text: str, separator: str, *, parameters: bool = False) -> list[Expr]:
    """Expressions separated by `,` or `;`."""
    parser = Parser(text, parameters=parameters)
    return parser.finish(parser.separated(parser.expression, separator))


def parse_definition(text: str, terms: Collection[str] = ()) -> tuple[str, Expr]:
    """`NAME=EXPR`, as in `--let` and `--derive`."""
    parser = Parser(text, terms)
    if parser.token.kind not in ("name", "quoted"):
        raise parser.unexpected("a name", "write NAME=EXPR")
    name = parser.advance().value
    parser.expect("=", "write NAME=EXPR")
    return name, parser.finish(parser.expression())


def parse_derived(texts: Collection[str], terms: Collection[str]) -> dict[str, Expr]:
    """Each `--derive`, by its name."""
    definitions = dict(parse_definition(text, terms) for text in texts)
    if len(definitions) < len(texts):
        raise UsageError("repeated_name", "--derive uses one name twice", "give each its own name")
    return definitions


def parse_equations(text: str, terms: Collection[str]) -> list[Expr]:
    """`a = 0, b = 2*c` as the expressions that it says are zero. `a = b = 0` is two equations."""
    parser = Parser(text, terms)

    def equation() -> list[Expr]:
        first = parser.position
        sides = [parser.sum()]
        while parser.take("=", "=="):
            sides.append(parser.sum())
        if len(sides) == 1:
            hint = "write equations, such as 'a = 0, b = 2*c', with an unusual term in backticks"
            raise parser.unexpected("'='", hint)
        return [Call("-", side, sides[-1], place=parser.since(first)) for side in sides[:-1]]

    return [expr for chain in parser.finish(parser.separated(equation, ",")) for expr in chain]


def parse_values(text: str | None, names: Collection[str], flag: str) -> dict[str, float]:
    """`a=1,b=-2.5`, as in `--start`, for some of `names`."""
    if text is None:
        return {}
    parser = Parser(text)
    values: dict[str, float] = {}

    def assignment() -> None:
        if parser.token.kind not in ("name", "quoted", "parameter"):
            raise parser.unexpected("a name", f"write {flag} a=1,b=2")
        name = parser.advance().value
        place = parser.since(parser.position - 1)
        if name not in names:
            raise UsageError("unknown_parameter", f"no parameter '{name}'", suggest(name, names, "parameters"), place)
        if name in values:
            raise UsageError("syntax", f"{flag} gives '{name}' twice", "keep one value", place)
        parser.expect("=", f"write {flag} a=1,b=2")
        value = parser.signed()
        if not isinstance(value, Number) or abs(value.value) == float("inf"):
            raise UsageError("syntax", f"{flag} takes finite numbers", f"write {flag} a=1,b=2", value.place)
        values[name] = float(value.value)

    parser.finish(parser.separated(assignment, ","))
    return values
