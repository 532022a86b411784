"""Numbers for the distinct rows of key columns.

Rows get one number if they are identical, taking -0.0 as 0.0 and all NaNs as one. Strings that are
equal only under a collation get several, and Spark brings those together after the shuffle.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy

from . cimport columns
from .bits cimport load64
from .columns cimport Bytes, Column, Node, Span, bit_at, bytes_at, locate, span_at, unsigned_at
from .xxh64 cimport xxh64, xxh64_word

import numpy as np


cdef struct Buffer:
    uint8_t* data
    size_t size
    size_t capacity


cdef struct Slot:
    uint64_t hash
    int64_t number_after  # the key's number plus one; 0 for a free slot


cdef int _enlarge(Buffer* buffer, size_t needed) except -1 nogil:
    cdef size_t capacity = 64 + needed + needed // 2
    cdef uint8_t* moved = <uint8_t*>realloc(buffer.data, capacity)
    if not moved:
        with gil:
            raise MemoryError()
    buffer.data = moved
    buffer.capacity = capacity
    return 0


cdef inline int _append(Buffer* buffer, const void* data, size_t length) except -1 nogil:
    if buffer.size + length > buffer.capacity:
        _enlarge(buffer, buffer.size + length)
    if length:
        memcpy(buffer.data + buffer.size, data, length)
    buffer.size += length
    return 0


cdef inline int _append_word(Buffer* buffer, int64_t word) except -1 nogil:
    return _append(buffer, &word, 8)


cdef inline uint64_t _word_at(const Node* node, int64_t at) noexcept nogil:
    """A value of up to 8 bytes, with one form for each float."""
    cdef uint64_t word = unsigned_at(node, at)
    if node.kind != columns.FLOATING:
        return word
    cdef uint64_t size = word & ((<uint64_t>1 << (8 * node.width - 1)) - 1)
    cdef uint64_t infinity = (
        0x7FF0000000000000ULL if node.width == 8 else 0x7F800000 if node.width == 4 else 0x7C00
    )
    return 0 if size == 0 else infinity + 1 if size > infinity else word


cdef int _encode(Buffer* buffer, const Node* node, int64_t row) except -1 nogil:
    """Append a value as its length (-1 for a null) and its content."""
    cdef int64_t at, i
    cdef Span span
    cdef Bytes value
    node = locate(node, row, &at)
    if not node:
        _append_word(buffer, -1)
    elif node.kind == columns.BOOLEAN:
        _append_word(buffer, bit_at(node.values, at))
    elif node.kind == columns.FLOATING:
        _append_word(buffer, node.width)
        _append_word(buffer, _word_at(node, at))
    elif node.kind < columns.STRUCT:
        value = bytes_at(node, at)
        _append_word(buffer, value.length)
        _append(buffer, value.data, value.length)
    elif node.kind == columns.STRUCT:
        _append_word(buffer, node.child_count)
        for i in range(node.child_count):
            _encode(buffer, &node.children[i], at)
    else:
        span = span_at(node, at)
        _append_word(buffer, span.length)
        for i in range(span.start, span.start + span.length):
            _encode(buffer, node.children, i)
    return 0


cdef inline bint _fits_a_word(const Node* node) noexcept nogil:
    return columns.SIGNED <= node.kind <= columns.FIXED_BYTES and node.width in (1, 2, 4, 8)


@cython.final
cdef class KeyIndex:
    """Numbers keys from 0, in order of first appearance. All batches have the same types."""

    cdef Slot* slots
    cdef uint64_t mask
    cdef int64_t count, null_number
    cdef Buffer keys  # the encoded keys, back to back
    cdef Buffer starts  # where each of them starts

    def __cinit__(self):
        self.null_number = -1
        self._resize(64)

    def __dealloc__(self):
        free(self.slots)
        free(self.keys.data)
        free(self.starts.data)

    def __len__(self):
        return self.count

    @property
    def nbytes(self):
        return (self.mask + 1) * sizeof(Slot) + self.keys.capacity + self.starts.capacity

    cdef int _resize(self, uint64_t size) except -1 nogil:
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        cdef uint64_t i, at
        if not slots:
            with gil:
                raise MemoryError()
        for i in range(self.mask + 1 if self.slots else 0):
            if self.slots[i].number_after:
                at = self.slots[i].hash & (size - 1)
                while slots[at].number_after:
                    at = (at + 1) & (size - 1)
                slots[at] = self.slots[i]
        free(self.slots)
        self.slots = slots
        self.mask = size - 1
        return 0

    cdef inline int64_t _claim(self, uint64_t at, uint64_t hash) except -1 nogil:
        self.count += 1
        self.slots[at] = Slot(hash, self.count)
        if <uint64_t>self.count > self.mask // 2:
            self._resize(2 * (self.mask + 1))
        return self.count - 1

    cdef inline int64_t _number_word(self, const Node* node, int64_t row) except -1 nogil:
        """A lone key of up to 8 bytes is its own hash, since XXH64 of one word is one-to-one."""
        row += node.offset
        if node.validity and not bit_at(node.validity, row):
            if self.null_number < 0:
                self.null_number = self.count
                self.count += 1
            return self.null_number
        cdef uint64_t hash = xxh64_word(_word_at(node, row), 0), at = hash & self.mask
        while self.slots[at].number_after:
            if self.slots[at].hash == hash:
                return self.slots[at].number_after - 1
            at = (at + 1) & self.mask
        return self._claim(at, hash)

    cdef inline const uint8_t* _key(self, int64_t number) noexcept nogil:
        return self.keys.data + load64(self.starts.data + 8 * number)

    cdef inline int64_t _number_row(self, const Node* root, int64_t row) except -1 nogil:
        """Encode the row after the stored keys, and keep it there only if it is new."""
        cdef size_t start = self.keys.size, length
        cdef int64_t i, number
        for i in range(root.child_count):
            _encode(&self.keys, &root.children[i], row + root.offset)
        length = self.keys.size - start
        cdef const uint8_t* key = self.keys.data + start
        cdef uint64_t hash = xxh64(key, length, 0), at = hash & self.mask
        while self.slots[at].number_after:
            number = self.slots[at].number_after - 1
            # No encoding is the start of another, so the lengths need no comparing.
            if self.slots[at].hash == hash and not memcmp(self._key(number), key, length):
                self.keys.size = start
                return number
            at = (at + 1) & self.mask
        _append_word(&self.starts, start)
        return self._claim(at, hash)

    def number(self, Column batch not None):
        """Return each row's key number, and the rows that brought a new key.

        The batch has one column or more.
        """
        cdef const Node* root = &batch.root
        cdef bint one_word = root.child_count == 1 and _fits_a_word(root.children)
        cdef int64_t row, known = self.count
        numbers, first_rows = np.empty(root.length, np.int64), np.empty(root.length, np.int64)
        cdef int64_t[::1] out = numbers, first = first_rows
        cdef int64_t new = 0
        with nogil:
            for row in range(root.length):
                if one_word:
                    out[row] = self._number_word(root.children, row + root.offset)
                else:
                    out[row] = self._number_row(root, row)
                if out[row] == known + new:
                    first[new] = row
                    new += 1
        return numbers, first_rows[:new]
