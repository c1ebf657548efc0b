"""A layout applied to rows: any stretch of the design matrix, built when it is asked for."""

from collections.abc import Callable, Mapping

import numpy as np

from econcli.data.layout import Layout
from econcli.memory import check_fits
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.spec.terms import Variable


class Design:
    def __init__(
        self,
        layout: Layout,
        size: int,
        numbers: Callable[[Variable], Vector],
        codes: Callable[[Variable], tuple[Codes, Mapping[str, int]]],
    ) -> None:
        """`codes` gives a factor's code in each row, and each level's code."""
        factors = {variable: codes(variable) for variable in layout.levels}
        self.size = size
        self.columns = [
            [
                (numbers(variable), None)
                if level is None
                else (factors[variable][0], factors[variable][1].get(level, -2))
                for variable, level in column.parts
            ]
            for column in layout.columns
        ]

    def block(self, rows: slice) -> Matrix:
        height = len(range(*rows.indices(self.size)))
        check_fits(height * len(self.columns), f"a design of {height:,} rows and {len(self.columns):,} columns")
        matrix = np.empty((height, len(self.columns)), order="F")
        for column, parts in zip(matrix.T, self.columns, strict=True):
            factors = (values[rows] if code is None else values[rows] == code for values, code in parts)
            column[:] = next(factors, 1.0)
            for factor in factors:
                column *= factor
        return matrix
