"""The likelihood of two sketches under three Poisson rates: only left, only right, and both.

Update values are independent. With A, B and X the chances that the three rates miss a value,
what the two sketches say of it has these probabilities (and their mirror images):

    seen, seen      1 - X + X (1 - A) (1 - B)         not seen, not seen    A B X
    seen, not seen  (1 - A) B X                       not seen, unknown     A X
    seen, unknown   1 - A X

The bare factors A, B and X add up to a linear term, and the rest needs only a table of counts.

Its twins are JointLikelihood.java, RegisterPairs.java, Expansion.java and Climb.java.
"""

from libc.math cimport INFINITY, expm1, fabs, ldexp, log, sqrt
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from .tokens cimport MOST_ZEROS, TOKEN_P, token_at


cdef inline int _verdict(int levels_above, int flags) noexcept nogil:
    """What a register says of the update value this many levels below its top."""
    if levels_above < 0:
        return NOT_SEEN
    return UNKNOWN if levels_above > 2 else ((4 | flags) >> (2 - levels_above)) & 1


cdef void count_pairs(
    JointLikelihood* joint, int side, const uint8_t* own, const uint8_t* other, int p
) noexcept nogil:
    """Add one side's seen update values to a table that started as zeros."""
    # [own register][the other's level less own, within -3 to 3, plus 3][the other's flags]
    cdef uint32_t pairs[256][8][4]
    cdef int value, gap, flags, below, update
    cdef size_t i
    memset(pairs, 0, sizeof(pairs))
    for i in range(<size_t>1 << p):
        gap = (other[i] >> 2) - (own[i] >> 2)
        pairs[own[i]][min(max(gap, -3), 3) + 3][other[i] & 3] += 1
    for value in range(4 * p - 4, 256):
        for gap in range(7):
            for flags in range(4):
                if not pairs[value][gap][flags]:
                    continue
                for below in range(3):
                    if _verdict(below, value & 3) == SEEN:
                        # The last update value is as likely as the one before it.
                        update = min((value >> 2) - p + 2 - below, 64 - p)
                        joint.seen[side][update][_verdict(gap - 3 + below, flags)] += (
                            pairs[value][gap][flags]
                        )
                        joint.lowest = min(joint.lowest or update, update)
                        joint.highest = max(joint.highest, update)


cdef void read_token_pairs(
    JointLikelihood* joint, const uint8_t* left, size_t left_count,
    const uint8_t* right, size_t right_count,
) noexcept nogil:
    """Fill the likelihood from two ascending runs of tokens, which leave nothing unknown."""
    cdef size_t i = 0, j = 0
    cdef uint32_t a, b, past_the_end = 0xFFFFFFFFU
    cdef int update, side
    memset(joint, 0, sizeof(JointLikelihood))
    while i < left_count or j < right_count:
        a = token_at(left, i) if i < left_count else past_the_end
        b = token_at(right, j) if j < right_count else past_the_end
        update = min((min(a, b) & 63) + 1, <uint32_t>MOST_ZEROS)
        joint.seen[ONLY_LEFT][update][SEEN if a == b else NOT_SEEN] += a <= b
        joint.seen[ONLY_RIGHT][update][SEEN if a == b else NOT_SEEN] += b <= a
        joint.highest = max(joint.highest, update)
        i += a <= b
        j += b <= a
    joint.lowest = 1
    joint.unseen[BOTH] = 1 << TOKEN_P
    for update in range(1, joint.highest + 1):
        joint.unseen[BOTH] -= ldexp(joint.seen[ONLY_LEFT][update][SEEN], -update)
    for side in range(2):
        joint.unseen[side] = joint.unseen[BOTH]
        for update in range(1, joint.highest + 1):
            joint.unseen[side] -= ldexp(joint.seen[side][update][NOT_SEEN], -update)


cdef inline void _add_hit(
    Expansion* at, double count, double hit, double chance, int i, int j
) noexcept nogil:
    """Add count * log(hit), where hit is the chance of a hit by rate i or rate j (may be equal)."""
    if count == 0:
        return
    # The derivatives of log(1 - exp(-chance * rate)): the first, and minus the second.
    cdef double slope = count * chance * (1 - hit) / hit, bend = slope * chance / hit
    at.value += count * log(hit)
    at.gradient[i] += slope
    at.curvature[i][i] += bend
    if i != j:
        at.gradient[j] += slope
        at.curvature[j][j] += bend
        at.curvature[j][i] += bend


cdef inline void _add_both_seen(
    Expansion* at, double count, const double* hit, double chance
) noexcept nogil:
    if count == 0:
        return
    cdef double miss = 1 - hit[BOTH], either = hit[BOTH] + miss * hit[0] * hit[1]
    cdef double slope[3]
    cdef int i
    # The chain rule on log(either), where either is the chance that both sketches see it.
    slope[0] = miss * (1 - hit[0]) * hit[1] / either
    slope[1] = miss * (1 - hit[1]) * hit[0] / either
    slope[BOTH] = (1 - either) / either
    cdef double weight = count * chance * chance
    at.value += count * log(either)
    for i in range(3):
        at.gradient[i] += count * chance * slope[i]
        at.curvature[i][i] += weight * slope[i] * (1 + slope[i])
    for i in range(2):
        at.curvature[BOTH][i] += weight * slope[i] * (1 + slope[BOTH])
    at.curvature[1][0] += weight * (
        slope[0] * slope[1] - miss * (1 - hit[0]) * (1 - hit[1]) / either
    )


cdef void _expand(const JointLikelihood* joint, const double* rates, Expansion* at) noexcept nogil:
    """The log-likelihood to second order. Only the curvature's lower triangle is filled."""
    cdef double hit[3]
    cdef double chance, any_hit
    cdef int i, update
    memset(at, 0, sizeof(Expansion))
    for i in range(3):
        at.value -= joint.unseen[i] * rates[i]
        at.gradient[i] = -joint.unseen[i]
        if joint.assumed[i]:
            at.value += joint.assumed[i] * log(rates[i])
            at.gradient[i] += joint.assumed[i] / rates[i]
            at.curvature[i][i] = joint.assumed[i] / (rates[i] * rates[i])
    for update in range(joint.lowest, joint.highest + 1):
        chance = ldexp(1, -update)
        for i in range(3):
            hit[i] = -expm1(-rates[i] * chance)
        for i in range(2):
            any_hit = hit[i] + hit[BOTH] * (1 - hit[i])
            _add_hit(at, joint.seen[i][update][NOT_SEEN], hit[i], chance, i, i)
            _add_hit(at, joint.seen[i][update][UNKNOWN], any_hit, chance, i, BOTH)
        _add_both_seen(at, joint.seen[0][update][SEEN], hit, chance)


cdef bint _solve(
    const Expansion* at, const bint* free, const double* damping, double* step
) noexcept nogil:
    """Newton's step in the free rates, by Cholesky. False if the likelihood is not concave here."""
    cdef double factor[3][3]
    cdef double rest
    cdef int i, j, k
    for i in range(3):
        for j in range(i + 1):
            rest = at.curvature[i][j] + (i == j) * damping[i] if free[i] and free[j] else i == j
            for k in range(j):
                rest -= factor[i][k] * factor[j][k]
            if i == j and not rest > 0:
                return False
            factor[i][j] = sqrt(rest) if i == j else rest / factor[j][j]
        step[i] = at.gradient[i] if free[i] else 0
        for k in range(i):
            step[i] -= factor[i][k] * step[k]
        step[i] /= factor[i][i]
    for i in range(2, -1, -1):
        for k in range(i + 1, 3):
            step[i] -= factor[k][i] * step[k]
        step[i] /= factor[i][i]
    return True


cdef bint _choose_step(
    const JointLikelihood* joint, const Expansion* at, const double* rates, bint hold_both,
    double* step,
) noexcept nogil:
    """The active-set method: an uphill step in which no rate that is at zero falls."""
    cdef bint free[3]
    cdef double damping[3]
    cdef double strength = 1e-9
    cdef double smaller_side = rates[BOTH] + min(rates[ONLY_LEFT], rates[ONLY_RIGHT])
    cdef int i
    for i in range(3):
        free[i] = rates[i] > 0 or at.gradient[i] > 0
    free[BOTH] &= not hold_both
    while strength < 1e9:
        # Levenberg-Marquardt damping keeps the step finite where the likelihood is flat.
        for i in range(3):
            damping[i] = strength * joint.unseen[i] / (rates[i] + smaller_side)
        if not _solve(at, free, damping, step):
            strength *= 10
            continue
        for i in range(3):
            if rates[i] == 0 and step[i] < 0:
                free[i] = False
                break
        else:
            return True
    return False


cdef void maximise_joint(
    const JointLikelihood* joint, double* rates, bint hold_both, Expansion* at
) noexcept nogil:
    """Climb from positive rates by Newton's method, never past zero, halving steps that fail.

    `at` receives the expansion at the top.
    """
    cdef Expansion trial
    cdef double step[3]
    cdef double moved[3]
    cdef double gain, length, room
    cdef int i
    _expand(joint, rates, at)
    for _ in range(100):
        if not _choose_step(joint, at, rates, hold_both, step):
            return
        gain, room = 0, INFINITY
        for i in range(3):
            # Newton's decrement, squared: twice the rise that the quadratic model expects.
            gain += at.gradient[i] * step[i]
            if step[i] < 0:
                room = min(room, rates[i] / -step[i])
        # A backtracking line search.
        length = min(1.0, room)
        while True:
            for i in range(3):
                moved[i] = rates[i] + length * step[i]
                if step[i] < 0 and length >= rates[i] / -step[i] or moved[i] < 0:
                    moved[i] = 0
            _expand(joint, moved, &trial)
            # The slack is the rounding error of the sum. An impossible point gives -inf or NaN.
            if trial.value >= at.value - 1e-14 * fabs(at.value):
                break
            length *= 0.5
            if length < 1e-12:
                return
        memcpy(rates, moved, sizeof(moved))
        at[0] = trial
        if gain < 1e-8:
            return
