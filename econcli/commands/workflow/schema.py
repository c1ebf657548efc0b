"""`schema`: the shape of a result, for validators and code generators."""

import json
from pathlib import Path
from typing import Any


def schema() -> dict[str, Any]:
    """The JSON Schema that `Result.to_dict()` and every line of `--json` satisfy."""
    return dict(json.loads(Path(__file__).with_name("result.schema.json").read_bytes()))
