"""Several regressions among the same columns, whose robust covariances take one pass between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from econcli.inference.covariance import Covariance
from econcli.inference.scores import Meat, Scheme, sum_scores
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block


class Auxiliary(NamedTuple):
    """A regression of which only the last coefficients may matter."""

    fit: LinearFit
    terms: int
    """All its regressors, which the small-sample factors count."""

    @classmethod
    def of(cls, fit: LinearFit, last: int | None = None) -> Auxiliary:
        """The root is upper triangular, so the last coefficients' covariance needs only the last scores."""
        terms = len(fit.coefficients)
        kept = slice(0 if last is None else terms - last, None)
        part = LinearFit(fit.coefficients[kept], fit.root[kept, kept], fit.residual, fit.whitened[:, kept], fit.rss)
        return cls(part, terms)


class Auxiliaries:
    def __init__(self, regressions: Regressions, parts: Mapping[str, Auxiliary], scheme: Scheme) -> None:
        self.regressions = regressions
        self.parts = parts
        self.scheme = scheme
        fits = [part.fit for part in parts.values()]
        edges = pairwise(accumulate((fit.whitened.shape[1] for fit in fits), initial=0))
        self.places = {name: slice(*edge) for name, edge in zip(parts, edges, strict=True)}
        places = list(self.places.values())
        whitened = np.hstack([fit.whitened for fit in fits])
        residuals = np.column_stack([fit.residual for fit in fits])

        def scores(block: Block) -> Matrix:
            own = block.times(whitened)
            for place, residual in zip(places, block.weighted(block.times(residuals)).T, strict=True):
                own[:, place] *= residual[:, None]
            return own

        self.meat = None if scheme.kind == "iid" else sum_scores(regressions.rows, scores, scheme)

    def estimates(self, name: str) -> tuple[Vector, Covariance]:
        return self.combined([name], np.ones(1))

    def combined(self, names: Sequence[str], shares: Vector, repair: bool = True) -> tuple[Vector, Covariance]:
        """The regression of a weighted sum of some parts' outcomes on the regressors that they share.

        Without `repair`, a several-way covariance keeps any negative eigenvalues.
        """
        fits = [self.parts[name].fit for name in names]
        root, terms = fits[0].root, self.parts[names[0]].terms
        coefficients = shares @ np.array([fit.coefficients for fit in fits])
        if self.meat is None:
            df = self.regressions.n - self.regressions.absorbed - terms
            rss = self.regressions.squares(shares @ np.array([fit.residual for fit in fits]))
            return coefficients, Covariance(root, np.eye(len(root)) * (rss / df if df > 0 else np.nan), "iid", df)
        meat = self._combined_meat(names, shares)
        scheme = self.scheme if repair else self.scheme._replace(each_own_df=True)
        return coefficients, self.regressions.sandwich(root, meat, scheme, terms)

    def products(self, name: str) -> Meat:
        """Of one part's scores."""
        return self._combined_meat([name], np.ones(1))

    def _combined_meat(self, names: Sequence[str], shares: Vector) -> Meat:
        assert self.meat is not None
        places = list(zip((self.places[name] for name in names), shares, strict=True))

        def mixed(matrix: Matrix) -> Matrix:
            return np.asarray(sum(a * b * matrix[rows, columns] for rows, a in places for columns, b in places))

        return self.meat._replace(plain=mixed(self.meat.plain), adjusted=mixed(self.meat.adjusted))
