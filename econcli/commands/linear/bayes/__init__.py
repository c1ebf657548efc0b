"""`econcli bayes`, with its priors and its summaries of a posterior."""

from econcli.commands.linear.bayes.command import bayes

__all__ = ["bayes"]
