"""`econcli arma`, with its choice of orders, responses and backtest."""

from econcli.commands.timeseries.arma.command import arma

__all__ = ["arma"]
