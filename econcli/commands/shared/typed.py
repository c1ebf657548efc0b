"""A spec with {parameters}: its start values and its rows."""

import numpy as np

from econcli.data.layout import Layout
from econcli.data.sample import Sample
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import MemoryRows
from econcli.numerics.typed import Typed
from econcli.options.shared import StartOptions
from econcli.spec.parser import parse_values
from econcli.spec.tree import Expr


def start_of(typed: Typed, options: StartOptions) -> Vector:
    given = parse_values(options.start, typed.names, "--start")
    return np.array([given.get(name, 0.0) for name in typed.names])


def typed_rows(sample: Sample, typed: Typed, y: Expr, timed: bool, *others: Layout) -> MemoryRows:
    """x holds the expressions' data, and then the other columns."""
    return sample.rows(y, Layout.of_values(*typed.parts).beside(*others), timed=timed).stored()
