"""One sketch of a grouped table: sparse while that is smaller, then dense.

`held` is the table's running total of allocated bytes.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from .columns cimport Bytes
from .registers cimport (
    MAX_COLUMN_P, histogram, lowered, merge_down, merge_register, precision_of, refuse_sketch,
    register_count,
)

cdef enum:
    ALLOCATOR_OVERHEAD = 16


cdef inline size_t _size(const Group* group) noexcept nogil:
    return 4 * slot_count(group) if group.slot_bits else register_count(group.p)


cdef inline size_t _capacity(int slot_bits) noexcept nogil:
    return <size_t>3 << (slot_bits - 2)


cdef int reserve(Group* group, int p, size_t entries, int64_t* held) except -1 nogil:
    """Lower the group's precision to at most p, and make room for this many registers."""
    cdef Group old = group[0]
    cdef Group new = Group(NULL, 0, min(p, old.p), 2)
    cdef const uint32_t* slots = <const uint32_t*>old.data
    cdef size_t i
    if old.data and new.p == old.p and (is_dense(&old) or entries <= _capacity(old.slot_bits)):
        return 0
    while _capacity(new.slot_bits) < max(entries, old.used):
        new.slot_bits += 1
    # Beyond a quarter of the dense size, probing costs more than the bytes it saves.
    if is_dense(&old) or 4 * _size(&new) > register_count(new.p):
        new.slot_bits = 0
    new.data = <uint8_t*>calloc(_size(&new), 1)
    if not new.data:
        with gil:
            raise MemoryError()
    held[0] += _size(&new) + ALLOCATOR_OVERHEAD
    group[0] = new
    if is_dense(&old):
        merge_down(new.data, new.p, old.data, old.p)
    for i in range(slot_count(&old)):
        if slots[i]:
            add_entry(group, slots[i], old.p, held)
    if old.data:
        held[0] -= _size(&old) + ALLOCATOR_OVERHEAD
        free(old.data)
    return 0


cdef int add_register(Group* group, uint32_t index, uint8_t value, int64_t* held) except -1 nogil:
    """Merge a non-zero register of the group's own precision."""
    cdef uint32_t* slots = <uint32_t*>group.data
    cdef uint32_t mask = slot_count(group) - 1, at = index & mask
    if is_dense(group):
        group.data[index] = merge_register(group.data[index], value)
        return 0
    if slots:
        while slots[at]:
            if slots[at] >> 8 == index:
                slots[at] = index << 8 | merge_register(slots[at] & 255, value)
                return 0
            at = (at + 1) & mask
        if group.used < _capacity(group.slot_bits):
            slots[at] = index << 8 | value
            group.used += 1
            return 0
    reserve(group, group.p, group.used + 1, held)
    return add_register(group, index, value, held)


cdef int add_entry(Group* group, uint32_t entry, int p, int64_t* held) except -1 nogil:
    """Merge a sparse entry that was recorded at precision p, the group's or higher."""
    cdef uint32_t index = entry >> 8
    cdef uint8_t value = lowered(entry & 255, index, p, group.p)
    return add_register(group, index >> (p - group.p), value, held)


cdef int add_sketch(Group* group, Bytes sketch, int64_t* held) except -1 nogil:
    """Validate and merge stored bytes. After an error the group is spoilt."""
    cdef int p = precision_of(sketch.length, MAX_COLUMN_P)
    if not p:
        return refuse_sketch(sketch)
    reserve(group, p, sketch.length, held)
    return 0 if merge_down(group.data, group.p, sketch.data, p) else refuse_sketch(sketch)


cdef void write_registers(const Group* group, uint8_t* out) noexcept nogil:
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef size_t i
    if is_dense(group):
        memcpy(out, group.data, register_count(group.p))
        return
    memset(out, 0, register_count(group.p))
    for i in range(slot_count(group)):
        if slots[i]:
            out[slots[i] >> 8] = slots[i] & 255


cdef void count_registers(const Group* group, uint32_t* counts) noexcept nogil:
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef size_t i
    if is_dense(group):
        histogram(group.data, group.p, counts)
        return
    memset(counts, 0, 256 * sizeof(uint32_t))
    for i in range(slot_count(group)):
        counts[slots[i] & 255] += 1
    counts[0] = register_count(group.p) - group.used
