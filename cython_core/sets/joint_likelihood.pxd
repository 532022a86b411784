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
    double assumed[3]  # for each rate, made-up events that it alone explains
    int lowest
    int highest


cdef struct Expansion:
    double value
    double gradient[3]
    double curvature[3][3]  # minus the Hessian


cdef void count_pairs(
    JointLikelihood* joint, int side, const uint8_t* own, const uint8_t* other, int p
) noexcept nogil
cdef void read_token_pairs(
    JointLikelihood* joint, const uint8_t* left, size_t left_count,
    const uint8_t* right, size_t right_count,
) noexcept nogil
cdef void maximise_joint(
    const JointLikelihood* joint, double* rates, bint hold_both, Expansion* at
) noexcept nogil
