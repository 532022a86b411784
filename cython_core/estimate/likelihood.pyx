"""Maximum-likelihood estimation.

Only exactly rounded operations are used, in the same order as in Likelihood.java and
MlEstimator.java, so that both engines reach the same double on any platform.
"""

from libc.math cimport INFINITY, ldexp
from libc.stdint cimport uint32_t
from libc.string cimport memset


cdef void read_likelihood(Likelihood* likelihood, const uint32_t* counts, int p) noexcept nogil:
    """The paper's coefficients alpha and beta, from a histogram of valid registers."""
    cdef int top, below, saturated = 65 - p
    cdef double count, unseen = counts[0], chance = 1, left = (1 << p) - counts[0]
    cdef const uint32_t* level
    memset(likelihood, 0, sizeof(Likelihood))
    for top in range(1, saturated + 1):
        if left == 0:
            break
        level = counts + 4 * (top + p - 2)
        chance *= 0.5
        count = level[0] + level[1] + level[2] + level[3]
        left -= count
        if count == 0:
            continue
        # The last update value is as likely as the one before it, and has none above it.
        if top < saturated:
            likelihood.seen[top] += count
            unseen += count * chance
        else:
            likelihood.seen[top - 1] += count
        for below in range(1, min(3, top)):
            likelihood.seen[top - below] += level[3 - below] + level[3]
            unseen += (level[0] + level[below]) * (chance * 2 * below)
    likelihood.unseen = unseen


cdef double maximise(const Likelihood* likelihood) noexcept nogil:
    """Solve sum of seen[u] * h(x / 2^u) = x * unseen, where h(y) = y / (exp(y) - 1).

    The left side is convex and falling, so Newton's method climbs to the root from any x below.
    """
    cdef int u, start, low = 0, high = 63
    cdef double x, y, grown, h, value, slope, step, total = 0, weighted = 0
    while high >= 0 and likelihood.seen[high] == 0:
        high -= 1
    if high < 0:
        return 0
    if likelihood.unseen == 0:
        return INFINITY
    while likelihood.seen[low] == 0:
        low += 1
    for u in range(low, high + 1):
        total += likelihood.seen[u]
        weighted = 2 * weighted + likelihood.seen[u]
    x = total / (likelihood.unseen + ldexp(weighted, -high - 1))  # since h(y) >= 1 - y / 2
    while True:
        start = high
        y = ldexp(x, -high)
        while y > 1.0 / 64:
            y *= 0.5
            start += 1
        grown = small_expm1(y)
        value = -x * likelihood.unseen
        slope = value
        for u in range(start, low - 1, -1):
            if u <= high:
                h = y / grown
                value += likelihood.seen[u] * h
                slope += likelihood.seen[u] * h * (1 - y - h)
            grown *= grown + 2
            y *= 2
        step = -value / slope
        x += x * step
        if not step > 1e-7:  # the next step would be about its square
            return x


cdef double ml_estimate(const uint32_t* counts, int p) noexcept nogil:
    cdef Likelihood likelihood
    cdef double m = 1 << p
    read_likelihood(&likelihood, counts, p)
    return m * maximise(&likelihood) / ml_bias_factor(m)
