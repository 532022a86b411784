"""Tells which rows of a column are sketches."""

from libc.stdint cimport int8_t, int64_t

from .columns cimport Bytes, Column, binary_row
from .registers cimport MAX_COLUMN_P
from .stored_sketch cimport Stored, opens_valid

import numpy as np


def validity_column(Column sketches not None):
    """Return 1 for each row that the readers take, 0 for one that they refuse, -1 for a null."""
    cdef Bytes sketch
    cdef Stored opened
    cdef int64_t row
    verdicts = np.full(len(sketches), -1, np.int8)
    cdef int8_t[::1] out = verdicts
    with nogil:
        for row in range(out.shape[0]):
            sketch = binary_row(&sketches.root, row)
            if sketch.length >= 0:
                out[row] = opens_valid(&opened, sketch, MAX_COLUMN_P) != 0
    return verdicts
