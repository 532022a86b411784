"""A group's state on its way through a shuffle, as pieces that merge in any order.

    version (2) | p | kind | piece number | body

A dense body is a run of registers. The others are little-endian uint32 tokens, in any order; the
kind says whether they may become a compact sketch. A body has at most 64 KiB, because Spark 3.5
limits Arrow batches by rows alone, and 10,000 whole sketches at a high p would overflow one.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from .columns cimport Bytes
from .group cimport Group, add_register, add_token, is_dense, make_dense, reserve, slot_count
from .registers cimport MAX_COLUMN_P, MIN_P, all_valid, merge_equal, register_count
from .tokens cimport MOST_ZEROS, token_at

cdef enum:
    VERSION = 2
    HEADER = 4
    BODY = 65536
    SLOTS = BODY // 4

cdef enum:
    SPARSE
    DENSE
    COMPACT


cdef inline size_t _run_length(int p) noexcept nogil:
    return min(register_count(p), <size_t>BODY)


cdef size_t piece_count(const Group* group) noexcept nogil:
    if is_dense(group):
        return register_count(group.p) // _run_length(group.p)
    return (slot_count(group) + SLOTS - 1) // SLOTS


cdef size_t _copy_tokens(const Group* group, size_t piece, uint8_t* out) noexcept nogil:
    """Return the bytes that a piece's tokens take, and copy them unless `out` is NULL.

    A piece takes every nth slot. A run of slots would crowd one part of the set that receives it.
    """
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef size_t at = piece, size = 0, step = piece_count(group)
    cdef uint32_t token
    while at < slot_count(group):
        if slots[at]:
            if out:
                token = slots[at] - 1
                memcpy(out + size, &token, 4)
            size += 4
        at += step
    return size


cdef size_t piece_size(const Group* group, size_t piece) noexcept nogil:
    return HEADER + (_run_length(group.p) if is_dense(group) else _copy_tokens(group, piece, NULL))


cdef void write_piece(const Group* group, size_t piece, uint8_t* out) noexcept nogil:
    out[0] = VERSION
    out[1] = group.p
    out[2] = DENSE if is_dense(group) else COMPACT if group.compact else SPARSE
    out[3] = piece
    if is_dense(group):
        memcpy(out + HEADER, group.data + piece * BODY, _run_length(group.p))
    else:
        _copy_tokens(group, piece, out + HEADER)


cdef bint _is_sound(Bytes piece) noexcept nogil:
    if piece.length < HEADER or piece.data[0] != VERSION or piece.data[2] > COMPACT:
        return False
    cdef int p = piece.data[1]
    cdef size_t at, length = piece.length - HEADER
    if not MIN_P <= p <= MAX_COLUMN_P:
        return False
    if piece.data[2] == DENSE:
        return (
            length == _run_length(p)
            and piece.data[3] * length < register_count(p)
            and all_valid(piece.data + HEADER, length, p)
        )
    if length % 4:
        return False
    for at in range(length // 4):
        if token_at(piece.data + HEADER, at) & 63 > MOST_ZEROS:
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
    if piece.data[2] != DENSE:
        group.compact &= piece.data[2] == COMPACT
        reserve(group, p, length // 4, held)
        for at in range(length // 4):
            add_token(group, token_at(body, at), held)
        return 0
    make_dense(group, p, held)
    if group.p == p:
        merge_equal(group.data + first, body, length, p)
        return 0
    for at in range(length):
        if body[at]:
            add_register(group, first + at, body[at], p, held)
    return 0
