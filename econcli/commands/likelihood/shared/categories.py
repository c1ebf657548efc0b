"""What `ordered` and `mlogit` share: an outcome with several levels, and how well they are predicted."""

from collections.abc import Callable, Sequence

import numpy as np

from econcli.data.layout import same_number
from econcli.data.observations import constant_outcome
from econcli.data.sample import Sample
from econcli.data.values import as_labels
from econcli.errors import DataError, UsageError
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.groups import renumber
from econcli.result import Table
from econcli.spec.terms import Variable

MAX_LEVELS = 500


def outcome_levels(sample: Sample, outcome: Variable) -> tuple[Codes, list[str]]:
    """Each row's level, and the levels that occur, in the order of a factor's."""
    labels = as_labels(sample.values(outcome.expr))
    groups, used = renumber(labels.codes, len(labels.levels))
    check_level_count(groups.size, f"the outcome '{outcome.name}'")
    levels = labels._replace(levels=labels.levels[used]).texts()
    if len(levels) == 1:
        raise constant_outcome(outcome, f"'{levels[0]}'")
    return groups.codes, levels


def check_level_count(count: int, subject: str) -> None:
    if count > MAX_LEVELS:
        message = f"{subject} takes {count:,} values, and the most that can be fitted is {MAX_LEVELS}"
        raise DataError("too_many_levels", message, "group them with --let, or use 'econcli ols' for an amount")


def listed_levels(text: str, flag: str) -> list[str]:
    """`a,b,c`. A level that holds a comma, or starts or ends with a space, goes in quotes."""
    found = [item.strip() for item in split_outside_quotes(text, ",")]
    levels = [item[1:-1] if len(item) > 1 and item[0] == item[-1] and item[0] in "'\"`" else item for item in found]
    if not all(found) or len(set(levels)) < len(levels):
        raise UsageError("bad_option", f"{flag} has an empty or repeated name in '{text.strip()}'", "name each once")
    return levels


def split_outside_quotes(text: str, separator: str) -> list[str]:
    """A quote counts only at the start of a name, so that `don't know` needs none."""
    parts, quote, previous = [""], "", ","
    for letter in text:
        if letter == quote:
            quote = ""
        elif not quote and letter in "'\"`" and previous in ",;=":
            quote = letter
        if letter == separator and not quote:
            parts.append("")
        else:
            parts[-1] += letter
        previous = previous if letter.isspace() else letter
    return parts


def position_of(typed: str, levels: Sequence[str]) -> int | None:
    """The level that is spelt so, or else is the same number."""
    if typed in levels:
        return levels.index(typed)
    return next((position for position, level in enumerate(levels) if same_number(level, typed)), None)


def with_outcome(rows: MemoryRows, codes: Codes) -> MemoryRows:
    y = codes.astype(float)
    return MemoryRows(lambda some: rows.block(some)._replace(y=y[some]), rows.size, rows.width)


def null_loglik(totals: Vector) -> float:
    """Where every level has a parameter of its own, its fitted share is the observed one."""
    return float(totals @ np.log(totals / totals.sum()))


def classification(rows: Rows, probabilities: Callable[[Block], Matrix], levels: Sequence[str]) -> tuple[float, Table]:
    """The accuracy and the table. `probabilities` has a row for each level; only frequency weights count."""
    size = len(levels)

    def cells(block: Block) -> Codes:
        keys = block.y.astype(np.intp) * size + probabilities(block).argmax(axis=0)
        return np.bincount(keys, block.counts, size * size)

    counts = rows.sum(cells).astype(np.int64)
    table = {"observed": [level for level in levels for _ in levels], "predicted": [*levels] * size, "count": counts}
    return float(counts[:: size + 1].sum() / counts.sum()), table


def level_predictions(row_numbers: Codes, probabilities: Matrix, observed: Codes, levels: Sequence[str]) -> Table:
    """The likeliest level, one less the probability of the observed one, and every level's probability."""
    return {
        "row": row_numbers,
        "fitted": np.array(levels, dtype=object)[probabilities.argmax(axis=0)].tolist(),
        "residual": 1 - probabilities[observed, np.arange(len(observed))],
        **{f"probability_{level}": values for level, values in zip(levels, probabilities, strict=True)},
    }
