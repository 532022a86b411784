"""Merging, downsizing and validation of dense registers."""

from libc.stdint cimport uint8_t, uint32_t

from .damage import sketch_error


cdef extern from "vector.h" nogil:
    bint ull_select_avx2(bint wanted)
    uint8_t ull_merge_register(uint8_t a, uint8_t b)
    bint ull_is_invalid(uint8_t value, uint8_t four_p)
    bint ull_looks_empty(const uint8_t* registers, size_t n)
    size_t ull_next_touched(const uint8_t* registers, size_t at, size_t n)
    bint ull_valid(const uint8_t* registers, size_t n, int p)
    bint ull_merge(uint8_t* into, const uint8_t* other, size_t n, int p)


cdef extern from "histogram.h" nogil:
    void ull_histogram(const uint8_t* registers, size_t n, uint32_t* counts)


cdef bint is_valid(uint8_t value, int p) noexcept nogil:
    return not ull_is_invalid(value, 4 * p)


cdef bint all_valid(const uint8_t* registers, size_t count, int p) noexcept nogil:
    return ull_valid(registers, count, p)


cdef bint merge_equal(uint8_t* into, const uint8_t* other, size_t count, int p) noexcept nogil:
    """Merge a run of registers. Returns whether `other` was valid; if not, `into` is spoilt."""
    return ull_merge(into, other, count, p)


cdef bint merge_down(uint8_t* into, int p, const uint8_t* other, int other_p) noexcept nogil:
    """The paper's merge algorithm, for other_p >= p. Returns as `merge_equal` does."""
    cdef size_t target, i = 0, count = register_count(other_p)
    if p == other_p:
        return ull_merge(into, other, count, p)
    cdef bint skip = ull_looks_empty(other, count)
    while i < count:
        if other[i]:
            target = i >> (other_p - p)
            into[target] = ull_merge_register(into[target], lowered(other[i], i, other_p, p))
        i = ull_next_touched(other, i + 1, count) if skip else i + 1
    return ull_valid(other, count, other_p)


cdef void histogram(const uint8_t* registers, int p, uint32_t* counts) noexcept nogil:
    ull_histogram(registers, register_count(p), counts)


cdef int checked_precision(const uint8_t[::1] registers) except -1:
    cdef int p = precision_of(registers.shape[0], MAX_P)
    if not p:
        raise sketch_error(bytes(registers), MAX_P)
    return p


cdef bint looks_empty(const uint8_t* registers, size_t count) noexcept nogil:
    return ull_looks_empty(registers, count)


cdef size_t next_touched(const uint8_t* registers, size_t start, size_t count) noexcept nogil:
    return ull_next_touched(registers, start, count)


cdef void _fill_update_table() noexcept:
    cdef int level, value
    for level in range(64):
        for value in range(256):
            AFTER_UPDATE[level][value] = ull_merge_register(4 * level, value)


_fill_update_table()
ull_select_avx2(True)


def select_avx2(bint wanted):
    """Switch between the AVX2 and the portable loops, and return whether AVX2 is now in use."""
    return ull_select_avx2(wanted)
