import numpy as np
from numpy.typing import NDArray

from .columns import Column

def validity_column(sketches: Column) -> NDArray[np.int8]: ...
