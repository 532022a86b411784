"""A group's state on its way through a shuffle, as pieces that merge in any order.

    version (3) | p | kind | piece number | body

A dense body is a run of registers. The others are ascending little-endian uint32s: the tokens of a
compact group, or `index << 8 | register` for each touched register. A body has at most 64 KiB,
because Spark 3.5 limits Arrow batches by rows alone, and 10,000 whole sketches at a high p would
overflow one.

The same values give the same pieces, since Spark compares the rows of a task that it runs again.

StateFormat.java does this job for the jar, in a format of its own.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from .columns cimport Bytes
from .pool cimport Pool
from .registers cimport (
    AFTER_UPDATE, MAX_COLUMN_P, MIN_P, all_valid, is_valid, level_of, merge_run, next_touched,
    register_count,
)
from .sketch cimport (
    Group, add_register, add_token, is_dense, make_dense, reserve, write_tokens,
)
from .tokens cimport MOST_ZEROS, hash_of, token_at

cdef enum:
    VERSION = 3
    HEADER = 4
    BODY = 65536

cdef enum:
    SPARSE
    DENSE
    COMPACT


cdef inline size_t _most_body(const Group* group) noexcept nogil:
    return register_count(group.p) if is_dense(group) else 4 * <size_t>group.used


cdef inline size_t _pieces_of(size_t length) noexcept nogil:
    return max(<size_t>1, (length + BODY - 1) // BODY)


cdef size_t most_pieces(const Group* group) noexcept nogil:
    return _pieces_of(_most_body(group))


cdef size_t most_piece_bytes(const Group* group) noexcept nogil:
    return HEADER * most_pieces(group) + _most_body(group)


cdef size_t _tokens_to_entries(uint8_t* body, size_t count, int p) noexcept nogil:
    """Turn ascending tokens into the registers that they touch, in place. Return their number."""
    cdef uint32_t entry = 0, index
    cdef uint64_t hash
    cdef size_t i, entries = 0
    for i in range(count):
        hash = hash_of(token_at(body, i))
        index = hash >> (64 - p)
        if not entries or entry >> 8 != index:
            entries += 1
            entry = 0
        entry = (index << 8) | AFTER_UPDATE[level_of(hash, p)][entry & 255]
        memcpy(body + 4 * (entries - 1), &entry, 4)
    return entries


cdef int read_state(State* state, const Group* group, uint8_t* scratch) except -1 nogil:
    """The group must have seen something. `scratch` has room for its 2^p bytes."""
    cdef size_t count = register_count(group.p), at
    cdef uint32_t entry
    state[0] = State(scratch, 0, group.p, COMPACT if group.compact else SPARSE)
    if not is_dense(group):
        write_tokens(group, scratch)
        at = group.used if group.compact else _tokens_to_entries(scratch, group.used, group.p)
        state.length = 4 * at
        return 0
    # A group may be dense with no more registers than a sparse one has, and must not look it.
    at = next_touched(group.data, 0, count)
    while at < count and state.length < 4 * (count // 16):
        entry = (at << 8) | group.data[at]
        memcpy(scratch + state.length, &entry, 4)
        state.length += 4
        at = next_touched(group.data, at + 1, count)
    if at < count:
        state[0] = State(group.data, count, group.p, DENSE)
    return 0


cdef size_t piece_count(const State* state) noexcept nogil:
    return _pieces_of(state.length)


cdef size_t write_piece(const State* state, size_t piece, uint8_t* out) noexcept nogil:
    """Return its size."""
    cdef size_t length = min(state.length - piece * BODY, <size_t>BODY)
    out[0] = VERSION
    out[1] = state.p
    out[2] = state.kind
    out[3] = piece
    memcpy(out + HEADER, state.body + piece * BODY, length)
    return HEADER + length


cdef inline bint _is_sound_entry(uint32_t entry, int kind, int p) noexcept nogil:
    if kind == COMPACT:
        return entry & 63 <= MOST_ZEROS
    return entry >> 8 < register_count(p) and entry & 255 and is_valid(entry & 255, p)


cdef bint _is_sound(Bytes piece) noexcept nogil:
    if piece.length < HEADER or piece.data[0] != VERSION or piece.data[2] > COMPACT:
        return False
    cdef int p = piece.data[1]
    cdef size_t at, length = piece.length - HEADER
    if not MIN_P <= p <= MAX_COLUMN_P:
        return False
    if piece.data[2] == DENSE:
        return (
            length == min(register_count(p), <size_t>BODY)
            and piece.data[3] * length < register_count(p)
            and all_valid(piece.data + HEADER, length, p)
        )
    if length % 4:
        return False
    for at in range(length // 4):
        if not _is_sound_entry(token_at(piece.data + HEADER, at), piece.data[2], p):
            return False
    return True


cdef int add_piece(Group* group, Bytes piece, Pool pool) except -1 nogil:
    if not _is_sound(piece):
        with gil:
            raise ValueError(
                f"damaged aggregate state of {piece.length} bytes, starting "
                f"{piece.data[:min(piece.length, 8)].hex()}; check that every worker has the same "
                "version of ull-spark"
            )
    cdef int p = piece.data[1]
    cdef uint32_t entry
    cdef const uint8_t* body = piece.data + HEADER
    cdef size_t at, length = piece.length - HEADER, first = piece.data[3] * <size_t>BODY
    if piece.data[2] != DENSE:
        group.compact &= piece.data[2] == COMPACT
        reserve(group, p, length // 4, pool)
        for at in range(length // 4):
            entry = token_at(body, at)
            if piece.data[2] == COMPACT:
                add_token(group, entry, pool)
            else:
                add_register(group, entry >> 8, entry & 255, p, pool)
        return 0
    make_dense(group, p, pool)
    merge_run(group.data, group.p, body, p, first, length)
    return 0
