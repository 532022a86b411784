from libc.stdint cimport int64_t, uint8_t, uint32_t

from .columns cimport Bytes


# One group's sketch. While sparse, it is an open-addressed table of its non-zero registers, each
# as index << 8 | register, with 0 for a free slot. That loses nothing, so the bytes never depend
# on when it turned dense.
cdef struct Group:
    uint8_t* data  # NULL until the group has seen a value or a sketch
    uint32_t used  # slots in use, while sparse
    uint8_t p
    uint8_t slot_bits  # log2 of the number of slots; 0 once dense


cdef int add_register(Group* group, uint32_t index, uint8_t value, int64_t* held) except -1 nogil
cdef int add_entry(Group* group, uint32_t entry, int p, int64_t* held) except -1 nogil
cdef int add_sketch(Group* group, Bytes sketch, int64_t* held) except -1 nogil
cdef int reserve(Group* group, int p, size_t entries, int64_t* held) except -1 nogil
cdef void write_registers(const Group* group, uint8_t* out) noexcept nogil
cdef void count_registers(const Group* group, uint32_t* counts) noexcept nogil


cdef inline bint is_dense(const Group* group) noexcept nogil:
    return group.data != NULL and group.slot_bits == 0


cdef inline size_t slot_count(const Group* group) noexcept nogil:
    return <size_t>1 << group.slot_bits if group.slot_bits else 0
