from libc.stdint cimport uint8_t


# The three rates, in values per register.
cdef enum:
    ONLY_LEFT
    ONLY_RIGHT
    BOTH


# What the other sketch says of an update value that one sketch has seen.
cdef enum:
    NOT_SEEN
    SEEN
    UNKNOWN


cdef struct JointLikelihood:
    double unseen[3]  # for each rate, the chance mass of the update values that it cannot have hit
    double seen[2][64][3]  # [side][update value][what the other side says]
    int lowest
    int highest


cdef void count_pairs(
    JointLikelihood* joint, int side, const uint8_t* own, const uint8_t* other, int p
) noexcept nogil
cdef void maximise_joint(const JointLikelihood* joint, double* rates) noexcept nogil
