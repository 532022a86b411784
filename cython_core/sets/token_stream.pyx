"""The patterns of compact inputs' tokens, in the order of the tokens, which is random.

The inputs are merged as they are read, so the tokens need no memory.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from .question cimport MOST_INPUTS
from .stored_sketch cimport Stored
from .tokens cimport MOST_ZEROS, token_at

cdef enum:
    BIT_WIDTH = 10

assert 1 << BIT_WIDTH == MOST_INPUTS

cdef uint64_t PAST_THE_END = 1ULL << 32


cdef inline uint64_t _leaf(const TokenStream* stream, int bit) noexcept nogil:
    cdef uint64_t token = PAST_THE_END
    if stream.positions[bit] < stream.inputs[bit].tokens:
        token = token_at(stream.inputs[bit].body, stream.positions[bit])
    return (token << BIT_WIDTH) | bit


cdef void _rewind(TokenStream* stream) noexcept nogil:
    cdef int bit, node
    for bit in range(stream.count):
        stream.positions[bit] = 0
        stream.tree[stream.count + bit] = _leaf(stream, bit)
    for node in range(stream.count - 1, 0, -1):
        stream.tree[node] = min(stream.tree[2 * node], stream.tree[2 * node + 1])


cdef inline void _advance(TokenStream* stream, int bit) noexcept nogil:
    cdef int node = stream.count + bit
    stream.positions[bit] += 1
    cdef uint64_t least = _leaf(stream, bit)
    while node > 1:
        stream.tree[node] = least
        least = min(least, stream.tree[node ^ 1])
        node >>= 1
    stream.tree[1] = least


cdef void open_stream(
    TokenStream* stream, const Stored* inputs, int count, int extra
) noexcept nogil:
    """After the last token it starts again, for `extra` more. There must be a token."""
    stream.inputs, stream.count, stream.words = inputs, count, (count + 63) // 64
    stream.came_round, stream.extra = False, extra
    memset(stream.at_level, 0, sizeof(stream.at_level))
    _rewind(stream)


cdef bint next_pattern(TokenStream* stream, uint64_t* pattern) noexcept nogil:
    """Write the next pattern, and return whether there was one."""
    cdef int bit
    if stream.tree[1] >> BIT_WIDTH == PAST_THE_END:
        stream.came_round = True
        _rewind(stream)
    cdef uint64_t token = stream.tree[1] >> BIT_WIDTH
    if not stream.came_round:
        stream.at_level[min((token & 63) + 1, <uint64_t>MOST_ZEROS)] += 1
    elif not stream.extra:
        return False
    else:
        stream.extra -= 1
    memset(pattern, 0, stream.words * sizeof(uint64_t))
    while stream.tree[1] >> BIT_WIDTH == token:
        bit = stream.tree[1] & (MOST_INPUTS - 1)
        pattern[bit // 64] |= <uint64_t>1 << (bit % 64)
        _advance(stream, bit)
    return True
