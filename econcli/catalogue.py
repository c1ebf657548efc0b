"""Every command by name, and where its options and its function live, so that only the one in use is imported."""

from importlib import import_module
from typing import Any, NamedTuple


class Entry(NamedTuple):
    family: str
    module: str
    summary: str


COMMANDS = {
    "ols": Entry("linear", "ols", "Least squares, with weights and absorbed effects"),
    "iv": Entry("linear", "iv", "Instrumental variables: 2SLS, LIML, Fuller, GMM"),
    "panel": Entry("linear", "panel", "Fixed and random effects, differences, dynamic panels"),
    "gmm": Entry("linear", "gmm", "Generalised method of moments, linear or typed"),
    "system": Entry("linear", "system", "Several equations: SUR, 2SLS, 3SLS"),
    "nls": Entry("linear", "nls", "Nonlinear least squares"),
    "shrink": Entry("linear", "shrink", "Lasso, ridge, elastic net, James-Stein"),
    "bayes": Entry("linear", "bayes", "Bayesian regression, or a typed likelihood"),
    "pca": Entry("linear", "pca", "Principal components"),
    "probit": Entry("likelihood", "binary", "Binary outcome, normal link"),
    "logit": Entry("likelihood", "binary", "Binary outcome, logistic link"),
    "cloglog": Entry("likelihood", "binary", "Binary outcome, complementary log-log link"),
    "tobit": Entry("likelihood", "tobit", "Censored or truncated outcome"),
    "twopart": Entry("likelihood", "twopart", "Zero or not, then how much"),
    "heckman": Entry("likelihood", "heckman", "Sample selection"),
    "ordered": Entry("likelihood", "ordered", "Ordered probit and logit"),
    "mlogit": Entry("likelihood", "mlogit", "Multinomial, conditional and nested logit"),
    "poisson": Entry("likelihood", "counts", "Counts and PPML, with absorbed effects"),
    "negbin": Entry("likelihood", "counts", "Overdispersed counts"),
    "duration": Entry("likelihood", "duration", "Kaplan-Meier, Cox and parametric durations"),
    "mle": Entry("likelihood", "mle", "Any log-likelihood that you type"),
    "arma": Entry("timeseries", "arma", "ARIMA, seasonal and with regressors; forecasts"),
    "var": Entry("timeseries", "var", "Vector autoregressions, reduced and structural"),
    "lp": Entry("timeseries", "lp", "Local projections"),
    "acf": Entry("timeseries", "acf", "Autocorrelations"),
    "unitroot": Entry("timeseries", "unitroot", "ADF, Phillips-Perron and KPSS tests"),
    "coint": Entry("timeseries", "coint", "Cointegration tests"),
    "vecm": Entry("timeseries", "vecm", "Vector error correction"),
    "garch": Entry("timeseries", "garch", "ARCH, GARCH and GJR volatility"),
    "statespace": Entry("timeseries", "statespace", "Kalman filter and smoother"),
    "dm": Entry("timeseries", "dm", "Diebold-Mariano test of two forecasts"),
    "simulate": Entry("timeseries", "simulate", "Draw from, or describe, an ARMA, VARMA or GARCH"),
    "describe": Entry("workflow", "describe", "How a file was read, and what its columns hold"),
    "table": Entry("workflow", "table", "Saved results side by side"),
    "predict": Entry("workflow", "predict", "Apply a saved result to new rows"),
    "diff": Entry("workflow", "diff", "What moved between two saved results"),
    "run": Entry("workflow", "run", "Fit the models of a TOML file"),
    "schema": Entry("workflow", "schema", "The JSON Schema of a result"),
    "example": Entry("workflow", "example", "Sample data sets to try"),
}


def options_of(name: str) -> Any:
    """The class that declares a command's options: `OlsOptions` in `econcli.options.ols`, and so on."""
    return getattr(import_module(f"econcli.options.{COMMANDS[name].module}"), f"{name.capitalize()}Options")


def function_of(name: str) -> Any:
    """A command's function: `ols` in `econcli.commands.linear.ols`, and so on."""
    family, module, _ = COMMANDS[name]
    return getattr(import_module(f"econcli.commands.{family}.{module}"), name)
