"""How an option is declared. One field gives the flag, its help, the Python keyword and the TOML key."""

import inspect
import math
from collections.abc import Sequence
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import (
    Any,
    ClassVar,
    Literal,
    NamedTuple,
    Self,
    TypeVar,
    Union,
    cast,
    dataclass_transform,
    get_args,
    get_origin,
)

from econcli.errors import UsageError, listing, suggest

T = TypeVar("T")


class _Field(NamedTuple):
    default: Any
    help: str
    metavar: str
    low: float | None
    high: float | None


def option(default: T, help: str, metavar: str = "", *, low: float | None = None, high: float | None = None) -> T:
    """A field of an options class. `low` and `high` are the least and the greatest value allowed.

    Its type is bool, int, float, str, a Literal of text, a union of those and None, or `Sequence[str]` for a
    repeatable flag. Default to None where it matters whether the user gave the option.
    """
    return cast(T, _Field(default, help, metavar, low, high))


def flag(name: str) -> str:
    """The command line's spelling of a field: `hac_lags` is `--hac-lags`, and `lambda_` is `--lambda`."""
    return "--" + name.rstrip("_").replace("_", "-")


class Declared(NamedTuple):
    """One option, as the command line and the checks see it."""

    name: str
    default: Any
    types: tuple[type, ...]
    choices: tuple[str, ...]
    repeatable: bool
    heading: str
    help: str
    metavar: str
    low: float | None
    high: float | None

    @property
    def is_file(self) -> bool:
        """Whether the value is a path. A metavar that starts with FILE says so."""
        return self.metavar.startswith("FILE")

    def check(self, value: Any) -> Any:
        """The value in its standard form, or a UsageError."""
        if value is None and self.default is None:
            return None
        if self.repeatable:
            items = [value] if isinstance(value, str) else value
            if isinstance(items, Sequence) and all(isinstance(item, str) for item in items):
                return tuple(items)
        elif isinstance(value, bool):
            if bool in self.types:
                return value
        elif isinstance(value, str):
            if str in self.types or value in self.choices:
                return value
        elif isinstance(value, Integral) and int in self.types:
            return self._within_range(int(value))
        elif isinstance(value, Real) and float in self.types:
            return self._within_range(float(value))
        raise self.refusal(value)

    def refusal(self, value: Any) -> UsageError:
        words = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
        wanted = [words[kind] for kind in self.types]
        if self.low is not None:
            wanted[0] += f" from {self.low:,}"
        if self.high is not None:
            wanted[0] += f" up to {self.high:,}"
        if self.choices:
            wanted.append(f"one of {listing(self.choices, 20)}")
        return UsageError("bad_option", f"{flag(self.name)} cannot be {value!r}", f"give {' or '.join(wanted)}")

    def _within_range(self, value: float) -> float:
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not low <= value <= high or abs(value) == math.inf:
            raise self.refusal(value)
        return value


def declared(options: type) -> dict[str, Declared]:
    """The options of a class by name: its own first, then each group's. A class may redeclare a group's option."""
    return _declared(cast(Any, options))


@cache
def _declared(options: Any) -> dict[str, Declared]:
    found: dict[str, Declared] = {}
    for owner in options.__mro__:
        heading = vars(owner).get("heading", Options.heading)
        for name, annotation in inspect.get_annotations(owner).items():
            field = vars(owner).get(name)
            if name in found:
                found[name] = found[name]._replace(heading=heading)
            elif isinstance(field, _Field):
                found[name] = _describe(name, annotation, field, heading)
    return found


def _describe(name: str, annotation: Any, field: _Field, heading: str) -> Declared:
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    repeatable = any(get_origin(member) is Sequence for member in members)
    choices = tuple(word for member in members if get_origin(member) is Literal for word in get_args(member))
    types = (str,) if repeatable else tuple(m for m in members if isinstance(m, type) and m is not NoneType)
    return Declared(name, field.default, types, choices, repeatable, heading, *field[1:])


@dataclass_transform(kw_only_default=True, eq_default=False)
class Options:
    """The base of every group of options. A command's class inherits the groups it honours and adds its own.

    Subclasses take their fields as keywords. The docstring of a command's class is its `--help` text.
    """

    heading: ClassVar[str] = "Model"
    spec_help: ClassVar[str] = "Formula: 'y ~ x1 + x2'"
    example: ClassVar[str] = ""
    """What follows `econcli` in the example that ends `--help`; it reads a file of sample_data/."""
    several_outcomes: ClassVar[bool] = False
    """Whether `y1 + y2 ~ x` means one fit for each outcome."""

    def __init__(self, **given: Any) -> None:
        options = declared(type(self))
        for name in given.keys() - options.keys():
            raise UsageError("unknown_option", f"there is no option '{name}' here", suggest(name, options, "options"))
        for name, declaration in options.items():
            setattr(self, name, declaration.check(given[name]) if name in given else declaration.default)

    def check(self) -> None:
        """Refuse options that contradict each other. It runs before any data are read, and a class adds its own."""

    def replace(self, **changes: Any) -> Self:
        return type(self)(**{**self.given(), **changes})

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {
            name: getattr(self, name)
            for name, declaration in declared(type(self)).items()
            if getattr(self, name) != declaration.default
        }

    def refuse(self, *names: str, where: str, hint: str = "") -> None:
        """Raise if any of these options was given. `where` ends "--flag does not apply ...": "with --gls"."""
        options = declared(type(self))
        for name in names:
            if getattr(self, name) != options[name].default:
                raise UsageError(
                    "option_not_offered", f"{flag(name)} does not apply {where}", hint or f"leave out {flag(name)}"
                )
