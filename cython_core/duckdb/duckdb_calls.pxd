from libc.stdint cimport uint8_t, uint64_t

from .duckdb_api cimport GetAt, Handle, Set, Slot
from .duckdb_ledger cimport Ledger
from .duckdb_values cimport Layout, Vector
from .estimation cimport Estimator

cdef enum Parameter:
    INPUT
    P
    ESTIMATOR
    COMPACT
    PARAMETERS  # how many there are


cdef enum Takes:
    VALUES
    HASHES
    SKETCHES


cdef struct Options:
    uint8_t p
    uint8_t fgra
    uint8_t compact


# One use of a function in a query.
cdef struct Call:
    Takes takes
    bint gives_count
    Options defaults
    Estimator ml, fgra
    int places[<int>PARAMETERS]  # among the arguments; -1 if left out
    Layout layouts[<int>PARAMETERS]
    Ledger ledger


# Some rows of a call's arguments.
cdef struct Arguments:
    const Call* call
    Vector* vectors[<int>PARAMETERS]  # NULL if left out
    bint options_vary


cdef void bind(Handle info, Handle context, Handle keeper, Set keep, Slot error) noexcept
cdef int open_arguments(
    Arguments* arguments, const Call* call, Handle info, GetAt get_argument, Slot error
) noexcept nogil
cdef void close_arguments(Arguments* arguments) noexcept nogil
cdef int read_options(const Arguments*, uint64_t row, Options* out, Slot error) noexcept nogil
