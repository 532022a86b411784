from typing import final

import numpy as np
from numpy.typing import NDArray

from .columns import Column

@final
class KeyIndex:
    @property
    def nbytes(self) -> int: ...
    def __len__(self) -> int: ...
    def find(self, batch: Column) -> tuple[NDArray[np.int64], bool]: ...
    def number(
        self, batch: Column, found: NDArray[np.int64] | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
