/* From the text of a plain number to its digits, and to the nearest double. */
#pragma once

#include <math.h>

#include "binding.h"
#include "text_powers.h"

#define ONES UINT64_C(0x0101010101010101)

/* A number as digits / 10^places. If it is `cut`, more digits followed than the 19 that fit. */
typedef struct {
    uint64_t digits;
    int64_t places;
    bool cut, negative;
} Decimal;

/* Adds a run of digits. Past 19, they are only counted. */
INLINE const char *take_digits(const char *at, Decimal *x, int after_mark) {
    for (unsigned digit; (digit = (unsigned)(*at - '0')) < 10; at++) {
        if (x->digits < TENS[18])
            x->digits = x->digits * 10 + digit, x->places += after_mark;
        else
            x->cut = true, x->places -= !after_mark;
    }
    return at;
}

/* The same, up to eight at a time as in Lemire (2021), "Number parsing at a gigabyte per second".
 * A last word that is part full takes no branch of its own. */
INLINE const char *take_words(const char *at, const char *end, Decimal *x, int after_mark) {
    for (uint64_t word; end - at >= 8;) {
        memcpy(&word, at, 8);
        uint64_t others = ((word + 0x46 * ONES) | (word - 0x30 * ONES)) & 0x80 * ONES;
        int count = others ? __builtin_ctzll(others) / 8 : 8;
        if (x->digits >= TENS[19 - count]) break;
        word = (word & 0x0F * ONES) << (32 - 4 * count) << (32 - 4 * count);
        word = (word * (10 << 8 | 1) >> 8) & 0x00FF00FF00FF00FF;
        word = (word * (100 << 16 | 1) >> 16) & 0x0000FFFF0000FFFF;
        x->digits = x->digits * TENS[count] + (word * (UINT64_C(10000) << 32 | 1) >> 32);
        x->places += after_mark ? count : 0, at += count;
        if (others) return at;
    }
    return take_digits(at, x, after_mark);
}

/* The nearest double, by one wide product (Lemire 2021). NaN where that cannot tell:
 * next to a tie, or near the ends of the range. */
INLINE double nearest(Decimal x) {
    /* Both are exact as doubles, so their quotient is rounded just once (Clinger 1990). */
    if (x.digits < TENS[14] && (uint64_t)x.places <= 18)
        return (double)(int64_t)x.digits / (double)(int64_t)TENS[x.places];
    if (!x.digits) return 0;
    if (x.places < -280 || x.places > 292) return NAN;
    const uint64_t *power = WIDE_POWERS[x.places - LEAST_K];
    int zeros = __builtin_clzll(x.digits);
    uint128 wide = x.digits << zeros;
    /* The true product is up to 4 below this; digits that were cut add under 2^69. */
    wide = wide * power[0] + (wide * power[1] >> 64) + 2;
    uint64_t high = (uint64_t)(wide >> 64);
    int shift = 10 + (int)(high >> 63);
    uint64_t half = UINT64_C(1) << (shift - 1), below = high & (2 * half - 1);
    if (x.cut ? half - below <= 33 : (uint64_t)wide <= 4 && below == half) return NAN;
    /* 217706 / 2^16 is log2(10). A significand of 2^53 carries into the exponent. */
    int64_t exponent = (-x.places * 217706 >> 16) + shift - zeros + 53 + 1022;
    return from_bits(((uint64_t)exponent << 52) + (high >> shift) + (below >= half));
}

/* Moves past a plain number, with perhaps an exponent, and says whether there was one. */
INLINE bool take_number(const char **text, const char *end, char mark, Decimal *x) {
    x->negative = **text == '-';
    const char *first = *text + (x->negative | (**text == '+'));
    const char *at = take_words(first, end, x, 0);
    bool has_mark = *at == mark;
    if (has_mark) at = take_words(at + 1, end, x, 1);
    bool valid = at - first > has_mark;
    if ((*at | 32) == 'e') {
        int sign = at[1] == '-' ? 1 : -1, power = 0;
        first = at += 1 + (at[1] == '-' || at[1] == '+');
        for (; (unsigned)(*at - '0') < 10 && at - first < 8; at++) power = power * 10 + (*at - '0');
        x->places += sign * power, valid &= at > first;
    }
    return *text = at, valid;
}

INLINE double value_of(Decimal x) {
    return from_bits(to_bits(nearest(x)) | (uint64_t)x.negative << 63);
}

#ifdef __x86_64__
#include <immintrin.h>

enum { VECTOR = 32 };

/* The usual number without a branch: a minus or none, and up to 19 digits after any zeros, with one
 * mark or none. False for any other cell. The VECTOR + 1 bytes before `end` must be readable. */
TARGET_AVX2 INLINE bool take_by_vector(const char *start, const char *end, char mark, Decimal *x) {
    bool negative = *start == '-';
    size_t size = (size_t)(end - start) - negative;
    if (size - 1 >= VECTOR) return false;
    const __m256i places = _mm256_setr_epi8(31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18,
                                            17, 16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2,
                                            1, 0);
    __m256i text = _mm256_loadu_si256((const __m256i *)(end - VECTOR));
    __m256i is_mark = _mm256_cmpeq_epi8(text, _mm256_set1_epi8(mark));
    uint32_t marks = (uint32_t)_mm256_movemask_epi8(is_mark) & UINT32_MAX << (VECTOR - size);
    int count = (int)size - (marks != 0), decimals = marks ? __builtin_clz(marks) : VECTOR;
    /* The digits before the mark move up to close its gap. */
    __m256i moved = _mm256_loadu_si256((const __m256i *)(end - VECTOR - 1));
    text = _mm256_blendv_epi8(moved, text, _mm256_cmpgt_epi8(_mm256_set1_epi8(decimals), places));
    __m256i digits = _mm256_and_si256(_mm256_sub_epi8(text, _mm256_set1_epi8('0')),
                                      _mm256_cmpgt_epi8(_mm256_set1_epi8(count), places));
    __m256i others = _mm256_subs_epu8(digits, _mm256_set1_epi8(9));
    /* Neighbours are joined into numbers of two digits, then of four, and of eight. */
    __m256i twos = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
    __m256i fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 << 16 | 100));
    __m256i eights =
        _mm256_madd_epi16(_mm256_packus_epi32(fours, fours), _mm256_set1_epi32(1 << 16 | 10000));
    uint64_t high = (uint64_t)_mm256_extract_epi64(eights, 0);
    uint64_t low = (uint64_t)_mm256_extract_epi64(eights, 2);
    if (!count || !_mm256_testz_si256(others, others) || (uint32_t)high || high >> 32 >= 1000)
        return false;
    uint64_t whole = (high >> 32) * TENS[16] + (uint32_t)low * TENS[8] + (low >> 32);
    *x = (Decimal){whole, marks ? decimals : 0, false, negative};
    return true;
}

#endif
