"""`econcli predict`: a saved result applied to new rows."""

from econcli.commands.workflow.predict.command import predict

__all__ = ["predict"]
