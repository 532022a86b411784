import numpy as np
from numpy.typing import NDArray

from .columns import Column

class KeyIndex:
    @property
    def nbytes(self) -> int: ...
    def __len__(self) -> int: ...
    def number(self, batch: Column) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
