"""What is asked of a value, given which of the inputs hold it."""

from libc.stdint cimport int32_t, uint16_t, uint64_t
from libc.string cimport memset

from . import set_expression

cdef int32_t UNION = set_expression.UNION, INTERSECTION = set_expression.INTERSECTION
cdef int32_t DIFFERENCE = set_expression.DIFFERENCE

cdef enum:
    # Within each pair of brackets, at most one operand waits for each of the four operators.
    STACK = 256

assert 4 * (set_expression.MOST_BRACKETS + 2) <= STACK
assert set_expression.MOST_SKETCHES == MOST_INPUTS


cdef inline int _set_bits(uint64_t word) noexcept nogil:
    """Without the CPU's own instruction, which a wheel cannot assume, this beats the builtin."""
    word -= (word >> 1) & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL)
    word = (word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL
    # Shifts and not a product, so that the loop around this is vectorised.
    word += word >> 8
    word += word >> 16
    return (word + (word >> 32)) & 127


cdef inline void _count_bits(
    const uint64_t* patterns, int count, int words, uint16_t* counts
) noexcept nogil:
    cdef int lane, word, held
    for lane in range(count):
        held = 0
        for word in range(words):
            held += _set_bits(patterns[lane * words + word])
        counts[lane] = held


cdef void _transpose(uint64_t* rows) noexcept nogil:
    """Mirror a square of 64 by 64 bits, by swapping ever smaller blocks across its diagonal."""
    cdef uint64_t differing, low_halves = 0xFFFFFFFFULL
    cdef int pair, row, size = 32
    while size:
        for pair in range(32):
            row = pair + (pair & -size)
            differing = ((rows[row] >> size) ^ rows[row + size]) & low_halves
            rows[row] ^= differing << size
            rows[row + size] ^= differing
        size >>= 1
        low_halves ^= low_halves << size


cdef uint64_t _evaluate(const Question* question, const uint64_t* lanes) noexcept nogil:
    """Run the program on all lanes at once. `lanes` has a word for each input."""
    cdef uint64_t stack[STACK]
    cdef int at, height = 0
    cdef int32_t step
    stack[0] = 0
    for at in range(question.length):
        step = question.program[at]
        if step >= 0:
            stack[height] = lanes[step]
            height += 1
            continue
        height -= 1
        if step == UNION:
            stack[height - 1] |= stack[height]
        elif step == INTERSECTION:
            stack[height - 1] &= stack[height]
        elif step == DIFFERENCE:
            stack[height - 1] &= ~stack[height]
        else:
            stack[height - 1] ^= stack[height]
    return stack[0]


cdef void classify(
    const Question* question, const uint64_t* patterns, int count, uint16_t* classes
) noexcept nogil:
    """Write each pattern's answer: 0 or 1, or for HOW_MANY a count. There are at most LANES."""
    cdef uint64_t lanes[MOST_INPUTS]
    cdef int lane, word, words = question.words
    cdef int fewest = question.fewest, most = question.most
    if question.asks != EXPRESSION:
        if words == 1:
            _count_bits(patterns, count, 1, classes)
        else:
            _count_bits(patterns, count, words, classes)
        for lane in range(count if question.asks == BETWEEN else 0):
            classes[lane] = fewest <= classes[lane] <= most
        return
    memset(lanes, 0, 64 * words * sizeof(uint64_t))
    for word in range(words):
        for lane in range(count):
            lanes[64 * word + lane] = patterns[lane * words + word]
        _transpose(lanes + 64 * word)
    cdef uint64_t satisfied = _evaluate(question, lanes)
    for lane in range(count):
        classes[lane] = (satisfied >> lane) & 1
