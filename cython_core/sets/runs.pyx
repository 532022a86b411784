"""How often the OR of a run of 1 to RUN cells, drawn by their copies, answers a question.

The copies are shuffled into a ring, and its runs are counted. That also gives each cell's influence
on the weighted sum of those shares, from which its variance follows. A yes or no about few inputs
needs no ring, and goes to every_pattern.pyx.

Its twins are Runs.java, Ring.java, EveryCount.java and Measured.java.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .bits cimport prefetch
from .cells cimport LEVELS, MOST_COPIES, RUN, Cells, Measured, zeroed
from .every_pattern cimport FEW_INPUTS, over_every_pattern
from .interruption cimport check_signals
from .question cimport LANES, MOST_WORDS, Question, classify

cdef enum:
    # So many cells make a ring, which bounds its memory at any precision.
    RING_CELLS = 1 << 14
    LOOK_AHEAD = 8
    # A class's tally counts its runs of each length. At this index it counts the longest runs that
    # are in the class both with and without their last cell.
    STAYED = RUN
    TALLY = RUN + 1


cdef struct Ring:
    int size
    int32_t* places  # of each copy, in the order of the cells
    int32_t* cells  # at each place, and then RUN - 1 more from the start
    uint16_t* classes  # of the RUN runs that start at each place, after RUN - 1 more from the end


cdef int _open_ring(Ring* ring, const Cells* cells) except -1 nogil:
    cdef size_t most = min(cells.count, <size_t>RING_CELLS) * MOST_COPIES + RUN + LOOK_AHEAD
    ring.places = <int32_t*>zeroed(most, 2 * sizeof(int32_t) + RUN * sizeof(uint16_t))
    ring.cells = ring.places + most
    ring.classes = <uint16_t*>(ring.cells + most)
    return 0


cdef void _shuffle(Ring* ring, const Cells* cells, size_t first, size_t stop) noexcept nogil:
    """The generator is fixed, so that the same sketches always give the same answer."""
    cdef uint64_t state = 0, mixed
    cdef int32_t other, at = 0
    cdef size_t cell
    ring.size = 0
    # The inside-out Fisher-Yates shuffle, drawing from a hashed counter.
    for cell in range(first, stop):
        for _ in range(cells.copies[cells.levels[cell]]):
            state += 0x9E3779B97F4A7C15ULL
            mixed = (state ^ (state >> 32)) * 0xD6E8FEB86659FD93ULL
            mixed = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93ULL
            other = ((mixed >> 32) * (ring.size + 1)) >> 32
            ring.places[ring.size] = ring.places[other]
            ring.places[other] = ring.size
            ring.size += 1
    for cell in range(first, stop):
        for _ in range(cells.copies[cells.levels[cell]]):
            ring.cells[ring.places[at]] = cell
            at += 1
    for at in range(RUN - 1):
        ring.cells[ring.size + at] = ring.cells[at]


cdef inline void _extend_runs(
    uint64_t* patterns, const int32_t* added, int count, const uint64_t* known, int words
) noexcept nogil:
    cdef int lane, word
    for lane in range(count):
        for word in range(words):
            patterns[lane * words + word] |= known[<size_t>added[lane] * words + word]


cdef int _classify_runs(
    Ring* ring, const Cells* cells, const Question* question, int64_t* tallies
) except -1 nogil:
    """`tallies` has TALLY numbers for each class, and gains those of its runs."""
    cdef uint64_t patterns[LANES * MOST_WORDS]
    cdef uint16_t answers[RUN][LANES]
    cdef int block, first, count, j, lane, last
    cdef uint16_t* classes = ring.classes + (RUN - 1) * RUN
    for block in range((ring.size + LANES - 1) // LANES):
        check_signals(block, RUN * (LANES * cells.words + question.length))
        first = block * LANES
        count = min(ring.size - first, <int>LANES)
        memset(patterns, 0, count * cells.words * sizeof(uint64_t))
        for j in range(RUN):
            # As a constant, one word is several times as quick.
            if cells.words == 1:
                _extend_runs(patterns, ring.cells + first + j, count, cells.patterns, 1)
            else:
                _extend_runs(patterns, ring.cells + first + j, count, cells.patterns, cells.words)
            classify(question, patterns, count, answers[j])
        for lane in range(count):
            for j in range(RUN):
                classes[(first + lane) * RUN + j] = answers[j][lane]
                tallies[answers[j][lane] * TALLY + j] += 1
            last = answers[RUN - 1][lane]
            tallies[last * TALLY + STAYED] += last == answers[RUN - 2][lane]
    for j in range(1, RUN if ring.size else 0):
        memcpy(classes - j * RUN, classes + (ring.size - j) * RUN, RUN * sizeof(uint16_t))
    return 0


cdef inline void _add_runs_through(
    const Ring* ring, int place, const int32_t* weights, int32_t* influence
) noexcept nogil:
    """Add the weight of each run that holds this place to its class."""
    cdef const uint16_t* classes = ring.classes + (place + RUN - 1) * RUN
    cdef int back, j
    cdef int32_t weight
    for j in range(RUN):
        weight = weights[j]
        for back in range(j + 1):
            influence[classes[j - back * RUN]] += weight


cdef Measured _measure(const Cells* cells, const int64_t* tally) noexcept nogil:
    cdef int64_t entries = tally[RUN - 1] - tally[STAYED], exits = tally[RUN - 2] - tally[STAYED]
    cdef Measured measured = Measured(0, 0, entries / cells.all_copies, exits / cells.all_copies)
    cdef int j
    for j in range(RUN):
        measured.share += cells.weights[j] * (tally[j] / cells.all_copies)
        measured.slope += cells.slopes[j] * (tally[j] / cells.all_copies)
    return measured


cdef int _fill_rings(
    Ring* ring, const Cells* cells, const Question* question, int classes, Measured* measured,
    double* influences, double* moments,
) except -1 nogil:
    """Give each cell's influence on class 1, or else add to the moments of every class.

    Those are rows of `classes` numbers: the sum of squares, and then for each stratum the plain
    sum and the sum times the copies.
    """
    cdef int64_t tallies[(LANES * MOST_WORDS + 1) * TALLY]
    cdef int32_t influence[LANES * MOST_WORDS + 1]
    cdef int32_t weights[RUN]
    cdef double* sums
    cdef double value, unit = 0
    cdef size_t cell, block, first, stop
    cdef int at, copies, copy
    # Influences are summed as whole multiples of `unit`, since a chain of integer additions is
    # quicker than one of doubles. It keeps each cell's sum within 2^30.
    for at in range(RUN):
        unit += fabs(cells.weights[at]) * (at + 1) * MOST_COPIES / (1 << 30)
    for at in range(RUN):
        weights[at] = <int32_t>(cells.weights[at] / unit)
    memset(tallies, 0, classes * TALLY * sizeof(int64_t))
    for block in range((cells.count + RING_CELLS - 1) // RING_CELLS):
        check_signals(block, RING_CELLS * (MOST_COPIES * RUN + classes))
        first = block * RING_CELLS
        stop = min(cells.count, first + RING_CELLS)
        _shuffle(ring, cells, first, stop)
        _classify_runs(ring, cells, question, tallies)
        copy = 0
        for cell in range(first, stop):
            copies = cells.copies[cells.levels[cell]]
            memset(influence, 0, classes * sizeof(int32_t))
            for at in range(copy, copy + copies):
                prefetch(ring.classes + ring.places[at + LOOK_AHEAD] * RUN)
                prefetch(ring.classes + (ring.places[at + LOOK_AHEAD] + RUN) * RUN - 1)
                _add_runs_through(ring, ring.places[at], weights, influence)
            copy += copies
            if not moments:
                influences[cell] = influence[1] * unit
                continue
            sums = moments + (1 + 2 * cells.strata[cells.levels[cell]]) * classes
            for at in range(classes):
                value = influence[at] * unit
                moments[at] += value * value
                sums[at] += value
                sums[classes + at] += copies * value
    for at in range(classes):
        measured[at] = _measure(cells, tallies + at * TALLY)
    return 0


cdef int _over_rings(
    const Cells* cells, const Question* question, int classes, Measured* measured,
    double* influences, double* moments,
) except -1 nogil:
    """`_fill_rings`, in memory that is freed even if it is interrupted."""
    cdef Ring ring
    _open_ring(&ring, cells)
    try:
        return _fill_rings(&ring, cells, question, classes, measured, influences, moments)
    finally:
        free(ring.places)


cdef void _copies_by_stratum(const Cells* cells, double* sums, double* squares) noexcept nogil:
    cdef int level
    memset(sums, 0, LEVELS * sizeof(double))
    memset(squares, 0, LEVELS * sizeof(double))
    for level in range(LEVELS):
        sums[cells.strata[level]] += cells.at_level[level] * cells.copies[level]
        squares[cells.strata[level]] += (
            cells.at_level[level] * cells.copies[level] * cells.copies[level]
        )


cdef int measure_runs(
    const Cells* cells, const Question* question, Measured* measured, double* influences
) except -1 nogil:
    """For a yes or no: its share, and each cell's influence less its stratum's mean."""
    cdef Measured both[2]
    cdef double means[LEVELS]
    cdef double copies[LEVELS]
    cdef double squares[LEVELS]
    cdef double scale = 1 / cells.all_copies
    cdef size_t cell
    cdef int level
    memset(both, 0, sizeof(both))
    if question.inputs <= FEW_INPUTS:
        over_every_pattern(cells, question, &both[1], influences)
    else:
        _over_rings(cells, question, 2, both, influences, NULL)
    measured[0] = both[1]
    # Centred as in stratified sampling, so that the sum of the squares estimates the variance.
    _copies_by_stratum(cells, copies, squares)
    memset(means, 0, sizeof(means))
    for cell in range(cells.count):
        means[cells.strata[cells.levels[cell]]] += influences[cell]
    # Downwards, since a level's stratum is never above it.
    for level in range(LEVELS - 1, -1, -1):
        means[level] = (
            cells.copies[level] * means[cells.strata[level]] / max(copies[cells.strata[level]], 1.0)
        )
    for cell in range(cells.count):
        influences[cell] = (influences[cell] - means[cells.levels[cell]]) * scale
    return 0


cdef int measure_every_count(
    const Cells* cells, const Question* question, Measured* measured, double* variances
) except -1 nogil:
    """For each count from 0 to the inputs: its share, and the sum of those squared influences.

    No influence is kept, so the work is linear in the inputs.
    """
    cdef int at, stratum, classes = question.inputs + 1
    cdef double* moments = <double*>zeroed((1 + 2 * LEVELS) * classes, sizeof(double))
    cdef double copies[LEVELS]
    cdef double squares[LEVELS]
    cdef double mean
    try:
        _over_rings(cells, question, classes, measured, NULL, moments)
        _copies_by_stratum(cells, copies, squares)
        for at in range(classes):
            for stratum in range(LEVELS):
                mean = moments[(1 + 2 * stratum) * classes + at] / max(copies[stratum], 1.0)
                # Expands the sum of (influence - copies * mean)^2 over the stratum's cells.
                moments[at] += mean * (
                    mean * squares[stratum] - 2 * moments[(2 + 2 * stratum) * classes + at]
                )
            variances[at] = moments[at] / (cells.all_copies * cells.all_copies)
    finally:
        free(moments)
    return 0
