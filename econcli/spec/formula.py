"""The grammar of formulas: R's notation, with parts for absorbed effects and instruments."""

from collections.abc import Sequence
from functools import lru_cache

from econcli.errors import Place, UsageError
from econcli.spec.parser import SHIFT_NAMES, Parser
from econcli.spec.terms import Formula, Term, Terms, Variable, distinct, term_identity, term_name
from econcli.spec.tokens import has_parameters
from econcli.spec.tree import CONDITIONS, Name, Number, Text

MAX_TERMS = 5_000
_ARITHMETIC_HINT = "put arithmetic and comparisons inside I(), as in I(a/b) or I(x > 0)"


class FormulaParser(Parser):
    """`columns` are what `.` stands for, less those used as the outcome or in a later part."""

    def __init__(self, text: str, columns: Sequence[str]) -> None:
        super().__init__(text)
        self.columns = columns
        self.intercept = True
        self.elsewhere: set[str] = set()

    def formula(self) -> Formula:
        outcomes = tuple(outcome for outcome, _ in self.outcomes())
        if not self.take("~"):
            return Formula(outcomes)
        ends = self._top_level("|")
        self.elsewhere = self._names(0, self.position) | self._names(ends[0] if ends else len(self.tokens), None)
        regressors = self.right_side()
        if self.at("~"):
            raise self.unexpected("'|' before the endogenous terms", "write y ~ 1 | endogenous ~ instruments")
        tildes = self._top_level("~")
        has_effects = len(ends) > bool(tildes)
        effects = self._effects() if has_effects and self.take("|") else ()
        if not self.take("|"):
            return Formula(outcomes, regressors, effects)
        endogenous = self._sum(outermost=False)
        self.expect("~", "the parts are: y ~ regressors | absorbed effects | endogenous ~ instruments")
        return Formula(outcomes, regressors, effects, tuple(endogenous), tuple(self._sum(outermost=False)))

    def outcomes(self) -> list[tuple[Variable, Place]]:
        """The left side. `+` separates outcomes; without it, any expression is one outcome."""
        tilde = next(iter(self._top_level("~")), len(self.tokens))
        several = any(position < tilde for position in self._top_level("+"))

        def outcome() -> tuple[Variable, Place]:
            first = self.position
            expr = self.product() if several else self.comparison()
            if self.at(*CONDITIONS, "-"):
                raise self.unexpected("'+' or '~'", _ARITHMETIC_HINT)
            name = self.spelling(first)
            if expr.calls("L") and name[0] in "Ll" and "," not in name:
                name = f"L{name[1:-1]},1)"
            return Variable(expr, name), self.since(first)

        return self.separated(outcome, "+")

    def right_side(self) -> Terms:
        terms = self._sum(outermost=True)
        return Terms(tuple(terms), self.intercept)

    def _sum(self, outermost: bool) -> list[Term]:
        terms: dict[object, Term] = {}
        sign = self.take("+", "-") or "+"
        while True:
            first = self.position
            if outermost and self.token.value in ("0", "1") and self.token.kind == "number" and self._alone():
                self.intercept = (self.advance().value == "1") == (sign == "+")
            elif sign == "+":
                for term in self._crossing():
                    terms.setdefault(term_identity(term), term)
            else:
                removed = [terms.pop(term_identity(term), None) for term in self._crossing()]
                if not any(removed):
                    hint = "'-' removes an earlier term; for a difference write I(a - b)"
                    raise UsageError("unknown_term", "there is no such term to remove", hint, self.since(first))
            self._check_count(len(terms), first)
            if self.at("/", *CONDITIONS):
                raise self.unexpected("'+'", _ARITHMETIC_HINT)
            if not self.at("+", "-"):
                return list(terms.values())
            sign = self.advance().value
            if sign == "+" and self.take("-"):
                sign = "-"

    def _alone(self) -> bool:
        return not self.at("*", ":", "^", "/", ahead=1)

    def _crossing(self) -> list[Term]:
        first = self.position
        terms = self._interaction()
        while self.take("*"):
            others = self._interaction()
            terms = distinct([*terms, *others, *self._products(terms, others, first)])
        return terms

    def _interaction(self) -> list[Term]:
        first = self.position
        terms = self._primary()
        while self.take(":"):
            terms = self._products(terms, self._primary(), first)
        return terms

    def _products(self, left: list[Term], right: list[Term], first: int) -> list[Term]:
        self._check_count(len(left) * len(right), first)
        return distinct(tuple({v.identity: v for v in (*a, *b)}.values()) for a in left for b in right)

    def _primary(self) -> list[Term]:
        token = self.token
        if self.at("("):
            return self._bracket()
        if token.kind == "name" and token.value == ".":
            self.advance()
            return [(Variable(Name(name, self.since(self.position - 1)), name),) for name in self._other_columns()]
        if token.kind == "name" and self.at("(", ahead=1):
            if token.value in ("C", "factor"):
                return [(self._factor(),)]
            if token.value in SHIFT_NAMES and not self.at("^", ahead=self._past_bracket(self.position + 1)):
                return [(variable,) for variable in self._shifts()]
        return [(self._variable(),)]

    def _bracket(self) -> list[Term]:
        """A group of terms, or one comparison."""
        first = self.position
        self.advance()
        if self._top_level(*CONDITIONS, "|"):
            self.position = first
            return [(self._variable(),)]
        with self.nested():
            terms = self._sum(outermost=False)
        self.expect(")", "close the bracket")
        if self.at("^"):
            hint = "write I((a + b)^2) for the square of a sum, or a*b for interactions"
            raise UsageError("syntax", "a power of a group of terms is ambiguous", hint, self.since(first))
        return terms

    def _variable(self) -> Variable:
        first = self.position
        if self.token.kind in ("number", "text"):
            hint = _ARITHMETIC_HINT if self.token.kind == "number" else "put a column's name in backticks, not quotes"
            raise self.unexpected("a term", hint)
        return Variable(self.power(), self.spelling(first))

    def _factor(self) -> Variable:
        self.position += 2
        first = self.position
        expr = self.expression()
        name, reference = self.spelling(first), None
        if self.take(","):
            hint = "write C(g, ref='b') or C(g, ref=2)"
            if self.token.value != "ref":
                raise self.unexpected("'ref'", hint)
            self.advance()
            self.expect("=", hint)
            level = self.signed()
            if not isinstance(level, Number | Text):
                raise UsageError("syntax", "a reference level is a number or quoted text", hint, level.place)
            reference = level.value
        self.expect(")", "close the bracket")
        return Variable(expr, name, categorical=True, reference=reference)

    def _shifts(self) -> list[Variable]:
        """`L(x)`, `L(x,2)` or `L(x,1:3)`, and the same for `F` and `D`."""
        first = self.position
        function = self.advance().value
        self.advance()
        operand = self.expression()
        inner = self.spelling(first + 2)
        low = high = self.whole_number() if self.take(",") else 1
        ranged = self.take(":")
        if ranged:
            high = self.whole_number()
        self.expect(")", "close the bracket")
        if high < low:
            raise UsageError("syntax", "a range of lags runs upwards", f"write {high}:{low}", self.since(first))
        self._check_count(high - low + 1, first)

        def name(periods: int) -> str:
            if periods == 0:
                return inner
            return f"{function.upper()}({inner},{periods})" if ranged or function in "Ll" else self.spelling(first)

        return [Variable(self.shifted(function, operand, k, first), name(k)) for k in range(low, high + 1)]

    def _effects(self) -> tuple[Term, ...]:
        def part() -> Variable:
            first = self.position
            if self.token.value in ("C", "factor") and self.at("(", ahead=1):
                return self._factor()._replace(categorical=False, reference=None)
            if self.token.kind in ("number", "text") or self.at("("):
                raise self.unexpected("a column to absorb", "write | firm + year, or | state^year for combinations")
            return Variable(self.atom(), self.spelling(first))

        def effect() -> Term:
            parts = [part()]
            while self.take("^", ":"):
                parts.append(part())
            if self.at("*"):
                raise self.unexpected("'+' or '^'", "write state^year for one effect for each combination")
            return tuple(parts)

        return tuple(distinct(self.separated(effect, "+")))

    def _other_columns(self) -> list[str]:
        """What `.` stands for. A column typed in another case keeps that spelling, so that `- x` can remove it."""
        typed = {name.casefold(): name for name in self._names(0, None) if name not in self.columns}
        spelt = (typed.get(column.casefold(), column) for column in self.columns)
        return [name for name in spelt if name not in self.elsewhere]

    def _names(self, start: int, stop: int | None) -> set[str]:
        """The names typed between two tokens, functions aside."""
        pairs = zip(self.tokens[start:stop], self.tokens[start + 1 :], strict=False)
        return {token.value for token, after in pairs if token.kind in ("name", "quoted") and after.value != "("}

    def _top_level(self, *symbols: str) -> list[int]:
        """Where these symbols stand, from here to the end of the enclosing bracket and outside inner ones."""
        found, depth = [], 0
        for position, token in enumerate(self.tokens[self.position :], self.position):
            if token.kind == "symbol":
                depth += (token.value == "(") - (token.value == ")")
                if depth < 0:
                    break
                if depth == 0 and token.value in symbols:
                    found.append(position)
        return found

    def _past_bracket(self, opening: int) -> int:
        """How far ahead the token lies that follows the bracket opened at `opening`."""
        depth = 0
        for position in range(opening, len(self.tokens)):
            token = self.tokens[position]
            depth += (token.kind == "symbol") * ((token.value == "(") - (token.value == ")"))
            if depth == 0:
                return position + 1 - self.position
        return len(self.tokens)

    def _check_count(self, count: int, first: int) -> None:
        if count > MAX_TERMS:
            message = f"the formula has more than {MAX_TERMS:,} terms"
            raise UsageError("too_many_terms", message, "use fewer lags or interactions", self.since(first))


@lru_cache(maxsize=64)  # --by parses the same spec for every group
def parse_formula(text: str, columns: tuple[str, ...] = (), leads: bool = False) -> Formula:
    """A formula, or a bare list of outcomes. `columns` are what `.` stands for.

    With `leads`, the outcomes stand for their later values, so they may also be on the right side.
    """
    parser = FormulaParser(text, columns)
    formula = parser.finish(parser.formula())
    if not leads:
        return _with_clear_roles(formula)
    _with_clear_roles(Formula(formula.outcomes))
    return _with_clear_roles(formula._replace(outcomes=()))._replace(outcomes=formula.outcomes)


def parse_terms(text: str, columns: tuple[str, ...] = ()) -> Terms:
    """The right side of a formula alone, as in `--instruments 'z1 + z2'`."""
    parser = FormulaParser(text, columns)
    return parser.finish(parser.right_side())


def split_outcomes(text: str) -> list[str]:
    """`y1 + y2 ~ x` as `y1 ~ x` and `y2 ~ x`. Anything else, a spec with parameters too, stays whole."""
    if has_parameters(text):
        return [text]
    parser = FormulaParser(text, ())
    places = [place for _, place in parser.outcomes()]
    if len(places) == 1 or not parser.at("~"):
        return [text]
    return [f"{text[place.start : place.end]} {text[parser.token.start :]}" for place in places]


def _with_clear_roles(formula: Formula) -> Formula:
    """Refuse a variable in conflicting roles. A regressor instruments itself, so listing it again changes nothing."""
    exogenous = {term_identity(term) for term in formula.regressors.terms}
    instruments = tuple(term for term in formula.instruments if term_identity(term) not in exogenous)
    roles: dict[object, str] = {}
    parts = {
        "an outcome": [(outcome,) for outcome in formula.outcomes],
        "a regressor": formula.regressors.terms,
        "endogenous": formula.endogenous,
        "an instrument": instruments,
    }
    for role, terms in parts.items():
        for term in terms:
            if earlier := roles.get(term_identity(term)):
                both = f"{role} twice" if earlier == role else f"both {earlier} and {role}"
                message = f"'{term_name(term)}' is {both}"
                raise UsageError("conflicting_roles", message, "keep it in one place", term[0].expr.place)
            roles[term_identity(term)] = role
    return formula._replace(instruments=instruments)
