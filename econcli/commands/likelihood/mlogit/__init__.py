"""`econcli mlogit`: multinomial, conditional and nested logit."""

from econcli.commands.likelihood.mlogit.command import mlogit

__all__ = ["mlogit"]
