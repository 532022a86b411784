from libc.stdint cimport uint8_t, uint32_t, uint64_t

from .estimation cimport Estimator
from .pool cimport Pool
from .stored_sketch cimport Stored

cdef enum:
    TOKEN_BATCH = 256


# One sketch in the making. While sparse, it is an open-addressed set of tokens, each plus one so
# that 0 marks a free slot. That loses nothing, so dense bytes never depend on when it turned dense.
cdef struct Group:
    uint8_t* data  # NULL until the group has seen a value or a sketch
    uint32_t used  # slots in use, while sparse
    uint8_t p
    uint8_t slot_bits  # log2 of the number of slots; 0 once dense
    uint8_t compact  # whether its tokens are its result; never once dense


cdef int reserve(Group* group, int p, size_t tokens, Pool pool) except -1 nogil
cdef int make_dense(Group* group, int p, Pool pool) except -1 nogil
cdef int add_token(Group* group, uint32_t token, Pool pool) except -1 nogil
cdef int add_register(
    Group* group, uint64_t index, uint8_t value, int p, Pool pool
) except -1 nogil
cdef int add_sketch(Group* group, const Stored* sketch, Pool pool) except -1 nogil
cdef int add_group(Group* group, const Group* other, Pool pool) except -1 nogil
cdef int write_tokens(const Group* group, uint8_t* out) except -1 nogil
cdef size_t stored_size(const Group* group) noexcept nogil
cdef int write_stored(const Group* group, uint8_t* out) except -1 nogil
cdef double estimate_group(const Group* group, Estimator estimator, uint8_t* scratch) noexcept nogil


cdef inline bint is_dense(const Group* group) noexcept nogil:
    return group.data != NULL and group.slot_bits == 0


cdef inline size_t slot_count(const Group* group) noexcept nogil:
    return <size_t>1 << group.slot_bits if group.slot_bits else 0


cdef inline int size_bits(const Group* group) noexcept nogil:
    """log2 of the bytes at `data`."""
    return group.slot_bits + 2 if group.slot_bits else group.p


cdef inline size_t home_slot(const Group* group, uint32_t token) noexcept nogil:
    """Each size of set has its own order, so that copying one into another makes no long runs."""
    cdef uint64_t mixed = (token | (<uint64_t>group.slot_bits << 32)) * 0x9E3779B97F4A7C15ULL
    return ((mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15ULL) >> (64 - group.slot_bits)


cdef inline size_t batch_count(const Group* group) noexcept nogil:
    return (slot_count(group) + TOKEN_BATCH - 1) // TOKEN_BATCH


cdef inline size_t list_tokens(const Group* group, size_t batch, uint32_t* out) noexcept nogil:
    """List the tokens in one batch of slots, with no unpredictable branch. Return how many.

    Eight slots are loaded at a time, since a load may have to wait for an earlier store.
    """
    cdef const uint32_t* slots = <const uint32_t*>group.data + batch * TOKEN_BATCH
    cdef uint32_t loaded[8]
    cdef size_t i, first = 0, count = 0, length = min(slot_count(group), <size_t>TOKEN_BATCH)
    while first + 8 <= length:
        for i in range(8):
            loaded[i] = slots[first + i]
        for i in range(8):
            out[count] = loaded[i] - 1
            count += loaded[i] != 0
        first += 8
    for i in range(first, length):
        out[count] = slots[i] - 1
        count += slots[i] != 0
    return count
