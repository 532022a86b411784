from libc.stdint cimport int64_t, uint8_t, uint32_t

from .estimation cimport Estimator
from .pool cimport Pool
from .sketch cimport Group

cdef enum:
    # DuckDB's tree has 16 rows to a leaf, so a frame has up to 15 of its own at either end.
    OWN_ROWS = 30


# A group that is not compact, and never changes once a state holds it. Its last holder frees it.
cdef struct SharedPart:
    Group group
    int64_t holders


# The registers of one shared part, and their histogram. With no part, the registers are zeros.
cdef struct Baseline:
    const SharedPart* part
    uint8_t* registers
    uint32_t counts[256]


cdef bint is_worth_sharing(int p, size_t tokens) noexcept nogil
cdef SharedPart* new_part(int p, size_t tokens, Pool pool) except NULL nogil
cdef void hold(SharedPart* part) noexcept nogil
cdef void release(SharedPart* part, Pool pool) noexcept nogil
cdef void set_baseline(Baseline* baseline, const SharedPart* part) noexcept nogil
cdef double estimate_with_part(
    const Group* own, const SharedPart* part, Estimator estimator, Baseline* baseline, Pool pool
) except -1 nogil
