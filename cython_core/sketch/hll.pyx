"""HyperLogLog in hash4j's packed layout.

An HLL register is an UltraLogLog register without its two flags. So an unpacked HLL is held as
UltraLogLog registers whose flags mean nothing, and shares their insertion, merging and downsizing.

Its twins are PackedHll.java for the layout, and HyperLogLog.java for the estimates.
"""

from libc.math cimport INFINITY, M_LN2, sqrt
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from .likelihood cimport Likelihood, maximise
from .registers cimport checked_precision, histogram

from .damage import check_hll, hll_register_error

# The paper's first-order bias of maximum likelihood for d=0: 3 ln(2) zeta(3, 2) / zeta(2, 2)^2.
cdef double ML_BIAS = 1.0101590809585392


def pack(const uint8_t[::1] registers not None):
    """Keep each valid register's update value, four of them in three little-endian bytes."""
    cdef int j, p = checked_precision(registers)
    cdef Py_ssize_t i
    cdef uint32_t four
    packed = bytearray(3 << (p - 2))
    cdef uint8_t[::1] out = packed
    with nogil:
        for i in range(1 << (p - 2)):
            four = 0
            for j in range(4):
                if registers[4 * i + j]:
                    four |= ((registers[4 * i + j] >> 2) - p + 2) << (6 * j)
            for j in range(3):
                out[3 * i + j] = <uint8_t>(four >> (8 * j))
    return bytes(packed)


def unpack(bytes packed not None, int max_p):
    """Validate a packed HLL and return its registers."""
    cdef int j, value, p = check_hll(packed, max_p)
    cdef const uint8_t* data = packed
    cdef Py_ssize_t i
    cdef uint32_t four
    registers = bytearray(1 << p)
    cdef uint8_t[::1] out = registers
    with nogil:
        for i in range(1 << (p - 2)):
            four = data[3 * i] | (data[3 * i + 1] << 8) | (data[3 * i + 2] << 16)
            for j in range(4):
                value = (four >> (6 * j)) & 63
                if value > 65 - p:
                    with gil:
                        raise hll_register_error(value, 4 * i + j, p)
                out[4 * i + j] = 4 * (value + p - 2) if value else 0
    return bytes(registers)


cdef double _sigma(double x) noexcept nogil:
    cdef double total = x, before = -1, weight = 1
    if x == 1:
        return INFINITY
    while total != before:
        before = total
        x *= x
        total += x * weight
        weight *= 2
    return total


cdef double _tau(double x) noexcept nogil:
    cdef double total = 1 - x, before = -1, weight = 1
    while x > 0 and total != before:
        before = total
        x = sqrt(x)
        weight *= 0.5
        total -= (1 - x) * (1 - x) * weight
    return total / 3 if x > 0 else 0


cdef double _corrected_raw(const double* counts, int saturated, double m) noexcept nogil:
    """The corrected raw estimator of Ertl (2017), with its first-order bias removed."""
    cdef double total = m * _tau(1 - counts[saturated] / m)
    cdef int value
    for value in range(saturated - 1, 0, -1):
        total = 0.5 * (total + counts[value])
    total += m * _sigma(counts[0] / m)
    # Far from both ends of the range, the relative bias is (3 ln(2) - 1) / m + O(1 / m^2).
    return m * m / (2 * M_LN2 * total) / (1 + (3 * M_LN2 - 1) / m)


cdef double _maximum_likelihood(const double* counts, int saturated, double m) noexcept nogil:
    cdef Likelihood likelihood
    cdef int value
    memset(&likelihood, 0, sizeof(Likelihood))
    for value in range(saturated - 1, 0, -1):
        likelihood.seen[value] = counts[value]
        likelihood.unseen = 0.5 * (likelihood.unseen + counts[value])
    likelihood.seen[saturated - 1] += counts[saturated]
    likelihood.unseen += counts[0]
    return m * maximise(&likelihood) / (1 + ML_BIAS / m)


def estimate(const uint8_t[::1] registers not None, bint maximum_likelihood):
    """Estimate unpacked registers."""
    cdef int value, p = checked_precision(registers)
    cdef uint32_t by_byte[256]
    cdef double counts[64]
    cdef const uint32_t* level
    histogram(&registers[0], p, by_byte)
    counts[0] = by_byte[0]
    for value in range(1, 66 - p):
        level = &by_byte[4 * (value + p - 2)]
        counts[value] = level[0] + level[1] + level[2] + level[3]
    if maximum_likelihood:
        return _maximum_likelihood(counts, 65 - p, 1 << p)
    return _corrected_raw(counts, 65 - p, 1 << p)
