"""Many sketches, updated together from one batch.

Its twin is SketchArray.java.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc

from .bits cimport CLONED_void, prefetch
from .columns cimport Bytes, Column, binary_row
from .estimation cimport Estimator, estimator_named
from .pieces cimport (
    State, add_piece, most_piece_bytes, most_pieces, piece_count, read_state, write_piece,
)
from .pool cimport MOST_SLAB_BITS, Pool
from .registers cimport AFTER_UPDATE, MAX_COLUMN_P, MIN_P, level_of
from .sketch cimport (
    Group, add_sketch, add_token, estimate_group, home_slot, is_dense, size_bits, stored_size,
    write_stored,
)
from .stored_sketch cimport Stored, open_sketch
from .tokens cimport token_of

import numpy as np

ctypedef int (*AddBytes)(Group* group, Bytes data, Pool pool) except -1 nogil

cdef enum:
    # Rows between asking for a group's memory and using it: enough to hide a cache miss.
    LOOK_AHEAD = 16
    # Rows that are sifted for a thread's share at a time.
    BLOCK = 4096
    # Rows whose registers are fetched together. So many cache lines fit in the nearest cache.
    RUN = 128
    # A list of groups that takes less than this stays in the cache.
    CACHED_BYTES = 1 << 18


# Some rows of one block, and the hashes and groups of all its rows.
cdef struct Block:
    const uint64_t* hashes
    const int64_t* groups
    int count
    uint16_t rows[BLOCK]


cdef CLONED_void _sift(Block* block, int64_t last, uint32_t share, uint32_t shares) noexcept nogil:
    """Of `count` rows, list those of this share. If a group is not 0 to `last`, count -1."""
    cdef uint8_t wanted[BLOCK]
    cdef const int64_t* groups = block.groups
    cdef size_t row, listed = 0, count = block.count
    cdef int64_t faults = 0
    if shares == 1:
        for row in range(count):
            block.rows[row] = row
            faults |= groups[row] | <int64_t>(<uint64_t>last - <uint64_t>groups[row])
        block.count = -1 if faults < 0 else <int>count
        return
    # Two loops, since the compiler can vectorise the first.
    for row in range(count):
        wanted[row] = (((<uint32_t>groups[row] * 0x9E3779B9U) >> 16) * shares) >> 16 == share
        faults |= groups[row] | <int64_t>(<uint64_t>last - <uint64_t>groups[row])
    for row in range(count):
        block.rows[listed] = row
        listed += wanted[row]
    block.count = -1 if faults < 0 else <int>listed


cdef inline void _update_all(uint8_t** targets, const int* levels, size_t count) noexcept nogil:
    """Four addresses are loaded at a time, since a load may have to wait for an earlier store."""
    cdef const uint8_t* after = &AFTER_UPDATE[0][0]
    cdef uint8_t* loaded[4]
    cdef size_t i, first = 0
    while first + 4 <= count:
        for i in range(4):
            loaded[i] = targets[first + i]
        for i in range(4):
            loaded[i][0] = after[256 * <size_t>levels[first + i] + loaded[i][0]]
        first += 4
    for i in range(first, count):
        targets[i][0] = AFTER_UPDATE[levels[i]][targets[i][0]]


cdef CLONED_void _add_to_dense(Group* table, int p, Block* block, bint cached) noexcept nogil:
    """Leave in the list only the rows whose groups are not dense at precision p.

    A run's registers are all found before any is changed. Their cache misses then overlap, and no
    lookup waits for a store that might have touched it.
    """
    cdef const uint64_t* hashes = block.hashes
    cdef const int64_t* groups = block.groups
    cdef uint8_t* targets[RUN]
    cdef int levels[RUN]
    cdef uint8_t nowhere = 0
    cdef size_t i, row, length, start = 0, left = 0, count = block.count
    cdef Group* group
    while start < count:
        length = min(<size_t>RUN, count - start)
        if not cached:
            for i in range(start + length, min(start + length + RUN, count)):
                prefetch(&table[groups[block.rows[i]]])
        for i in range(length):
            row = block.rows[start + i]
            group = &table[groups[row]]
            levels[i] = level_of(hashes[row], p)
            if is_dense(group) and group.p == p:
                targets[i] = group.data + (hashes[row] >> (64 - p))
                prefetch(targets[i])
            else:
                targets[i] = &nowhere
                block.rows[left] = row
                left += 1
        _update_all(targets, levels, length)
        start += RUN
    block.count = left


cdef int _add_tokens(Group* table, const Block* block, Pool pool) except -1 nogil:
    cdef Group* group
    cdef int i, row
    for i in range(block.count):
        if i + LOOK_AHEAD < block.count:
            row = block.rows[i + LOOK_AHEAD]
            group = &table[block.groups[row]]
            if group.slot_bits:
                prefetch(group.data + 4 * home_slot(group, token_of(block.hashes[row])))
        row = block.rows[i]
        add_token(&table[block.groups[row]], token_of(block.hashes[row]), pool)
    return 0


cdef int _check_rows(int64_t numbers, int64_t rows) except -1:
    if numbers != rows:
        raise ValueError(f"got {numbers} group numbers for {rows} rows; give one a row")
    return 0


cdef int _add_stored(Group* group, Bytes source, Pool pool) except -1 nogil:
    cdef Stored sketch
    open_sketch(&sketch, source, MAX_COLUMN_P)
    return add_sketch(group, &sketch, pool)


cdef class SketchTable:
    """Sketches of precision at most p, numbered from 0. After an error, discard the table.

    With `compact`, a sketch is compact for as long as its tokens fit and all that it merges is.
    A method's `groups` gives the sketch that each row goes to.

    Several threads may read at once. To add at once, each of `shares` threads is given all the
    rows and its own `share`, from 0, and takes only the rows of its own groups.
    """

    cdef Group* groups
    cdef int64_t size, capacity
    cdef dict pools  # one for each share
    cdef readonly int p
    cdef bint compact

    def __cinit__(self, int p, int64_t size=0, bint compact=False):
        if not MIN_P <= p <= MAX_COLUMN_P:
            raise ValueError(f"p must be between {MIN_P} and {MAX_COLUMN_P}, got {p}")
        self.p = p
        self.pools = {}
        self.compact = compact
        self.grow(size)

    def __dealloc__(self):
        cdef int64_t i
        for i in range(self.size):
            if size_bits(&self.groups[i]) > MOST_SLAB_BITS:
                free(self.groups[i].data)
        free(self.groups)

    def __len__(self):
        return self.size

    @property
    def nbytes(self):
        held = sum([(<Pool>pool).held for pool in list(self.pools.values())])
        return held + self.capacity * sizeof(Group)

    cdef Pool _pool_of(self, int share):
        if share not in self.pools:
            self.pools[share] = Pool(has_slabs=True)
        return self.pools[share]

    def grow(self, int64_t size):
        """Add empty groups until there are `size`."""
        cdef int64_t capacity = max(size, self.capacity + self.capacity // 2)
        cdef Group* moved
        if size > self.capacity:
            moved = NULL if size >> 48 else <Group*>realloc(self.groups, capacity * sizeof(Group))
            if not moved:
                raise MemoryError(f"no memory for {size} groups")
            self.groups = moved
            self.capacity = capacity
        while self.size < size:
            self.groups[self.size] = Group(NULL, 0, self.p, 0, self.compact)
            self.size += 1

    cdef int _list_own_rows(
        self, Block* block, const int64_t[::1] groups, int64_t first, int share, int shares
    ) except -1 nogil:
        """Fill in the block that starts at row `first`, but for its hashes."""
        cdef int64_t last = self.size - 1
        block.groups = &groups[first]
        block.count = min(groups.shape[0] - first, BLOCK)
        _sift(block, last, share, shares)
        if block.count < 0:
            with gil:
                wrong = [group for group in groups if not 0 <= group <= last]
                raise ValueError(f"group numbers must be between 0 and {last}, got {wrong[0]}")
        return 0

    cdef int _check_range(self, int64_t start, int64_t stop) except -1:
        if not 0 <= start <= stop <= self.size:
            raise IndexError(f"groups {start} to {stop} are not in a table of {self.size}")
        return 0

    def add_hashes(
        self, const uint64_t[::1] hashes not None, const int64_t[::1] groups not None,
        int share=0, int shares=1,
    ):
        cdef Block block
        cdef int64_t first = 0, total = hashes.shape[0]
        cdef Pool pool = self._pool_of(share)
        cdef bint cached = self.size * sizeof(Group) < CACHED_BYTES
        _check_rows(groups.shape[0], total)
        with nogil:
            while first < total:
                self._list_own_rows(&block, groups, first, share, shares)
                block.hashes = &hashes[first]
                _add_to_dense(self.groups, self.p, &block, cached)
                _add_tokens(self.groups, &block, pool)
                first += BLOCK

    cdef int _add_rows(
        self, AddBytes add, Column column, const int64_t[::1] groups, int share, int shares
    ) except -1:
        cdef Block block
        cdef int64_t i, first = 0
        cdef Pool pool = self._pool_of(share)
        cdef Bytes data
        _check_rows(groups.shape[0], column.root.length)
        with nogil:
            while first < groups.shape[0]:
                self._list_own_rows(&block, groups, first, share, shares)
                for i in range(block.count):
                    data = binary_row(&column.root, first + block.rows[i])
                    if data.length >= 0:
                        add(&self.groups[block.groups[block.rows[i]]], data, pool)
                first += BLOCK
        return 0

    def add_sketches(
        self, Column sketches not None, const int64_t[::1] groups not None,
        int share=0, int shares=1,
    ):
        """Validate and merge a binary column of stored sketches, skipping nulls."""
        self._add_rows(_add_stored, sketches, groups, share, shares)

    def add_pieces(self, Column pieces not None, const int64_t[::1] groups not None):
        """Validate and merge a binary column of what `pieces` returned, skipping nulls."""
        self._add_rows(add_piece, pieces, groups, 0, 1)

    def estimates(self, int64_t start, int64_t stop, str estimator):
        """Estimate a range of groups, leaving sparse ones sparse."""
        cdef Estimator chosen = estimator_named(estimator)
        cdef int64_t i
        self._check_range(start, stop)
        estimates = np.empty(stop - start)
        cdef double[::1] out = estimates
        cdef uint8_t[::1] scratch = np.zeros(1 << self.p, np.uint8)
        with nogil:
            for i in range(start, stop):
                if i + 4 < stop:
                    prefetch(self.groups[i + 4].data)
                out[i - start] = estimate_group(&self.groups[i], chosen, &scratch[0])
        return estimates

    def offsets(self, int64_t start, int64_t stop):
        """Return where each of a range of sketches starts and ends. An empty group has no bytes."""
        cdef int64_t row
        self._check_range(start, stop)
        offsets = np.zeros(stop - start + 1, np.int64)
        cdef int64_t[::1] ends = offsets
        for row in range(stop - start):
            ends[row + 1] = ends[row] + stored_size(&self.groups[start + row])
        return offsets

    def write(self, int64_t start, int64_t stop, uint8_t[::1] out not None):
        """Write a range of sketches end to end."""
        cdef int64_t i, at = 0
        if out.shape[0] != self.offsets(start, stop)[stop - start]:
            raise ValueError(f"groups {start} to {stop} do not fill {out.shape[0]} bytes")
        with nogil:
            for i in range(start, stop):
                if self.groups[i].data:
                    write_stored(&self.groups[i], &out[at])
                    at += stored_size(&self.groups[i])

    def pieces(self, int64_t start, int64_t byte_limit):
        """Return the group numbers, offsets and bytes of the states from group `start` on.

        It stops after the group that reaches the limit. An empty group has one empty piece.
        """
        cdef int64_t row = 0, rows = 0, size = 0, stop = start
        cdef size_t piece
        cdef State state
        self._check_range(start, start)
        while stop < self.size and size + 32 * rows < byte_limit:
            rows += most_pieces(&self.groups[stop])
            size += most_piece_bytes(&self.groups[stop])
            stop += 1
        groups, offsets = np.empty(rows, np.int64), np.zeros(rows + 1, np.int64)
        data = np.empty(size, np.uint8)
        cdef int64_t[::1] numbers = groups, ends = offsets
        cdef uint8_t[::1] out = data, scratch = np.empty(1 << self.p, np.uint8)
        with nogil:
            for start in range(start, stop):
                if not self.groups[start].data:
                    numbers[row], ends[row + 1] = start, ends[row]
                    row += 1
                    continue
                read_state(&state, &self.groups[start], &scratch[0])
                for piece in range(piece_count(&state)):
                    numbers[row] = start
                    ends[row + 1] = ends[row] + write_piece(&state, piece, &out[ends[row]])
                    row += 1
        return groups[:row], offsets[:row + 1], data[:ends[row]]
