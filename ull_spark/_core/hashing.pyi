import numpy as np
from numpy.typing import NDArray

from .columns import Column

NULL_HASH: int

def hash_rows(members: NDArray[np.uint64]) -> NDArray[np.uint64]: ...
def hash_column(
    column: Column, hashed: bool = False
) -> tuple[NDArray[np.uint64], NDArray[np.bool_] | None]: ...
