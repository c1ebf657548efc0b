"""`econcli poisson` and `negbin`, with zero parts and absorbed effects."""

from econcli.commands.likelihood.counts.command import negbin, poisson

__all__ = ["negbin", "poisson"]
