"""How two sketches overlap, by joint maximum likelihood."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memset

from .columns cimport Bytes, Column, binary_row
from .joint_likelihood cimport (
    BOTH, ONLY_LEFT, ONLY_RIGHT, JointLikelihood, count_pairs, maximise_joint,
)
from .likelihood cimport Likelihood, maximise, ml_bias_factor, read_likelihood
from .registers cimport checked_precision, histogram, merge_down, register_count, valid_precision

import numpy as np


cdef double _rate(const uint8_t* registers, int p, double* unseen) noexcept nogil:
    cdef uint32_t counts[256]
    cdef Likelihood likelihood
    histogram(registers, p, counts)
    read_likelihood(&likelihood, counts, p)
    unseen[0] = likelihood.unseen
    return maximise(&likelihood)


cdef void _find_rates(
    const uint8_t* left, const uint8_t* right, const uint8_t* merged, int p, double* rates
) noexcept nogil:
    cdef JointLikelihood joint
    cdef double unseen_by_both
    memset(&joint, 0, sizeof(JointLikelihood))
    cdef double a = _rate(left, p, &joint.unseen[ONLY_LEFT])
    cdef double b = _rate(right, p, &joint.unseen[ONLY_RIGHT])
    cdef double smaller = min(a, b)
    # An empty sketch shares nothing, and a saturated one holds everything.
    if smaller == 0 or max(a, b) == INFINITY or not memcmp(left, right, register_count(p)):
        rates[BOTH] = smaller
        rates[ONLY_LEFT] = a if a > b else 0
        rates[ONLY_RIGHT] = b if b > a else 0
        return
    # Start at inclusion-exclusion, kept off the boundary.
    cdef double shared = a + b - _rate(merged, p, &unseen_by_both)
    rates[BOTH] = min(max(shared, 0.01 * smaller), 0.99 * smaller)
    rates[ONLY_LEFT] = a - rates[BOTH]
    rates[ONLY_RIGHT] = b - rates[BOTH]
    joint.unseen[BOTH] = joint.unseen[ONLY_LEFT] + joint.unseen[ONLY_RIGHT] - unseen_by_both
    count_pairs(&joint, ONLY_LEFT, left, right, p)
    count_pairs(&joint, ONLY_RIGHT, right, left, p)
    maximise_joint(&joint, rates)


cdef int _overlap(
    const uint8_t* left, int left_p, const uint8_t* right, int right_p, double* parts
) except -1 nogil:
    """Write only left, only right and both. A NULL sketch is empty."""
    cdef int i, p = min(left_p if left else right_p, right_p if right else left_p)
    cdef size_t m = register_count(p)
    cdef uint8_t* copies = <uint8_t*>calloc(3, m)
    if not copies:
        with gil:
            raise MemoryError()
    if left:
        merge_down(copies, p, left, left_p)
    if right:
        merge_down(copies + m, p, right, right_p)
    for i in range(2):
        merge_down(copies + 2 * m, p, copies + i * m, p)
    # One order for either order of the arguments, so that swapping them swaps the result exactly.
    cdef bint swap = memcmp(copies, copies + m, m) > 0
    _find_rates(copies + swap * m, copies + (1 - swap) * m, copies + 2 * m, p, parts)
    free(copies)
    if swap:
        parts[ONLY_LEFT], parts[ONLY_RIGHT] = parts[ONLY_RIGHT], parts[ONLY_LEFT]
    for i in range(3):
        parts[i] = m * parts[i] / ml_bias_factor(m)
    return 0


def overlap(const uint8_t[::1] left not None, const uint8_t[::1] right not None):
    """Return one row of only left, only right and both, for two valid sketches."""
    parts = np.zeros((1, 3))
    cdef double[:, ::1] out = parts
    _overlap(&left[0], checked_precision(left), &right[0], checked_precision(right), &out[0, 0])
    return parts


def overlap_columns(Column left not None, Column right not None):
    """Validate two columns of the same length, and return such a row for each pair."""
    cdef Bytes a, b
    cdef int64_t row
    parts = np.zeros((min(len(left), len(right)), 3))
    cdef double[:, ::1] out = parts
    with nogil:
        for row in range(out.shape[0]):
            a = binary_row(&left.root, row)
            b = binary_row(&right.root, row)
            if a.length >= 0 or b.length >= 0:
                _overlap(
                    a.data, valid_precision(a) if a.length >= 0 else 0,
                    b.data, valid_precision(b) if b.length >= 0 else 0,
                    &out[row, 0],
                )
    return parts
