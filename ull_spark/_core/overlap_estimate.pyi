import numpy as np
from numpy.typing import NDArray

from .columns import Column

def overlap(left: bytes, right: bytes) -> NDArray[np.float64]: ...
def overlap_columns(left: Column, right: Column) -> NDArray[np.float64]: ...
