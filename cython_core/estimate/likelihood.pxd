from libc.stdint cimport uint32_t


# The log-likelihood of x values per register is
#   -x * unseen + sum over u of seen[u] * log(1 - exp(-x / 2^u)).
cdef struct Likelihood:
    double unseen
    double seen[64]


cdef void read_likelihood(Likelihood* likelihood, const uint32_t* counts, int p) noexcept nogil
cdef double maximise(const Likelihood* likelihood) noexcept nogil
cdef double ml_estimate(const uint32_t* counts, int p) noexcept nogil


cdef inline double ml_bias_factor(double register_count) noexcept nogil:
    """The paper's first-order bias: 3 ln(2) zeta(3, 5/4) / (2 zeta(2, 5/4)^2) over m."""
    return 1 + 0.48147376527720037 / register_count


cdef inline double small_expm1(double y) noexcept nogil:
    """exp(y) - 1, for y up to 1/64."""
    return y * (1 + y / 2 * (1 + y / 3 * (1 + y / 4 * (1 + y / 5 * (1 + y / 6 * (1 + y / 7))))))
