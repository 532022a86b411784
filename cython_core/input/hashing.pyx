"""Format 1's hash of each row of an Arrow column."""

from libc.math cimport INFINITY, NAN, ldexp
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc, qsort
from libc.string cimport memcpy, memset

from . cimport columns
from .bits cimport CLONED_void, ascending_words, load32, load64
from .columns cimport (
    Bytes, Column, Node, Span, bit_at, bytes_at, locate, signed_at, span_at, unsigned_at,
)
from .encoding cimport (
    SEED, SEED_DATE, SEED_DECIMAL, SEED_DURATION, SEED_MAP, SEED_MONTHS, SEED_NESTED, SEED_NULL,
    SEED_TIME, SEED_TIMESTAMP, hash_calendar, hash_double,
)
from .xxh64 cimport WordStream, finish_stream, push_word, start_stream, xxh64, xxh64_word

import numpy as np

NULL_HASH = xxh64(<const char*>b"", 0, SEED_NULL)


cdef enum:
    # Room on each side of a decimal's last digit: 77 digits, or a scale of up to 128 either way.
    TEXT_BYTES = 256


cdef inline int64_t _floor_divide(int64_t value, int64_t by) noexcept nogil:
    return value // by - (value % by < 0)


cdef double _half_to_double(uint64_t bits) noexcept nogil:
    cdef int exponent = (bits >> 10) & 31, fraction = bits & 1023
    cdef double size
    if exponent == 31:
        size = NAN if fraction else INFINITY
    elif exponent == 0:
        size = ldexp(fraction, -24)
    else:
        size = ldexp(1024 + fraction, exponent - 25)
    return -size if bits >> 15 else size


cdef inline double _double_at(const Node* node, int64_t at) noexcept nogil:
    cdef double wide
    cdef float narrow
    if node.width == 8:
        memcpy(&wide, node.values + 8 * at, 8)
        return wide
    if node.width == 4:
        memcpy(&narrow, node.values + 4 * at, 4)
        return narrow
    return _half_to_double(unsigned_at(node, at))


cdef char* _write_digits(uint32_t* limbs, int count, char* end) noexcept nogil:
    """Write a number's digits to end just before `end`, and return their start. Zero has none."""
    cdef uint64_t rest
    cdef int i
    while count and not limbs[count - 1]:
        count -= 1
    while count:
        rest = 0
        for i in range(count - 1, -1, -1):
            rest = (rest << 32) | limbs[i]
            limbs[i] = <uint32_t>(rest // 1000000000ULL)
            rest %= 1000000000ULL
        if not limbs[count - 1]:
            count -= 1
        for _ in range(9):
            if count or rest:
                end -= 1
                end[0] = <char>(48 + rest % 10)
                rest //= 10
    return end


cdef uint64_t _hash_decimal(const void* unscaled, int width, int scale) noexcept nogil:
    """Hash a little-endian two's complement integer times 10^-scale."""
    cdef uint32_t limbs[8]
    cdef char text[2 * TEXT_BYTES]
    cdef int i, count = width // 4
    cdef uint64_t carry = 1, whole = 0
    memcpy(limbs, unscaled, width)
    cdef bint negative = limbs[count - 1] >> 31
    if negative:
        for i in range(count):
            carry += <uint32_t>~limbs[i]
            limbs[i] = <uint32_t>carry
            carry >>= 32
    cdef char* end = text + TEXT_BYTES
    cdef char* start = _write_digits(limbs, count, end)
    if start == end:
        return xxh64_word(0, SEED)
    while scale > 0 and (end - 1)[0] == c'0':
        end -= 1
        scale -= 1
    if scale <= 0:
        memset(end, c'0', -scale)
        end -= scale
        if end - start <= 19:
            for i in range(end - start):
                whole = 10 * whole + (start[i] - 48)
            if whole <= <uint64_t>INT64_MAX + negative:
                return xxh64_word(-whole if negative else whole, SEED)
    else:
        while end - start <= scale:
            start -= 1
            start[0] = c'0'
        for i in range(scale):
            end[-i] = end[-i - 1]
        end[-scale] = c'.'
        end += 1
    if negative:
        start -= 1
        start[0] = c'-'
    return xxh64(start, end - start, SEED_DECIMAL)


cdef inline uint64_t _hash_unsigned(uint64_t value) noexcept nogil:
    cdef uint64_t wide[2]
    if value <= <uint64_t>INT64_MAX:
        return xxh64_word(value, SEED)
    wide[0] = value
    wide[1] = 0
    return _hash_decimal(wide, 16, 0)


cdef inline uint64_t _microseconds(int64_t ticks, int digits) noexcept nogil:
    if digits == 9:
        return _floor_divide(ticks, 1000)
    return <uint64_t>ticks * (1 if digits == 6 else 1000 if digits == 3 else 1000000)


cdef inline uint64_t _nanoseconds(int64_t ticks, int digits) noexcept nogil:
    return <uint64_t>ticks if digits == 9 else 1000 * _microseconds(ticks, digits)


cdef uint64_t _hash_interval(const uint8_t* value, int64_t width) noexcept nogil:
    """Arrow has three: months; days and milliseconds; months, days and nanoseconds."""
    cdef int64_t first = <int32_t>load32(value)
    if width == 4:
        return xxh64_word(first, SEED_MONTHS)
    cdef int64_t second = <int32_t>load32(value + 4)
    if width == 8:
        return hash_calendar(0, first, 1000 * second)
    return hash_calendar(first, second, _floor_divide(<int64_t>load64(value + 8), 1000))


cdef uint64_t _hash_map(const Node* node, int64_t at) except? 0 nogil:
    cdef Span span = span_at(node, at)
    cdef int64_t i
    cdef uint64_t* entries = <uint64_t*>malloc(8 * span.length + 8)
    if not entries:
        with gil:
            raise MemoryError(f"no memory to sort a map of {span.length} entries")
    try:
        for i in range(span.length):
            entries[i] = hash_member(node.children, span.start + i)
        qsort(entries, span.length, 8, ascending_words)
        return xxh64(entries, 8 * span.length, SEED_MAP)
    finally:
        free(entries)


cdef uint64_t hash_member(const Node* node, int64_t row) except? 0 nogil:
    cdef int64_t at
    node = locate(node, row, &at)
    return _hash_value(node, at) if node else xxh64(&at, 0, SEED_NULL)


cdef uint64_t _hash_nested(const Node* node, int64_t at) except? 0 nogil:
    cdef WordStream stream
    cdef Span span
    cdef int64_t i
    start_stream(&stream, SEED_NESTED)
    if node.kind == columns.STRUCT:
        for i in range(node.child_count):
            push_word(&stream, hash_member(&node.children[i], at))
    else:
        span = span_at(node, at)
        for i in range(span.start, span.start + span.length):
            push_word(&stream, hash_member(node.children, i))
    return finish_stream(&stream)


cdef inline uint64_t _hash_value(const Node* node, int64_t at) except? 0 nogil:
    cdef Bytes value
    cdef int64_t days
    if node.kind == columns.SIGNED:
        return xxh64_word(signed_at(node, at), SEED)
    if node.kind == columns.UNSIGNED:
        return _hash_unsigned(unsigned_at(node, at))
    if node.kind == columns.BOOLEAN:
        return xxh64_word(bit_at(node.values, at), SEED)
    if node.kind == columns.FLOATING:
        return hash_double(_double_at(node, at))
    if node.kind == columns.DECIMAL:
        return _hash_decimal(node.values + at * node.width, node.width, node.scale)
    if node.kind == columns.DATE:
        days = signed_at(node, at)
        return xxh64_word(days if node.width == 4 else _floor_divide(days, 86400000), SEED_DATE)
    if node.kind == columns.TIMESTAMP:
        return xxh64_word(_microseconds(signed_at(node, at), node.scale), SEED_TIMESTAMP)
    if node.kind == columns.DURATION:
        return xxh64_word(_microseconds(signed_at(node, at), node.scale), SEED_DURATION)
    if node.kind == columns.TIME:
        return xxh64_word(_nanoseconds(signed_at(node, at), node.scale), SEED_TIME)
    if node.kind == columns.INTERVAL:
        return _hash_interval(node.values + at * node.width, node.width)
    if node.kind >= columns.STRUCT:
        return _hash_map(node, at) if node.kind == columns.MAP else _hash_nested(node, at)
    value = bytes_at(node, at)
    return xxh64(value.data, value.length, SEED)


cdef CLONED_void _hash_words(const uint8_t* words, size_t count, uint64_t* out) noexcept nogil:
    cdef size_t i
    for i in range(count):
        out[i] = xxh64_word(load64(words + 8 * i), SEED)


def hash_rows(const uint64_t[:, ::1] members not None):
    """Return the hashes of structs, given a row of hashes for each of their fields."""
    cdef WordStream stream
    cdef Py_ssize_t row, field
    hashes = np.empty(members.shape[1], np.uint64)
    cdef uint64_t[::1] out = hashes
    with nogil:
        for row in range(members.shape[1]):
            start_stream(&stream, SEED_NESTED)
            for field in range(members.shape[0]):
                push_word(&stream, members[field, row])
            out[row] = finish_stream(&stream)
    return hashes


def hash_column(Column column not None, bint hashed=False):
    """Return the rows' hashes, and a mask of the rows that are not null (None if all are).

    The caller has checked the column's type. With `hashed`, it holds the hashes themselves.
    """
    cdef const Node* root = &column.root
    cdef const Node* node
    cdef int64_t row, at, nulls = 0, rows = root.length
    hashes = np.empty(rows, np.uint64)
    cdef uint64_t[::1] out = hashes
    if rows and root.kind == columns.SIGNED and root.width == 8 and not (root.validity or hashed):
        with nogil:
            _hash_words(root.values + 8 * root.offset, rows, &out[0])
        return hashes, None
    mask = np.ones(rows, np.bool_)
    cdef uint8_t[::1] present = mask.view(np.uint8)
    with nogil:
        for row in range(rows):
            node = locate(root, row, &at)
            if node:
                out[row] = unsigned_at(node, at) if hashed else _hash_value(node, at)
            else:
                out[row] = 0
                present[row] = False
                nulls += 1
    return hashes, mask if nulls else None
