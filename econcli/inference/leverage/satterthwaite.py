"""CR2's degrees of freedom for any contrasts (Bell and McCaffrey, 2002; Pustejovsky and Tipton, 2018).

Let z_g be cluster g's adjusted regressors times q orthonormal contrasts, and E_g = z_g' U_g, where U U' = H. With
N_gh = [g = h] z_g'z_g - E_g E_h', the df are q (q + 1) over the sum of tr(N_gh N_gh) + tr(N_gh)^2 for all g and h.
Among many clusters that double sum is found from the cross-products of the E_g, so no pair is ever formed.
"""

from collections.abc import Callable, Iterator

import numpy as np

from econcli.inference.leverage.clusters import ClusterHat
from econcli.notices import warn
from econcli.numerics.arrays import Array, Codes, Mask, Matrix
from econcli.numerics.effects.dummies import CHUNK_CELLS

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
        stored = list(self._chunks(z)) if clusters * count * self.width <= MAX_CELLS else None
        few = stored is not None and clusters <= self.width

        def light() -> Iterator[Array]:
            return (loads[~_is_heavy(loads)] for _, loads in stored or self._chunks(z))

        total, heavy = 0.0, []
        for own, loads in stored or self._chunks(z):
            shared, direct = loads @ loads.swapaxes(1, 2), few | _is_heavy(loads)
            total += _traces(own - shared) - _traces(shared[~direct])
            heavy.append(loads[direct])
        apart = np.concatenate(heavy)
        total += sum(2 * _pairs(loads, apart[:position]) for position, loads in enumerate(apart))
        if not few:
            total += _all_pairs(light, count, self.width)
        if not few and len(apart):
            total += sum(2 * _pairs(loads, others) for others in light() for loads in apart)
        return count * (count + 1) / total if total > 0 else 0.0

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


def _is_heavy(loads: Array) -> Mask:
    return np.asarray(np.einsum("gap,gap->g", loads, loads) > HEAVY * loads.shape[1])


def _all_pairs(chunks: Callable[[], Iterator[Array]], count: int, width: int) -> float:
    """The terms in E_g E_h', summed over all pairs of these clusters, each with itself too."""
    total, step = 0.0, max(1, MAX_CELLS // (count * width**2))
    for first in range(0, count, step):
        some = min(step, count - first)
        products = np.zeros((some * width, count * width))
        for loads in chunks():
            flat = loads.reshape(len(loads), count * width)
            products += flat[:, first * width : (first + some) * width].T @ flat
        blocks = products.reshape(some, width, count, width)
        total += np.einsum("aibj,ajbi->", blocks, blocks) + np.vdot(products, products)
    return total


def _traces(blocks: Array) -> float:
    return float(np.einsum("gab,gba->", blocks, blocks) + np.square(np.einsum("gaa->g", blocks)).sum())


def _pairs(one: Matrix, others: Array) -> float:
    count, width = one.shape
    return _traces((others.reshape(-1, width) @ one.T).reshape(len(others), count, count))
