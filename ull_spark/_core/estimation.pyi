import numpy as np
from numpy.typing import NDArray

from .columns import Column

def estimate_column(sketches: Column, estimator: str) -> NDArray[np.float64]: ...
def precision_column(sketches: Column) -> NDArray[np.intc]: ...
