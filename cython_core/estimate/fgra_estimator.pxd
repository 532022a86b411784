from libc.stdint cimport uint32_t


cdef double fgra_estimate(const uint32_t* counts, int p) noexcept nogil
cdef double gra_estimate(const uint32_t* counts, int p) noexcept nogil
