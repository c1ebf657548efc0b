"""Econometrics as a Unix tool. Each command is also a function: `econcli.ols("wages.csv", "y ~ x", cluster="firm")`.

The functions are imported on first use, so that `import econcli` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from econcli.catalogue import COMMANDS, function_of
from econcli.errors import DataError, EconError, EstimationError, UsageError
from econcli.version import __version__

__all__ = [
    "DataError", "EconError", "EstimationError", "Failure", "Result", "UsageError", "__version__", "acf", "arma",
    "bayes", "cloglog", "coint", "describe", "diff", "dm", "duration", "each", "example", "garch", "gmm", "heckman",
    "iv", "logit", "lp", "mle", "mlogit", "negbin", "nls", "ols", "ordered", "panel", "pca", "poisson", "predict",
    "probit", "run", "schema", "shrink", "simulate", "statespace", "system", "table", "tobit", "twopart", "unitroot",
    "var", "vecm",
]  # fmt: skip

_MODULES = {"each": "commands.shared.batch", "Failure": "commands.shared.batch", "Result": "result"}

if TYPE_CHECKING:
    from econcli.commands.likelihood.binary import cloglog, logit, probit
    from econcli.commands.likelihood.counts import negbin, poisson
    from econcli.commands.likelihood.duration import duration
    from econcli.commands.likelihood.heckman import heckman
    from econcli.commands.likelihood.mle import mle
    from econcli.commands.likelihood.mlogit import mlogit
    from econcli.commands.likelihood.ordered import ordered
    from econcli.commands.likelihood.tobit import tobit
    from econcli.commands.likelihood.twopart import twopart
    from econcli.commands.linear.bayes import bayes
    from econcli.commands.linear.gmm import gmm
    from econcli.commands.linear.iv import iv
    from econcli.commands.linear.nls import nls
    from econcli.commands.linear.ols import ols
    from econcli.commands.linear.panel import panel
    from econcli.commands.linear.pca import pca
    from econcli.commands.linear.shrink import shrink
    from econcli.commands.linear.system import system
    from econcli.commands.shared.batch import Failure, each
    from econcli.commands.timeseries.acf import acf
    from econcli.commands.timeseries.arma import arma
    from econcli.commands.timeseries.coint import coint
    from econcli.commands.timeseries.dm import dm
    from econcli.commands.timeseries.garch import garch
    from econcli.commands.timeseries.lp import lp
    from econcli.commands.timeseries.simulate import simulate
    from econcli.commands.timeseries.statespace import statespace
    from econcli.commands.timeseries.unitroot import unitroot
    from econcli.commands.timeseries.var import var
    from econcli.commands.timeseries.vecm import vecm
    from econcli.commands.workflow.describe import describe
    from econcli.commands.workflow.diff import diff
    from econcli.commands.workflow.example import example
    from econcli.commands.workflow.predict import predict
    from econcli.commands.workflow.run import run
    from econcli.commands.workflow.schema import schema
    from econcli.commands.workflow.table import table
    from econcli.result import Result
else:

    def __getattr__(name: str) -> object:
        if name in COMMANDS:
            return function_of(name)
        if name in _MODULES:
            return getattr(import_module(f"econcli.{_MODULES[name]}"), name)
        raise AttributeError(f"module 'econcli' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
