/* The loops over whole register arrays: merging, validation, and skipping zeros.
 *
 * The portable loops use only compares and selects, which compilers turn into SSE2 or NEON.
 * The AVX2 ones are compiled beside them and chosen at run time, so one wheel fits any CPU.
 * Their twins are in DenseMerge.java and Registers.java.
 */
#ifndef ULL_VECTOR_H
#define ULL_VECTOR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define ULL_X86 1
#define ULL_AVX2 __attribute__((target("avx2")))
#endif

static int ull_avx2 = 0;

static int ull_select_avx2(int wanted) {
#ifdef ULL_X86
    ull_avx2 = wanted && __builtin_cpu_supports("avx2");
#endif
    return ull_avx2;
}

/* The smaller register shows in the larger one's two low bits if it is at most two levels down. */
static inline uint8_t ull_merge_register(uint8_t a, uint8_t b) {
    uint8_t high = a > b ? a : b, low = a > b ? b : a;
    uint8_t gap = (uint8_t)((high & 0xFC) - (low & 0xFC));
    uint8_t same = gap == 0 ? low & 3 : 0;
    uint8_t one_down = gap == 4 ? 2 | ((low >> 1) & 1) : 0;
    uint8_t two_down = gap == 8 ? 1 : 0;
    return high | (low ? same | one_down | two_down : 0);
}

static inline uint8_t ull_is_invalid(uint8_t r, uint8_t four_p) {
    return (r != 0) & (r < (uint8_t)(four_p + 4)) & (r != (uint8_t)(four_p - 4))
        & ((uint8_t)(r & 0xFD) != four_p);
}

/* Guesses from a sample whether skipping zeros will pay. No result depends on the answer. */
static inline int ull_looks_empty(const uint8_t *registers, size_t n) {
    uint8_t touched = 0;
    if (n < 128) return 0;
    for (int i = 0; i < 128; i++) touched += registers[i] != 0;
    return touched <= 4;
}

static inline uint64_t ull_word(const uint8_t *at) {
    uint64_t word;
    memcpy(&word, at, 8);
    return word;
}

/* The first non-zero register from `at` on, or n if there is none. */
static inline size_t ull_next_touched(const uint8_t *registers, size_t at, size_t n) {
    for (; at + 64 <= n; at += 64) {
        uint64_t any = 0;
        for (int i = 0; i < 64; i += 8) any |= ull_word(registers + at + i);
        if (any) break;
        __builtin_prefetch((const void *)((uintptr_t)registers + at + 2048));
    }
    for (; at + 8 <= n; at += 8) {
        uint64_t word = ull_word(registers + at);
        if (word) return at + __builtin_ctzll(word) / 8;
    }
    while (at < n && !registers[at]) at++;
    return at;
}

#ifdef ULL_X86
#define ULL_LOAD(at) _mm256_loadu_si256((const __m256i *)(at))
#define ULL_EVERY(byte) _mm256_set1_epi8((char)(byte))

ULL_AVX2 static inline __m256i ull_merge_32(__m256i a, __m256i b) {
    /* (high | 3) - low is 4 * (levels apart) + 3 - (low's two bits): an index into this table. */
    const __m256i low_bits = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(3, 2, 1, 0, 3, 3, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0));
    __m256i high = _mm256_max_epu8(a, b), low = _mm256_min_epu8(a, b);
    __m256i index = _mm256_sub_epi8(_mm256_or_si256(high, ULL_EVERY(3)), low);
    index = _mm256_min_epu8(index, ULL_EVERY(15));
    return _mm256_or_si256(high, _mm256_min_epu8(low, _mm256_shuffle_epi8(low_bits, index)));
}

/* Non-zero where a register is invalid. */
ULL_AVX2 static inline __m256i ull_faults_32(__m256i r, uint8_t four_p) {
    /* Indexed by how far the register lies below 4p + 4, the start of the unbroken valid range. */
    const __m256i faults = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 0, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1));
    __m256i below = _mm256_min_epu8(_mm256_subs_epu8(ULL_EVERY(four_p + 4), r), ULL_EVERY(15));
    return _mm256_min_epu8(r, _mm256_shuffle_epi8(faults, below));
}

ULL_AVX2 static int ull_valid_avx2(const uint8_t *registers, size_t n, uint8_t four_p) {
    __m256i faults = _mm256_setzero_si256();
    for (size_t i = 0; i < n; i += 32)
        faults = _mm256_or_si256(faults, ull_faults_32(ULL_LOAD(registers + i), four_p));
    return _mm256_testz_si256(faults, faults);
}

ULL_AVX2 static int ull_merge_avx2(uint8_t *into, const uint8_t *from, size_t n, uint8_t four_p) {
    __m256i faults = _mm256_setzero_si256();
    for (size_t i = 0; i < n; i += 32) {
        /* The next sketch of a column lies just past this one, and beyond a page boundary. */
        __builtin_prefetch((const void *)((uintptr_t)from + i + 2048));
        __m256i other = ULL_LOAD(from + i);
        faults = _mm256_or_si256(faults, ull_faults_32(other, four_p));
        _mm256_storeu_si256((__m256i *)(into + i), ull_merge_32(ULL_LOAD(into + i), other));
    }
    return _mm256_testz_si256(faults, faults);
}
#endif

static inline void ull_merge_unchecked(uint8_t *into, const uint8_t *from, size_t n) {
    for (size_t i = 0; i < n; i++) into[i] = ull_merge_register(into[i], from[i]);
}

/* Whether n registers are all valid at precision p. Here and below, n is a power of two, >= 8. */
static int ull_valid(const uint8_t *registers, size_t n, int p) {
    uint8_t faults = 0, four_p = (uint8_t)(4 * p);
#ifdef ULL_X86
    if (ull_avx2 && n >= 32) return ull_valid_avx2(registers, n, four_p);
#endif
    for (size_t i = 0; i < n; i++) faults |= ull_is_invalid(registers[i], four_p);
    return !faults;
}

/* Merges and validates in one pass over memory. If it returns 0, `into` is spoilt. */
static int ull_merge(uint8_t *into, const uint8_t *from, size_t n, int p) {
#ifdef ULL_X86
    if (ull_avx2 && n >= 32) return ull_merge_avx2(into, from, n, (uint8_t)(4 * p));
#endif
    ull_merge_unchecked(into, from, n);
    return ull_valid(from, n, p);
}

#endif
