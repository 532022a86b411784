import numpy as np
from numpy.typing import NDArray

from .columns import Column

def bounds(stored: bytes, confidence: float) -> tuple[float, float, float]: ...
def bounds_column(sketches: Column, confidence: float) -> NDArray[np.float64]: ...
