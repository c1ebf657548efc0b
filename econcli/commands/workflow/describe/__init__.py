"""`econcli describe`, which alone may be given no spec."""

from typing import Any

from econcli.commands.workflow.describe import command
from econcli.data.reading.opening import Data
from econcli.result import Result


def describe(data: Data, spec: str = "", /, **options: Any) -> Result:
    """How the data were read and what the columns in `spec`, or all, hold. The options are the command's flags."""
    return command.describe(data, spec, **options)
