from .stored_sketch cimport Stored


cdef struct Level:
    double confidence
    double deviations


cdef Level level_for(double confidence) except *
cdef double bound_sketch(const Stored* sketch, Level level, double* out) noexcept nogil
