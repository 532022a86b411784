import numpy as np
from numpy.typing import NDArray

from .columns import Column

def hash_column(
    column: Column, hashed: bool = False
) -> tuple[NDArray[np.uint64], NDArray[np.bool_] | None]: ...
