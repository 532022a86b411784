"""Estimates of a column of stored sketches.

Its twin is Estimator.java, which takes one sketch at a time.
"""

from libc.stdint cimport int64_t, uint32_t

from .columns cimport Bytes, Column, binary_row
from .fgra_estimator cimport fgra_estimate, gra_estimate
from .likelihood cimport Likelihood, ml_estimate
from .registers cimport MAX_COLUMN_P, histogram, is_valid
from .stored_sketch cimport Stored, open_sketch, open_valid, refuse_sketch
from .tokens cimport read_tokens, token_estimate

import numpy as np


cdef Estimator estimator_named(str name) except NULL:
    if name == "ml":
        return ml_estimate
    if name == "fgra":
        return fgra_estimate
    if name == "gra":
        return gra_estimate
    raise KeyError(name)


cdef double _estimate(Estimator estimator, Bytes source) except -1 nogil:
    cdef Stored sketch
    cdef Likelihood likelihood
    cdef uint32_t counts[256]
    cdef int value
    open_sketch(&sketch, source, MAX_COLUMN_P)
    if sketch.compact:
        read_tokens(&likelihood, sketch.body, sketch.tokens)
        return token_estimate(&likelihood)
    # The histogram shows any invalid register, which saves a pass over the bytes.
    histogram(sketch.body, sketch.p, counts)
    for value in range(1, 4 * sketch.p + 4):
        if counts[value] and not is_valid(value, sketch.p):
            return refuse_sketch(&sketch)
    return estimator(counts, sketch.p)


def estimate_column(Column sketches not None, str estimator):
    """Validate and estimate each row. A null gives 0."""
    cdef Estimator chosen = estimator_named(estimator)
    cdef Bytes sketch
    cdef int64_t row
    estimates = np.zeros(len(sketches))
    cdef double[::1] out = estimates
    with nogil:
        for row in range(out.shape[0]):
            sketch = binary_row(&sketches.root, row)
            if sketch.length >= 0:
                out[row] = _estimate(chosen, sketch)
    return estimates


def precision_column(Column sketches not None):
    """Validate each row and return its precision. A null gives 0."""
    cdef Bytes sketch
    cdef Stored opened
    cdef int64_t row
    precisions = np.zeros(len(sketches), np.intc)
    cdef int[::1] out = precisions
    with nogil:
        for row in range(out.shape[0]):
            sketch = binary_row(&sketches.root, row)
            if sketch.length >= 0:
                open_valid(&opened, sketch, MAX_COLUMN_P)
                out[row] = opened.p
    return precisions
