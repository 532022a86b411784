"""Many sketches, updated together from one batch."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, realloc

from .bits cimport prefetch
from .columns cimport Bytes, Column, binary_row
from .estimation cimport Estimator, estimator_named
from .growing_sketch cimport (
    Group, add_sketch, add_token, estimate_group, home_slot, is_dense, stored_size, write_stored,
)
from .pieces cimport (
    State, add_piece, most_piece_bytes, most_pieces, piece_count, read_state, write_piece,
)
from .registers cimport MAX_COLUMN_P, MIN_P, insert_hash
from .stored cimport Stored, open_sketch
from .tokens cimport token_of

import numpy as np

ctypedef int (*AddBytes)(Group* group, Bytes data, int64_t* held) except -1 nogil

cdef enum:
    # Rows between asking for a group's memory and using it: enough to hide a cache miss.
    LOOK_AHEAD = 16
    # Bytes of results between looks for Ctrl-C: some hundredths of a second.
    PATIENCE = 1 << 25


cdef inline int _heed_signals(const Group* done, size_t* work) except -1 nogil:
    work[0] += stored_size(done) + 256
    if work[0] > PATIENCE:
        work[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef int _add_stored(Group* group, Bytes source, int64_t* held) except -1 nogil:
    cdef Stored sketch
    open_sketch(&sketch, source, MAX_COLUMN_P)
    return add_sketch(group, &sketch, held)


cdef class SketchTable:
    """Sketches of precision at most p, numbered from 0. After an error, discard the table.

    With `compact`, a sketch is compact for as long as its tokens fit and all that it merges is.
    A method's `groups` gives the sketch that each row goes to.
    """

    cdef Group* groups
    cdef int64_t size, capacity, held
    cdef readonly int p
    cdef bint compact

    def __cinit__(self, int p, int64_t size=0, bint compact=False):
        if not MIN_P <= p <= MAX_COLUMN_P:
            raise ValueError(f"p must be between {MIN_P} and {MAX_COLUMN_P}, got {p}")
        self.p = p
        self.compact = compact
        self.grow(size)

    def __dealloc__(self):
        cdef int64_t i
        for i in range(self.size):
            free(self.groups[i].data)
        free(self.groups)

    def __len__(self):
        return self.size

    @property
    def nbytes(self):
        return self.held + self.capacity * sizeof(Group)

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

    cdef int _check_groups(self, const int64_t[::1] groups, int64_t rows) except -1:
        cdef int64_t row
        if groups.shape[0] != rows:
            raise ValueError(f"got {groups.shape[0]} group numbers for {rows} rows; give one a row")
        for row in range(rows):
            if <uint64_t>groups[row] >= <uint64_t>self.size:
                raise ValueError(
                    f"group numbers must be between 0 and {self.size - 1}, got {groups[row]}"
                )
        return 0

    cdef int _check_range(self, int64_t start, int64_t stop) except -1:
        if not 0 <= start <= stop <= self.size:
            raise IndexError(f"groups {start} to {stop} are not in a table of {self.size}")
        return 0

    def add_hashes(self, const uint64_t[::1] hashes not None, const int64_t[::1] groups not None):
        cdef int64_t row, rows = hashes.shape[0]
        cdef uint64_t index
        cdef Group* group
        self._check_groups(groups, rows)
        with nogil:
            for row in range(rows):
                if row + 2 * LOOK_AHEAD < rows:
                    prefetch(&self.groups[groups[row + 2 * LOOK_AHEAD]])
                    group = &self.groups[groups[row + LOOK_AHEAD]]
                    index = hashes[row + LOOK_AHEAD] >> (64 - group.p)
                    if group.slot_bits:
                        index = 4 * home_slot(group, token_of(hashes[row + LOOK_AHEAD]))
                    if group.data:
                        prefetch(group.data + index)
                group = &self.groups[groups[row]]
                if is_dense(group):
                    insert_hash(group.data, group.p, hashes[row])
                else:
                    add_token(group, token_of(hashes[row]), &self.held)

    cdef int _add_rows(self, AddBytes add, Column column, const int64_t[::1] groups) except -1:
        cdef int64_t row
        cdef Bytes data
        self._check_groups(groups, column.root.length)
        with nogil:
            for row in range(groups.shape[0]):
                data = binary_row(&column.root, row)
                if data.length >= 0:
                    add(&self.groups[groups[row]], data, &self.held)
        return 0

    def add_sketches(self, Column sketches not None, const int64_t[::1] groups not None):
        """Validate and merge a binary column of stored sketches, skipping nulls."""
        self._add_rows(_add_stored, sketches, groups)

    def add_pieces(self, Column pieces not None, const int64_t[::1] groups not None):
        """Validate and merge a binary column of what `pieces` returned, skipping nulls."""
        self._add_rows(add_piece, pieces, groups)

    def estimates(self, int64_t start, int64_t stop, str estimator):
        """Estimate a range of groups, leaving sparse ones sparse."""
        cdef Estimator chosen = estimator_named(estimator)
        cdef int64_t i
        cdef size_t work = 0
        self._check_range(start, stop)
        estimates = np.empty(stop - start)
        cdef double[::1] out = estimates
        cdef uint8_t[::1] scratch = np.zeros(1 << self.p, np.uint8)
        with nogil:
            for i in range(start, stop):
                out[i - start] = estimate_group(&self.groups[i], chosen, &scratch[0])
                _heed_signals(&self.groups[i], &work)
        return estimates

    def sketches_within(self, int64_t start, int64_t byte_limit):
        """Return how many sketches, from group `start` on, fit in this many bytes."""
        cdef int64_t stop = start
        self._check_range(start, start)
        while stop < self.size:
            byte_limit -= stored_size(&self.groups[stop])
            if byte_limit < 0:
                break
            stop += 1
        return stop - start

    def sketches(self, int64_t start, int64_t stop):
        """Return the offsets and bytes of a range of sketches. An empty group has no bytes."""
        cdef int64_t i, row
        cdef size_t work = 0
        self._check_range(start, stop)
        offsets = np.zeros(stop - start + 1, np.int64)
        cdef int64_t[::1] ends = offsets
        for row in range(stop - start):
            ends[row + 1] = ends[row] + stored_size(&self.groups[start + row])
        data = np.empty(ends[stop - start], np.uint8)
        cdef uint8_t[::1] out = data
        with nogil:
            for i in range(start, stop):
                if self.groups[i].data:
                    write_stored(&self.groups[i], &out[ends[i - start]])
                    _heed_signals(&self.groups[i], &work)
        return offsets, data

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
