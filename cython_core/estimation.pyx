"""Estimates of one sketch, and of a column of sketches."""

from libc.stdint cimport int64_t, uint8_t, uint32_t

from .columns cimport Bytes, Column, binary_row
from .likelihood cimport ml_estimate
from .registers cimport (
    MAX_COLUMN_P, checked_precision, histogram, is_valid, precision_of, refuse_sketch,
    valid_precision,
)
from .remaining_area cimport fgra_estimate, gra_estimate

import numpy as np


cdef Estimator estimator_named(str name) except NULL:
    if name == "ml":
        return ml_estimate
    if name == "fgra":
        return fgra_estimate
    if name == "gra":
        return gra_estimate
    raise KeyError(name)


cdef double _estimate(Estimator estimator, Bytes sketch, int p) except -1 nogil:
    """The histogram shows any invalid register, which saves a pass over the bytes."""
    cdef uint32_t counts[256]
    cdef int value
    histogram(sketch.data, p, counts)
    for value in range(1, 4 * p + 4):
        if counts[value] and not is_valid(value, p):
            return refuse_sketch(sketch)
    return estimator(counts, p)


def estimate(const uint8_t[::1] registers not None, str estimator):
    """Estimate one valid sketch."""
    cdef int p = checked_precision(registers)
    return _estimate(estimator_named(estimator), Bytes(&registers[0], registers.shape[0]), p)


def estimate_column(Column sketches not None, str estimator):
    """Validate and estimate each row. A null gives 0."""
    cdef Estimator chosen = estimator_named(estimator)
    cdef Bytes sketch
    cdef int64_t row
    cdef int p
    estimates = np.zeros(len(sketches))
    cdef double[::1] out = estimates
    with nogil:
        for row in range(out.shape[0]):
            sketch = binary_row(&sketches.root, row)
            if sketch.length >= 0:
                p = precision_of(sketch.length, MAX_COLUMN_P) or refuse_sketch(sketch)
                out[row] = _estimate(chosen, sketch, p)
    return estimates


def precision_column(Column sketches not None):
    """Validate each row and return its precision. A null gives 0."""
    cdef Bytes sketch
    cdef int64_t row
    precisions = np.zeros(len(sketches), np.intc)
    cdef int[::1] out = precisions
    with nogil:
        for row in range(out.shape[0]):
            sketch = binary_row(&sketches.root, row)
            if sketch.length >= 0:
                out[row] = valid_precision(sketch)
    return precisions
