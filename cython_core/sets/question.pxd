from libc.stdint cimport int32_t, uint16_t, uint64_t

# A pattern has a bit for each input, in `words` words. It says which inputs hold something.
cdef enum:
    MOST_INPUTS = 1024
    MOST_WORDS = 16
    # How many patterns are classified at once.
    LANES = 64

cdef enum Asks:
    EXPRESSION  # whether a pattern satisfies the program
    BETWEEN  # whether from `fewest` to `most` of its bits are set
    HOW_MANY  # how many of its bits are set


cdef struct Question:
    Asks asks
    int inputs
    int words
    int fewest
    int most
    const int32_t* program  # in postfix order: bits, and the operators of set_expression.py
    int length


cdef void classify(
    const Question* question, const uint64_t* patterns, int count, uint16_t* classes
) noexcept nogil
