import numpy as np
from numpy.typing import NDArray

def changing_hashes(registers: bytes | bytearray) -> int: ...
def insert(
    registers: bytearray, hashes: NDArray[np.uint64], estimate: float, changing: int
) -> tuple[float, int]: ...
