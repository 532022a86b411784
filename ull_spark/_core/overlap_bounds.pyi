import numpy as np
from numpy.typing import NDArray

from .columns import Column

def intersection_bounds(
    left: bytes, right: bytes, confidence: float
) -> tuple[float, float, float]: ...
def intersection_bounds_columns(
    left: Column, right: Column, confidence: float
) -> NDArray[np.float64]: ...
