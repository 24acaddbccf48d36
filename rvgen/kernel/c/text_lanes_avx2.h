/* What text_lanes.h asks of AVX2. */
#include <immintrin.h>

#define M(vector) ((__m256i)(vector))

typedef Words Mask;

PACKED bool any(Mask where) { return _mm256_movemask_pd((__m256d)where); }

PACKED Words choose(Mask where, Words yes, Words no) {
    return (Words)_mm256_blendv_pd((__m256d)no, (__m256d)yes, (__m256d)where);
}

PACKED Mask is_below(Words a, Words b) { return (Mask)(a < b); }
PACKED Mask is_zero(Words a) { return (Mask)(a == 0); }
PACKED Mask is_less(Doubles a, Doubles b) { return (Mask)(a < b); }
PACKED Words smaller(Words a, Words b) { return choose(is_below(a, b), a, b); }
PACKED Words larger(Words a, Words b) { return choose(is_below(a, b), b, a); }
PACKED Words up(Words a, Words count) { return (Words)_mm256_sllv_epi64(M(a), M(count)); }
PACKED Words down(Words a, Words count) { return (Words)_mm256_srlv_epi64(M(a), M(count)); }
PACKED Words times(Words a, uint64_t b) { return (Words)_mm256_mul_epu32(M(a), M(each(b))); }

PACKED Halves high_halves(Halves a, short b) {
    return (Halves)_mm256_mulhi_epu16(M(a), _mm256_set1_epi16(b));
}

/* Compilers would turn a constant factor into several shifts and additions. */
PACKED Halves low_halves(Halves a, short b) {
    __m256i factor = _mm256_set1_epi16(b);
    __asm__("" : "+x"(factor));
    return (Halves)_mm256_mullo_epi16(M(a), factor);
}

PACKED Doubles fused(Doubles a, Doubles b, Doubles c) { return _mm256_fmadd_pd(a, b, c); }
PACKED Doubles round_down(Doubles x) { return _mm256_floor_pd(x); }

/* A register holds the first eight powers, as the low 32 bits of each are zeros. */
PACKED Doubles ten_to(Words n) {
#define TOP(power) (int)(to_bits(power) >> 32)
    __m256i tops = _mm256_setr_epi32(TOP(1e0), TOP(1e1), TOP(1e2), TOP(1e3), TOP(1e4), TOP(1e5),
                                     TOP(1e6), TOP(1e7));
#undef TOP
    Doubles small = (Doubles)((Words)_mm256_permutevar8x32_epi32(tops, M(n)) << 32);
    return _mm256_blendv_pd(small, small * 1e8, (__m256d)(n << 60));
}

PACKED Words count_nuls(Words text) {
    __m256i zero = _mm256_setzero_si256();
    return (Words)_mm256_sad_epu8(_mm256_abs_epi8(_mm256_cmpeq_epi8(M(text), zero)), zero);
}

#undef M
