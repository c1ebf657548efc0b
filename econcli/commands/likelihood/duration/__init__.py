"""`econcli duration`: survival curves, Cox and accelerated-time models."""

from econcli.commands.likelihood.duration.command import duration

__all__ = ["duration"]
