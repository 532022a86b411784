from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport calloc

from .stored_sketch cimport Stored

cdef enum:
    # The most cells in a run.
    RUN = 6
    # A cell that has any copies hardly ever holds more values than this.
    CROWD = 24
    LEVELS = 64
    MOST_COPIES = 16


# The union's seen cells. A token is a seen cell of one of 2^26 registers. Tokens are only counted,
# so they leave the first four members unset.
cdef struct Cells:
    size_t count
    int words
    uint64_t* patterns
    uint8_t* levels  # each cell's update value
    double rates[LEVELS]  # how many values a cell of each level expects
    int copies[LEVELS]  # how much it counts: the more crowded, the less
    int strata[LEVELS]  # the sparse levels are alike, and so are one stratum
    size_t at_level[LEVELS]
    double all_copies
    double weights[RUN]  # b, for runs of 1 to RUN cells
    double slopes[RUN]  # their derivatives by the logarithm of the union's size
    double crowd[CROWD + 1]  # the chances that a cell holds 0 to CROWD values
    double crowd_slopes[CROWD + 1]  # their derivatives by that logarithm
    # The most bias, up and down, in a class's share for each of its entries. For exits they swap.
    double overcount
    double undercount


# What the cells show of one class, as shares of the union.
cdef struct Measured:
    double share
    double slope  # its derivative by the logarithm of the union's size
    # The longest runs whose last cell brings them into the class, and takes them out. Both are 0
    # where the crowding is wholly undone.
    double entries
    double exits


cdef int read_cells(
    Cells* cells, const Stored* inputs, int count, const Stored* union
) except -1 nogil
cdef void weigh(Cells* cells, double size, int p) noexcept nogil
cdef void weigh_tokens(Cells* tokens, double size) noexcept nogil
cdef void free_cells(Cells* cells) noexcept nogil
cdef double portable_expm1(double y) noexcept nogil


cdef inline void* zeroed(size_t count, size_t size) except NULL nogil:
    cdef void* memory = calloc(count + 1, size)
    if not memory:
        with gil:
            raise MemoryError()
    return memory
