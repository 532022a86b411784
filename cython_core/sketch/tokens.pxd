from libc.stdint cimport uint8_t, uint32_t, uint64_t

from .bits cimport load32, update_value
from .likelihood cimport Likelihood

# A token is a hash's top 26 bits, then in 6 bits the leading zeros of its other 38.
cdef enum:
    TOKEN_P = 26
    MOST_ZEROS = 38


cdef int sort_tokens(uint8_t* tokens, size_t count) except -1 nogil
cdef void read_tokens(Likelihood* likelihood, const uint8_t* tokens, size_t count) noexcept nogil
cdef double token_estimate(const Likelihood* likelihood) noexcept nogil
cdef void sum_unseen(Likelihood* likelihood) noexcept nogil
cdef size_t shared_tokens(
    const uint8_t* left, size_t left_count, const uint8_t* right, size_t right_count
) noexcept nogil


cdef inline uint32_t token_of(uint64_t hash) noexcept nogil:
    return <uint32_t>((hash >> MOST_ZEROS) << 6) | (update_value(hash, TOKEN_P) - 1)


cdef inline uint64_t hash_of(uint32_t token) noexcept nogil:
    """A hash with the same effect, at every precision, as those that have this token."""
    cdef uint64_t rest = ((<uint64_t>1 << MOST_ZEROS) - 1) >> (token & 63)
    return (<uint64_t>(token >> 6) << MOST_ZEROS) | rest


cdef inline uint32_t token_at(const uint8_t* tokens, size_t position) noexcept nogil:
    """Stored tokens follow a header of three bytes, so they are not aligned."""
    return load32(tokens + 4 * position)


cdef inline size_t most_tokens(int p) noexcept nogil:
    """What a compact sketch holds: half the bytes of a dense one."""
    return <size_t>1 << (p - 3)


cdef inline void see_token(Likelihood* likelihood, uint32_t token) noexcept nogil:
    """The last update value is as likely as the one before it."""
    likelihood.seen[min((token & 63) + 1, <uint32_t>MOST_ZEROS)] += 1
