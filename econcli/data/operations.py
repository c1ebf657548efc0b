"""Functions and operators on whole columns, text and dates included, keeping track of what is missing."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from econcli.data.values import Labels, Numbers, Values, as_labels, common_levels
from econcli.errors import DataError, UsageError
from econcli.numerics.arrays import Vector
from econcli.numerics.functions import FUNCTIONS
from econcli.spec.tree import COMPARISONS, CONDITIONS, Call, Expr, Name, Number, Text


def apply(call: Call, args: Sequence[Values], date_format: str | None) -> Values:
    function = call.function
    if any(isinstance(arg, Labels) for arg in args):
        if function == "is_missing" and isinstance(args[0], Labels):
            return Numbers((args[0].codes < 0).astype(float), boolean=True)
        if function == "ifelse" and isinstance(args[1], Labels) and isinstance(args[2], Labels):
            condition = numeric(call.args[0], args[0]).data
            a, b = common_levels(args[1], args[2])
            return Labels(np.where(np.isnan(condition), -1, np.where(condition != 0, a.codes, b.codes)), a.levels)
        if function in COMPARISONS:
            return _compare(call, args, date_format)
    numbers = [numeric(expr, arg) for expr, arg in zip(call.args, args, strict=True)]
    with np.errstate(all="ignore"):
        data = np.asarray(FUNCTIONS[function](*(arg.data for arg in numbers)))
    boolean = function in CONDITIONS or (function == "ifelse" and numbers[1].boolean and numbers[2].boolean)
    absent = [arg.missing for arg in numbers if arg.missing is not None]
    return Numbers(data, reduce(np.logical_or, absent) & np.isnan(data) if absent else None, boolean)


def spelled_codes(expr: Expr) -> list[str] | None:
    """The codes that a column is matched against, if as numbers they would lose something: `zip == '01'`, or an
    identifier too long for a float."""
    if not expr.calls("==", "!=", "in") or not isinstance(expr.args[0], Name):
        return None
    others = expr.args[1:]
    codes = [other.value if isinstance(other, Text) else other.text for other in others]
    literal = all(isinstance(other, Text | Number) for other in others) and all(map(str.isdecimal, codes))
    exact = any(isinstance(other, Text) or len(other.text) > 15 for other in others)
    return codes if literal and exact else None


def match_codes(call: Call, labels: Labels, codes: Sequence[str]) -> Numbers:
    if labels.levels.dtype != object:  # whole numbers have one spelling, so `01` can only mean 1
        codes = [code.lstrip("0") or "0" for code in codes]
    by_level = [(text in codes) != (call.function == "!=") for text in labels.texts()]
    return Numbers(np.append(by_level, np.nan)[labels.codes], labels.missing, boolean=True)


def numeric(expr: Expr, values: Values) -> Numbers:
    """Values that must be numbers."""
    if isinstance(values, Numbers):
        return values
    if isinstance(expr, Text):
        hint = "remove the quotes; put a column's name in backticks"
        raise UsageError("text_as_number", f"{expr.text} is text, where a number is needed", hint, expr.place)
    if not len(values.levels):
        return Numbers(np.full(values.codes.shape, np.nan), np.ones(values.codes.shape, dtype=bool))
    example = values.texts()[0]
    raise DataError(
        "text_as_number",
        f"'{expr.text}' holds text, such as '{example}', where numbers are needed",
        f"compare it with a label, as in I({expr.text} == '{example}'); if such cells are missing, say so with --na",
        expr.place,
    )


def _compare(call: Call, args: Sequence[Values], date_format: str | None) -> Numbers:
    """Each comparison is that of a sign with zero; `in` holds if any sign is zero."""
    left, *others = zip(call.args, args, strict=True)
    signs = [_signs(left, right, date_format) for right in others]
    if call.function == "in":
        data = reduce(FUNCTIONS["or"], (FUNCTIONS["=="](sign, 0.0) for sign in signs))
    else:
        data = FUNCTIONS[call.function](signs[0], 0.0)
    missing = np.isnan(data)
    return Numbers(data, missing if missing.any() else None, boolean=True)


def _signs(left: tuple[Expr, Values], right: tuple[Expr, Values], date_format: str | None) -> Vector:
    """-1, 0 or 1 for each row as the left side comes before, with or after the right; NaN if either is missing."""
    from econcli.data.times.timeline import compare_in_time, time_order

    if isinstance(left[0], Text) and not isinstance(right[0], Text):
        return -_signs(right, left, date_format)
    (expr, a), (other, b) = left, right
    if isinstance(a, Numbers) and isinstance(b, Numbers):
        return np.asarray(np.sign(a.data - b.data))
    if isinstance(a, Numbers) and isinstance(other, Text):
        return _numbers_against_text(expr, a, other, date_format)
    if isinstance(a, Numbers) or isinstance(b, Numbers):
        words = other if isinstance(a, Numbers) else expr
        message = f"'{words.text}' holds text or dates, and is compared with a number"
        raise UsageError("text_as_number", message, "put the value in quotes: 'east', '1990-01-01'", words.place)
    if isinstance(other, Text):
        texts = a.texts()
        signs = compare_in_time(texts, other.value, expr.text, date_format) if texts else None
        by_level = [(text > other.value) - (text < other.value) for text in texts] if signs is None else signs
        return np.append(by_level, np.nan)[a.codes]
    a, b = common_levels(a, b)
    times = time_order(a.texts(), expr.text, date_format) if len(a.levels) else None
    order = np.append(np.arange(len(a.levels)) if times is None else np.unique(times, return_inverse=True)[1], np.nan)
    return np.asarray(np.sign(order[a.codes] - order[b.codes]))


def _numbers_against_text(expr: Expr, numbers: Numbers, text: Text, date_format: str | None) -> Vector:
    """`code == '01'`, `flag == 'TRUE'`, or a period such as 199903 against `'1999-03'`."""
    from econcli.data.times.timeline import compare_in_time

    if numbers.boolean and text.value.lower() in ("true", "false"):
        return np.sign(numbers.data - (text.value.lower() == "true"))
    try:
        return np.sign(numbers.data - float(text.value))
    except ValueError:
        labels = as_labels(numbers)
    signs = compare_in_time(labels.texts(), text.value, expr.text, date_format) if len(labels.levels) else np.zeros(0)
    if signs is None:
        message = f"'{expr.text}' holds numbers, and is compared with text"
        raise UsageError("text_as_number", message, "compare it with a number, without quotes", text.place)
    return np.append(signs, np.nan)[labels.codes]
