from .joint_likelihood cimport JointLikelihood
from .stored_sketch cimport Stored


cdef struct Fit:
    double parts[3]  # the estimates of only left, only right and both
    # The rest is for registers that are neither empty nor saturated. Its sides may be swapped.
    JointLikelihood joint
    double rates[3]


cdef int fit_pair(Fit* fit, const Stored* left, const Stored* right) except -1 nogil
