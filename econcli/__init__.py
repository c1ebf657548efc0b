"""Econometrics as a Unix tool. Each command is also a function: `econcli.ols("wages.csv", "y ~ x", cluster="firm")`.

The functions are imported on first use, so that `import econcli` costs nothing.
"""

from typing import Any

from econcli.catalogue import COMMANDS, function_of
from econcli.version import __version__ as __version__


def __getattr__(name: str) -> Any:
    if name in COMMANDS:
        return function_of(name)
    raise AttributeError(f"module 'econcli' has no attribute {name!r}")
