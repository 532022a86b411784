"""Sets of tokens: the seen update values of 2^26 registers that forget nothing."""

from libc.stdint cimport uint8_t, uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from .likelihood cimport Likelihood, maximise
from .out_of_memory cimport out_of_memory

cdef enum:
    # Up to here, sorting by insertion is quicker than clearing and summing the radix counters.
    FEW = 48


cdef inline void _put(uint8_t* tokens, size_t position, uint32_t token) noexcept nogil:
    memcpy(tokens + 4 * position, &token, 4)


cdef void _sort_few(uint8_t* tokens, size_t count) noexcept nogil:
    cdef size_t i, at
    cdef uint32_t token
    for i in range(1, count):
        token, at = token_at(tokens, i), i
        while at and token_at(tokens, at - 1) > token:
            _put(tokens, at, token_at(tokens, at - 1))
            at -= 1
        _put(tokens, at, token)


cdef void _sort_by_byte(const uint8_t* tokens, size_t count, int byte, uint8_t* out) noexcept nogil:
    cdef uint32_t starts[257]
    cdef size_t i
    memset(starts, 0, sizeof(starts))
    for i in range(count):
        starts[tokens[4 * i + byte] + 1] += 1
    for i in range(256):
        starts[i + 1] += starts[i]
    for i in range(count):
        _put(out, starts[tokens[4 * i + byte]], token_at(tokens, i))
        starts[tokens[4 * i + byte]] += 1


cdef int sort_tokens(uint8_t* tokens, size_t count) except -1 nogil:
    cdef int byte
    if count <= FEW:
        _sort_few(tokens, count)
        return 0
    cdef uint8_t* spare = <uint8_t*>malloc(4 * count)
    if not spare:
        out_of_memory()
    for byte in range(0, 4, 2):
        _sort_by_byte(tokens, count, byte, spare)
        _sort_by_byte(spare, count, byte + 1, tokens)
    free(spare)
    return 0


cdef void sum_unseen(Likelihood* likelihood) noexcept nogil:
    """Complete a likelihood that has seen its tokens. Java rounds in this same order."""
    cdef double chance = 1, unseen = 1 << TOKEN_P
    cdef int u
    for u in range(1, MOST_ZEROS + 1):
        chance *= 0.5
        unseen -= likelihood.seen[u] * chance
    likelihood.unseen = unseen


cdef void read_tokens(Likelihood* likelihood, const uint8_t* tokens, size_t count) noexcept nogil:
    cdef size_t i
    memset(likelihood, 0, sizeof(Likelihood))
    for i in range(count):
        see_token(likelihood, token_at(tokens, i))
    sum_unseen(likelihood)


cdef double token_estimate(const Likelihood* likelihood) noexcept nogil:
    """With no bias factor: at this many registers it would only spoil whole numbers."""
    return (1 << TOKEN_P) * maximise(likelihood)


cdef size_t shared_tokens(
    const uint8_t* left, size_t left_count, const uint8_t* right, size_t right_count
) noexcept nogil:
    """How many tokens two ascending runs have in common."""
    cdef size_t i = 0, j = 0, shared = 0
    cdef uint32_t a, b
    while i < left_count and j < right_count:
        a, b = token_at(left, i), token_at(right, j)
        shared += a == b
        i += a <= b
        j += b <= a
    return shared
