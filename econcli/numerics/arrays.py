"""Names for the arrays that pass between layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Vector = Array
Matrix = Array
Mask = NDArray[np.bool_]
Codes = NDArray[np.signedinteger[Any]]
"""Whole numbers that index something: rows, levels or periods."""
