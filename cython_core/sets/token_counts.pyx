"""Answers a question about compact sketches by counting their tokens.

Values that share a token are missing from their own classes, and show in that of their OR. So a
token is a cell that is seldom crowded, and the weights of cells.pyx undo that. Neighbouring tokens
serve as the runs. Among a few thousand tokens no sharing is expected, and the count stands.
"""

from libc.math cimport floor, ldexp, sqrt
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset

from .bounds cimport Level
from .cells cimport LEVELS, RUN, Cells, portable_expm1, weigh_tokens
from .interruption cimport check_signals
from .likelihood cimport Likelihood
from .question cimport LANES, MOST_INPUTS, MOST_WORDS, Question, classify
from .stored_sketch cimport Stored
from .token_stream cimport TokenStream, next_pattern, open_stream
from .tokens cimport TOKEN_P, sum_unseen, token_estimate

cdef enum:
    # Up to so many tokens, no three values are expected to share one.
    MOST_FOR_PAIRS = 1 << 18
    LARGEST_POISSON_MEAN = 100


# What the tokens show of one class.
cdef struct Tally:
    uint32_t runs[RUN]  # of each length
    uint32_t squares  # the sum of the squared changes in its count if two neighbours were one
    uint32_t doubles  # how often that change would be 2


cdef inline void _add_squares(Tally* tallies, int first, int second, int both) noexcept nogil:
    """Add the square of [first] + [second] - [both] to each class, term by term."""
    tallies[first].squares += 1 + 2 * (<int>(first == second) - <int>(first == both))
    tallies[second].squares += 1 - 2 * <int>(second == both)
    tallies[both].squares += 1
    tallies[first].doubles += (first == second) & (first != both)


cdef int _count_runs(
    TokenStream* stream, const Question* question, int longest_run, Tally* tallies
) except -1 nogil:
    cdef uint64_t members[(LANES + RUN) * MOST_WORDS]
    cdef uint64_t runs[LANES * MOST_WORDS]
    cdef uint16_t alone[LANES]
    cdef uint16_t answers[LANES]
    cdef int at, j, starts, held = 0, reach = longest_run - 1, words = question.words
    cdef size_t block = 0
    while True:
        check_signals(block, LANES * question.inputs + RUN * question.length)
        block += 1
        # One lane is left for the neighbour of the last start.
        while held < LANES - 1 + reach and next_pattern(stream, members + held * words):
            held += 1
        starts = held - reach
        if not starts:
            return 0
        classify(question, members, starts + 1, alone)
        for at in range(starts):
            tallies[alone[at]].runs[0] += 1
        memcpy(runs, members, starts * words * sizeof(uint64_t))
        for j in range(1, longest_run):
            for at in range(starts * words):
                runs[at] |= members[j * words + at]
            classify(question, runs, starts, answers)
            for at in range(starts):
                tallies[answers[at]].runs[j] += 1
            for at in range(starts if j == 1 else 0):
                _add_squares(tallies, alone[at], alone[at + 1], answers[at])
        memmove(members, members + starts * words, reach * words * sizeof(uint64_t))
        held = reach


cdef double _weigh(Cells* tokens, const TokenStream* stream) noexcept nogil:
    """Find the weights, and return the estimate of all the values."""
    cdef Likelihood likelihood
    cdef int level
    memset(tokens, 0, sizeof(Cells))
    for level in range(LEVELS):
        likelihood.seen[level] = tokens.at_level[level] = stream.at_level[level]
    sum_unseen(&likelihood)
    cdef double values = token_estimate(&likelihood)
    weigh_tokens(tokens, values)
    return values


cdef double _most_events(double mean, Level level) noexcept nogil:
    """The upper end of a Poisson count's interval: its quantile at (1 + confidence) / 2."""
    if mean > LARGEST_POISSON_MEAN:
        # The normal approximation, rounded up.
        return floor(mean + level.deviations * sqrt(mean) + 1)
    cdef double term = 1 / (1 + portable_expm1(mean)), covered = term, count = 0
    while covered < (1 + level.confidence) / 2 and count < 1000:
        count += 1
        term *= mean / count
        covered += term
    return count


cdef void _bound(
    const Tally* tally, const Cells* tokens, double values, Level level, double* out
) noexcept nogil:
    cdef double variance, half, at_once, count = tally.runs[0], weighted = 0
    cdef int j
    for j in range(RUN):
        weighted += tokens.weights[j] * tally.runs[j]
    # The class's share, with the crowding undone by the weights, times all the values.
    cdef double unrounded = values * weighted / tokens.all_copies
    # The birthday problem: of n tokens, n^2 / 2 pairs each share with probability 2^-26 / 3. This
    # is the expected number of such pairs for each token.
    cdef double sharing = ldexp(tokens.all_copies / 6, -TOKEN_P)
    if sharing * tokens.all_copies <= LARGEST_POISSON_MEAN:
        # The count, less those that sharing may have brought in, or plus those it may have hidden.
        out[0] = count - _most_events(sharing * tally.runs[1], level)
        # One shared token can hide two of the class, so the loss is a compound Poisson count. It is
        # taken as a Poisson count of larger steps, with the same mean and variance.
        at_once = 1 + tally.doubles / max(count, 1.0)
        out[2] = count + floor(at_once * _most_events(2 * sharing * count / at_once, level) + 0.5)
    else:
        # The variance of a compound Poisson sum: the rate of sharing times the squared changes. The
        # last factor is for triples, and for the weights, which magnify each shared token.
        variance = sharing * tally.squares * (1 + 10 * sharing)
        half = max(_most_events(variance, level) - variance, 0.0)
        out[0] = floor(unrounded - half + 0.5)
        out[2] = floor(max(unrounded, 0.0) + half + 0.5)
    out[1] = corrected(count, unrounded)
    out[0] = min(max(out[0], 0.0), out[1])
    out[2] = max(out[2], out[1])


cdef int count_tokens(
    const Stored* inputs, const Question* question, int classes, Level level, double* out
) except -1 nogil:
    """Write three numbers for each class from 1 on. There must be a token."""
    cdef Tally tallies[MOST_INPUTS + 1]
    cdef TokenStream stream
    cdef Cells tokens
    cdef int at
    cdef int longest_run = 2 if total_tokens(inputs, question.inputs) <= MOST_FOR_PAIRS else RUN
    memset(tallies, 0, classes * sizeof(Tally))
    open_stream(&stream, inputs, question.inputs, longest_run - 1)
    _count_runs(&stream, question, longest_run, tallies)
    cdef double values = _weigh(&tokens, &stream)
    for at in range(1, classes):
        _bound(&tallies[at], &tokens, values, level, out + 3 * (at - 1))
    return 0
