"""Confidence intervals for the number of values that two sketches share.

The interval holds each count that a likelihood-ratio test would accept, with the two other rates
at their best for it. The joint likelihood speaks of a Poisson rate x, which would leave 100
values that are plainly shared uncertain by 10. So it is turned into the likelihood of a count n,
by the saddle point: n is the count to expect given x and the sketches, x (1 + dL/dx), and its
log-likelihood is L + n log(n / x) - n + x.

A bound often rests on a few registers, and there the test alone is too bold: having seen no event,
it refuses a mean of 2, which gives none in 14% of trials. So each bound is found as if half an
event more had been seen in its favour.

Its twin is IntersectionBounds.java.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, exp, fabs, floor, log, pow, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .bounds cimport level_for
from .columns cimport Bytes, Column, binary_row
from .joint_likelihood cimport (
    BOTH, ONLY_LEFT, ONLY_RIGHT, Expansion, JointLikelihood, maximise_joint, read_token_pairs,
)
from .overlap_estimate cimport Fit, fit_pair
from .registers cimport MAX_COLUMN_P, MAX_P, register_count
from .stored_sketch cimport Stored, bytes_of, open_or_empty
from .tokens cimport TOKEN_P

import numpy as np


# A rate of shared values, with the other two at their best for it.
cdef struct Point:
    double rates[3]
    double count
    double deviations  # the square root of the likelihood-ratio statistic


cdef struct Search:
    JointLikelihood* joint
    double registers
    double deviations  # at the bound
    double peak  # the greatest log-likelihood


cdef Point _move(const Search* search, Point point, double rate) noexcept nogil:
    cdef Expansion at
    point.rates[BOTH] = rate
    maximise_joint(search.joint, point.rates, True, &at)
    cdef double mean = search.registers * rate
    point.count = max(mean + rate * at.gradient[BOTH], 0)
    cdef double value = at.value + mean - point.count
    if point.count > 0:
        value += point.count * log(point.count / mean)
    # The likelihood-ratio statistic, whose root is in standard deviations (Wilks' theorem).
    point.deviations = sqrt(2 * max(search.peak - value, 0))
    return point


cdef double _close_in(const Search* search, Point inside, Point outside) noexcept nogil:
    """The count at the bound between two points, by false position in the rate's logarithm."""
    cdef Point point
    cdef double share, ratio
    for _ in range(40):
        if fabs(outside.count - inside.count) < 0.01:
            break
        share = (search.deviations - inside.deviations) / (outside.deviations - inside.deviations)
        # Away from the ends, so that a sharp bend cannot stall the search.
        share = min(max(share, 0.1), 0.9)
        ratio = pow(outside.rates[BOTH] / inside.rates[BOTH], share)
        point = _move(search, inside, inside.rates[BOTH] * ratio)
        if fabs(point.deviations - search.deviations) < 1e-3 * search.deviations:
            return point.count
        if point.deviations < search.deviations:
            inside = point
        else:
            outside = point
    return inside.count


cdef double _bound(Search* search, const double* start, bint upper) noexcept nogil:
    """Walk from the peak in growing steps until the test refuses a count."""
    cdef Expansion at
    cdef Point inside, point
    search.joint.assumed[BOTH] = 0.5 if upper else 0
    search.joint.assumed[ONLY_LEFT] = search.joint.assumed[ONLY_RIGHT] = 0 if upper else 0.5
    memcpy(inside.rates, start, sizeof(inside.rates))
    maximise_joint(search.joint, inside.rates, False, &at)
    search.peak = at.value
    inside.count, inside.deviations = search.registers * inside.rates[BOTH], 0
    # The walk ends at these rates, beyond which the count that they imply no longer changes.
    cdef double most = 1e3 * (start[ONLY_LEFT] + start[ONLY_RIGHT] + start[BOTH]) + 16
    cdef double least = 1e-12 / search.registers
    # The first step in log(rate): twice a full sketch's relative error, or a Poisson count's if
    # that is more.
    cdef double step = min(2 / sqrt(min(search.registers, inside.count + 1)), 1.0)
    while least < inside.rates[BOTH] < most and (upper or inside.count >= 0.5):
        point = _move(search, inside, inside.rates[BOTH] * exp(step if upper else -step))
        if point.deviations > search.deviations:
            return _close_in(search, inside, point)
        inside = point
        step = min(2 * step, 3.0)
    return inside.count


cdef int _bounds(
    const Stored* left, const Stored* right, double deviations, double* out
) except -1 nogil:
    """Write the lower bound, the estimate and the upper bound over zeros."""
    cdef Fit fit
    cdef int i
    fit_pair(&fit, left, right)
    cdef double both = fit.parts[BOTH]
    cdef double smaller = both + min(fit.parts[ONLY_LEFT], fit.parts[ONLY_RIGHT])
    if smaller == 0 or both == INFINITY:
        out[1] = out[2] = both
        return 0
    if max(fit.parts[ONLY_LEFT], fit.parts[ONLY_RIGHT]) == INFINITY:
        # A saturated sketch says nothing, so anything up to the whole of the other may be shared.
        left = left if fit.parts[ONLY_RIGHT] == INFINITY else right
        _bounds(left, left, deviations, out)
        out[0], out[1], out[2] = 0, both, max(out[2], both)
        return 0

    cdef Search search = Search(&fit.joint, register_count(min(left.p, right.p)), deviations, 0)
    if left.compact and right.compact:
        search.registers = register_count(TOKEN_P)
        read_token_pairs(&fit.joint, left.body, left.tokens, right.body, right.tokens)
        for i in range(3):
            fit.rates[i] = fit.parts[i] / search.registers
    for i in range(3):
        fit.rates[i] = max(fit.rates[i], 1e-3 * smaller / search.registers)
    # Counts are whole, so each bound is widened by a half before it is rounded inwards. The upper
    # one has that half already, from its assumed event.
    out[0] = min(floor(_bound(&search, fit.rates, False) + 0.5), both)
    out[1] = both
    out[2] = max(floor(_bound(&search, fit.rates, True)), both)
    return 0


cdef int _open_and_bound(
    Bytes a, Bytes b, int max_p, double deviations, double* out
) except -1 nogil:
    cdef Stored left, right
    open_or_empty(&left, a, max_p)
    open_or_empty(&right, b, max_p)
    return _bounds(&left, &right, deviations, out)


def intersection_bounds(bytes left not None, bytes right not None, double confidence):
    """Return the lower bound, estimate and upper bound for two stored sketches."""
    cdef double[3] out = [0, 0, 0]
    _open_and_bound(bytes_of(left), bytes_of(right), MAX_P, level_for(confidence).deviations, out)
    return out[0], out[1], out[2]


def intersection_bounds_columns(Column left not None, Column right not None, double confidence):
    """Validate two columns of the same length, and return a row of those three for each pair."""
    cdef double deviations = level_for(confidence).deviations
    cdef int64_t row
    found = np.zeros((min(len(left), len(right)), 3))
    cdef double[:, ::1] out = found
    with nogil:
        for row in range(out.shape[0]):
            # Small sketches are slow for their size, so one batch of them can take seconds.
            if row % 1024 == 1023:
                with gil:
                    PyErr_CheckSignals()
            _open_and_bound(
                binary_row(&left.root, row), binary_row(&right.root, row), MAX_COLUMN_P,
                deviations, &out[row, 0],
            )
    return found
