"""Unions that are read after each few sketches, and so are kept in the form that is stored.

Its twin is Unions.java.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset

from .registers cimport merge_down, register_count
from .stored_sketch cimport Stored, merge_stored, refuse_sketch
from .tokens cimport most_tokens, sort_tokens, token_at

import numpy as np

cdef enum:
    BYTES_BETWEEN_SIGNALS = 1 << 25
    # What a step costs however short it is, in the bytes that take as long.
    STEP_COST = 64
    # From this ratio of lengths on, searching the longer run is quicker than reading it.
    LOPSIDED = 12

# What is left of two runs of tokens, and where the next token of their union goes.
cdef struct Merge:
    const uint8_t* left
    const uint8_t* left_end
    const uint8_t* right
    const uint8_t* right_end
    uint8_t* out


@cython.final
cdef class Pace:
    """Lets Ctrl-C stop one thread's work without the GIL. Signals reach only the main thread, so
    the others ask `is_abandoned`.
    """

    def __cinit__(self, is_abandoned):
        self.is_abandoned = is_abandoned

    cdef int worked(self, size_t size) except -1 nogil:
        self.unchecked += size + STEP_COST
        if self.unchecked >= BYTES_BETWEEN_SIGNALS:
            self.unchecked = 0
            with gil:
                PyErr_CheckSignals()
                if self.is_abandoned():
                    raise InterruptedError("the call that this work is for has ended")
        return 0


cdef inline size_t _append(
    uint8_t* out, size_t at, Tokens run, size_t start, size_t stop
) noexcept nogil:
    if stop > start:
        memcpy(out + 4 * at, run.data + 4 * start, 4 * (stop - start))
    return at + stop - start


cdef inline size_t _is_at_most(uint64_t a, uint64_t b) noexcept nogil:
    """For tokens. Of a comparison, GCC would make a branch that nothing can predict."""
    return (a - b - 1) >> 63


cdef inline size_t _first_not_below(Tokens run, uint32_t token) noexcept nogil:
    """The run is not empty."""
    cdef size_t half, low = 0, length = run.count
    while length > 1:
        half = length >> 1
        low += half & (_is_at_most(token, token_at(run.data, low + half - 1)) - 1)
        length -= half
    return low + (token_at(run.data, low) < token)


cdef size_t _unite_lopsided(Tokens many, Tokens few, uint8_t* out) noexcept nogil:
    cdef size_t i, place, copied = 0, count = 0
    cdef uint32_t token
    for i in range(few.count):
        token = token_at(few.data, i)
        place = _first_not_below(many, token)
        if place == many.count or token_at(many.data, place) != token:
            count = _append(out, count, many, copied, place)
            count = _append(out, count, few, i, i + 1)
            copied = place
    return _append(out, count, many, copied, many.count)


cdef inline bint _has_both(const Merge* merge) noexcept nogil:
    return (merge.left < merge.left_end) & (merge.right < merge.right_end)


cdef inline void _step(Merge* merge) noexcept nogil:
    cdef uint32_t a = token_at(merge.left, 0), b = token_at(merge.right, 0), least = min(a, b)
    memcpy(merge.out, &least, 4)
    merge.out += 4
    merge.left += 4 * _is_at_most(a, b)
    merge.right += 4 * _is_at_most(b, a)


cdef inline uint8_t* _finish(Merge merge) noexcept nogil:
    """Return where its output ends."""
    while _has_both(&merge):
        _step(&merge)
    if merge.left == merge.left_end:
        merge.left, merge.left_end = merge.right, merge.right_end
    memcpy(merge.out, merge.left, merge.left_end - merge.left)
    return merge.out + (merge.left_end - merge.left)


cdef size_t _unite_alike(Tokens left, Tokens right, uint8_t* out) noexcept nogil:
    """Each step of a merge waits for the one before it, so two halves are merged side by side."""
    cdef size_t left_half = left.count // 2
    cdef size_t right_half = _first_not_below(right, token_at(left.data, left_half))
    cdef const uint8_t* left_cut = left.data + 4 * left_half
    cdef const uint8_t* right_cut = right.data + 4 * right_half
    cdef uint8_t* high_start = out + 4 * (left_half + right_half)
    cdef Merge low = Merge(left.data, left_cut, right.data, right_cut, out)
    cdef Merge high = Merge(
        left_cut, left.data + 4 * left.count, right_cut, right.data + 4 * right.count, high_start
    )
    while _has_both(&low) & _has_both(&high):
        _step(&low)
        _step(&high)
    cdef uint8_t* low_end = _finish(low)
    cdef size_t high_size = _finish(high) - high_start
    memmove(low_end, high_start, high_size)
    return (<size_t>(low_end - out) + high_size) // 4


cdef size_t unite(Tokens left, Tokens right, uint8_t* out) noexcept nogil:
    """Write the tokens that either has, and return how many. `out` has room for all of both."""
    if left.count >= LOPSIDED * right.count:
        return _unite_lopsided(left, right, out)
    if right.count >= LOPSIDED * left.count:
        return _unite_lopsided(right, left, out)
    return _unite_alike(left, right, out)


cdef size_t _drop_repeats(uint8_t* tokens, size_t count) noexcept nogil:
    cdef size_t i, kept = count > 0
    cdef uint32_t token
    for i in range(1, count):
        token = token_at(tokens, i)
        memcpy(tokens + 4 * kept, &token, 4)
        kept += token != token_at(tokens, kept - 1)
    return kept


@cython.final
cdef class RunningTokens:
    """A union of compact sketches. Once it has too many tokens to be compact, it takes no more."""

    def __cinit__(self, int highest_p, Pace pace not None):
        self.room = most_tokens(highest_p)
        cdef uint8_t[:, ::1] memory = np.empty((3, 2 * 4 * self.room), np.uint8)
        self.memory = memory
        self.held, self.spare, self.waiting = &memory[0, 0], &memory[1, 0], &memory[2, 0]
        self.pace = pace

    cdef void start(self, int p) noexcept nogil:
        self.tokens = Tokens(self.held, 0)
        self.limit = most_tokens(p)

    cdef int add(self, const Stored* sketches, int64_t count) except -1 nogil:
        """Many small sketches are sorted together, since each alone would move all the tokens."""
        cdef int64_t i
        if count == 1:
            return self._add_tokens(Tokens(sketches.body, sketches.tokens))
        for i in range(count):
            if self.waiting_count + sketches[i].tokens > self.room:
                self._add_waiting()
            if self.tokens.count > self.limit:
                return 0
            self.waiting_count = _append(
                self.waiting, self.waiting_count, Tokens(sketches[i].body, sketches[i].tokens),
                0, sketches[i].tokens,
            )
        return self._add_waiting()

    cdef int _add_waiting(self) except -1 nogil:
        sort_tokens(self.waiting, self.waiting_count)
        cdef size_t distinct = _drop_repeats(self.waiting, self.waiting_count)
        self.waiting_count = 0
        return self._add_tokens(Tokens(self.waiting, distinct))

    cdef int _add_tokens(self, Tokens more) except -1 nogil:
        if more.count == 0 or self.tokens.count > self.limit:
            return 0
        self.tokens = Tokens(self.spare, unite(self.tokens, more, self.spare))
        self.held, self.spare = self.spare, self.held
        return self.pace.worked(4 * self.tokens.count)


@cython.final
cdef class RunningRegisters:
    """A union of sketches of either form, at the lowest of their precisions and its first."""

    def __cinit__(self, int highest_p, Pace pace not None):
        cdef uint8_t[:, ::1] memory = np.empty((2, register_count(highest_p)), np.uint8)
        self.memory = memory
        self.registers, self.spare = &memory[0, 0], &memory[1, 0]
        self.pace = pace

    cdef void start(self, int p) noexcept nogil:
        self.p = p
        memset(self.registers, 0, register_count(p))

    cdef int add(self, const Stored* sketches, int64_t count) except -1 nogil:
        """It checks the registers of dense sketches."""
        cdef int64_t i
        for i in range(count):
            if sketches[i].p < self.p:
                self.copy_to(self.spare, sketches[i].p)
                self.registers, self.spare = self.spare, self.registers
                self.p = sketches[i].p
            if not merge_stored(self.registers, self.p, &sketches[i]):
                return refuse_sketch(&sketches[i])
            self.pace.worked(
                4 * sketches[i].tokens if sketches[i].compact else register_count(sketches[i].p)
            )
        return 0

    cdef int copy_to(self, uint8_t* out, int p) except -1 nogil:
        """Here and in `merge_into`, p is the union's or lower."""
        if p < self.p:
            memset(out, 0, register_count(p))
            return self.merge_into(out, p)
        memcpy(out, self.registers, register_count(p))
        return self.pace.worked(register_count(p))

    cdef int merge_into(self, uint8_t* out, int p) except -1 nogil:
        merge_down(out, p, self.registers, self.p)
        return self.pace.worked(register_count(self.p))
