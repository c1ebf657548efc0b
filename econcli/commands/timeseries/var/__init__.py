"""`econcli var`: the reduced form, its factors, and its structural shocks."""

from econcli.commands.timeseries.var.command import var

__all__ = ["var"]
