"""The unions of overlapping runs of sketches, at a cost that does not depend on their length.

A *frame* is such a run. Each starts and stops no earlier than the one before it. A *block* is a
frame and the later ones that overlap it, so they all reach across the place where it stops:

    sketches   0 1 2 3|4 5 6        One union runs leftwards from there, and gives each frame its
    frames     [-----]|             older part. Another runs rightwards, and adds the newer part.
                 [----|-]           These are the two stacks of a sliding window, with the frames'
                     [|-----]       own results as the stack of older parts.

So a sketch is merged twice, and a frame is copied once and merged once.

A result's length must be known before it is written, and only its tokens tell whether a frame of
compact sketches stays compact. So one sweep unites tokens, and a second the frames that are left.

TwoStacks.java does this job for Spark's windows, a row at a time.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from .columns cimport Bytes, Column, binary_row
from .registers cimport MAX_COLUMN_P, MIN_P, register_count
from .running cimport Pace, RunningRegisters, RunningTokens, Tokens, unite
from .stored_sketch cimport (
    COMPACT_HEADER, COMPACT_MARK, COMPACT_VERSION, Stored, open_or_empty, open_sketch,
)
from .tokens cimport most_tokens

import numpy as np

cdef enum:
    # The precision of a null, and of a frame that has nothing else. It lowers no other.
    NO_P = MAX_COLUMN_P + 1
    # NumPy asks for huge pages from half of this on.
    SLAB_BYTES = 8 << 20
    # A thread's turn lasts at least this many frames, so that threads share few cache lines.
    TURN = 64

cdef enum Form:
    ABSENT
    COMPACT
    DENSE

cdef struct Frame:
    int64_t start
    int64_t stop
    Form form
    int p
    Tokens tokens  # while compact
    uint8_t* result  # its bytes in the first row that has it

# Its frames, the place that they all reach, and the highest of their precisions.
cdef struct Block:
    Frame** frames
    int64_t count
    int64_t middle
    int p

# One thread's way through a list of frames. The threads take turns at its blocks.
cdef struct Sweep:
    Frame** frames
    int64_t left
    int share
    int shares
    int turn
    int64_t frames_in_turn


@cython.final
cdef class _Shelf:
    """Memory for runs of tokens, which stay where they are until it is cleared."""

    cdef list slabs
    cdef Py_ssize_t slabs_used
    cdef uint8_t* rest
    cdef size_t rest_size

    def __cinit__(self):
        self.slabs = []

    cdef void clear(self) noexcept nogil:
        if self.slabs_used == 1:
            self.rest -= SLAB_BYTES - self.rest_size
            self.rest_size = SLAB_BYTES
        else:
            self.slabs_used = self.rest_size = 0

    cdef int _next_slab(self) except -1:
        if self.slabs_used == len(self.slabs):
            self.slabs.append(np.empty(SLAB_BYTES, np.uint8))
        cdef uint8_t[::1] slab = self.slabs[self.slabs_used]
        self.rest, self.rest_size = &slab[0], SLAB_BYTES
        self.slabs_used += 1
        return 0

    cdef int keep(self, Frame* frame, Tokens left, Tokens right) except -1 nogil:
        """Give the frame the union of these, or make it dense if they are too many."""
        cdef size_t count = max(left.count, right.count)
        if count <= most_tokens(frame.p):
            if self.rest_size <= 4 * (left.count + right.count):
                with gil:
                    self._next_slab()
            count = unite(left, right, self.rest)
        if count > most_tokens(frame.p):
            frame.form = DENSE
            return 0
        frame.tokens = Tokens(self.rest, count)
        self.rest += 4 * count
        self.rest_size -= 4 * count
        return 0


cdef bint _next_block(Sweep* sweep, Block* block) noexcept nogil:
    """Find this thread's next block, and return whether there is one."""
    cdef bint own = False
    while sweep.left and not own:
        block[0] = Block(sweep.frames, 0, sweep.frames[0].stop, MIN_P)
        while block.count < sweep.left and block.frames[block.count].start < block.middle:
            block.p = max(block.p, block.frames[block.count].p)
            block.count += 1
        own = sweep.turn == sweep.share
        sweep.frames += block.count
        sweep.left -= block.count
        sweep.frames_in_turn += block.count
        if sweep.frames_in_turn >= TURN:
            sweep.turn, sweep.frames_in_turn = (sweep.turn + 1) % sweep.shares, 0
    return own


cdef size_t _size(const Frame* frame) noexcept nogil:
    if frame.form == COMPACT:
        return COMPACT_HEADER + 4 * frame.tokens.count
    return register_count(frame.p) if frame.form == DENSE else 0


cdef void* _allocate(list owners, size_t count, size_t size) except NULL:
    owner = np.empty((count + 1) * size, np.uint8)
    cdef uint8_t[::1] memory = owner
    owners.append(owner)
    return &memory[0]


@cython.final
cdef class FrameUnions:
    """The unions of frames of `sketch_count` sketches. Call the methods in their order here.

    Several threads may `open` columns at once. A method that takes a `share` is called with each
    from 0 to `shares` - 1, on any threads. Work stops early once `is_abandoned` returns true.
    """

    cdef list owners
    cdef object is_abandoned
    cdef Stored* sketches
    cdef Frame* frames
    cdef Frame** chosen  # the frames of the next sweep
    cdef int64_t sketch_count, frame_count, chosen_count
    cdef int highest_p
    cdef const int64_t[::1] wanted, offsets
    cdef uint8_t* out

    def __cinit__(self, int64_t sketch_count, is_abandoned):
        self.owners, self.is_abandoned, self.sketch_count = [], is_abandoned, sketch_count
        self.sketches = <Stored*>_allocate(self.owners, sketch_count, sizeof(Stored))
        self.highest_p = MIN_P

    def open(self, Column column not None, const int64_t[::1] places not None):
        """Put each row at its place in the frames' order. Every place must be given once."""
        cdef int64_t row
        cdef Bytes source
        if places.shape[0] != len(column):
            raise ValueError(f"got {places.shape[0]} places for {len(column)} rows; give one a row")
        self.owners.append(column)
        with nogil:
            for row in range(column.root.length):
                source = binary_row(&column.root, row)
                if source.length < 0:
                    open_or_empty(&self.sketches[places[row]], source, NO_P)
                else:
                    open_sketch(&self.sketches[places[row]], source, MAX_COLUMN_P)

    def set_frames(self, const int64_t[::1] starts not None, const int64_t[::1] stops not None):
        """Only the sketches in some frame will have their registers checked."""
        cdef int64_t i, start = 0, stop = 0, count = min(starts.shape[0], stops.shape[0])
        self.frames = <Frame*>_allocate(self.owners, count, sizeof(Frame))
        self.chosen = <Frame**>_allocate(self.owners, count, sizeof(Frame*))
        for i in range(count):
            if not (start <= starts[i] <= stops[i] and stop <= stops[i] <= self.sketch_count):
                raise ValueError(f"frame {i}, from {starts[i]} to {stops[i]}, is out of order")
            start, stop = starts[i], stops[i]
            self.frames[i] = Frame(start, stop, ABSENT, NO_P, Tokens(NULL, 0), NULL)
        self.frame_count = count
        self._classify()
        self._choose(COMPACT)

    cdef void _classify(self) noexcept nogil:
        """Give each frame its precision, and take it for compact unless it has a dense sketch."""
        # One past the place of the last sketch so far with each precision, and of the last dense.
        cdef int64_t after[NO_P + 1]
        cdef int64_t i, after_dense = 0, read = 0
        cdef Frame* frame
        cdef int p, lowest_p = NO_P
        memset(after, 0, sizeof(after))
        for i in range(self.frame_count):
            frame = &self.frames[i]
            while read < frame.stop:
                after[self.sketches[read].p] = read + 1
                lowest_p = min(lowest_p, self.sketches[read].p)
                if self.sketches[read].p != NO_P:
                    self.highest_p = max(self.highest_p, self.sketches[read].p)
                if not self.sketches[read].compact:
                    after_dense = read + 1
                read += 1
            for p in range(lowest_p, NO_P):
                if after[p] > frame.start:
                    frame.p, frame.form = p, DENSE if after_dense > frame.start else COMPACT
                    break

    cdef void _choose(self, Form form) noexcept nogil:
        cdef int64_t i
        self.chosen_count = 0
        for i in range(self.frame_count):
            self.chosen[self.chosen_count] = &self.frames[i]
            self.chosen_count += self.frames[i].form == form

    def sweep_tokens(self, int share, int shares):
        cdef RunningTokens running = RunningTokens(self.highest_p, Pace(self.is_abandoned))
        cdef _Shelf older_parts = _Shelf(), unions = _Shelf()
        cdef Sweep sweep = Sweep(self.chosen, self.chosen_count, share, shares, 0, 0)
        cdef Block block
        self.owners.append(unions)
        with nogil:
            while _next_block(&sweep, &block):
                self._unite_tokens(block, running, older_parts, unions)

    cdef int _unite_tokens(
        self, Block block, RunningTokens running, _Shelf older_parts, _Shelf unions
    ) except -1 nogil:
        cdef int64_t i, reached = block.middle
        cdef Frame* frame
        older_parts.clear()
        running.start(block.p)
        for i in reversed(range(block.count)):
            frame = block.frames[i]
            running.add(self.sketches + frame.start, reached - frame.start)
            reached = frame.start
            older_parts.keep(frame, running.tokens, Tokens(NULL, 0))
            running.pace.worked(4 * running.tokens.count)
        running.start(block.p)
        reached = block.middle
        for i in range(block.count):
            frame = block.frames[i]
            if frame.form == COMPACT:
                running.add(self.sketches + reached, frame.stop - reached)
                reached = frame.stop
                unions.keep(frame, frame.tokens, running.tokens)
                running.pace.worked(4 * frame.tokens.count)
        return 0

    def lay_out(self, const int64_t[::1] wanted not None):
        """Return the offsets of a column of these frames' unions, and the bytes still to be filled.

        Every frame is wanted at least once. One without any sketch has no bytes.
        """
        cdef int64_t i, rows = wanted.shape[0]
        offsets = np.zeros(rows + 1, np.int64)
        cdef int64_t[::1] ends = offsets
        for i in range(rows):
            if not 0 <= wanted[i] < self.frame_count:
                raise ValueError(f"there is no frame {wanted[i]}")
            ends[i + 1] = ends[i] + _size(&self.frames[wanted[i]])
        self.out = <uint8_t*>_allocate(self.owners, ends[rows], 1)
        data = self.owners[len(self.owners) - 1][:ends[rows]]
        for i in reversed(range(rows)):
            self.frames[wanted[i]].result = self.out + ends[i]
        for i in range(self.frame_count):
            if not self.frames[i].result:
                raise ValueError(f"no row wants frame {i}")
        self.wanted, self.offsets = wanted, ends
        self._choose(DENSE)
        return offsets, data

    def sweep_registers(self, int share, int shares):
        cdef RunningRegisters running = RunningRegisters(self.highest_p, Pace(self.is_abandoned))
        cdef Sweep sweep = Sweep(self.chosen, self.chosen_count, share, shares, 0, 0)
        cdef Block block
        with nogil:
            while _next_block(&sweep, &block):
                self._unite_registers(block, running)

    cdef int _unite_registers(self, Block block, RunningRegisters running) except -1 nogil:
        cdef int64_t i, reached = block.middle
        cdef Frame* frame
        running.start(block.p)
        for i in reversed(range(block.count)):
            frame = block.frames[i]
            running.add(self.sketches + frame.start, reached - frame.start)
            reached = frame.start
            running.copy_to(frame.result, frame.p)
        running.start(block.p)
        reached = block.middle
        for i in range(1, block.count):
            frame = block.frames[i]
            running.add(self.sketches + reached, frame.stop - reached)
            reached = frame.stop
            running.merge_into(frame.result, frame.p)
        return 0

    def write_the_rest(self, int share, int shares):
        """Write the compact unions, and the dense ones that an earlier row has too."""
        cdef Pace pace = Pace(self.is_abandoned)
        cdef int64_t row, rows = self.wanted.shape[0]
        with nogil:
            for row in range(rows * share // shares, rows * (share + 1) // shares):
                _write_row(&self.frames[self.wanted[row]], self.out + self.offsets[row])
                pace.worked(self.offsets[row + 1] - self.offsets[row])


cdef void _write_row(const Frame* frame, uint8_t* out) noexcept nogil:
    if frame.form == COMPACT:
        out[0], out[1], out[2] = COMPACT_MARK, COMPACT_VERSION, frame.p
        memcpy(out + COMPACT_HEADER, frame.tokens.data, 4 * frame.tokens.count)
    elif frame.form == DENSE and out != frame.result:
        memcpy(out, frame.result, register_count(frame.p))
