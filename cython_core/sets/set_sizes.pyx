"""Set expressions and frequencies over a row's sketches. docs/sets.md explains the method.

Its twins are SetSizes.java and Row.java.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free, qsort
from libc.string cimport memcmp, memset

from .bounds cimport Level, bound_sketch, level_for
from .cells cimport RUN, Cells, free_cells, read_cells, weigh, zeroed
from .columns cimport Bytes, Column, binary_row
from .every_pattern cimport FEW_INPUTS
from .interruption cimport check_signals
from .pool cimport Pool
from .question cimport BETWEEN, EXPRESSION, HOW_MANY, MOST_INPUTS, Question
from .registers cimport MAX_P
from .shares cimport Size, bound_every_count, bound_share
from .sketch cimport Group, add_sketch, stored_size, write_stored
from .stored_sketch cimport Stored, bytes_of, open_or_empty, open_sketch
from .token_counts cimport MOST_VALUES, count_tokens, total_tokens

import numpy as np

from .set_expression import too_many_sketches


cdef struct Given:
    Bytes source
    int position


cdef int _by_bytes(const void* left, const void* right) noexcept nogil:
    cdef Bytes a = (<const Given*>left).source, b = (<const Given*>right).source
    if a.length != b.length or a.length <= 0:
        return (a.length > b.length) - (a.length < b.length)
    return memcmp(a.data, b.data, a.length)


@cython.final
cdef class _Program:
    """An expression that has been parsed, and is given so many sketches in each row."""

    cdef const int32_t[::1] steps
    cdef const int32_t[::1] implied
    cdef int32_t[::1] by_bit  # the steps, with the bits of the row in hand
    cdef bint is_union

    def __cinit__(self, expression, int count):
        if not count == len(expression.names) <= MOST_INPUTS:
            raise ValueError(f"got {count} sketches for the names {expression.names}")
        self.steps = np.array(expression.program, np.int32)
        self.implied = np.array(expression.implied, np.int32)
        self.by_bit = np.array(expression.program, np.int32)
        self.is_union = expression.is_union


@cython.final
cdef class _Row:
    """One row's sketches. They get their bits by their bytes, so their order changes nothing."""

    cdef Given given[MOST_INPUTS]
    cdef Stored inputs[MOST_INPUTS]
    cdef int bits[MOST_INPUTS]  # by position
    cdef int count, max_p
    cdef size_t longest  # in bytes
    cdef bint counts_tokens, has_cells
    cdef Level level
    cdef uint8_t* union_bytes
    cdef Stored union
    cdef Size union_size
    cdef Cells cells
    cdef Pool pool

    def __cinit__(self, int max_p, double confidence):
        self.max_p, self.level = max_p, level_for(confidence)
        self.pool = Pool(has_slabs=False)

    def __dealloc__(self):
        self._clear()

    cdef void _clear(self) noexcept nogil:
        free(self.union_bytes)
        free_cells(&self.cells)
        memset(&self.cells, 0, sizeof(Cells))
        memset(&self.union_size, 0, sizeof(Size))
        self.union_bytes, self.has_cells = NULL, False

    cdef int open(self, int count) except -1 nogil:
        """Validate and merge the first `count` of `given`."""
        cdef bint all_compact = True
        cdef int at
        with gil:
            PyErr_CheckSignals()
        self._clear()
        self.count, self.longest = count, 0
        for at in range(count):
            self.given[at].position = at
            self.longest = max(<int64_t>self.longest, self.given[at].source.length)
        qsort(self.given, count, sizeof(Given), _by_bytes)
        for at in range(count):
            check_signals(at, self.longest)
            self.bits[self.given[at].position] = at
            open_or_empty(&self.inputs[at], self.given[at].source, self.max_p)
            all_compact &= self.inputs[at].compact
        self._merge()
        self.counts_tokens = all_compact and (
            total_tokens(self.inputs, count) <= MOST_VALUES
            or self.union_size.bounds[1] <= MOST_VALUES
        )
        return 0

    cdef int _merge(self) except -1 nogil:
        cdef Group merged = Group(NULL, 0, self.max_p, 0, True)
        cdef int at
        try:
            for at in range(self.count):
                check_signals(at, self.longest)
                add_sketch(&merged, &self.inputs[at], self.pool)
            if merged.data:
                self.union_bytes = <uint8_t*>zeroed(stored_size(&merged), 1)
                write_stored(&merged, self.union_bytes)
                open_sketch(&self.union, Bytes(self.union_bytes, stored_size(&merged)), self.max_p)
                self.union_size = self._size(&self.union)
        finally:
            free(merged.data)
        return 0

    cdef int open_list(self, Column sketches, int64_t start, int64_t stop) except -1 nogil:
        cdef int at
        if stop - start > MOST_INPUTS:
            with gil:
                raise too_many_sketches(stop - start)
        for at in range(stop - start):
            self.given[at].source = binary_row(&sketches.root, start + at)
        return self.open(stop - start)

    cdef int open_stored(self, list stored) except -1:
        """Each is bytes or None. They are not copied, so the list must outlive the question."""
        cdef int at, count = len(stored)
        if count > MOST_INPUTS:
            raise too_many_sketches(count)
        for at, one in enumerate(stored):
            self.given[at].source = Bytes(NULL, -1) if one is None else bytes_of(one)
        with nogil:
            return self.open(count)

    cdef Size _size(self, const Stored* sketch) noexcept nogil:
        cdef Size size
        memset(&size, 0, sizeof(Size))
        size.variance = bound_sketch(sketch, self.level, size.bounds)
        return size

    cdef int _read_cells(self) except -1 nogil:
        if self.has_cells:
            return 0
        self.has_cells = True
        if self.union_size.bounds[1] < INFINITY:
            read_cells(&self.cells, self.inputs, self.count, &self.union)
            weigh(&self.cells, self.union_size.bounds[1], self.union.p)
        return 0

    cdef Question question(self, int fewest, int most) noexcept nogil:
        return Question(BETWEEN, self.count, max(1, (self.count + 63) // 64), fewest, most, NULL, 0)

    cdef int answer(
        self, const Question* question, bint is_union, const uint8_t* implied, double* out
    ) except -1 nogil:
        """Write three numbers over zeros. `implied` marks the bits whose inputs hold the result."""
        cdef Size size, anchor = self.union_size
        cdef int at, bit = -1
        if not self.union_size.bounds[1]:
            return 0
        # Counting compact inputs' tokens has less error than estimating their dense union.
        if is_union and (self.union.compact or not self.counts_tokens):
            out[0], out[1], out[2] = anchor.bounds[0], anchor.bounds[1], anchor.bounds[2]
            return 0
        if self.counts_tokens:
            return count_tokens(self.inputs, question, 2, self.level, out)
        self._read_cells()
        for at in range(self.count if implied else 0):
            check_signals(at, self.longest)
            if implied[at]:
                size = self._size(&self.inputs[at])
                if bit < 0 or size.bounds[1] < anchor.bounds[1]:
                    bit, anchor = at, size
        if anchor.bounds[1]:
            bound_share(&self.cells, question, &self.union_size, &anchor, bit, self.level, out)
        return 0

    cdef int set_size(self, _Program program, double* out) except -1 nogil:
        cdef uint8_t implied[MOST_INPUTS]
        cdef Question question = self.question(0, 0)
        cdef int32_t step
        cdef int at
        for at in range(program.steps.shape[0]):
            step = program.steps[at]
            program.by_bit[at] = step if step < 0 else self.bits[step]
        memset(implied, 0, self.count)
        for at in range(program.implied.shape[0]):
            implied[self.bits[program.implied[at]]] = True
        question.asks = EXPRESSION
        question.program, question.length = &program.by_bit[0], program.by_bit.shape[0]
        return self.answer(&question, program.is_union, implied, out)

    cdef int between(self, int64_t fewest, int64_t most, double* out) except -1 nogil:
        """The values in `fewest` to `most` inputs. An empty input adds to no count."""
        cdef uint8_t implied[MOST_INPUTS]
        cdef int at, filled = 0
        for at in range(self.count):
            implied[at] = not _is_empty(&self.inputs[at])
            filled += implied[at]
        if fewest > filled:
            return 0
        cdef Question question = self.question(fewest, min(most, filled))
        cdef bint is_union = fewest == 1 and most >= filled
        return self.answer(&question, is_union, &implied[0] if fewest == filled else NULL, out)

    cdef int frequencies(self, double* out) except -1 nogil:
        """Above FEW_INPUTS, one pass over the ring serves every count, anchored on the union."""
        cdef Question question = self.question(0, 0)
        cdef int at, filled = 0
        for at in range(self.count):
            filled += not _is_empty(&self.inputs[at])
        if filled > 1 and (self.counts_tokens or self.count > FEW_INPUTS):
            question.asks = HOW_MANY
            if self.counts_tokens:
                return count_tokens(self.inputs, &question, self.count + 1, self.level, out)
            self._read_cells()
            return bound_every_count(
                &self.cells, &question, &self.union_size, filled, self.level, out
            )
        for at in range(filled):
            check_signals(at, RUN * self.cells.count)
            self.between(at + 1, at + 1, out + 3 * at)
        return 0


cdef bint _is_empty(const Stored* sketch) noexcept nogil:
    if sketch.compact:
        return not sketch.tokens
    return not sketch.body[0] and not memcmp(sketch.body, sketch.body + 1, sketch.source.length - 1)


def set_size_of_stored(expression, list stored not None, double confidence):
    """Return three bounds. There is a sketch, as bytes or None, for each of its names."""
    cdef _Program program = _Program(expression, len(stored))
    cdef _Row row = _Row(MAX_P, confidence)
    cdef double[3] out = [0, 0, 0]
    row.open_stored(stored)
    with nogil:
        row.set_size(program, out)
    return out[0], out[1], out[2]


def at_least_of_stored(list stored not None, int64_t n, double confidence):
    """Return three bounds. `n` is positive."""
    cdef _Row row = _Row(MAX_P, confidence)
    cdef double[3] out = [0, 0, 0]
    row.open_stored(stored)
    with nogil:
        row.between(n, MOST_INPUTS, out)
    return out[0], out[1], out[2]


def frequencies_of_stored(list stored not None, double confidence):
    """Return a row of three bounds for exactly 1, 2 and so on of the sketches."""
    cdef _Row row = _Row(MAX_P, confidence)
    row.open_stored(stored)
    found = np.zeros((row.count, 3))
    cdef double[:, ::1] out = found
    if row.count:
        with nogil:
            row.frequencies(&out[0, 0])
    return found


def set_sizes(expression, list columns not None, int max_p, double confidence):
    """Return a row of three bounds for each row. There is a column for each of its names."""
    cdef int i, count = len(columns)
    cdef _Program program = _Program(expression, count)
    cdef _Row row = _Row(max_p, confidence)
    cdef int64_t at
    found = np.zeros((min(map(len, columns)), 3))
    cdef double[:, ::1] out = found
    for at in range(out.shape[0]):
        for i in range(count):
            row.given[i].source = binary_row(&(<Column?>columns[i]).root, at)
        with nogil:
            row.open(count)
            row.set_size(program, &out[at, 0])
    return found


cdef int _check_lists(Column sketches, const int64_t[::1] offsets) except -1:
    ends = np.asarray(offsets)
    if not (len(ends) and 0 <= ends[0] and ends[len(ends) - 1] <= len(sketches)) or (
        np.diff(ends) < 0
    ).any():
        raise ValueError(f"the offsets {ends} do not fit a column of {len(sketches)} sketches")
    return 0


def at_least(
    Column sketches not None, const int64_t[::1] offsets not None, const int64_t[::1] n not None,
    int max_p, double confidence,
):
    """Return a row of three bounds for each list. They lie end to end, and each n is positive."""
    cdef _Row row = _Row(max_p, confidence)
    cdef int64_t at
    _check_lists(sketches, offsets)
    found = np.zeros((min(len(offsets) - 1, len(n)), 3))
    cdef double[:, ::1] out = found
    with nogil:
        for at in range(out.shape[0]):
            row.open_list(sketches, offsets[at], offsets[at + 1])
            row.between(n[at], MOST_INPUTS, &out[at, 0])
    return found


def frequencies(
    Column sketches not None, const int64_t[::1] offsets not None, int max_p, double confidence
):
    """Return a row of three bounds in the place of each sketch: for exactly 1, 2 and so on."""
    cdef _Row row = _Row(max_p, confidence)
    cdef int64_t at
    _check_lists(sketches, offsets)
    found = np.zeros((len(sketches), 3))
    cdef double[:, ::1] out = found
    with nogil:
        for at in range(offsets.shape[0] - 1):
            if offsets[at] < offsets[at + 1]:
                row.open_list(sketches, offsets[at], offsets[at + 1])
                row.frequencies(&out[offsets[at], 0])
    return found
