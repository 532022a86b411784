"""A union's registers as a sample of its values, with the inputs that hold each.

A cell is one update value of one register. The union's register tells of its top three cells
whether they were seen, and each input's register tells the same of those three. The seen cells are
the sample. One may hold several values, and then shows the OR of their patterns. But the OR of a
run of cells is just as likely as a more crowded cell, so a weighted sum over runs of 1 to RUN cells
is distributed nearly as one value is.

Only exactly rounded operations are used, so that every machine gives the same weights.

Its twins are Cells.java and Planes.java for the patterns, and Crowding.java for the weights.
"""

from libc.math cimport ldexp
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .interruption cimport check_signals
from .likelihood cimport small_expm1
from .registers cimport register_count
from .stored_sketch cimport Stored, merge_stored
from .tokens cimport TOKEN_P

# Beyond this a cell is certain to be seen, and its exponential would soon overflow.
cdef double MOST_RATE = 300
# Added to a divisor, so that a ratio of tiny chances is not one of rounding errors.
cdef double LEAST_CHANCE = 1e-6


cdef double portable_expm1(double y) noexcept nogil:
    cdef int halvings = 0
    while y > 1.0 / 64:
        y *= 0.5
        halvings += 1
    y = small_expm1(y)
    # The doubling formula: expm1(2y) = expm1(y) * (expm1(y) + 2).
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
        seen = (4 | (registers[at] & 3)) >> min((merged[at] >> 2) - (registers[at] >> 2), 3)
        seen *= registers[at] != 0
        planes[at] |= (seen >> 2) << bit
        planes[m + at] |= ((seen >> 1) & 1) << bit
        planes[2 * m + at] |= (seen & 1) << bit


cdef void _gather(
    Cells* cells, const uint64_t* planes, const Stored* union, int word
) noexcept nogil:
    """Copy one word of each seen cell's pattern. An unseen one is written over by the next."""
    cdef size_t at, cell = 0, m = register_count(union.p)
    cdef int below, seen
    for at in range(m):
        seen = (4 | (union.body[at] & 3)) * (union.body[at] != 0)
        for below in range(3):
            cells.patterns[cell * cells.words + word] = planes[below * m + at]
            cells.levels[cell] = (union.body[at] >> 2) - union.p + 2 - below
            cell += (seen >> (2 - below)) & 1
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


cdef void _find_crowd(const Cells* cells, double scale, double* crowd) noexcept nogil:
    """As if the union were `scale` times its size. The last chance stands for all larger crowds."""
    cdef double rate, term
    cdef int level, i
    memset(crowd, 0, (CROWD + 1) * sizeof(double))
    # A cell that was seen holds a zero-truncated Poisson count. The levels mix by their copies.
    for level in range(LEVELS):
        if cells.at_level[level] and cells.copies[level]:
            rate = cells.rates[level] * scale
            term = cells.at_level[level] * cells.copies[level] / cells.all_copies
            term /= portable_expm1(rate)
            for i in range(1, CROWD):
                term *= rate / i
                crowd[i] += term
    crowd[CROWD] = 1
    for i in range(1, CROWD):
        crowd[CROWD] -= crowd[i]


cdef void _add_a_cell(double* run, const double* crowd, int most) noexcept nogil:
    """Convolve `run`, the chances that a run holds 0 to `most` values, with the crowd."""
    cdef int i, k
    for i in range(most, 0, -1):
        run[i] = 0
        for k in range(1, i):
            run[i] += run[k] * crowd[i - k]


cdef void _undo_crowding(const double* crowd, double* weights) noexcept nogil:
    """With C(z) the generating function of a cell's values, solve sum of b[j] C(z)^j = z."""
    cdef double run[RUN + 1]
    cdef double rest[RUN + 1]
    cdef int i, j
    memcpy(run, crowd, sizeof(run))
    memset(rest, 0, sizeof(rest))
    # Series reversion, up to z^(RUN - 1). The last weight makes their sum 1.
    rest[1] = weights[RUN - 1] = 1
    for j in range(1, RUN):
        weights[j - 1] = rest[j] / run[j]
        weights[RUN - 1] -= weights[j - 1]
        for i in range(1, RUN + 1):
            rest[i] -= weights[j - 1] * run[i]
        _add_a_cell(run, crowd, RUN)


cdef void _bound_bias(Cells* cells) noexcept nogil:
    """The weights cancel only the crowds of fewer than RUN values. Bound what the others leave.

    By summation by parts, a change of answer from k to k + 1 values biases the share by the
    weighted chance that a run holds more than k. It shows as an entry or exit when a longest run
    passes k in its last cell. Keep the extremes of the ratio of those two chances.
    """
    cdef double run[CROWD + 1]
    cdef double beyond[RUN][CROWD]  # by a run's length less one, the chance of more than k values
    cdef double left, ratio
    cdef int j, k
    memcpy(run, cells.crowd, sizeof(run))
    for j in range(RUN):
        beyond[j][0] = 1
        for k in range(1, CROWD):
            beyond[j][k] = beyond[j][k - 1] - run[k]
        _add_a_cell(run, cells.crowd, CROWD)
    for k in range(RUN, CROWD):
        left = 0
        for j in range(RUN):
            left += cells.weights[j] * beyond[j][k]
        ratio = left / (beyond[RUN - 1][k] - beyond[RUN - 2][k] + LEAST_CHANCE)
        cells.overcount = max(cells.overcount, ratio)
        cells.undercount = max(cells.undercount, -ratio)


cdef inline double _rate(double size, int p, int level) noexcept nogil:
    # The paper's Poisson model. The last update value is as likely as the one before it.
    return min(ldexp(size, -p - min(level, 64 - p)), MOST_RATE)


cdef void weigh(Cells* cells, double size, int p) noexcept nogil:
    """`size` is the union's estimate. If no cell counts, `all_copies` stays 0."""
    cdef size_t cell
    cdef double crowding
    cdef int i, level, sparse = LEVELS
    for cell in range(cells.count):
        cells.at_level[cells.levels[cell]] += 1
    for level in range(LEVELS):
        cells.rates[level] = _rate(size, p, level)
        # MOST_COPIES * exp(-rate / 2), rounded: a crowded cell says less about one value.
        crowding = 1 + portable_expm1(cells.rates[level] / 2)
        cells.copies[level] = <int>(MOST_COPIES / crowding + 0.5)
        cells.all_copies += cells.at_level[level] * cells.copies[level]
        sparse = min(sparse, level) if cells.rates[level] < 0.125 else sparse
        cells.strata[level] = min(level, sparse)
    if not cells.all_copies:
        return
    _find_crowd(cells, 1, cells.crowd)
    _find_crowd(cells, 1.001, cells.crowd_slopes)
    _undo_crowding(cells.crowd, cells.weights)
    _undo_crowding(cells.crowd_slopes, cells.slopes)
    # Forward differences, over a step of 0.001 in the logarithm of the union's size.
    for i in range(RUN):
        cells.slopes[i] = (cells.slopes[i] - cells.weights[i]) / 0.001
    for i in range(CROWD + 1):
        cells.crowd_slopes[i] = (cells.crowd_slopes[i] - cells.crowd[i]) / 0.001
    _bound_bias(cells)


cdef void weigh_tokens(Cells* tokens, double size) noexcept nogil:
    """From `at_level` alone. Tokens are all sparse, and so count alike."""
    cdef int level
    for level in range(LEVELS):
        tokens.rates[level] = _rate(size, TOKEN_P, level)
        tokens.copies[level] = 1
        tokens.all_copies += tokens.at_level[level]
    _find_crowd(tokens, 1, tokens.crowd)
    _undo_crowding(tokens.crowd, tokens.weights)


cdef void free_cells(Cells* cells) noexcept nogil:
    free(cells.patterns)
    free(cells.levels)
