"""The work of `describe`: which columns, how they were read, and how the rows lie in units and time."""

from collections import Counter
from typing import Any

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.workflow.describe.summaries import correlations, summaries
from econcli.data.dataset import Dataset
from econcli.data.index import Index
from econcli.data.values import Numbers, Values
from econcli.errors import DataError, listing
from econcli.notices import warn
from econcli.numerics.arrays import Codes
from econcli.options.describe import DescribeOptions
from econcli.result import Result, Table
from econcli.spec.terms import Variable
from econcli.spec.tree import Name

MOST_GAPS = 1000
_FAULTS_OF_CELLS = ("words_among_numbers", "ambiguous_number", "mixed_decimals", "mixed_units")
_FAULTS_OF_COLUMNS = ("unsupported_type", "column_changes_type")


@command(DescribeOptions)
def describe(dataset: Dataset, spec: str, options: DescribeOptions) -> Result:
    variables, unclear = _readable(dataset, _chosen(dataset, spec))
    sample = dataset.sample(optional=variables)
    scope = sample.scope
    rows = np.arange(scope.height) if sample.positions is None else sample.positions
    columns: dict[str, Values] = {
        variable.name: (scope.labels if variable.categorical else scope.values)(variable.expr).take(
            slice(None) if sample.positions is None else rows
        )
        for variable in variables
    }
    result = Result(f"Contents of {dataset.source.label}", model=dataset.source.details(), sample=sample.summary())
    result.tables = summaries(columns, unclear, options)
    if options.correlations:
        result.tables["correlations"] = correlations({k: v for k, v in columns.items() if isinstance(v, Numbers)})
    if scope.id or scope.time:
        _add_structure(result, scope.index, rows, timed=scope.time is not None)
    shown = [str(value).lower() if isinstance(value, bool) else str(value) for value in result.model.values()]
    result.tables["reading"] = {"setting": list(result.model), "found": shown}
    return result


def _chosen(dataset: Dataset, spec: str) -> list[Variable]:
    """All columns, a list with commas, or the right side of a formula."""
    if spec.strip() in ("", "."):
        counts = Counter(filter(None, dataset.source.names))
        if repeated := [name for name, count in counts.items() if count > 1]:
            warn("repeated_column", f"left out the columns that share a name: {listing(repeated)}")
        names = dict.fromkeys([*counts, *(let.name for let in dataset.scope.lets)])
        return [Variable(Name(name), name) for name in names if name not in repeated]
    plain = [name.strip() for name in spec.split(",")]
    if all(name and dataset.scope.store.find(name) for name in plain):
        return [Variable(Name(name), name) for name in dict.fromkeys(plain)]
    return dataset.terms(_as_sum(spec)).variables


def _as_sum(spec: str) -> str:
    """The commas between items as plus signs, so that an error's place in the text stays the same."""
    letters, depth, quote = list(spec), 0, ""
    for at, letter in enumerate(spec):
        if quote or letter in "`'\"":
            quote = "" if letter == quote else quote or letter
        else:
            depth += (letter == "(") - (letter == ")")
            letters[at] = "+" if letter == "," and not depth else letter
    return "".join(letters)


def _readable(dataset: Dataset, variables: list[Variable]) -> tuple[list[Variable], set[str]]:
    """A column that a model would refuse is shown as labels, with the refusal as a warning: this is the place to look.

    Also gives the names of those columns. Halving finds a few among many in few passes over the file.
    """
    scope = dataset.scope
    try:
        scope.load([v.expr for v in variables if not v.categorical], [v.expr for v in variables if v.categorical])
    except DataError as error:
        if error.code not in (*_FAULTS_OF_CELLS, *_FAULTS_OF_COLUMNS):
            raise
        scope.load([], [])  # a fault in --time or --let is no column's own
        if len(variables) > 1:
            middle = len(variables) // 2
            first, second = _readable(dataset, variables[:middle]), _readable(dataset, variables[middle:])
            return first[0] + second[0], first[1] | second[1]
        if not isinstance(variables[0].expr, Name):
            raise
        warn(error.code, f"{error.message}; {error.hint}")
        kept = [variables[0]._replace(categorical=True)] if error.code in _FAULTS_OF_CELLS else []
        return kept, {variables[0].name}
    return variables, set()


def _add_structure(result: Result, index: Index, rows: Codes, timed: bool) -> None:
    """`rows` run by unit and period."""
    periods = index.periods[rows]
    units = np.zeros(len(rows), dtype=np.int64) if index.units is None else index.units.codes[rows]
    same_unit, steps = units[1:] == units[:-1], np.diff(periods)
    sizes = np.diff(np.flatnonzero(np.r_[True, ~same_unit, True]))
    facts: dict[str, Any] = {}
    balanced = bool(sizes.min() == sizes.max())
    if index.units is not None:
        facts |= {"units": len(sizes), "rows_per_unit_min": int(sizes.min())}
        facts |= {"rows_per_unit_mean": float(sizes.mean()), "rows_per_unit_max": int(sizes.max())}
    if timed:
        gaps = np.flatnonzero(same_unit & (steps > 1))
        repeats, count = int(np.count_nonzero(same_unit & (steps == 0))), len(np.unique(periods))
        balanced = not repeats and len(rows) == len(sizes) * count
        facts |= {"periods": count, "gaps": len(gaps), "absent_periods": int((steps[gaps] - 1).sum())}
        facts |= {"repeated_periods": repeats}
        result.model["time_step"] = index.step
        result.sample["first"], result.sample["last"] = index.spell([int(periods.min()), int(periods.max())])
        if len(gaps):
            result.tables["gaps"] = _gaps(index, units, periods, gaps)
    if index.units is not None:
        result.model["balanced"] = balanced
    result.fit = facts


def _gaps(index: Index, units: Codes, periods: Codes, gaps: Codes) -> Table:
    if len(gaps) > MOST_GAPS:
        warn("table_cut", f"table 'gaps' lists the first {MOST_GAPS:,} of {len(gaps):,} gaps")
    gaps = gaps[:MOST_GAPS]
    after, before = periods[gaps], periods[gaps + 1]
    table = {"after": index.spell(after.tolist()), "before": index.spell(before.tolist()), "absent": before - after - 1}
    if index.units is None:
        return table
    names = index.units.texts()
    return {"unit": [names[unit] for unit in units[gaps]], **table}
