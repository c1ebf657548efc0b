"""Options of `panel`."""

from typing import Literal

from econcli.errors import UsageError, listing
from econcli.options import shared
from econcli.options.declare import option

BY_GMM = ("arellano-bond", "blundell-bond")
ONLY_FOR = {
    "show_effects": ("fe",),
    "keep_singletons": ("fe", "fd", "anderson-hsiao"),
    "weights": ("fe", "pooled", "fd", "anderson-hsiao"),
    "gmm": BY_GMM,
    "collapse": BY_GMM,
    "steps": BY_GMM,
}
EFFECTS_FOR = {"time": ("fe", "re"), "twoway": ("fe", "re", "fd", "anderson-hsiao", *BY_GMM)}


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

    def check(self) -> None:
        super().check()
        if self.id is None or self.time is None:
            message = "a panel needs both its units and its periods"
            raise UsageError("missing_option", message, "name their columns with --id COL --time COL")
        self.refuse("frequency_weights", where="to a panel, in which a unit has one row a period")
        for name, models in ONLY_FOR.items():
            if self.model not in models:
                self.refuse(name, where=f"to --model {self.model}", hint=f"it is for {listing(models)}")
        if self.effects != "entity" and self.model not in EFFECTS_FOR[self.effects]:
            message = f"--effects {self.effects} does not apply to --model {self.model}"
            hint = f"it is for {listing(EFFECTS_FOR[self.effects])}; or add C({self.time}) to the terms"
            raise UsageError("option_not_offered", message, hint)
        if self.effects == "twoway":
            self.refuse("show_effects", where="with --effects twoway, where only sums of effects are identified")
        self.check_singletons(absorbs=self.model == "fe" or self.effects == "twoway")
