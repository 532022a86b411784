from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from .bits cimport leading_zeros, update_value

cdef enum:
    MIN_P = 3
    MAX_P = 26
    MAX_COLUMN_P = 21

# AFTER_UPDATE[level][register] is the register after an update that alone would give 4 * level.
cdef uint8_t AFTER_UPDATE[64][256]

cdef void insert_hashes(
    uint8_t* registers, int p, const uint64_t* hashes, size_t count
) noexcept nogil
cdef bint is_valid(uint8_t value, int p) noexcept nogil
cdef bint all_valid(const uint8_t* registers, size_t count, int p) noexcept nogil
cdef bint merge_run(
    uint8_t* into, int p, const uint8_t* run, int run_p, size_t first, size_t count
) noexcept nogil
cdef bint merge_down(uint8_t* into, int p, const uint8_t* other, int other_p) noexcept nogil
cdef void histogram(const uint8_t* registers, int p, uint32_t* counts) noexcept nogil
cdef int checked_precision(const uint8_t[::1] registers) except -1
cdef bint looks_empty(const uint8_t* registers, size_t count) noexcept nogil
cdef size_t next_touched(const uint8_t* registers, size_t start, size_t count) noexcept nogil


cdef inline size_t register_count(int p) noexcept nogil:
    return <size_t>1 << p


cdef inline int precision_of(int64_t length, int max_p) noexcept nogil:
    """The precision of a sketch of this many bytes, or 0 if there is none."""
    if length < 1 << MIN_P or length > 1 << max_p or length & (length - 1):
        return 0
    return 63 - leading_zeros(length)


cdef inline int level_of(uint64_t hash, int p) noexcept nogil:
    """A register's top six bits if it has seen this hash alone."""
    return update_value(hash, p) + p - 2


cdef inline void insert_hash(uint8_t* registers, int p, uint64_t hash) noexcept nogil:
    """The paper's insertion algorithm, with unpacking and packing folded into one table."""
    cdef uint8_t* target = registers + (hash >> (64 - p))
    target[0] = AFTER_UPDATE[level_of(hash, p)][target[0]]
