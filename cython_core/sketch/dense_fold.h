/* Merges registers into those of a lower precision, as DenseFold.java does.
 *
 * One bit lower, each pair of registers becomes one, and the dropped index bit leads the update
 * value. The even register stays as it is, because the format's offset of 4p makes up for its
 * longer run of zeros. All that the odd one has seen turns into update value 1. More bits are
 * dropped one at a time, and as each step halves the work, all cost less than twice the first.
 */
#ifndef ULL_DENSE_FOLD_H
#define ULL_DENSE_FOLD_H

#include "vector.h"

/* Registers are folded 2^this at a time, so that the steps between stay in the nearest cache. */
#define ULL_FOLD_BITS 11

/* `four_p` is of the pair's own precision. */
static inline uint8_t ull_fold_pair(uint8_t even, uint8_t odd, uint8_t four_p) {
    uint8_t alone = even == 0 ? four_p - 8 : 0;
    uint8_t one_down = even == (uint8_t)(four_p - 4) ? 2 : 0;
    uint8_t two_down = (even & 0xFC) == four_p ? 1 : 0;
    return even | (odd ? alone | one_down | two_down : 0);
}

#ifdef ULL_X86
ULL_AVX2 static inline __m256i ull_fold_64(__m256i first, __m256i second, uint8_t four_p) {
    const __m256i evens_first = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15));
    /* What a touched odd register adds, indexed by how far the even one lies above 4p - 5. */
    const __m256i additions = _mm256_broadcastsi128_si256(
        _mm_setr_epi8((char)(four_p - 8), 2, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0));
    first = _mm256_shuffle_epi8(first, evens_first);
    second = _mm256_shuffle_epi8(second, evens_first);
    __m256i even = _mm256_unpacklo_epi64(first, second), odd = _mm256_unpackhi_epi64(first, second);
    __m256i above = _mm256_min_epu8(_mm256_subs_epu8(even, ULL_EVERY(four_p - 5)), ULL_EVERY(15));
    /* A touched register is larger than any addition. */
    __m256i added = _mm256_min_epu8(odd, _mm256_shuffle_epi8(additions, above));
    /* Unpacking keeps to each half of a vector, which leaves the middle quarters swapped. */
    return _mm256_permute4x64_epi64(_mm256_or_si256(even, added), _MM_SHUFFLE(3, 1, 2, 0));
}

ULL_AVX2 static void ull_halve_avx2(uint8_t *out, const uint8_t *from, size_t n, uint8_t four_p) {
    for (size_t i = 0; i < n; i += 64) {
        __m256i folded = ull_fold_64(ULL_LOAD(from + i), ULL_LOAD(from + i + 32), four_p);
        _mm256_storeu_si256((__m256i *)(out + i / 2), folded);
    }
}

ULL_AVX2 static int ull_halve_checked_avx2(
    uint8_t *out, const uint8_t *from, size_t n, uint8_t four_p
) {
    __m256i faults = _mm256_setzero_si256();
    for (size_t i = 0; i < n; i += 64) {
        __builtin_prefetch((const void *)((uintptr_t)from + i + 4096));
        __m256i first = ULL_LOAD(from + i), second = ULL_LOAD(from + i + 32);
        faults = _mm256_or_si256(faults, ull_faults_32(first, four_p));
        faults = _mm256_or_si256(faults, ull_faults_32(second, four_p));
        _mm256_storeu_si256((__m256i *)(out + i / 2), ull_fold_64(first, second, four_p));
    }
    return _mm256_testz_si256(faults, faults);
}

/* Folds 32 registers in place, by up to five bits. */
ULL_AVX2 static void ull_fold_32(uint8_t *registers, int from_p, int p) {
    __m256i folded = ULL_LOAD(registers);
    for (; from_p > p; from_p--) folded = ull_fold_64(folded, folded, (uint8_t)(4 * from_p));
    _mm256_storeu_si256((__m256i *)registers, folded);
}
#endif

/* Writes the n / 2 registers at precision p - 1 that n registers at p come to. */
static inline void ull_halve(uint8_t *restrict out, const uint8_t *restrict from, size_t n, int p) {
    uint8_t four_p = (uint8_t)(4 * p);
#ifdef ULL_X86
    if (ull_avx2 && n >= 64) {
        ull_halve_avx2(out, from, n, four_p);
        return;
    }
#endif
    for (size_t i = 0; i < n / 2; i++) out[i] = ull_fold_pair(from[2 * i], from[2 * i + 1], four_p);
}

/* Also returns whether they were valid. */
static inline int ull_halve_checked(uint8_t *out, const uint8_t *from, size_t n, int p) {
#ifdef ULL_X86
    if (ull_avx2 && n >= 64) return ull_halve_checked_avx2(out, from, n, (uint8_t)(4 * p));
#endif
    ull_halve(out, from, n, p);
    return ull_valid(from, n, p);
}

/* Folds n registers from from_p to p, which leaves at least one, and returns where the result lies.
 * Each step is written behind the last, so there must be room for n more.
 */
static inline const uint8_t *ull_fold_onwards(uint8_t *registers, size_t n, int from_p, int p) {
    for (; from_p > p; from_p--, registers += n, n /= 2) {
#ifdef ULL_X86
        if (ull_avx2 && n == 32) {
            ull_fold_32(registers, from_p, p);
            break;
        }
#endif
        ull_halve(registers + n, registers, n, from_p);
    }
    return registers;
}

/* Merges one register into the one that covers it at a lower precision. */
static inline void ull_fold_one(uint8_t *into, int p, uint8_t value, size_t index, int from_p) {
    uint64_t dropped = index & (((size_t)1 << (from_p - p)) - 1);
    uint8_t *target = into + (index >> (from_p - p));
    if (value && dropped) value = (uint8_t)(4 * (from_p - 2 - (63 - __builtin_clzll(dropped))));
    *target = ull_merge_register(*target, value);
}

/* Merges and validates the n registers that a sketch has from index `first` on, which is a multiple
 * of n. `into` is a whole sketch of precision p < from_p. If it returns 0, `into` is spoilt.
 */
static int ull_dense_fold(
    uint8_t *into, int p, const uint8_t *from, int from_p, size_t first, size_t n
) {
    _Alignas(64) uint8_t steps[1 << ULL_FOLD_BITS];
    size_t run = n < sizeof steps ? n : sizeof steps;
    /* A run may come to a single register before it reaches p. */
    int run_bits = __builtin_ctzll(run), bits = from_p - p < run_bits ? from_p - p : run_bits;
    for (size_t at = 0; at < n; at += run) {
        if (!ull_halve_checked(steps, from + at, run, from_p)) return 0;
        const uint8_t *folded = ull_fold_onwards(steps, run / 2, from_p - 1, from_p - bits);
        size_t index = (first + at) >> bits;
        if (from_p - bits > p) ull_fold_one(into, p, folded[0], index, from_p - bits);
        else if ((run >> bits) >= 32) ull_merge(into + index, folded, run >> bits, p);
        else ull_merge_unchecked(into + index, folded, run >> bits);
    }
    return 1;
}

#endif
