"""How two sketches overlap, by their tokens if both are compact, else by joint likelihood.

Its twins are OverlapEstimate.java and Overlap.java.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memset

from .columns cimport Bytes, Column, binary_row
from .joint_likelihood cimport (
    BOTH, NOT_SEEN, ONLY_LEFT, ONLY_RIGHT, SEEN, Expansion, JointLikelihood, count_pairs,
    maximise_joint, read_token_pairs,
)
from .likelihood cimport Likelihood, maximise, ml_bias_factor, read_likelihood
from .registers cimport MAX_COLUMN_P, MAX_P, histogram, merge_down, register_count
from .stored_sketch cimport Stored, bytes_of, merge_stored, open_or_empty
from .token_counts cimport corrected
from .tokens cimport shared_tokens, sum_unseen, token_estimate

import numpy as np

cdef enum:
    # Among so many tokens, less than half a value is expected to share one.
    EXACT_UP_TO = 8192


cdef double _rate(const uint8_t* registers, int p, double* unseen) noexcept nogil:
    cdef uint32_t counts[256]
    cdef Likelihood likelihood
    histogram(registers, p, counts)
    read_likelihood(&likelihood, counts, p)
    unseen[0] = likelihood.unseen
    return maximise(&likelihood)


cdef void _find_rates(
    Fit* fit, const uint8_t* left, const uint8_t* right, const uint8_t* merged, int p
) noexcept nogil:
    cdef JointLikelihood* joint = &fit.joint
    cdef double* rates = fit.rates
    cdef Expansion top
    cdef double unseen_by_both
    memset(joint, 0, sizeof(JointLikelihood))
    cdef double a = _rate(left, p, &joint.unseen[ONLY_LEFT])
    cdef double b = _rate(right, p, &joint.unseen[ONLY_RIGHT])
    cdef double smaller = min(a, b)
    # An empty sketch shares nothing, and a saturated one holds everything.
    rates[BOTH] = smaller
    rates[ONLY_LEFT] = a if a > b else 0
    rates[ONLY_RIGHT] = b if b > a else 0
    if smaller == 0 or max(a, b) == INFINITY:
        return
    cdef double shared = a + b - _rate(merged, p, &unseen_by_both)
    # Inclusion-exclusion over the update values that the left or the right has not seen.
    joint.unseen[BOTH] = joint.unseen[ONLY_LEFT] + joint.unseen[ONLY_RIGHT] - unseen_by_both
    count_pairs(joint, ONLY_LEFT, left, right, p)
    count_pairs(joint, ONLY_RIGHT, right, left, p)
    if memcmp(left, right, register_count(p)):
        # Start at inclusion-exclusion, kept off the boundary.
        rates[BOTH] = min(max(shared, 0.01 * smaller), 0.99 * smaller)
        rates[ONLY_LEFT] = a - rates[BOTH]
        rates[ONLY_RIGHT] = b - rates[BOTH]
        maximise_joint(joint, rates, False, &top)


cdef int _fit_registers(Fit* fit, const Stored* left, const Stored* right) except -1 nogil:
    cdef int i, p = min(left.p, right.p)
    cdef size_t m = register_count(p)
    cdef uint8_t* copies = <uint8_t*>calloc(3, m)
    if not copies:
        with gil:
            raise MemoryError()
    merge_stored(copies, p, left)
    merge_stored(copies + m, p, right)
    for i in range(2):
        merge_down(copies + 2 * m, p, copies + i * m, p)
    # One order for either order of the arguments, so that swapping them swaps the result exactly.
    cdef bint swap = memcmp(copies, copies + m, m) > 0
    _find_rates(fit, copies + swap * m, copies + (1 - swap) * m, copies + 2 * m, p)
    free(copies)
    for i in range(3):
        # The paper's first-order bias correction for one sketch, applied to each part.
        fit.parts[i] = m * fit.rates[i] / ml_bias_factor(m)
    if swap:
        fit.parts[ONLY_LEFT], fit.parts[ONLY_RIGHT] = fit.parts[ONLY_RIGHT], fit.parts[ONLY_LEFT]
    return 0


cdef double _token_estimate(
    const JointLikelihood* tokens, bint with_left, bint with_right
) noexcept nogil:
    """Of the left side's values, the right side's, or their union's."""
    cdef Likelihood likelihood
    cdef int update
    for update in range(64):
        likelihood.seen[update] = (
            tokens.seen[ONLY_LEFT][update][SEEN]
            + with_left * tokens.seen[ONLY_LEFT][update][NOT_SEEN]
            + with_right * tokens.seen[ONLY_RIGHT][update][NOT_SEEN]
        )
    sum_unseen(&likelihood)
    return token_estimate(&likelihood)


cdef void _fit_tokens(Fit* fit, const Stored* left, const Stored* right) noexcept nogil:
    cdef double* parts = fit.parts
    parts[BOTH] = shared_tokens(left.body, left.tokens, right.body, right.tokens)
    parts[ONLY_LEFT] = left.tokens - parts[BOTH]
    parts[ONLY_RIGHT] = right.tokens - parts[BOTH]
    if left.tokens + right.tokens <= EXACT_UP_TO:
        return
    # Inclusion-exclusion, on estimates that each allow for values that share a token.
    read_token_pairs(&fit.joint, left.body, left.tokens, right.body, right.tokens)
    cdef double a = _token_estimate(&fit.joint, True, False)
    cdef double b = _token_estimate(&fit.joint, False, True)
    cdef double both = max(a + b - _token_estimate(&fit.joint, True, True), 0.0)
    parts[ONLY_LEFT] = corrected(parts[ONLY_LEFT], a - both)
    parts[ONLY_RIGHT] = corrected(parts[ONLY_RIGHT], b - both)
    parts[BOTH] = corrected(parts[BOTH], both)


cdef int fit_pair(Fit* fit, const Stored* left, const Stored* right) except -1 nogil:
    if not (left.compact and right.compact):
        return _fit_registers(fit, left, right)
    _fit_tokens(fit, left, right)
    return 0


cdef int _overlap(Bytes a, Bytes b, int max_p, double* parts) except -1 nogil:
    """Validate two sketches, and write only left, only right and both."""
    cdef Stored left, right
    cdef Fit fit
    open_or_empty(&left, a, max_p)
    open_or_empty(&right, b, max_p)
    fit_pair(&fit, &left, &right)
    memcpy(parts, fit.parts, sizeof(fit.parts))
    return 0


def overlap(bytes left not None, bytes right not None):
    """Return one row of only left, only right and both, for two stored sketches."""
    parts = np.zeros((1, 3))
    cdef double[:, ::1] out = parts
    _overlap(bytes_of(left), bytes_of(right), MAX_P, &out[0, 0])
    return parts


def overlap_columns(Column left not None, Column right not None):
    """Validate two columns of the same length, and return such a row for each pair."""
    cdef int64_t row
    parts = np.zeros((min(len(left), len(right)), 3))
    cdef double[:, ::1] out = parts
    with nogil:
        for row in range(out.shape[0]):
            _overlap(
                binary_row(&left.root, row), binary_row(&right.root, row), MAX_COLUMN_P,
                &out[row, 0],
            )
    return parts
