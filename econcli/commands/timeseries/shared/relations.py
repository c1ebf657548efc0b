"""What `coint` and `vecm` share: the deterministic terms of a cointegrated system, and the tests of its rank."""

from dataclasses import dataclass

import numpy as np

from econcli.commands.timeseries.shared.vector_data import TREND_TERMS, VectorData, check_coefficient_count
from econcli.data.dataset import Dataset
from econcli.errors import UsageError
from econcli.inference.doornik import rank_p_values
from econcli.models.timeseries.vecm import ErrorCorrection
from econcli.numerics.arrays import Matrix
from econcli.result import Table
from econcli.spec.terms import INTERCEPT

INSIDE = {"rc": INTERCEPT, "rct": "trend"}


def system_data(dataset: Dataset, spec: str, method: str, trend: str) -> VectorData:
    formula = dataset.formula(spec, several=True, bare=True)
    if len(formula.outcomes) < 2:
        raise UsageError("bad_spec", "cointegration needs two series or more", "join them with a plus: 'y1 + y2'")
    if formula.regressors.terms and method != "johansen":
        hint = "list all the series as 'y1 + y2', or use --method johansen"
        raise UsageError("not_offered", f"--method {method} takes no exogenous terms", hint)
    if not formula.regressors.intercept and trend != "n":
        raise UsageError("bad_option", "the spec cannot remove the intercept here", "use --trend n or rc")
    return VectorData.of(dataset, formula, TREND_TERMS[trend.removeprefix("r")])


@dataclass(frozen=True)
class Cointegrated:
    data: VectorData
    trend: str
    order: int
    kept: list[int]
    """Which of the data's terms are in the model, inside the relations or outside."""
    two_step: bool

    @classmethod
    def of(cls, data: VectorData, trend: str, order: int, two_step: bool = False) -> "Cointegrated":
        kept = data.independent_terms(order)
        check_coefficient_count(len(data.series), len(data.names), len(kept) + order * len(data.names))
        return cls(data, trend, order, kept, two_step)

    @property
    def terms(self) -> list[str]:
        return [self.data.terms[term] for term in self.kept]

    @property
    def inside(self) -> list[str]:
        return [INTERCEPT] if self.two_step else [INSIDE[self.trend]] if self.trend in INSIDE else []

    @property
    def outside(self) -> list[str]:
        return [term for term in self.terms if term != INSIDE.get(self.trend)]

    def split(self, columns: Matrix) -> tuple[Matrix, Matrix]:
        """The inside and the outside terms, from a column for each of `terms`. An inside trend is last period's."""
        inside, outside = (columns[:, list(map(self.terms.index, part))] for part in (self.inside, self.outside))
        return inside - (self.trend == "rct"), outside

    def model(self) -> ErrorCorrection:
        return ErrorCorrection(*self.split(self.data.exogenous()[:, self.kept]), self.order, self.two_step)

    def rank_table(self) -> Table:
        eigenvalues = self.model().eigenvalues(self.data.series, self.data.names)
        each = -(len(self.data.series) - self.order) * np.log1p(-eigenvalues)
        trace = each[::-1].cumsum()[::-1]
        return {
            "rank": np.arange(len(each)),
            "eigenvalue": eigenvalues,
            "trace": trace,
            "trace_p_value": rank_p_values("trace", trace, self.trend),
            "max_eigen": each,
            "max_eigen_p_value": rank_p_values("max_eigen", each, self.trend),
        }


def chosen_rank(table: Table, level: float) -> int:
    """The first rank that the trace test does not reject, or else the number of series."""
    return int(np.argmax(np.append(table["trace_p_value"] >= 1 - level, True)))
