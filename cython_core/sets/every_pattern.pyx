"""The share of the values that answer yes, from a table of every pattern of a few inputs.

A cell lies within a pattern if all its values do. So where a share z of the values lies within
one, a share C(z) of the cells does, C being the crowd's generating function. Solving that for z
undoes the crowding wholly, and the rest is inclusion-exclusion.
"""

from libc.math cimport fabs
from libc.stdint cimport uint16_t, uint64_t
from libc.stdlib cimport free

from .cells cimport CROWD, RUN, Cells, Measured, zeroed
from .question cimport LANES, Question, classify

cdef enum:
    # Two are usual. Only a tiny or nearly saturated union needs more.
    MOST_NEWTON_STEPS = 50

# Newton's method converges quadratically, so the next step would be about this squared.
cdef double LAST_STEP = 1e-7


# The solutions for up to LANES patterns.
cdef struct Roots:
    double shares[LANES]  # z
    double gradients[LANES]  # C'(z)
    double growths[LANES]  # the derivative of C(z) by the logarithm of the union's size


cdef void _over_supersets(double* table, int inputs, double sign) noexcept nogil:
    """Add to each pattern's entry those of its supersets, with `sign` for each bit more."""
    cdef int position, bit, pair, without
    for position in range(inputs):
        bit = 1 << position
        for pair in range(1 << (inputs - 1)):
            without = pair + (pair & -bit)
            table[without] += sign * table[without + bit]


cdef void _answer_every_pattern(const Question* question, double* table) noexcept nogil:
    cdef uint64_t patterns[LANES]
    cdef uint16_t answers[LANES]
    cdef int block, lane, size = 1 << question.inputs, count = min(size, <int>LANES)
    for block in range(size // count):
        for lane in range(count):
            patterns[lane] = block * count + lane
        classify(question, patterns, count, answers)
        for lane in range(count):
            table[block * count + lane] = answers[lane]


cdef void _evaluate(
    const double* coefficients, int terms, const double* points, int count, double* values
) noexcept nogil:
    """Horner's rule for a polynomial, at all the points together so that it is vectorised."""
    cdef int term, lane
    cdef double coefficient
    for lane in range(count):
        values[lane] = 0
    for term in range(terms - 1, -1, -1):
        coefficient = coefficients[term]
        for lane in range(count):
            values[lane] = values[lane] * points[lane] + coefficient


cdef void _solve(const Cells* cells, const double* within, int count, Roots* roots) noexcept nogil:
    """Newton's method on C(z) = within, from the weights' series. C is convex, so it converges."""
    cdef double derivative[CROWD]
    cdef double values[LANES]
    cdef double step, longest
    cdef int term, lane
    for term in range(CROWD):
        derivative[term] = (term + 1) * cells.crowd[term + 1]
    _evaluate(cells.weights, RUN, within, count, values)
    for lane in range(count):
        roots.shares[lane] = min(max(values[lane] * within[lane], 0.0), 1.0)
    for _ in range(MOST_NEWTON_STEPS):
        _evaluate(cells.crowd, CROWD + 1, roots.shares, count, values)
        _evaluate(derivative, CROWD, roots.shares, count, roots.gradients)
        longest = 0
        for lane in range(count):
            step = (within[lane] - values[lane]) / roots.gradients[lane]
            roots.shares[lane] = min(roots.shares[lane] + step, 1.0)
            longest = max(longest, fabs(step))
        if longest < LAST_STEP:
            break
    _evaluate(cells.crowd_slopes, CROWD + 1, roots.shares, count, roots.growths)


cdef int over_every_pattern(
    const Cells* cells, const Question* question, Measured* measured, double* influences
) except -1 nogil:
    """Add to `measured`, and give each cell's influence on the share, times all the copies."""
    cdef int count, lane, pattern, reached = 0, size = 1 << question.inputs
    cdef double* by_complement = <double*>zeroed(2 * size, sizeof(double))
    cdef double* signs = by_complement + size
    cdef int patterns[LANES]
    cdef double within[LANES]
    cdef Roots roots
    cdef size_t cell
    # The zeta transform sums the cells within each pattern. It runs over supersets, so the table is
    # indexed by complements.
    for cell in range(cells.count):
        by_complement[size - 1 - cells.patterns[cell]] += cells.copies[cells.levels[cell]]
    _over_supersets(by_complement, question.inputs, 1)
    _answer_every_pattern(question, signs)
    # The Moebius transform gives each pattern's coefficient in the inclusion-exclusion.
    _over_supersets(signs, question.inputs, -1)
    while reached < size:
        # Only the patterns that have a sign need a solution, and they are often few.
        count = 0
        while count < LANES and reached < size:
            patterns[count] = reached
            within[count] = by_complement[size - 1 - reached] / cells.all_copies
            count += signs[reached] != 0
            reached += 1
        _solve(cells, within, count, &roots)
        for lane in range(count):
            pattern = patterns[lane]
            measured.share += signs[pattern] * roots.shares[lane]
            # Implicit differentiation of C(z) = within: z moves by 1 / C'(z) with the cells' share,
            # and by -growth / C'(z) with the logarithm of the union's size.
            signs[pattern] /= roots.gradients[lane]
            measured.slope -= signs[pattern] * roots.growths[lane]
    # The delta method: a cell's influence sums those derivatives over the patterns it is within.
    _over_supersets(signs, question.inputs, 1)
    for cell in range(cells.count):
        influences[cell] = cells.copies[cells.levels[cell]] * signs[cells.patterns[cell]]
    free(by_complement)
    return 0
