"""The paper's GRA and FGRA estimators, with their small- and large-range corrections.

Only exactly rounded operations are used, in the same order as in FgraEstimator.java, so that both
engines reach the same double on any platform.
"""

from libc.math cimport INFINITY, floor, frexp, ldexp, sqrt
from libc.stdint cimport uint32_t


cdef struct Constants:
    double tau
    double variance
    double eta[4]
    double decay[64]  # 2^(-tau * u)


cdef double LN2 = 0.6931471805599453
cdef Constants FGRA, GRA

# tau, the variance factor, and the four coefficients eta.
CONSTANTS = {
    "fgra": (
        0.8194911375910897,
        0.6118931496978437,
        (4.663135422063788, 2.1378502137958524, 2.781144650979996, 0.9824082545153715),
    ),
    "gra": (
        0.7550966392293459,
        0.6169896446766379,
        # Not the paper's printed values, which underestimate by 21%: see theory.gra_constants.
        (4.032297627928024, 2.1148620999628887, 2.8962042404613015, 0.9787687124961663),
    ),
}


cdef double _power(double base, double exponent) noexcept nogil:
    """base^exponent by series, since the pow() of C and of Java differ in the last bit."""
    cdef int i, shift
    cdef double fraction = frexp(base, &shift)
    cdef double ratio = (fraction - 1) / (fraction + 1), series = 0, result = 1
    for i in range(33, 0, -2):
        series = series * (ratio * ratio) + 1.0 / i
    cdef double binary_log = exponent * (shift + 2 * ratio * series / LN2)
    cdef double whole = floor(binary_log + 0.5), rest = (binary_log - whole) * LN2
    for i in range(14, 0, -1):
        result = 1 + result * (rest / i)
    return ldexp(result, <int>whole)


cdef void _prepare(Constants* constants, str name):
    cdef int u
    constants.tau, constants.variance, eta = CONSTANTS[name]
    for u in range(4):
        constants.eta[u] = eta[u]
    for u in range(64):
        constants.decay[u] = _power(2, -constants.tau * u)


_prepare(&FGRA, "fgra")
_prepare(&GRA, "gra")


cdef inline double _psi(const double* eta, double z) noexcept nogil:
    cdef double cubic = eta[0] - eta[1] - eta[2] + eta[3]
    return z * (z * (z * cubic + (eta[2] - eta[3])) + (eta[1] - eta[3])) + eta[3]


cdef double _sigma(const Constants* constants, double z) noexcept nogil:
    cdef double total = 0, before = -1, power = z, square
    cdef int u = 0
    while total != before:
        before = total
        square = power * power
        total += (power - square) * _psi(constants.eta, square) / constants.decay[u]
        power = square
        u += 1
    return total / z


cdef double _phi(const Constants* constants, double z) noexcept nogil:
    """The paper's series, with its differences of roots written as products: nothing cancels."""
    cdef double total = 0, product = 1, root
    cdef int u
    for u in range(2, 40):
        root = sqrt(z)
        product *= 1 + root
        total += constants.decay[u] * root * _psi(constants.eta, z) / product
        z = root
    return total


cdef inline double _positive_root(double alpha, double beta, double gamma) noexcept nogil:
    return (sqrt(beta * beta + 4 * alpha * gamma) - beta) / (2 * alpha)


cdef double _small_range(const Constants* constants, const uint32_t* counts, int p) noexcept nogil:
    """The contribution of the registers that the paper numbers 0, 4, 8 and 10."""
    cdef const double* eta = &constants.eta[0]
    cdef double m = 1 << p, c0 = counts[0], c4 = counts[4 * p - 4]
    cdef double c8 = counts[4 * p], c10 = counts[4 * p + 2]
    if c0 + c4 + c8 + c10 == 0:
        return 0
    cdef double z = _positive_root(
        m + 3 * (c0 + c4 + c8 + c10), m - c0 - c4, 4 * c0 + 2 * c4 + 3 * c8 + c10
    )
    z *= z
    z *= z
    return (
        c0 * _sigma(constants, z)
        + c4 * constants.decay[1] * _psi(eta, z)
        + c8 * constants.decay[2] * (z * (eta[0] - eta[1]) + eta[1])
        + c10 * constants.decay[2] * (z * (eta[2] - eta[3]) + eta[3])
    )


cdef double _large_range(const Constants* constants, const uint32_t* counts, int p) noexcept nogil:
    """The contribution of the registers that have seen the last update value."""
    cdef const double* eta = &constants.eta[0]
    cdef double m = 1 << p, c0 = counts[252], c1 = counts[253], c2 = counts[254], c3 = counts[255]
    cdef double count = c0 + c1 + c2 + c3
    if count == 0:
        return 0
    cdef double z = sqrt(_positive_root(m + 3 * count, count + c2 + c3, m + 2 * c0 + c2 - c3))
    cdef double root = sqrt(z)
    cdef double total = (
        z * (1 + root) * (eta[0] * c0 + eta[1] * c1 + eta[2] * c2 + eta[3] * c3)
        + constants.decay[1] * root * (z * (eta[0] - eta[2]) + eta[2]) * (c0 + c1)
        + constants.decay[1] * root * (z * (eta[1] - eta[3]) + eta[3]) * (c2 + c3)
        + _phi(constants, root) * count
    )
    return total * constants.decay[65 - p] / ((1 + root) * (1 + z))


cdef double _estimate(const Constants* constants, const uint32_t* counts, int p) noexcept nogil:
    cdef const double* eta = &constants.eta[0]
    cdef const uint32_t* level
    cdef double m = 1 << p
    cdef int u
    if counts[0] == m:
        return 0
    if counts[255] == m:
        return INFINITY
    cdef double total = _small_range(constants, counts, p) + _large_range(constants, counts, p)
    for u in range(3, 65 - p):
        level = counts + 4 * (u + p - 2)
        total += constants.decay[u] * (
            eta[0] * level[0] + eta[1] * level[1] + eta[2] * level[2] + eta[3] * level[3]
        )
    cdef double bias = 1 + (1 + constants.tau) / 2 * constants.variance / m
    return m * _power(m / total, 1 / constants.tau) / bias


cdef double fgra_estimate(const uint32_t* counts, int p) noexcept nogil:
    return _estimate(&FGRA, counts, p)


cdef double gra_estimate(const uint32_t* counts, int p) noexcept nogil:
    return _estimate(&GRA, counts, p)
