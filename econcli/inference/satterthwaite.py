"""CR2's degrees of freedom for any contrasts (Bell and McCaffrey, 2002; Pustejovsky and Tipton, 2018).

Let z_g be cluster g's adjusted regressors times q orthonormal contrasts, and E_g = z_g' U_g, where U U' = H. With
N_gh = [g = h] z_g'z_g - E_g E_h', the df are q (q + 1) over the sum of tr(N_gh N_gh) + tr(N_gh)^2 for all g and h.
Among many clusters that double sum is found from the cross-products of the E_g, so no pair is ever formed.
"""

from collections.abc import Iterator

import numpy as np

from econcli.inference.cluster_leverage import ClusterHat
from econcli.notices import warn
from econcli.numerics.arrays import Array, Codes, Matrix
from econcli.numerics.dummies import CHUNK_CELLS

HEAVY = 100
"""A cluster whose E_g is this large would cancel digits in the cross-products, so its pairs are summed directly."""
MAX_CELLS = 1 << 25
MAX_WORK = 2e12
SPARSE_RATIO = 30


class Satterthwaite:
    def __init__(self, hat: ClusterHat, adjusted: Matrix, root: Matrix) -> None:
        self.hat = hat
        self.adjusted = adjusted
        self.root = root
        self.width = hat.x.shape[1] + hat.inverse_root.shape[1]

    def __call__(self, contrasts: Matrix) -> float:
        count, clusters = len(contrasts), self.hat.clusters.size
        if count**2 * clusters * self.width * min(clusters, self.width) > MAX_WORK:
            warn("undefined_df", "cr2's degrees of freedom would take too long for so many terms and absorbed levels")
            return np.nan
        z = self.adjusted @ np.linalg.qr((contrasts @ self.root).T)[0]
        few = clusters <= self.width and clusters * count * self.width <= MAX_CELLS
        total, heavy = 0.0, []
        for own, loads in self._chunks(z):
            shared = loads @ loads.swapaxes(1, 2)
            direct = few | (np.trace(shared, axis1=1, axis2=2) > HEAVY * count)
            total += _traces(own - shared) - _traces(shared[~direct])
            heavy.append(loads[direct])
        total += self._with_heavy(z, np.concatenate(heavy), few)
        total += 0 if few else self._among_light(z)
        return count * (count + 1) / total if total > 0 else 0.0

    def _with_heavy(self, z: Matrix, heavy: Array, alone: bool) -> float:
        """The pairs of two clusters of which one or both are heavy."""
        total = sum(2 * _pairs(loads, heavy[:position]) for position, loads in enumerate(heavy))
        if len(heavy) and not alone:
            total += sum(2 * _pairs(loads, light) for light in self._light(z) for loads in heavy)
        return total

    def _among_light(self, z: Matrix) -> float:
        """The sum over all pairs of light clusters, each with itself too, of the terms in E_g E_h'."""
        count, total = z.shape[1], 0.0
        step = max(1, MAX_CELLS // (count * self.width**2))
        for first in range(0, count, step):
            some = min(step, count - first)
            products = np.zeros((some * self.width, count * self.width))
            for light in self._light(z):
                flat = light.reshape(len(light), count * self.width)
                products += flat[:, first * self.width : (first + some) * self.width].T @ flat
            blocks = products.reshape(some, self.width, count, self.width)
            total += np.einsum("aibj,ajbi->", blocks, blocks) + np.vdot(products, products)
        return total

    def _light(self, z: Matrix) -> Iterator[Array]:
        for _, loads in self._chunks(z):
            yield loads[~(np.trace(loads @ loads.swapaxes(1, 2), axis1=1, axis2=2) > HEAVY * z.shape[1])]

    def _chunks(self, z: Matrix) -> Iterator[tuple[Array, Array]]:
        """z_g'z_g and E_g, for as many clusters at a time as a chunk holds."""
        own, loads, cells = [], [], 0
        for _, rows in self.hat.batches(z.shape[1] * (self.hat.x.shape[1] + self.hat.dummies.size)):
            turned = z[rows].swapaxes(1, 2)
            own.append(turned @ turned.swapaxes(1, 2))
            loads.append(np.concatenate([turned @ self.hat.x[rows], self._on_levels(turned, rows)], axis=2))
            cells += loads[-1].size
            if cells >= CHUNK_CELLS:
                yield np.concatenate(own), np.concatenate(loads)
                own, loads, cells = [], [], 0
        if own:
            yield np.concatenate(own), np.concatenate(loads)

    def _on_levels(self, turned: Array, rows: Codes) -> Array:
        dummies, series = self.hat.dummies, turned.shape[0] * turned.shape[1]
        starts = (np.arange(series) * dummies.size).reshape(*turned.shape[:2], 1)
        values = (turned * np.sqrt(dummies.weights[rows])[:, None, :]).ravel()
        sums = np.zeros(series * dummies.size)
        for codes in dummies.codes:
            sums += np.bincount((starts + codes[rows][:, None, :]).ravel(), values, len(sums))
        root, table = self.hat.inverse_root, sums.reshape(series, dummies.size)
        if dummies.size > SPARSE_RATIO * dummies.codes[:, rows[0]].size:
            from scipy import sparse

            table = sparse.csr_array(table)
        return (table @ root).reshape(*turned.shape[:2], root.shape[1])


def _traces(blocks: Array) -> float:
    return float(np.einsum("gab,gba->", blocks, blocks) + np.square(np.einsum("gaa->g", blocks)).sum())


def _pairs(one: Matrix, others: Array) -> float:
    count, width = one.shape
    return _traces((others.reshape(-1, width) @ one.T).reshape(len(others), count, count))
