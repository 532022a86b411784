"""Numbers for the distinct rows of key columns.

Rows get one number if they are identical, taking -0.0 as 0.0 and all NaNs as one. Strings that are
equal only under a collation get several, and Spark brings those together after the shuffle.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memset

from . cimport columns
from .bits cimport CLONED_void, load64, prefetch
from .columns cimport Bytes, Column, Node, Span, bit_at, bytes_at, locate, span_at, unsigned_at
from .xxh64 cimport xxh64

import numpy as np


cdef struct Buffer:
    uint8_t* data
    size_t size
    size_t capacity


cdef enum:
    # Rows whose slots are asked for together, so that their cache misses overlap.
    BLOCK = 256
    BLOCK_BYTES = 1 << 16
    # A record is a key's number, its length, and then its encoding.
    RECORD_HEADER = 16
    # A table of up to 2^14 slots stays in the cache.
    CACHED_BITS = 14
    # While all keys lie among this many neighbouring words, a plain list has their numbers too.
    # One more than any of those numbers, a null's among them, fits 16 bits.
    NEARBY = (1 << 16) - 2

cdef struct Slot:
    uint64_t tag  # a word key itself, or the hash of an encoded one
    int64_t after  # one more than a word key's number, or than a record's offset; 0 if free

# Rows that are about to be looked up.
cdef struct Block:
    int count
    int64_t rows[BLOCK]
    uint64_t tags[BLOCK]
    size_t starts[BLOCK + 1]
    Buffer encoded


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


cdef inline bint _is_one_word(const Node* root) noexcept nogil:
    """Whether the batch has a lone key of up to 8 bytes, perhaps behind a dictionary."""
    cdef const Node* node = root.children
    while node.kind == columns.DICTIONARY:
        node = node.children
    return (
        root.child_count == 1
        and columns.SIGNED <= node.kind <= columns.FIXED_BYTES
        and node.width in (1, 2, 4, 8)
    )


cdef inline size_t _home(uint64_t tag, int bits) noexcept nogil:
    """Neighbouring ids get slots that are evenly apart, and the high bits scatter the rest."""
    cdef uint64_t high = (tag >> 16) * 0xD6E8FEB86659FD93ULL
    return ((tag + (high ^ (high >> 32))) * 0x9E3779B97F4A7C15ULL) >> (64 - bits)


cdef inline Slot* _probe(Slot* slots, int bits, uint64_t tag, size_t at) noexcept nogil:
    """The first slot from here on that has this tag, or is free."""
    cdef size_t mask = (<size_t>1 << bits) - 1
    while slots[at & mask].tag != tag and slots[at & mask].after:
        at += 1
    return &slots[at & mask]


cdef CLONED_void _find_integers(
    Slot* slots, int bits, const Node* column, int64_t first, int count, int64_t* out,
    int64_t* all_signs,
) noexcept nogil:
    """The commonest keys have loops of their own. A missing one makes `all_signs` negative."""
    cdef uint64_t words[BLOCK]
    cdef size_t homes[BLOCK]
    cdef int64_t signs = 0
    cdef int i
    for i in range(count):
        words[i] = unsigned_at(column, column.offset + first + i)
    for i in range(count):
        homes[i] = _home(words[i], bits)
    for i in range(count if bits > CACHED_BITS else 0):
        prefetch(&slots[homes[i]])
    for i in range(count):
        out[i] = _probe(slots, bits, words[i], homes[i]).after - 1
        signs |= out[i]
    all_signs[0] |= signs


cdef CLONED_void _find_nearby(
    const uint16_t* nearby, uint64_t lowest, const Node* column, int64_t first, int64_t count,
    int64_t* out, int64_t* all_signs,
) noexcept nogil:
    """As `_find_integers`, with no hashing and no probing. The list ends with a 0."""
    cdef Node node = column[0]  # a copy, which no store to `out` can change
    cdef uint64_t distance
    cdef int64_t i, signs = 0
    for i in range(count):
        distance = unsigned_at(&node, node.offset + first + i) - lowest
        out[i] = nearby[min(distance, <uint64_t>NEARBY)] - 1
        signs |= out[i]
    all_signs[0] |= signs


@cython.final
cdef class KeyIndex:
    """Numbers keys from 0, in order of first appearance. All batches have the same types.

    Any number of threads may `find` at once, while none is in `number`.
    """

    cdef object memory  # of the slots: NumPy asks for huge pages
    cdef Slot* slots
    cdef int bits
    cdef int64_t count, null_number
    cdef Buffer records
    # One more than the number of each word from `lowest` on, or 0. NULL unless it has every key.
    cdef uint16_t* nearby
    cdef uint64_t lowest

    def __cinit__(self):
        self.null_number = -1
        self._resize(8)

    def __dealloc__(self):
        free(self.records.data)
        free(self.nearby)

    def __len__(self):
        return self.count

    @property
    def nbytes(self):
        return self.memory.nbytes + self.records.capacity + (2 * NEARBY if self.nearby else 0)

    cdef int _resize(self, int bits) except -1:
        memory = np.zeros(<size_t>2 << bits, np.uint64)
        cdef uint64_t[::1] words = memory
        cdef Slot* slots = <Slot*>&words[0]
        cdef size_t i, at, mask = (<size_t>1 << bits) - 1
        for i in range(<size_t>1 << self.bits if self.slots else 0):
            if self.slots[i].after:
                at = _home(self.slots[i].tag, bits)
                while slots[at].after:
                    at = (at + 1) & mask
                slots[at] = self.slots[i]
        self.memory, self.slots, self.bits = memory, slots, bits
        return 0

    cdef inline int64_t _claim(self, Slot* slot, uint64_t tag, int64_t after) except -1 nogil:
        slot[0] = Slot(tag, after)
        self.count += 1
        # A small table stays emptier, since there a second probe costs more than the room.
        if self.count << (1 if self.bits > CACHED_BITS else 3) > <int64_t>1 << self.bits:
            with gil:
                self._resize(self.bits + 1)
        return self.count - 1

    cdef inline void _note_nearby(self, uint64_t word, int64_t number) noexcept nogil:
        """The list is centred on the first key, and given up at the first that lies outside it."""
        if number == (self.null_number == 0):
            self.nearby = <uint16_t*>calloc(NEARBY + 1, sizeof(uint16_t))
            self.lowest = word - NEARBY // 2
        if not self.nearby:
            return
        if word - self.lowest < NEARBY:
            self.nearby[word - self.lowest] = number + 1
        else:
            free(self.nearby)
            self.nearby = NULL

    cdef inline Slot* _slot_of(self, uint64_t tag) noexcept nogil:
        return _probe(self.slots, self.bits, tag, _home(tag, self.bits))

    cdef int _look_up_words(
        self, const Node* column, int64_t first, int64_t count, int64_t* out, bint adds
    ) except -1 nogil:
        """Fill in the numbers that are -1, for at most a block of rows."""
        cdef uint64_t words[BLOCK]
        cdef uint8_t is_null[BLOCK]
        cdef const Node* node
        cdef Slot* slot
        cdef int64_t i, at
        for i in range(count):
            if out[i] < 0:
                node = locate(column, first + i, &at)
                is_null[i] = node == NULL
                words[i] = _word_at(node, at) if node else 0
                prefetch(&self.slots[_home(words[i], self.bits)])
        for i in range(count):
            if out[i] >= 0:
                continue
            if is_null[i]:
                if adds and self.null_number < 0:
                    self.null_number = self.count
                    self.count += 1
                out[i] = self.null_number
                continue
            slot = self._slot_of(words[i])
            out[i] = slot.after - 1
            if adds and out[i] < 0:
                out[i] = self._claim(slot, words[i], self.count + 1)
                self._note_nearby(words[i], out[i])
        return 0

    cdef int64_t _number_of(self, uint64_t tag, Bytes key, bint adds) except -2 nogil:
        cdef Slot* slot = self._slot_of(tag)
        cdef const uint8_t* record
        cdef size_t start = self.records.size
        while slot.after:
            record = self.records.data + slot.after - 1
            if load64(record + 8) == <uint64_t>key.length:
                if not memcmp(record + RECORD_HEADER, key.data, key.length):
                    return load64(record)
            slot = _probe(self.slots, self.bits, tag, slot - self.slots + 1)
        if not adds:
            return -1
        _append_word(&self.records, self.count)
        _append_word(&self.records, key.length)
        _append(&self.records, key.data, key.length)
        return self._claim(slot, tag, start + 1)

    cdef int _look_up_block(self, Block* block, int64_t* out, bint adds) except -1 nogil:
        cdef Bytes keys[BLOCK]
        cdef int64_t after
        cdef int i
        for i in range(block.count):
            keys[i].data = block.encoded.data + block.starts[i]
            keys[i].length = block.starts[i + 1] - block.starts[i]
            block.tags[i] = xxh64(keys[i].data, keys[i].length, 0)
            prefetch(&self.slots[_home(block.tags[i], self.bits)])
        for i in range(block.count if self.bits > CACHED_BITS else 0):
            after = self._slot_of(block.tags[i]).after
            if after:
                prefetch(self.records.data + after - 1)
                prefetch(self.records.data + after - 1 + RECORD_HEADER + keys[i].length - 1)
        for i in range(block.count):
            out[block.rows[i]] = self._number_of(block.tags[i], keys[i], adds)
        block.count = block.encoded.size = 0
        return 0

    cdef int _look_up(self, const Node* root, int64_t* out, bint adds) except -1 nogil:
        """Fill in the numbers that are -1. Unless it `adds`, those of new keys stay so."""
        cdef Block block
        cdef int64_t i, row = 0, count
        if _is_one_word(root):
            while row < root.length:
                count = min(root.length - row, <int64_t>BLOCK)
                self._look_up_words(root.children, root.offset + row, count, out + row, adds)
                row += count
            return 0
        block.count = block.starts[0] = 0
        block.encoded = Buffer(NULL, 0, 0)
        try:
            for row in range(root.length):
                if out[row] >= 0:
                    continue
                for i in range(root.child_count):
                    _encode(&block.encoded, &root.children[i], root.offset + row)
                block.rows[block.count] = row
                block.count += 1
                block.starts[block.count] = block.encoded.size
                if block.count == BLOCK or block.encoded.size > BLOCK_BYTES:
                    self._look_up_block(&block, out, adds)
            return self._look_up_block(&block, out, adds)
        finally:
            free(block.encoded.data)

    cdef bint _find(self, const Node* root, int64_t* out) except -1 nogil:
        cdef const Node* column = root.children
        cdef int64_t row = 0, signs = 0
        if root.child_count == 1 and column.kind == columns.SIGNED and not column.validity:
            if self.nearby:
                _find_nearby(
                    self.nearby, self.lowest, column, root.offset, root.length, out, &signs
                )
                return signs >= 0
            while row < root.length:
                _find_integers(
                    self.slots, self.bits, column, root.offset + row,
                    min(root.length - row, <int64_t>BLOCK), out + row, &signs,
                )
                row += BLOCK
            return signs >= 0
        memset(out, 255, 8 * root.length)
        self._look_up(root, out, False)
        for row in range(root.length):
            signs |= out[row]
        return signs >= 0

    def find(self, Column batch not None):
        """Return each row's key number or -1, and whether all have one."""
        cdef bint whole = True
        numbers = np.empty(batch.root.length, np.int64)
        cdef int64_t[::1] out = numbers
        if out.shape[0]:
            with nogil:
                whole = self._find(&batch.root, &out[0])
        return numbers, whole

    def number(self, Column batch not None, found=None):
        """Return each row's key number, and the rows that brought a new key.

        The batch has one column or more. What `find` gave for it is completed in place.
        """
        cdef int64_t row, new = 0, known = self.count
        numbers = np.full(batch.root.length, -1, np.int64) if found is None else found
        first_rows = np.empty(batch.root.length, np.int64)
        cdef int64_t[::1] out = numbers, first = first_rows
        if out.shape[0] != batch.root.length:
            raise ValueError(f"got {out.shape[0]} numbers for {len(batch)} rows; give one a row")
        if out.shape[0]:
            with nogil:
                self._look_up(&batch.root, &out[0], True)
                for row in range(out.shape[0] if self.count > known else 0):
                    if out[row] == known + new:
                        first[new] = row
                        new += 1
        return numbers, first_rows[:new]
