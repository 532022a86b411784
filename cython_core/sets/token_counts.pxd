from libc.stdint cimport int64_t

from .bounds cimport Level
from .question cimport Question
from .stored_sketch cimport Stored

cdef enum:
    # With more values than this, the tokens are too crowded to undo.
    MOST_VALUES = 1 << 24


cdef int count_tokens(
    const Stored* inputs, const Question* question, int classes, Level level, double* out
) except -1 nogil


cdef inline size_t total_tokens(const Stored* inputs, int count) noexcept nogil:
    cdef size_t total = 0
    cdef int at
    for at in range(count):
        total += inputs[at].tokens
    return total


cdef inline double corrected(double count, double estimate) noexcept nogil:
    """Move a count of tokens towards an estimate by whole values, so a small one stays exact."""
    return count + <int64_t>(max(estimate, 0.0) - count)
