"""The errors that a user can meet. Each names a cause and a remedy, and carries its exit status."""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple, Self


class Place(NamedTuple):
    """The characters `start` to `end` of something that the user typed."""

    text: str
    start: int
    end: int


class EconError(Exception):
    """A refusal. `code` is a stable snake_case name for scripts, `message` the cause and `hint` the remedy."""

    status: ClassVar[int]

    def __init__(self, code: str, message: str, hint: str = "", place: Place | None = None) -> None:
        super().__init__(code, message, hint, place)
        self.code = code
        self.message = message
        self.hint = hint
        self.place = place

    def __str__(self) -> str:
        lines = [self.message]
        if self.place:
            lines += _underline(self.place)
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)

    def within(self, context: str, hint: str | None = None) -> Self:
        """The same refusal, met in a part of the work that `context` names: "in the refit, "."""
        return type(self)(self.code, context + self.message, self.hint if hint is None else hint, self.place)

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message, "hint": self.hint}


class UsageError(EconError):
    """The command line or the spec is wrong."""

    status = 2


class DataError(EconError):
    """The data cannot be read, or do not fit the model."""

    status = 3


class EstimationError(EconError):
    """No estimate exists, or none was found."""

    status = 4


def _underline(place: Place, width: int = 72) -> list[str]:
    """The text with carets under the place, cut to one line of a terminal."""
    text = "".join(letter if letter.isprintable() else " " for letter in place.text)
    left = max(0, min(place.start - width // 2, len(text) - width))
    before = "…" if left else ""
    after = "…" if left + width < len(text) else ""
    carets = "^" * max(1, min(place.end, left + width) - place.start)
    return [f"  {before}{text[left : left + width]}{after}", " " * (2 + len(before) + place.start - left) + carets]


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, quoted, and cut short if they are many."""
    quoted = [f"'{item}'" for item in items]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def counted(count: float, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def suggest(word: str, choices: Iterable[str], plural: str) -> str:
    """A hint for a name that does not exist: the nearest one, or else what there is."""
    from difflib import get_close_matches

    known = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), known, n=1):
        return f"did you mean '{known[near[0]]}'?"
    return f"the {plural} are {listing(known.values(), 12)}" if known else f"there are no {plural}"


def missing_extra(extra: str, purpose: str) -> UsageError:
    return UsageError(
        "missing_extra",
        f"{purpose} needs econcli's optional '{extra}' extra",
        f'in your copy of econcli, run: pip install ".[{extra}]"',
    )
