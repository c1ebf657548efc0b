"""What the names in a result are called in print. A name that is not listed is shown with spaces for underscores."""

from econcli.errors import counted
from econcli.result import Result

LABELS = {
    # columns
    "std_error": "Std. error",
    "p_value": "p",
    "df": "df",
    "df2": "df2",
    "n": "n",
    "acf": "ACF",
    "pacf": "PACF",
    "sd": "SD",
    "p25": "25%",
    "p75": "75%",
    "vif": "VIF",
    "rmse": "RMSE",
    "mae": "MAE",
    "fpe": "FPE",
    "lr": "LR",
    "rhat": "R-hat",
    "ess": "ESS",
    "sw_f": "Conditional F",
    "partial_r2": "Partial R²",
    "first_stage_f": "First-stage F",
    "trace_p_value": "p",
    "max_eigen": "Max. eigenvalue",
    "max_eigen_p_value": "p",
    "cv_mse": "CV error",
    "cv_se": "CV std. error",
    "critical_1": "1% critical",
    "critical_5": "5% critical",
    "critical_10": "10% critical",
    "percentile_low": "Pct. low",
    "percentile_high": "Pct. high",
    "t_low": "t low",
    "t_high": "t high",
    "se_units": "In std. errors",
    # fit
    "r2": "R²",
    "r2_adj": "Adjusted R²",
    "r2_within": "Within R²",
    "r2_between": "Between R²",
    "r2_overall": "Overall R²",
    "pseudo_r2": "Pseudo-R²",
    "rss": "RSS",
    "df_resid": "Residual df",
    "loglik": "Log-likelihood",
    "loglik_null": "Null log-lik.",
    "loglik_unrestricted": "Unrestricted log-lik.",
    "pseudo_loglik": "Pseudo log-lik.",
    "aic": "AIC",
    "bic": "BIC",
    "hq": "HQ",
    "auc": "AUC",
    "sigma2": "Sigma²",
    "cragg_donald": "Cragg-Donald F",
    "ar_pieces": "AR set pieces",
    "hac_lags": "HAC lags",
    "backtest_rmse": "Backtest RMSE",
    "backtest_mae": "Backtest MAE",
    "long_run_variance": "Long-run variance",
    "mean_std_error": "Std. error of mean",
    "max_root": "Largest root",
    "n_left": "Left-censored",
    "n_right": "Right-censored",
    "n_nonzero": "Non-zero",
    # tests
    "anderson_rubin": "Anderson-Rubin",
    "wu_hausman": "Wu-Hausman",
    "hansen": "Hansen J",
    "breusch_pagan": "Breusch-Pagan",
    "breusch_godfrey": "Breusch-Godfrey",
    "durbin_watson": "Durbin-Watson",
    "jarque_bera": "Jarque-Bera",
    "ljung_box": "Ljung-Box",
    "ljung_box_squared": "Ljung-Box, squares",
    "engle_granger": "Engle-Granger",
    "phillips_ouliaris": "Phillips-Ouliaris",
    "arch_lm": "ARCH LM",
    "reset": "RESET",
    "adf": "ADF",
    "pp": "Phillips-Perron",
    "kpss": "KPSS",
    "dm": "Diebold-Mariano",
    "dm_uncorrected": "DM, uncorrected",
    "iia": "IIA",
    "ar1": "AR(1)",
    "ar2": "AR(2)",
    "logrank": "Log-rank",
    "lr_null": "LR",
    "wald_null": "Wald",
    "restrict_lr": "Restriction, LR",
    "restrict_lm": "Restriction, LM",
    "restrict_wald": "Restriction, Wald",
    "restrict_distance": "Restriction, J",
}

TITLES = {
    "irf": "Impulse responses",
    "fevd": "Shares of forecast error variance",
    "history": "Historical decomposition",
    "acf": "Autocorrelations",
    "roc": "ROC curve",
    "vif": "Variance inflation",
    "margins": "Marginal effects",
    "derived": "Derived quantities",
    "ar_set": "Anderson-Rubin confidence set",
    "granger": "Granger causality",
    "rank": "Cointegration rank",
    "beta": "Cointegrating relations",
    "path": "Penalty path",
    "variance": "Conditional variance",
    "impact": "Responses on impact",
    "long_run": "Long-run responses",
    "accuracy": "Backtest accuracy",
    "multipliers": "Dynamic multipliers",
    "exponentiated": "Exponentiated coefficients",
}

COVARIANCES = {
    "iid": "classical",
    **{f"hc{number}": f"robust (HC{number})" for number in range(4)},
    "posterior": "posterior standard deviations",
    "hac": "HAC",
    "dk": "Driscoll-Kraay",
    "opg": "outer product of scores",
    "eim": "expected information",
}


def label_of(name: str) -> str:
    if name in LABELS:
        return LABELS[name]
    if name.startswith("lr_"):
        return f"LR, {name[3:].replace('_', ' ')}"
    words = name.removeprefix("n_").replace("_", " ")
    return words[:1].upper() + words[1:]


def title_of(table: str) -> str:
    return TITLES.get(table) or label_of(table)


def level_of(result: Result) -> str:
    """The confidence level, as `95%`."""
    level = result.vcov.get("level") or result.model.get("level") or result.options.get("level", 0.95)
    return f"{100 * level:.6g}%"


def errors_label(result: Result) -> str:
    """The covariance in a few words: `clustered by firm (140)`."""
    kind = result.vcov.get("type", "")
    resampled = f"{result.vcov.get('bootstrap_type', '')} bootstrap".lstrip() if kind == "bootstrap" else ""
    if clusters := result.vcov.get("clusters"):
        counts = " and ".join(f"{name} ({count:,})" for name, count in clusters.items())
        return f"clustered by {counts}" + ("" if kind in ("cluster", "robust") else f", {resampled or kind.upper()}")
    details = [str(result.vcov["kernel"]).capitalize()] if "kernel" in result.vcov else []
    details += [counted(result.vcov["lags"], "lag")] if "lags" in result.vcov else []
    return ", ".join([resampled or COVARIANCES.get(kind, kind), *details])
