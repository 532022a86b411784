import numpy as np
from numpy.typing import NDArray

from .columns import Column
from .set_expression import Expression

def set_size_of_stored(
    expression: Expression, stored: list[bytes | None], confidence: float
) -> tuple[float, float, float]: ...
def at_least_of_stored(
    stored: list[bytes | None], n: int, confidence: float
) -> tuple[float, float, float]: ...
def frequencies_of_stored(stored: list[bytes | None], confidence: float) -> NDArray[np.float64]: ...
def set_sizes(
    expression: Expression, columns: list[Column], max_p: int, confidence: float
) -> NDArray[np.float64]: ...
def at_least(
    sketches: Column,
    offsets: NDArray[np.int64],
    n: NDArray[np.int64],
    max_p: int,
    confidence: float,
) -> NDArray[np.float64]: ...
def frequencies(
    sketches: Column, offsets: NDArray[np.int64], max_p: int, confidence: float
) -> NDArray[np.float64]: ...
