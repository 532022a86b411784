from .cells cimport Cells, Measured
from .question cimport Question

cdef enum:
    # Up to here a table of every pattern is smaller than the ring.
    FEW_INPUTS = 12


cdef int over_every_pattern(
    const Cells* cells, const Question* question, Measured* measured, double* influences
) except -1 nogil
