from .cells cimport Cells
from .question cimport Question

cdef enum:
    # Up to here a table of every pattern is smaller than the ring.
    FEW_INPUTS = 12


cdef int measure_runs(
    const Cells* cells, const Question* question, double* shares, double* influences
) except -1 nogil
cdef int measure_every_count(
    const Cells* cells, const Question* question, double* shares, double* variances
) except -1 nogil
