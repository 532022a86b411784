from libc.stdint cimport uint32_t, uint64_t

from .cells cimport LEVELS
from .question cimport MOST_INPUTS
from .stored_sketch cimport Stored


cdef struct TokenStream:
    const Stored* inputs
    int count
    int words
    uint32_t positions[MOST_INPUTS]
    # A tournament whose root is at 1. A leaf is an input's next token above the input's bit, and
    # any other node is the lesser of its two children.
    uint64_t tree[2 * MOST_INPUTS]
    bint came_round
    int extra
    size_t at_level[LEVELS]  # how many different tokens it has given, by update value


cdef void open_stream(
    TokenStream* stream, const Stored* inputs, int count, int extra
) noexcept nogil
cdef bint next_pattern(TokenStream* stream, uint64_t* pattern) noexcept nogil
