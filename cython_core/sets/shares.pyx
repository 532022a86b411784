"""A result's size and bounds, as a share of a set whose size is known: the anchor.

The anchor is an input that holds the whole result, or else the union. The variance is that of the
cells' influences, of the two estimates that the share rests on, and of their covariances, less
the n that the Poisson model adds. The bounds also allow for any bias that the share may have.
"""

from libc.math cimport floor, sqrt
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from .bounds cimport Level
from .cells cimport LEVELS, MOST_COPIES, Cells, Measured, portable_expm1, zeroed
from .question cimport EXPRESSION, Question
from .runs cimport measure_every_count, measure_runs

# Inclusion-exclusion leaves a share of 0 or 1 off by about this much.
cdef double ROUNDING = 1e-9
# Where the bias is large, the interval can miss on one side only, which takes fewer standard
# deviations: at 95%, 1.64 in the place of 1.96. This is about their ratio.
cdef double ONE_SIDED = 0.85
# Every value lies in the union.
cdef Measured WHOLE = Measured(1, 0, 0, 0)


cdef struct Share:
    double base  # the anchor's share of the union
    double share  # of the anchor
    double slope  # its derivative by the logarithm of the union's size
    double entries  # as in Measured, but as shares of the anchor
    double exits
    double variance  # from the cells' influences
    double with_anchor  # Cov(share, log n) / Var(log n), where n is the anchor's estimate


cdef Share UNKNOWN = Share(0, 0, 0, 0, 0, 0, 0)


cdef Share _share_of(Measured result, Measured anchor) noexcept nogil:
    cdef double base = anchor.share
    if base <= ROUNDING:
        return UNKNOWN
    cdef double share = result.share / base
    share = 0 if share < ROUNDING else 1 if share > 1 - ROUNDING else share
    # The quotient rule.
    cdef double slope = result.slope - share * anchor.slope
    # Runs that enter the result and the anchor in proportion leave the share as it is.
    cdef double net = result.entries - share * anchor.entries
    cdef double entries = max(net, 0.0), exits = result.exits + max(-net, 0.0)
    return Share(base, share, slope / base, entries / base, exits / base, 0, 0)


cdef void _write_bounds(
    const Cells* cells, Share found, const Size* union, const Size* anchor, Level level, double* out
) noexcept nogil:
    cdef double n = anchor.bounds[1], estimate = n * found.share
    if not found.base:
        # The cells say nothing: the anchor is all but absent from them, or the union is saturated.
        out[0], out[1], out[2] = 0, n / 2, anchor.bounds[2]
        return
    # The delta method for n * share, over n^2: the cells' variance, that of the union's estimate,
    # that of the anchor's, and twice the anchor's covariance with the share.
    cdef double covariance = found.slope * n / union.bounds[1] + found.with_anchor
    cdef double variance = found.variance + found.slope * found.slope * union.variance
    variance += anchor.variance * found.share * (found.share + 2 * covariance)
    # A result may show in no cell, and then its measured variance is 0. So the half-width is at
    # least deviations^2 times the other values that one cell stands for, as in the score interval
    # of a Poisson count of 0.
    cdef double step = n * cells.weights[0] * MOST_COPIES / cells.all_copies / found.base - 1
    step = level.deviations * max(step, 0.0)
    # A normal interval. The Poisson model's own variance, which is the estimate, is taken out.
    cdef double half = level.deviations * sqrt(max(n * n * variance - estimate, 0.0) + step * step)
    # How far the crowds that the weights do not cancel may have moved the estimate, each way.
    cdef double too_high = n * (cells.overcount * found.entries + cells.undercount * found.exits)
    cdef double too_low = n * (cells.undercount * found.entries + cells.overcount * found.exits)
    cdef double downwards = max(half, too_high + ONE_SIDED * half)
    cdef double upwards = max(half, too_low + ONE_SIDED * half)
    # Two values that collide can both leave their class, so the count may be short by 2 at once.
    if half > 1:
        upwards = max(upwards, 2.0)
    out[0] = min(max(floor(estimate - downwards + 0.5), 0.0), estimate)
    out[1] = estimate
    out[2] = max(min(floor(estimate + upwards + 0.5), anchor.bounds[2]), estimate)


cdef void _add_variance(
    const Cells* cells, Share* found, const double* influences, const double* on_anchor, int bit
) noexcept nogil:
    cdef double scores[LEVELS]
    cdef double influence
    cdef size_t cell
    cdef int level
    if bit < 0:
        for cell in range(cells.count):
            found.variance += influences[cell] * influences[cell]
        return
    for level in range(LEVELS):
        # The mean of a zero-truncated Poisson count: the values in a cell of the union.
        scores[level] = cells.rates[level] * (1 + 1 / portable_expm1(cells.rates[level]))
    for cell in range(cells.count):
        # The delta method for a ratio: the result's influence, less the share of the anchor's.
        influence = influences[cell] - found.share * on_anchor[cell]
        found.variance += influence * influence
        found.with_anchor += influence * scores[cells.levels[cell]] * (
            (cells.patterns[cell * cells.words + bit // 64] >> (bit % 64)) & 1
        )
    found.variance /= found.base * found.base
    found.with_anchor /= found.base


cdef int bound_share(
    const Cells* cells, const Question* question, const Size* union, const Size* anchor, int bit,
    Level level, double* out,
) except -1 nogil:
    """Write three numbers. `bit` is the anchor's, or -1 for the union."""
    cdef Measured result, anchored = WHOLE
    cdef Share found = UNKNOWN
    cdef int32_t program = bit
    cdef Question in_anchor = Question(EXPRESSION, question.inputs, cells.words, 0, 0, &program, 1)
    cdef double* influences = <double*>zeroed(2 * cells.count, sizeof(double))
    try:
        if cells.all_copies:
            measure_runs(cells, question, &result, influences)
            if bit >= 0:
                measure_runs(cells, &in_anchor, &anchored, influences + cells.count)
            found = _share_of(result, anchored)
        if found.base:
            _add_variance(cells, &found, influences, influences + cells.count, bit)
    finally:
        free(influences)
    _write_bounds(cells, found, union, anchor, level, out)
    return 0


cdef int bound_every_count(
    const Cells* cells, const Question* question, const Size* union, int most, Level level,
    double* out,
) except -1 nogil:
    """Write three numbers for each count from 1 to `most`."""
    cdef int count, classes = question.inputs + 1
    cdef Measured* results = <Measured*>zeroed(classes, sizeof(Measured) + sizeof(double))
    cdef double* variances = <double*>(results + classes)
    cdef Share found = UNKNOWN
    try:
        if cells.all_copies:
            measure_every_count(cells, question, results, variances)
        for count in range(1, most + 1):
            if cells.all_copies:
                found = _share_of(results[count], WHOLE)
                found.variance = variances[count]
            _write_bounds(cells, found, union, union, level, out + 3 * (count - 1))
    finally:
        free(results)
    return 0
