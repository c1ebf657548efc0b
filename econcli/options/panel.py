"""Options of `panel`."""

from typing import Literal

from econcli.options import shared
from econcli.options.declare import option


class PanelOptions(
    shared.UnitOptions,
    shared.SingletonOptions,
    shared.WeightOptions,
    shared.MultiwayOptions,
    shared.BootstrapOptions,
    shared.TestOptions,
):
    """Units followed over time: fixed and random effects, differences, and dynamic panels. Needs --id and --time."""

    spec_help = "Formula in levels: 'y ~ x1 + x2', 'y ~ x | endogenous ~ instruments' or 'y ~ L(y) + x'"
    example = "panel sample_data/wagepan.parquet 'lwage ~ union + married' --id nr --time year --cluster nr"
    several_outcomes = True

    model: Literal["fe", "re", "cre", "pooled", "between", "fd", "anderson-hsiao", "arellano-bond", "blundell-bond"] = (
        option("fe", "Fixed, random or correlated random effects; first differences; or a dynamic model")
    )
    effects: Literal["entity", "time", "twoway"] = option("entity", "Effects of units, of periods, or of both")
    show_effects: bool = option(False, "One-way fe: list the estimated effects")
    gmm: str | None = option(
        None, "Lagged levels that instrument the differences. Default: the outcome's lags 2:99", "'L(y,2:99) + ...'"
    )
    collapse: bool = option(False, "One --gmm instrument for each lag, not for each period and lag")
    steps: int | None = option(None, "Steps of GMM. Default: 1", "1|2", low=1, high=2)
    vcov: Literal["iid", "robust", "hc0", "hc1", "hc2", "hc3", "cr2", "cr3", "hac", "dk"] | None = option(
        None, "Kind of covariance. Default: iid; by unit for the dynamic models"
    )
    frequency_weights: str | None = option(None, "Refused here, since a unit has one row a period", "EXPR")
    bootstrap_type: str | None = option(None, "What is redrawn: pairs (whole units, or clusters of them)", "KIND")
