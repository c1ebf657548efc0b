"""The search for the highest peak of an ARMA likelihood. Points are the angles of `Orders.coefficients`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from econcli.errors import EstimationError
from econcli.inference.serial import autocovariances, partial_autocorrelations
from econcli.models.timeseries.arma.likelihood import Series
from econcli.models.timeseries.arma.orders import Orders, multiply
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.optimize.differences import Values
from econcli.numerics.optimize.multistart import Peaks, climb_all, spread_out

SHORT = 1000
"""Up to this length every start climbs the likelihood itself; on longer series they climb a cheap stand-in first."""
SHORT_CELLS = 60_000
FEW_GAPS = 0.01
"""Up to this share of gaps the periodogram is still a fair guide."""
STARTS_A_PARAMETER = 8
MOST_STARTS = 48
RADII = np.array([(0.97, 1.0), (0.9, 1.0), (0.75, 1.0), (0.98, 0.9)])
"""Of an AR root and an MA root at the same frequency: three notches in the spectrum, and a spike."""
NOTCHES = 12
HOP_FROM_SIZE = 4
"""With this many coefficients, peaks crowd together, and the search starts again around the highest."""
HOPS = 12
HOP_ANGLE = 0.5
HOP_ROUNDS = 3
RIVAL = 10.0
"""How far below the stand-in's highest peak another may lie, and still be tried on the whole series."""


class Search:
    """Remembers the best point of each order, since those make good starts for higher orders."""

    def __init__(self, series: Series, limit: int) -> None:
        self.series = series
        self.limit = limit
        self._found: dict[Orders, Peaks] = {}

    def peaks(self, orders: Orders) -> Peaks:
        series, peaks = self.series, self._explore(orders)
        if not self._is_short(orders) and len(peaks.values):
            rivals = np.flatnonzero(peaks.values > peaks.values[0] - RIVAL)[: max(2, 30_000 // series.length)]
            starts, spreads = peaks.points[rivals], peaks.spreads[rivals]
            spreads = spreads * (self._stretch(orders) or series).length / series.length
            # On the unit circle the slope in an angle is zero, and a climb could not leave it.
            starts = starts + np.where(np.abs(np.cos(starts)) < series.length**-0.5, series.length**-0.5, 0)
            peaks = climb_all(_likelihood(series, orders), starts, spreads, self.limit, _fold)
        if not len(peaks.values):
            message = "the likelihood is not finite at any start: the model may fit the series exactly"
            raise EstimationError("not_converged", message, "try lower orders")
        return peaks

    def _is_short(self, orders: Orders) -> bool:
        return self.series.length <= SHORT and self.series.cells(orders) <= SHORT_CELLS

    def _stretch(self, orders: Orders) -> Series | None:
        """The periods on whose likelihood the starts are tried; None where the periodogram serves better."""
        series = self.series
        if self._is_short(orders) or len(series.gaps) > FEW_GAPS * series.length or series.method.equation:
            return series.first(SHORT + 5 * (orders.ar_degree + orders.ma_degree + series.method.lost))
        return None

    def _explore(self, orders: Orders) -> Peaks:
        if orders not in self._found:
            stretch = self._stretch(orders)
            series = stretch or self.series
            values = _likelihood(series, orders) if stretch else _whittle(series, orders)
            starts = np.vstack([self._plain_starts(orders), *self._from_lower_orders(orders, values)])
            spread = np.eye(orders.size) / series.length
            climb = partial(climb_all, values, spread=spread, limit=self.limit, fold=_fold)
            crowded = self._is_short(orders) and orders.ma_degree and orders.size >= HOP_FROM_SIZE
            self._found[orders] = _hopped(climb(starts), climb) if crowded else climb(starts)
        return self._found[orders]

    def _plain_starts(self, orders: Orders) -> Matrix:
        """Yule and Walker's autoregression, and points spread over the whole region."""
        first = np.zeros(orders.size)
        partials = partial_autocorrelations(autocovariances(self.series.columns[-1], orders.p, centre=False))
        first[: orders.p] = np.arcsin(np.clip(np.nan_to_num(partials), -0.999, 0.999))
        if orders.ma_degree:
            count = min(STARTS_A_PARAMETER * orders.size, MOST_STARTS)
        else:
            count = 6 if len(self.series.kept) > self.series.method.constant or len(self.series.gaps) else 1
        return np.vstack([first, 1.45 * spread_out(count, orders.size)])

    def _from_lower_orders(self, orders: Orders, values: Values) -> list[Matrix]:
        """A lower order's best point, as it is or with an AR and an MA root added that nearly cancel.

        Most of the peaks that few starts reach are of that second kind, and narrow.
        """
        starts = []
        for lower, place in (
            (orders._replace(p=orders.p - 1), orders.p - 1),
            (orders._replace(q=orders.q - 1), orders.p + orders.q - 1),
        ):
            if lower in self._found:
                starts.append(np.insert(self._found[lower].points[:1], place, 0.0, axis=1))
        if min(orders.p, orders.q) >= 1:
            real = np.vstack([RADII, -RADII])[:, :, None]
            starts += self._with_roots(orders, np.concatenate([np.ones_like(real), real], axis=2))
        if min(orders.p, orders.q) >= 2:
            count = min(self.series.length, 200)
            cosines = np.cos(np.pi * (np.arange(count) + 0.5) / count)[:, None, None]
            pairs = np.stack(np.broadcast_arrays(1.0, -2 * RADII * cosines, RADII**2), axis=-1)
            for grid in self._with_roots(orders, pairs.reshape(-1, 2, 3)):
                starts.append(_crests(grid.reshape(count, len(RADII), -1), values(grid).reshape(count, -1)))
        return starts

    def _with_roots(self, orders: Orders, added: Matrix) -> list[Matrix]:
        """`added` holds, for each start, a polynomial for the AR factor and one for the MA factor."""
        degree = added.shape[2] - 1
        lower = orders._replace(p=orders.p - degree, q=orders.q - degree)
        starts = []
        for base in lower.coefficients(self._explore(lower).points[:1]):
            ar, ma = (multiply(added[:, i], lower.factors[i].polynomial(base))[:, 1:] for i in (0, 1))
            seasonal = np.tile(base[lower.p + lower.q :], (len(added), 1))
            starts.append(orders.angles(np.hstack([-ar, ma, seasonal])))
        return starts


def _hopped(peaks: Peaks, climb: Callable[[Matrix], Peaks]) -> Peaks:
    """Climb from points around the two highest peaks, for as long as that finds a higher one."""
    size = peaks.points.shape[1]
    for _ in range(HOP_ROUNDS if len(peaks.values) else 0):
        around = _fold(peaks.points[:2, None]) + HOP_ANGLE * spread_out(HOPS, size)
        found = climb(around.reshape(-1, size))
        if not found.values.max(initial=-np.inf) > peaks.values[0] + 1e-4:
            break
        peaks = found
    return peaks


def _fold(angles: Matrix) -> Matrix:
    return np.asarray(np.arcsin(np.sin(angles)))


def _crests(grid: Matrix, heights: Matrix) -> Matrix:
    """From points by frequency and radius, the best of those that are higher than their neighbours in frequency."""
    best = heights.max(axis=1)
    padded = np.pad(best, 1, constant_values=-np.inf)
    crests = np.flatnonzero((best >= padded[:-2]) & (best >= padded[2:]))
    crests = crests[np.argsort(-best[crests], kind="stable")[:NOTCHES]]
    return np.asarray(grid[crests, heights[crests].argmax(axis=1)])


def _likelihood(series: Series, orders: Orders) -> Values:
    return lambda angles: series.profile(orders, orders.coefficients(angles)).loglik


def _whittle(series: Series, orders: Orders) -> Values:
    """Whittle's approximation on a binned periodogram: it sees the whole series, at a cost that does not grow."""
    n, degree = series.length, max(orders.ar_degree, orders.ma_degree)
    position = np.minimum(np.arange(n) + 0.5, n - 0.5 - np.arange(n))
    taper = np.sin(np.pi / 2 * np.minimum(position / min(0.05 * n, 200), 1)) ** 2
    power = np.abs(np.fft.rfft(series.columns[-1] * taper)[1:]) ** 2
    bins = max(250, min(len(power), 2_000_000 // len(power)))
    # Bins are finer at low frequencies, where economic series have their sharpest peaks.
    even, low = np.linspace(0, len(power), bins + 12 * degree), np.geomspace(1, len(power), 70) - 1
    edges = np.unique(np.append(even, low).astype(np.intp))
    counts, totals = np.diff(edges), np.add.reduceat(power, edges[:-1])
    phases = np.outer(np.arange(degree + 1), np.pi * (edges[:-1] + edges[1:] + 1) / n)
    cosines, sines = np.cos(phases), np.sin(phases)

    def gain(polynomials: Matrix) -> Matrix:
        size = polynomials.shape[1]
        return np.asarray((polynomials @ cosines[:size]) ** 2 + (polynomials @ sines[:size]) ** 2 + 1e-300)

    def values(angles: Matrix) -> Vector:
        a, b = orders.polynomials(orders.coefficients(angles))
        whitening = gain(a) / gain(b)
        return np.asarray(np.log(whitening) @ counts - len(power) * np.log(whitening @ totals / totals.sum()))

    return values
