"""A union's registers as a sample of its values, with the inputs that hold each.

A register tells of its top three update values whether they were seen, and each input's register
tells the same of those three. Each one that was seen is a cell. It may hold several values, and
then shows the OR of their patterns. But the OR of a run of cells is just as likely as a more
crowded cell, so a weighted sum over runs of 1 to RUN cells is distributed as one value is.

Only exactly rounded operations are used, so that every machine gives the same weights.
"""

from libc.math cimport ldexp
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from .likelihood cimport small_expm1
from .registers cimport register_count
from .signals cimport check_signals
from .stored cimport Stored, merge_stored
from .tokens cimport TOKEN_P

# Beyond this a cell is certain to be seen, and its exponential would soon overflow.
cdef double MOST_RATE = 300


cdef double portable_expm1(double y) noexcept nogil:
    cdef int halvings = 0
    while y > 1.0 / 64:
        y *= 0.5
        halvings += 1
    y = small_expm1(y)
    for _ in range(halvings):
        y *= y + 2
    return y


cdef void _mark(
    uint64_t* planes, const uint8_t* merged, const uint8_t* registers, size_t m, int bit
) noexcept nogil:
    """Set an input's bit in the three planes: of the union's top value, and the two below it."""
    cdef size_t at
    cdef uint64_t seen
    for at in range(m):
        seen = (4 | registers[at] & 3) >> min((merged[at] >> 2) - (registers[at] >> 2), 3)
        seen *= registers[at] != 0
        planes[at] |= (seen >> 2) << bit
        planes[m + at] |= (seen >> 1 & 1) << bit
        planes[2 * m + at] |= (seen & 1) << bit


cdef void _gather(
    Cells* cells, const uint64_t* planes, const Stored* union, int word
) noexcept nogil:
    """Copy one word of each seen cell's pattern. An unseen one is written over by the next."""
    cdef size_t at, cell = 0, m = register_count(union.p)
    cdef int below, seen
    for at in range(m):
        seen = (4 | union.body[at] & 3) * (union.body[at] != 0)
        for below in range(3):
            cells.patterns[cell * cells.words + word] = planes[below * m + at]
            cells.levels[cell] = (union.body[at] >> 2) - union.p + 2 - below
            cell += seen >> (2 - below) & 1
    cells.count = cell


cdef int read_cells(
    Cells* cells, const Stored* inputs, int count, const Stored* union
) except -1 nogil:
    """The union is dense, and has the inputs' lowest precision."""
    cdef size_t m = register_count(union.p)
    cdef const uint8_t* registers
    cdef int at
    cells.words = (count + 63) // 64
    cells.patterns = <uint64_t*>zeroed(3 * m + 1, cells.words * sizeof(uint64_t))
    cells.levels = <uint8_t*>zeroed(3 * m, 1)
    cdef uint64_t* planes = <uint64_t*>zeroed(m, 3 * sizeof(uint64_t) + 1)
    cdef uint8_t* lowered = <uint8_t*>(planes + 3 * m)
    try:
        for at in range(count):
            check_signals(at, register_count(inputs[at].p))
            registers = inputs[at].body
            if inputs[at].compact or inputs[at].p > union.p:
                memset(lowered, 0, m)
                merge_stored(lowered, union.p, &inputs[at])
                registers = lowered
            _mark(planes, union.body, registers, m, at % 64)
            if at % 64 == 63 or at == count - 1:
                _gather(cells, planes, union, at // 64)
                if at < count - 1:
                    memset(planes, 0, 3 * m * sizeof(uint64_t))
    finally:
        free(planes)
    return 0


cdef void _undo_crowding(const Cells* cells, double scale, double* weights) noexcept nogil:
    """With C(z) the generating function of a cell's values, solve sum of b[j] C(z)^j = z."""
    cdef double crowd[RUN + 1]
    cdef double power[RUN + 1]
    cdef double rest[RUN + 1]
    cdef double rate, term
    cdef int level, i, j, k
    memset(crowd, 0, sizeof(crowd))
    memset(rest, 0, sizeof(rest))
    for level in range(LEVELS):
        if cells.at_level[level] and cells.copies[level]:
            rate = cells.rates[level] * scale
            term = cells.at_level[level] * cells.copies[level] / cells.all_copies
            term /= portable_expm1(rate)
            for i in range(1, RUN + 1):
                term *= rate / i
                crowd[i] += term
    power = crowd
    rest[1] = weights[RUN - 1] = 1
    for j in range(1, RUN):
        weights[j - 1] = rest[j] / power[j]
        weights[RUN - 1] -= weights[j - 1]
        for i in range(RUN, 0, -1):
            rest[i] -= weights[j - 1] * power[i]
            power[i] = 0
            for k in range(1, i):
                power[i] += power[k] * crowd[i - k]


cdef inline double _rate(double size, int p, int level) noexcept nogil:
    return min(ldexp(size, -p - min(level, 64 - p)), MOST_RATE)


cdef void weigh(Cells* cells, double size, int p) noexcept nogil:
    """`size` is the union's estimate. If no cell counts, `all_copies` stays 0."""
    cdef size_t cell
    cdef double crowding
    cdef int level, sparse = LEVELS
    for cell in range(cells.count):
        cells.at_level[cells.levels[cell]] += 1
    for level in range(LEVELS):
        cells.rates[level] = _rate(size, p, level)
        crowding = 1 + portable_expm1(cells.rates[level] / 2)
        cells.copies[level] = <int>(MOST_COPIES / crowding + 0.5)
        cells.all_copies += cells.at_level[level] * cells.copies[level]
        sparse = min(sparse, level) if cells.rates[level] < 0.125 else sparse
        cells.strata[level] = min(level, sparse)
    if cells.all_copies:
        _undo_crowding(cells, 1, cells.weights)
        _undo_crowding(cells, 1.001, cells.slopes)
        for level in range(RUN):
            cells.slopes[level] = (cells.slopes[level] - cells.weights[level]) / 0.001


cdef void weigh_tokens(Cells* tokens, double size) noexcept nogil:
    """From `at_level` alone. Tokens are all sparse, and so count alike."""
    cdef int level
    for level in range(LEVELS):
        tokens.rates[level] = _rate(size, TOKEN_P, level)
        tokens.copies[level] = 1
        tokens.all_copies += tokens.at_level[level]
    _undo_crowding(tokens, 1, tokens.weights)


cdef void free_cells(Cells* cells) noexcept nogil:
    free(cells.patterns)
    free(cells.levels)
