"""`econcli simulate`, which draws from a process or describes it."""

from econcli.commands.timeseries.simulate.command import simulate

__all__ = ["simulate"]
