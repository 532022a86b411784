"""Reads the two stored forms of docs/format.md: 2^p registers, or a header and tokens."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp

from .columns cimport Bytes
from .registers cimport MIN_P, all_valid, insert_hash, merge_down, precision_of
from .tokens cimport MOST_ZEROS, hash_of, most_tokens, token_at

from . import limits
from .damage import sketch_error

cdef int64_t SHORTEST_TEXT = limits.SHORTEST_TEXT


cdef inline bint _is_digit(uint8_t byte, char last_letter) noexcept nogil:
    return c'0' <= byte <= c'9' or c'a' <= byte | 32 <= last_letter


cdef bint _is_hex_from(Bytes source, int64_t start) noexcept nogil:
    cdef int64_t i
    for i in range(start, source.length):
        if not _is_digit(source.data[i], c'f'):
            return False
    return True


cdef bint _is_text(Bytes source) noexcept nogil:
    """Text can pass as registers: a sketch in hex, or some compact ones in base64."""
    cdef const uint8_t* data = source.data
    cdef int64_t i
    if not memcmp(data, b"0x5502", 6) or not memcmp(data, b"\\x5502", 6):
        return _is_hex_from(source, 6)
    if source.length < SHORTEST_TEXT:
        return False
    if not memcmp(data, b"VQI", 3) and data[source.length - 1] == c'=':
        for i in range(source.length - 1):
            if not (_is_digit(data[i], c'z') or data[i] == c'+' or data[i] == c'/'):
                return False
        return True
    return _is_hex_from(source, 0)


cdef bint _tokens_are_valid(const uint8_t* tokens, size_t count) noexcept nogil:
    cdef size_t i
    cdef bint faults = count and token_at(tokens, 0) & 63 > MOST_ZEROS
    for i in range(1, count):
        faults |= token_at(tokens, i) & 63 > MOST_ZEROS
        faults |= token_at(tokens, i) <= token_at(tokens, i - 1)
    return not faults


cdef bint opens(Stored* sketch, Bytes source, int max_p) noexcept nogil:
    sketch.source = source
    sketch.max_p = max_p
    sketch.compact = source.length & 3 == COMPACT_HEADER
    if sketch.compact:
        sketch.body = source.data + COMPACT_HEADER
        sketch.tokens = source.length >> 2
        sketch.p = source.data[2]
        return (
            source.data[0] == COMPACT_MARK
            and source.data[1] == COMPACT_VERSION
            and MIN_P <= sketch.p <= max_p
            and sketch.tokens <= most_tokens(sketch.p)
            and _tokens_are_valid(sketch.body, sketch.tokens)
        )
    sketch.body = source.data
    sketch.tokens = 0
    sketch.p = precision_of(source.length, max_p)
    return sketch.p != 0 and not _is_text(source)


cdef bint opens_valid(Stored* sketch, Bytes source, int max_p) noexcept nogil:
    """Whether `open_valid` takes these bytes."""
    if not opens(sketch, source, max_p):
        return False
    return sketch.compact or all_valid(source.data, source.length, sketch.p)


cdef int open_sketch(Stored* sketch, Bytes source, int max_p) except -1 nogil:
    """Check all but a dense sketch's registers, which a caller checks as it reads them."""
    return 0 if opens(sketch, source, max_p) else refuse_sketch(sketch)


cdef int open_valid(Stored* sketch, Bytes source, int max_p) except -1 nogil:
    """Check everything."""
    return 0 if opens_valid(sketch, source, max_p) else refuse_sketch(sketch)


cdef int open_or_empty(Stored* sketch, Bytes source, int max_p) except -1 nogil:
    """A null is the empty set: no tokens, at a precision that lowers no other."""
    if source.length >= 0:
        return open_valid(sketch, source, max_p)
    sketch.body, sketch.tokens, sketch.p, sketch.compact = NULL, 0, max_p, True
    return 0


cdef int refuse_sketch(const Stored* sketch) except -1 nogil:
    """Raise the error that says what is wrong with the bytes."""
    with gil:
        raise sketch_error(sketch.source.data[:sketch.source.length], sketch.max_p)


cdef bint merge_stored(uint8_t* into, int p, const Stored* sketch) noexcept nogil:
    """Merge into registers of the sketch's precision or lower. Returns as `merge_down` does."""
    cdef size_t i
    if not sketch.compact:
        return merge_down(into, p, sketch.body, sketch.p)
    for i in range(sketch.tokens):
        insert_hash(into, p, hash_of(token_at(sketch.body, i)))
    return True
