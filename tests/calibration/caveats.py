"""Where a method is known to miss its nominal rate, and why."""

from typing import NamedTuple


class Caveat(NamedTuple):
    title: str
    text: str
    warning: str | None = None
    """The code by which the command says so."""
    gone_at: int | None = None
    """The multiple of the study's sample at which the miss must have gone. None if no sample is large enough."""


WILD_BANDS = Caveat(
    "A VAR's `wild` bands, on impact",
    "Random signs leave each product of residuals as it is, so the draws miss the error in the residuals' covariance,"
    " in any sample. The more a scheme rests on that covariance, the worse it fares. Use `block` where variances change"
    " over time.",
    "narrow_bands",
)
NORMAL_DRAWS = Caveat(
    "ICA's `parametric` bands",
    "Normal shocks have no independent components to find, so each draw's rotation is arbitrary, and the bands do not"
    " narrow as the sample grows. Use `residual`.",
    "wide_bands",
)
KNOWN_WHITENING = Caveat(
    "The errors in ICA's table `rotation`",
    "The published sandwich takes the whitening of the residuals as known, and its error is of the same order as the"
    ' rotation\'s, in any sample; the rows "given the whitening" show that nothing else is amiss. Bootstrap bands of'
    " the responses allow for it.",
    "narrow_intervals",
)
KNOWN_LOADINGS = Caveat(
    "A FAVAR's bands, for the series behind the factors",
    "They take factors and loadings as known, in any sample, and the noisier a series is, the more that leaves out;"
    ' the row "given the loadings" shows that nothing else is amiss. A factor also holds a little of each'
    " series' own noise, which shows as a bias when the periods far outnumber the series.",
    "narrow_bands",
)
FITTED_VARIANCE = Caveat(
    "The test `ljung_box_squared` of `garch`",
    "It keeps all its degrees of freedom, though the fit takes about one for each alpha and beta. So it rejects too"
    " seldom in any sample, and the command says so where that changes the verdict at 5%.",
    "undersized_test",
)
WEAK_INSTRUMENTS = Caveat(
    "2SLS with weak instruments",
    "With a first-stage F near 1 the estimate leans towards OLS and is not normal. Use table `ar_set`, which holds on"
    " the same data.",
    "weak_instruments",
    gone_at=100,
)
FEW_CLUSTERS = Caveat(
    "`--cluster` with ten unequal clusters",
    "Residuals are smaller than errors, most of all in the large clusters. Use `--vcov cr2` or `cr3`.",
    "few_clusters",
    gone_at=10,
)
WILD_INTERVAL = Caveat(
    "The wild bootstrap's interval with ten unequal clusters",
    "Unlike its p-value, which holds on the same data, it does not impose the null.",
    "narrow_intervals",
    gone_at=10,
)
OUTER_PRODUCT = Caveat(
    "Tobit's `normality` test",
    "An outer-product test on third and fourth moments nears its law slowly, and rejects too often until then.",
    "oversized_test",
    gone_at=50,
)
LAG_BIAS = Caveat(
    "Responses of a persistent series in a short sample",
    "Least squares understates persistence by a term of order 1/n. `--bands kilian` corrects for it.",
    gone_at=100,
)

CAVEATS = (
    WILD_BANDS,
    NORMAL_DRAWS,
    KNOWN_WHITENING,
    KNOWN_LOADINGS,
    FITTED_VARIANCE,
    WEAK_INSTRUMENTS,
    FEW_CLUSTERS,
    WILD_INTERVAL,
    OUTER_PRODUCT,
    LAG_BIAS,
)
"""In the order of the page."""
