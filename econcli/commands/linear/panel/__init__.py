"""`econcli panel`, static and dynamic."""

from econcli.commands.linear.panel.command import panel

__all__ = ["panel"]
