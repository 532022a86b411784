from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .fields import Fields

def is_null(value: object) -> bool: ...
def is_gap(value: object, from_pandas: bool) -> bool: ...
def hash_object(value: object) -> int | None: ...
def hash_objects(
    values: tuple[object, ...],
    fields: Fields | None = None,
    depth: int = 0,
    from_pandas: bool = False,
) -> tuple[NDArray[np.uint64], NDArray[np.bool_] | None]: ...
def take_objects(iterator: Iterator[Any], count: int, byte_limit: int) -> tuple[Any, ...]: ...
