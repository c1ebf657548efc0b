"""`econcli statespace`, for the ready models and those in a TOML file."""

from econcli.commands.timeseries.statespace.command import statespace

__all__ = ["statespace"]
