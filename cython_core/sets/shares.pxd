from .bounds cimport Level
from .cells cimport Cells
from .question cimport Question


# A sketch's own bounds, and the relative variance that its estimate has as a Poisson rate.
cdef struct Size:
    double bounds[3]
    double variance


cdef int bound_share(
    const Cells* cells, const Question* question, const Size* union, const Size* anchor, int bit,
    Level level, double* out,
) except -1 nogil
cdef int bound_every_count(
    const Cells* cells, const Question* question, const Size* union, int most, Level level,
    double* out,
) except -1 nogil
