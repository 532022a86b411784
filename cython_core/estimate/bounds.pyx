"""Confidence intervals around the maximum-likelihood estimate.

The variance is the inverse of the sketch's own Fisher information, less the n that the Poisson
model adds. A large variance gives a log-normal interval. A small one comes from a few values that
hid behind others, so there the interval is the values seen plus a whole number of hidden ones.

Its twin is SketchBounds.java.
"""

from libc.math cimport INFINITY, exp, expm1, ldexp, sqrt
from libc.stdint cimport int64_t, uint32_t

from .columns cimport Bytes, Column, binary_row
from .likelihood cimport Likelihood, maximise, ml_bias_factor, read_likelihood
from .registers cimport MAX_COLUMN_P, MAX_P, histogram
from .stored_sketch cimport Stored, bytes_of, open_valid
from .tokens cimport TOKEN_P, read_tokens

from statistics import NormalDist

import numpy as np

cdef enum:
    LARGEST_DISCRETE_VARIANCE = 400
    MOST_HIDDEN = 4096


cdef Level level_for(double confidence) except *:
    return Level(confidence, -NormalDist().inv_cdf((1 - confidence) / 2))


cdef void _add_hidden(double mean, double variance, double confidence, double* out) noexcept nogil:
    """Widen out[0] and out[2] by the shortest likely range of a negative binomial count."""
    cdef double weights[MOST_HIDDEN + 1]
    cdef double success = mean / variance, total = 1, covered, following, target
    cdef int last = 0, low = 0, high
    cdef bint upwards
    weights[0] = 1
    while last < MOST_HIDDEN and (last < mean or weights[last] > 1e-17 * total):
        # The ratio of a negative binomial's successive chances, with this mean and variance.
        weights[last + 1] = weights[last] * (last * (1 - success) + mean * success) / (last + 1)
        last += 1
        total += weights[last]
        if weights[last] > weights[low]:
            low = last
    # A highest-density interval: from the mode, add the likelier neighbour until it covers.
    high = low
    covered = weights[low]
    target = confidence * total
    while covered < target and (low > 0 or high < last):
        upwards = low == 0 or (high < last and weights[high + 1] >= weights[low - 1])
        following = weights[high + 1] if upwards else weights[low - 1]
        # Whole steps overshoot, so stop just short where that is nearer to the confidence asked.
        if variance > 2 and target - covered < min(following / 2, 0.15 * (total - target)):
            break
        covered += following
        high += upwards
        low -= not upwards
    out[0] += low
    out[2] += high


cdef double bound_sketch(const Stored* sketch, Level level, double* out) noexcept nogil:
    """Write the lower bound, the estimate and the upper bound over zeros.

    Return the relative variance of the Poisson rate behind them.
    """
    cdef uint32_t counts[256]
    cdef Likelihood likelihood
    cdef int u, p = TOKEN_P if sketch.compact else sketch.p
    cdef double y, h, seen = 0, information = 0, m = 1 << p
    if sketch.compact:
        read_tokens(&likelihood, sketch.body, sketch.tokens)
    else:
        histogram(sketch.body, p, counts)
        read_likelihood(&likelihood, counts, p)
    cdef double rate = maximise(&likelihood), n = m * rate
    out[1] = n if sketch.compact else n / ml_bias_factor(m)
    if n == 0 or n == INFINITY:
        out[0] = min(n, ldexp(1, 64))
        out[2] = n
        return 0
    for u in range(1, 65 - p):
        if likelihood.seen[u]:
            y = ldexp(rate, -u)
            h = y / expm1(y)
            seen += likelihood.seen[u]
            # The observed Fisher information: -rate^2 times the log-likelihood's second derivative.
            information += likelihood.seen[u] * h * (h + y)
    # The inverse information, less the Poisson model's own variance n. It is at least that of a
    # Poisson count of the hidden values.
    cdef double hidden = n - seen, variance = max(n * n / information - n, hidden)
    # A log-normal interval: by the delta method, log(n) has the variance over n^2.
    cdef double spread = exp(level.deviations * sqrt(variance) / n)
    if variance > LARGEST_DISCRETE_VARIANCE:
        out[0] = max(out[1] / spread, seen)
        out[2] = out[1] * spread
    else:
        out[0] = out[2] = seen
        if hidden > 0:
            _add_hidden(hidden, variance, level.confidence, out)
    out[0] = min(out[0], out[1])
    out[2] = max(out[2], out[1])
    return 1 / information


def bounds(bytes stored not None, double confidence):
    """Return the lower bound, estimate and upper bound of one stored sketch."""
    cdef double[3] out = [0, 0, 0]
    cdef Stored sketch
    open_valid(&sketch, bytes_of(stored), MAX_P)
    bound_sketch(&sketch, level_for(confidence), out)
    return out[0], out[1], out[2]


def bounds_column(Column sketches not None, double confidence):
    """Validate each sketch, and return a row of those three for it. A null gives zeros."""
    cdef Level level = level_for(confidence)
    cdef Bytes source
    cdef Stored sketch
    cdef int64_t row
    found = np.zeros((len(sketches), 3))
    cdef double[:, ::1] out = found
    with nogil:
        for row in range(out.shape[0]):
            source = binary_row(&sketches.root, row)
            if source.length >= 0:
                open_valid(&sketch, source, MAX_COLUMN_P)
                bound_sketch(&sketch, level, &out[row, 0])
    return found
