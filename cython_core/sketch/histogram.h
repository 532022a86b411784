/* Counts how often each of the 256 register values occurs. That is most of an estimate's cost.
 * Its twin is `histogram` in Likelihood.java.
 */
#ifndef ULL_HISTOGRAM_H
#define ULL_HISTOGRAM_H

#include <string.h>

#include "vector.h"

#ifdef ULL_X86
/* A sketch uses only about 60 adjacent values. So this loop takes them eight at a time: it turns
 * each register into a byte with one bit for each of the eight, and sums those bits with
 * carry-save adders. It takes AVX-512's three-input logic to win: in AVX2 it only ties with the
 * plain loop.
 */
#define ULL_AVX512 __attribute__((target("avx512bw,popcnt")))
#define ULL_BLOCK 4096

/* Adds a and b into *sum bit by bit, and returns the carries. */
ULL_AVX512 static inline __m512i ull_add_bits(__m512i *sum, __m512i a, __m512i b) {
    __m512i carries = _mm512_ternarylogic_epi32(a, b, *sum, 0xE8); /* majority */
    *sum = _mm512_ternarylogic_epi32(*sum, a, b, 0x96);            /* parity */
    return carries;
}

/* `first` is a multiple of 8. Other registers get an index that the shuffle turns into 0. */
ULL_AVX512 static inline __m512i ull_one_hot(const uint8_t *registers, int first) {
    const __m512i bits = _mm512_broadcast_i32x4(_mm_set_epi64x(0, (long long)0x8040201008040201));
    __m512i index = _mm512_xor_si512(_mm512_loadu_si512(registers), _mm512_set1_epi8((char)first));
    return _mm512_shuffle_epi8(bits, _mm512_adds_epu8(index, _mm512_set1_epi8(0x70)));
}

/* Adds eight vectors into three bit planes, and returns the carries out of the last. */
ULL_AVX512 static inline __m512i ull_add_eight(__m512i *planes, const __m512i *v) {
    __m512i twos[4];
    for (int i = 0; i < 4; i++) twos[i] = ull_add_bits(&planes[0], v[2 * i], v[2 * i + 1]);
    __m512i fours = ull_add_bits(&planes[1], twos[0], twos[1]);
    return ull_add_bits(&planes[2], fours, ull_add_bits(&planes[1], twos[2], twos[3]));
}

ULL_AVX512 static void ull_count_block(const uint8_t *block, uint32_t *counts) {
    uint8_t below_least = 255, greatest = 0;
    for (int i = 0; i < ULL_BLOCK; i++) {
        uint8_t below = block[i] - 1; /* wraps 0 out of the way */
        below_least = below < below_least ? below : below_least;
        greatest = block[i] > greatest ? block[i] : greatest;
    }
    uintptr_t next = (uintptr_t)block + ULL_BLOCK; /* in a column, the next sketch */
    for (int first = (below_least + 1) & ~7; first <= greatest; first += 8) {
        __m512i planes[7] = {{0}}, ones[8], eights[8];
        for (int i = 0; i < 8; i++) {
            for (int j = 0; j < 8; j++) ones[j] = ull_one_hot(block + 512 * i + 64 * j, first);
            eights[i] = ull_add_eight(planes, ones);
            __builtin_prefetch((const void *)next);
            next += 64;
        }
        planes[6] = ull_add_eight(planes + 3, eights);
        for (int bit = 0; bit < 8; bit++) {
            __m512i chosen = _mm512_set1_epi8((char)(1 << bit));
            uint32_t count = 0;
            for (int i = 6; i >= 0; i--)
                count = 2 * count + __builtin_popcountll(_mm512_test_epi8_mask(planes[i], chosen));
            counts[first + bit] += count;
        }
    }
}
#endif

static void ull_histogram(const uint8_t *registers, size_t n, uint32_t *counts) {
    if (ull_looks_empty(registers, n)) {
        memset(counts, 0, 256 * sizeof *counts);
        counts[0] = (uint32_t)n;
        for (size_t i = 0; (i = ull_next_touched(registers, i, n)) < n; i++) {
            counts[registers[i]]++;
            counts[0]--;
        }
        return;
    }
#ifdef ULL_X86
    if (ull_avx2 && n >= ULL_BLOCK && __builtin_cpu_supports("avx512bw")) {
        uint32_t touched = 0;
        memset(counts, 0, 256 * sizeof *counts);
        for (size_t i = 0; i < n; i += ULL_BLOCK) ull_count_block(registers + i, counts);
        for (int r = 1; r < 256; r++) touched += counts[r];
        counts[0] = (uint32_t)n - touched;
        return;
    }
#endif
    /* Neighbours are often equal: with four tables, their increments need not wait in line. */
    uint32_t lanes[4][256];
    memset(lanes, 0, sizeof lanes);
    for (size_t i = 0; i < n; i += 8)
        for (int j = 0; j < 8; j++) lanes[j & 3][registers[i + j]]++;
    for (int r = 0; r < 256; r++) counts[r] = lanes[0][r] + lanes[1][r] + lanes[2][r] + lanes[3][r];
}

#endif
