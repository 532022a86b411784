# XXH64, whole-buffer and as a stream of 64-bit words (for the members of nested values).

from libc.stdint cimport uint8_t, uint64_t

from .bits cimport load32, load64


cdef extern from *:
    """
    #define PRIME1 0x9E3779B185EBCA87ULL
    #define PRIME2 0xC2B2AE3D27D4EB4FULL
    #define PRIME3 0x165667B19E3779F9ULL
    #define PRIME4 0x85EBCA77C2B2AE63ULL
    #define PRIME5 0x27D4EB2F165667C5ULL
    """
    const uint64_t PRIME1, PRIME2, PRIME3, PRIME4, PRIME5


cdef struct WordStream:
    uint64_t seed
    uint64_t count
    uint64_t lanes[4]
    uint64_t pending[4]


cdef inline uint64_t _rotate(uint64_t word, int by) noexcept nogil:
    return (word << by) | (word >> (64 - by))


cdef inline uint64_t _round(uint64_t lane, uint64_t word) noexcept nogil:
    return _rotate(lane + word * PRIME2, 31) * PRIME1


cdef inline void _start_lanes(uint64_t* lanes, uint64_t seed) noexcept nogil:
    lanes[0] = seed + PRIME1 + PRIME2
    lanes[1] = seed + PRIME2
    lanes[2] = seed
    lanes[3] = seed - PRIME1


cdef inline void _take_stripe(uint64_t* lanes, const uint8_t* stripe) noexcept nogil:
    cdef int i
    for i in range(4):
        lanes[i] = _round(lanes[i], load64(stripe + 8 * i))


cdef inline uint64_t _join_lanes(const uint64_t* lanes) noexcept nogil:
    cdef uint64_t state = (
        _rotate(lanes[0], 1) + _rotate(lanes[1], 7) + _rotate(lanes[2], 12) + _rotate(lanes[3], 18)
    )
    cdef int i
    for i in range(4):
        state = (state ^ _round(0, lanes[i])) * PRIME1 + PRIME4
    return state


cdef inline uint64_t _finish(uint64_t state, const uint8_t* tail, size_t length) noexcept nogil:
    while length >= 8:
        state = _rotate(state ^ _round(0, load64(tail)), 27) * PRIME1 + PRIME4
        tail += 8
        length -= 8
    if length >= 4:
        state = _rotate(state ^ (load32(tail) * PRIME1), 23) * PRIME2 + PRIME3
        tail += 4
        length -= 4
    while length:
        state = _rotate(state ^ (tail[0] * PRIME5), 11) * PRIME1
        tail += 1
        length -= 1
    state = (state ^ (state >> 33)) * PRIME2
    state = (state ^ (state >> 29)) * PRIME3
    return state ^ (state >> 32)


cdef inline uint64_t xxh64(const void* data, size_t length, uint64_t seed) noexcept nogil:
    cdef const uint8_t* rest = <const uint8_t*>data
    cdef size_t left = length
    cdef uint64_t lanes[4]
    if length < 32:
        return _finish(seed + PRIME5 + length, rest, length)
    _start_lanes(lanes, seed)
    while left >= 32:
        _take_stripe(lanes, rest)
        rest += 32
        left -= 32
    return _finish(_join_lanes(lanes) + length, rest, left)


cdef inline uint64_t xxh64_word(uint64_t word, uint64_t seed) noexcept nogil:
    return _finish(seed + PRIME5 + 8, <const uint8_t*>&word, 8)


cdef inline void start_stream(WordStream* stream, uint64_t seed) noexcept nogil:
    stream.seed = seed
    stream.count = 0
    _start_lanes(stream.lanes, seed)


cdef inline void push_word(WordStream* stream, uint64_t word) noexcept nogil:
    stream.pending[stream.count & 3] = word
    stream.count += 1
    if stream.count & 3 == 0:
        _take_stripe(stream.lanes, <const uint8_t*>stream.pending)


cdef inline uint64_t finish_stream(const WordStream* stream) noexcept nogil:
    cdef uint64_t state = _join_lanes(stream.lanes) if stream.count >= 4 else stream.seed + PRIME5
    return _finish(state + 8 * stream.count, <const uint8_t*>stream.pending, 8 * (stream.count & 3))
