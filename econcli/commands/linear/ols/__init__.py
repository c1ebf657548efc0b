"""`econcli ols`, with restrictions, feasible GLS, diagnostics and five bootstraps."""

from econcli.commands.linear.ols.command import ols

__all__ = ["ols"]
