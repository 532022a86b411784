from libc.stdint cimport uint32_t

# An estimator reads a histogram of the 256 register values.
ctypedef double (*Estimator)(const uint32_t* counts, int p) noexcept nogil

cdef Estimator estimator_named(str name) except NULL
