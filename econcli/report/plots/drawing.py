"""`--plot`: the bytes of a picture. The same result gives the same bytes."""

import io
import logging
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from econcli.errors import UsageError, missing_extra
from econcli.result import Result

UNDATED: dict[str, dict[str, Any]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def check_picture(suffix: str) -> None:
    """Refuse before the fit what would fail after it."""
    if suffix not in UNDATED:
        raise UsageError("bad_option", "--plot writes PNG, SVG or PDF", "end the file's name in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise missing_extra("plot", "--plot")


def picture(results: Sequence[Result], suffix: str, table: str | None = None) -> bytes:
    """The natural picture of one result or of a batch, or that of one table."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib.style

    from econcli.report.plots.canvas import STYLE
    from econcli.report.plots.choice import figure_of

    buffer = io.BytesIO()
    with matplotlib.style.context(["default", STYLE]):
        figure_of(results, table).savefig(buffer, format=suffix[1:], metadata=UNDATED[suffix])
    return buffer.getvalue()
