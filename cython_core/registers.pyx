"""Insertion, merging, downsizing and validation of dense registers."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from .columns cimport Bytes

from .damage import sketch_error


cdef extern from "vector.h" nogil:
    bint ull_select_avx2(bint wanted)
    uint8_t ull_merge_register(uint8_t a, uint8_t b)
    bint ull_is_invalid(uint8_t value, uint8_t four_p)
    bint ull_valid(const uint8_t* registers, size_t n, int p)
    bint ull_merge(uint8_t* into, const uint8_t* other, size_t n, int p)


cdef extern from "histogram.h" nogil:
    void ull_histogram(const uint8_t* registers, size_t n, uint32_t* counts)


cdef uint8_t merge_register(uint8_t a, uint8_t b) noexcept nogil:
    return ull_merge_register(a, b)


cdef bint is_valid(uint8_t value, int p) noexcept nogil:
    return not ull_is_invalid(value, 4 * p)


cdef bint all_valid(const uint8_t* registers, size_t count, int p) noexcept nogil:
    return ull_valid(registers, count, p)


cdef bint merge_equal(uint8_t* into, const uint8_t* other, size_t count, int p) noexcept nogil:
    """Merge a run of registers. Returns whether `other` was valid; if not, `into` is spoilt."""
    return ull_merge(into, other, count, p)


cdef bint merge_down(uint8_t* into, int p, const uint8_t* other, int other_p) noexcept nogil:
    """The paper's merge algorithm, for other_p >= p. Returns as `merge_equal` does."""
    cdef size_t i, target
    if p == other_p:
        return ull_merge(into, other, register_count(p), p)
    for i in range(register_count(other_p)):
        if other[i]:
            target = i >> (other_p - p)
            into[target] = ull_merge_register(into[target], lowered(other[i], i, other_p, p))
    return ull_valid(other, register_count(other_p), other_p)


cdef void histogram(const uint8_t* registers, int p, uint32_t* counts) noexcept nogil:
    ull_histogram(registers, register_count(p), counts)


cdef int checked_precision(const uint8_t[::1] registers) except -1:
    cdef int p = precision_of(registers.shape[0], MAX_P)
    if not p:
        raise sketch_error(bytes(registers), MAX_P)
    return p


cdef int refuse_sketch(Bytes sketch) except -1 nogil:
    """Raise the error that says what is wrong with a row of a sketch column."""
    with gil:
        raise sketch_error(sketch.data[:sketch.length], MAX_COLUMN_P)


cdef int valid_precision(Bytes sketch) except -1 nogil:
    """Validate a row of a sketch column, and return its precision."""
    cdef int p = precision_of(sketch.length, MAX_COLUMN_P)
    return p if p and ull_valid(sketch.data, sketch.length, p) else refuse_sketch(sketch)


cdef inline void _insert(
    uint8_t* registers, int p, const uint64_t* hashes, size_t count
) noexcept nogil:
    """The paper's insertion algorithm, with unpacking and packing folded into one table."""
    cdef size_t i
    cdef uint8_t* target
    for i in range(count):
        target = registers + (hashes[i] >> (64 - p))
        target[0] = AFTER_UPDATE[level_of(hashes[i], p)][target[0]]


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


def validate(const uint8_t[::1] registers not None):
    """Raise ValueError unless the bytes are a sketch."""
    cdef int p = checked_precision(registers)
    if not ull_valid(&registers[0], registers.shape[0], p):
        raise sketch_error(bytes(registers), MAX_P)


def insert_one(bytearray registers not None, uint64_t hash):
    """Insert a hash, without the cost of taking a buffer."""
    cdef int p = precision_of(len(registers), MAX_P) or checked_precision(registers)
    _insert(<uint8_t*><char*>registers, p, &hash, 1)


def insert(uint8_t[::1] registers not None, const uint64_t[::1] hashes not None):
    cdef int p = checked_precision(registers)
    if hashes.shape[0]:
        with nogil:
            _insert(&registers[0], p, &hashes[0], hashes.shape[0])


def merge(uint8_t[::1] into not None, const uint8_t[::1] other not None):
    """Merge a valid sketch into one of the same or a lower precision."""
    cdef int p = checked_precision(into), other_p = checked_precision(other)
    if other_p < p:
        raise ValueError(f"cannot merge p={other_p} into p={p}; downsize the target first")
    with nogil:
        merge_down(&into[0], p, &other[0], other_p)
