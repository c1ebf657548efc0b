"""Names of columns as options give them: bare, or in backticks."""

from __future__ import annotations

from econcli.spec.parser import parse_expressions
from econcli.spec.tree import Name


def column_list(text: str | None) -> tuple[Name, ...]:
    """`A,B` as in `--cluster`. Names stand bare or in backticks."""
    if text is None:
        return ()
    if "`" in text:
        return tuple(Name(e.name if isinstance(e, Name) else e.text) for e in parse_expressions(text, ","))
    return tuple(Name(name.strip()) for name in text.split(","))


def column_named(text: str | None) -> Name | None:
    """One column, as in `--time`."""
    return None if text is None else Name(text.strip().strip("`"))
