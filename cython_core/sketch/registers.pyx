"""Insertion, merging, downsizing and validation of dense registers."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from .bits cimport CLONED_void, prefetch

from .damage import sketch_error

cdef enum:
    # As many hashes as the CPU's own registers hold beside the rest of the loop.
    TOGETHER = 8
    # How far ahead hashes are asked for: enough to hide a cache miss.
    AHEAD_BYTES = 2048


cdef extern from "vector.h" nogil:
    bint ull_select_avx2(bint wanted)
    uint8_t ull_merge_register(uint8_t a, uint8_t b)
    bint ull_is_invalid(uint8_t value, uint8_t four_p)
    bint ull_looks_empty(const uint8_t* registers, size_t n)
    size_t ull_next_touched(const uint8_t* registers, size_t at, size_t n)
    bint ull_valid(const uint8_t* registers, size_t n, int p)
    bint ull_merge(uint8_t* into, const uint8_t* other, size_t n, int p)


cdef extern from "dense_fold.h" nogil:
    bint ull_dense_fold(
        uint8_t* into, int p, const uint8_t* run, int run_p, size_t first, size_t n
    )


cdef extern from "histogram.h" nogil:
    void ull_histogram(const uint8_t* registers, size_t n, uint32_t* counts)


cdef CLONED_void _insert_all(
    uint8_t* registers, int p, const uint64_t* hashes, size_t count
) noexcept nogil:
    """Without the newer CPUs' count of leading zeros, this takes a slow instruction on AMD's.

    A few hashes are loaded before any is stored. Many virtual machines let no load pass a store
    whose address is unknown, and one hash at a time then takes three times as long.
    """
    cdef uint64_t loaded[TOGETHER]
    cdef size_t i, first = 0
    while first + TOGETHER <= count:
        prefetch(<const void*>(<size_t>(hashes + first) + AHEAD_BYTES))
        for i in range(<size_t>TOGETHER):
            loaded[i] = hashes[first + i]
        for i in range(<size_t>TOGETHER):
            insert_hash(registers, p, loaded[i])
        first += TOGETHER
    for i in range(first, count):
        insert_hash(registers, p, hashes[i])


cdef void insert_hashes(
    uint8_t* registers, int p, const uint64_t* hashes, size_t count
) noexcept nogil:
    _insert_all(registers, p, hashes, count)


cdef bint is_valid(uint8_t value, int p) noexcept nogil:
    return not ull_is_invalid(value, 4 * p)


cdef bint all_valid(const uint8_t* registers, size_t count, int p) noexcept nogil:
    return ull_valid(registers, count, p)


cdef bint merge_run(
    uint8_t* into, int p, const uint8_t* run, int run_p, size_t first, size_t count
) noexcept nogil:
    """Merge the registers that a sketch of precision run_p >= p has from index `first` on.

    `count` is a power of two that divides `first`. Returns whether the run was valid; if not,
    `into` is spoilt.
    """
    if p == run_p:
        return ull_merge(into + first, run, count, p)
    return ull_dense_fold(into, p, run, run_p, first, count)


cdef bint merge_down(uint8_t* into, int p, const uint8_t* other, int other_p) noexcept nogil:
    """The paper's merge algorithm, for other_p >= p. Returns as `merge_run` does."""
    return merge_run(into, p, other, other_p, 0, register_count(other_p))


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
