"""Text to tokens, each with its place."""

import re
from collections.abc import Collection
from typing import Literal, NamedTuple

from econcli.errors import Place, UsageError
from econcli.spec.habits import CHARACTER_HINTS

MAX_LENGTH = 100_000

Kind = Literal["number", "name", "quoted", "text", "parameter", "symbol", "end"]

# Beyond \w: the combining marks with which Indic and other scripts write their vowels.
_LETTER = r"[\w.\u0300-\u1dff]"
_TOKEN = re.compile(
    rf"""(?P<number>(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(?!{_LETTER}))
    |(?P<name>{_LETTER}+)
    |`(?P<quoted>[^`]*)`
    |(?P<text>'[^']*'|"[^"]*")
    |\{{\s*(?P<parameter>{_LETTER}+)\s*\}}
    |(?P<symbol>\*\*|&&|\|\||[=!<>]=|[-+*/^<>=!&|~:,;()])""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", "&": "and", "&&": "and", "||": "or", "!": "not"}
_KEYWORDS = frozenset({"and", "or", "not", "in"})
_HINTS = {
    "`": "close the backtick",
    "'": "close the quote",
    '"': "close the quote",
    "{": "write a parameter as one name in braces, such as {beta}",
    "−": "type a plain minus sign: -",
    **CHARACTER_HINTS,
}


class Token(NamedTuple):
    kind: Kind
    value: str
    start: int
    end: int


def tokenize(text: str, terms: Collection[str] = ()) -> list[Token]:
    """The tokens of `text`, and an end mark. Any of `terms`, such as `log(x)` or `g[b]`, is read as one name."""
    if len(text) > MAX_LENGTH:
        raise UsageError(
            "spec_too_long",
            f"the text has {len(text):,} characters, and the limit is {MAX_LENGTH:,}",
            "use '.' for every other column, or absorb a factor",
        )
    compound = sorted((term for term in terms if not term.isidentifier() and term.strip()), key=len, reverse=True)
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        tokens.append(_term_at(text, position, compound) or _token_at(text, position))
        position = tokens[-1].end
    return [*tokens, Token("end", "", len(text), len(text))]


def has_parameters(text: str) -> bool:
    """Whether a spec is typed with {parameters}, and so is no formula."""
    return any(token.kind == "parameter" for token in tokenize(text))


def _token_at(text: str, start: int) -> Token:
    match = _TOKEN.match(text, start)
    if not match:
        hint = _HINTS.get(text[start], "put a name with such characters in backticks: `GDP per head`")
        raise UsageError("syntax", f"unexpected character {text[start]!r}", hint, Place(text, start, start + 1))
    kind: Kind = match.lastgroup  # type: ignore[assignment]
    value = match[kind]
    if kind == "symbol" or (kind == "name" and value in _KEYWORDS):
        return Token("symbol", _SPELLINGS.get(value, value), start, match.end())
    return Token(kind, value[1:-1] if kind == "text" else value, start, match.end())


def _term_at(text: str, start: int, terms: list[str]) -> Token | None:
    for term in terms:
        if term[0] == text[start] and not term.replace(".", "").isdigit():
            end = _match_ignoring_spaces(text, start, term)
            if end and not (re.match(_LETTER, text[end : end + 1]) and re.match(_LETTER, term[-1])):
                return Token("quoted", term, start, end)
    return None


def _match_ignoring_spaces(text: str, position: int, term: str) -> int:
    """Where `term` ends in `text`, or 0 if it is not there."""
    for letter in term:
        while letter != " " and text[position : position + 1] == " ":
            position += 1
        if text[position : position + 1] != letter:
            return 0
        position += 1
    return position
