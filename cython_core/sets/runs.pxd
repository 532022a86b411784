from .cells cimport Cells, Measured
from .question cimport Question


cdef int measure_runs(
    const Cells* cells, const Question* question, Measured* measured, double* influences
) except -1 nogil
cdef int measure_every_count(
    const Cells* cells, const Question* question, Measured* measured, double* variances
) except -1 nogil
