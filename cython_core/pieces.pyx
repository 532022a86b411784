"""A group's state on its way through a shuffle, as pieces that merge in any order.

    version (1) | p | 0 if sparse, 1 if dense | piece number | body

A sparse body is little-endian uint32 entries, index << 8 | register. A dense body is a run of
registers. A body has at most 64 KiB, because Spark 3.5 limits Arrow batches by rows alone, and
10,000 whole sketches of a high precision would overflow one.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from .bits cimport load32
from .columns cimport Bytes
from .group cimport Group, add_entry, is_dense, reserve, slot_count
from .registers cimport (
    MAX_COLUMN_P, MIN_P, all_valid, is_valid, merge_equal, register_count,
)

cdef enum:
    VERSION = 1
    HEADER = 4
    BODY = 65536
    SLOTS = BODY // 4


cdef inline size_t _run_length(int p) noexcept nogil:
    return min(register_count(p), <size_t>BODY)


cdef size_t piece_count(const Group* group) noexcept nogil:
    if is_dense(group):
        return register_count(group.p) // _run_length(group.p)
    return (slot_count(group) + SLOTS - 1) // SLOTS


cdef size_t _copy_entries(const Group* group, size_t piece, uint8_t* out) noexcept nogil:
    """Return the bytes that a piece's entries take, and copy them unless `out` is NULL."""
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef size_t i, size = 0
    for i in range(piece * SLOTS, min((piece + 1) * SLOTS, slot_count(group))):
        if slots[i]:
            if out:
                memcpy(out + size, &slots[i], 4)
            size += 4
    return size


cdef size_t piece_size(const Group* group, size_t piece) noexcept nogil:
    return HEADER + (_run_length(group.p) if is_dense(group) else _copy_entries(group, piece, NULL))


cdef void write_piece(const Group* group, size_t piece, uint8_t* out) noexcept nogil:
    out[0] = VERSION
    out[1] = group.p
    out[2] = is_dense(group)
    out[3] = piece
    if is_dense(group):
        memcpy(out + HEADER, group.data + piece * BODY, _run_length(group.p))
    else:
        _copy_entries(group, piece, out + HEADER)


cdef bint _is_sound(Bytes piece) noexcept nogil:
    if piece.length < HEADER or piece.data[0] != VERSION or piece.data[2] > 1:
        return False
    cdef int p = piece.data[1]
    cdef size_t at, length = piece.length - HEADER
    cdef uint32_t entry
    if not MIN_P <= p <= MAX_COLUMN_P:
        return False
    if piece.data[2]:
        return (
            length == _run_length(p)
            and piece.data[3] * length < register_count(p)
            and all_valid(piece.data + HEADER, length, p)
        )
    if length % 4:
        return False
    for at in range(0, length, 4):
        entry = load32(piece.data + HEADER + at)
        if entry >> 8 >= register_count(p) or not entry & 255 or not is_valid(entry & 255, p):
            return False
    return True


cdef int add_piece(Group* group, Bytes piece, int64_t* held) except -1 nogil:
    if not _is_sound(piece):
        with gil:
            raise ValueError(
                f"damaged aggregate state of {piece.length} bytes, starting "
                f"{piece.data[:min(piece.length, 8)].hex()}; check that every worker has the same "
                "version of ull-spark"
            )
    cdef int p = piece.data[1]
    cdef const uint8_t* body = piece.data + HEADER
    cdef size_t at, length = piece.length - HEADER, first = piece.data[3] * <size_t>BODY
    if not piece.data[2]:
        reserve(group, p, length // 4, held)
        for at in range(0, length, 4):
            add_entry(group, load32(body + at), p, held)
        return 0
    reserve(group, p, register_count(p), held)
    if group.p == p:
        merge_equal(group.data + first, body, length, p)
        return 0
    for at in range(length):
        if body[at]:
            add_entry(group, (first + at) << 8 | body[at], p, held)
    return 0
