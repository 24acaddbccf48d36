/* What text_lanes.h asks of AVX-512, and its way to write what text_stores.h writes elsewhere.
 *
 * Each lane holds a sign, digits and a separator in one to three words, with NULs where nothing is
 * to be written. One instruction then closes the gaps of 64 bytes. */
#include <immintrin.h>

#define M(vector) ((__m512i)(vector))

typedef __mmask8 Mask;

PACKED bool any(Mask where) { return where; }

PACKED Words choose(Mask where, Words yes, Words no) {
    return (Words)_mm512_mask_mov_epi64(M(no), where, M(yes));
}

PACKED Mask is_below(Words a, Words b) { return _mm512_cmplt_epu64_mask(M(a), M(b)); }
PACKED Mask is_zero(Words a) { return _mm512_testn_epi64_mask(M(a), M(a)); }
PACKED Mask is_less(Doubles a, Doubles b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
PACKED Words smaller(Words a, Words b) { return (Words)_mm512_min_epu64(M(a), M(b)); }
PACKED Words larger(Words a, Words b) { return (Words)_mm512_max_epu64(M(a), M(b)); }
PACKED Words up(Words a, Words count) { return (Words)_mm512_sllv_epi64(M(a), M(count)); }
PACKED Words down(Words a, Words count) { return (Words)_mm512_srlv_epi64(M(a), M(count)); }
PACKED Words times(Words a, uint64_t b) { return (Words)_mm512_mul_epu32(M(a), M(each(b))); }

PACKED Halves high_halves(Halves a, short b) {
    return (Halves)_mm512_mulhi_epu16(M(a), _mm512_set1_epi16(b));
}

/* Compilers would turn a constant factor into several shifts and additions. */
PACKED Halves low_halves(Halves a, short b) {
    __m512i factor = _mm512_set1_epi16(b);
    __asm__("" : "+v"(factor));
    return (Halves)_mm512_mullo_epi16(M(a), factor);
}

PACKED Doubles fused(Doubles a, Doubles b, Doubles c) { return _mm512_fmadd_pd(a, b, c); }
PACKED Doubles round_down(Doubles x) { return _mm512_floor_pd(x); }

/* Words 0 to 7 are those of a, and 8 to 15 those of b. */
PACKED Words pick(Words a, Words b, Words which) {
    return (Words)_mm512_permutex2var_epi64(M(a), M(which), M(b));
}

PACKED Doubles ten_to(Words n) {
    const Doubles small = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7};
    return (Doubles)pick((Words)small, (Words)(small * 1e8), n);
}

PACKED Words leading_zeros(Words a) { return (Words)_mm512_lzcnt_epi64(M(a)); }

/* For small numbers: a - b, or 0 if that is negative. */
PACKED Words surplus(Words a, uint64_t b) { return (Words)_mm512_subs_epu16(M(a), M(each(b))); }

PACKED Words minus_signs(const uint64_t *values) {
    return (Words)_mm512_srai_epi64(M(load(values)), 63) & '-';
}

PACKED Words last_bytes(const char *separators) {
    return (Words)_mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)separators)) << 56;
}

/* Writes 64 bytes, of which those that are not NUL count. */
PACKED char *put_compressed(char *out, Words text) {
    __mmask64 kept = _mm512_test_epi8_mask(M(text), M(text));
    /* Merging into the source avoids the false dependency that zeroing has on AMD's Zen. */
    _mm512_storeu_si512(out, _mm512_mask_compress_epi8(M(text), kept, M(text)));
    return out + __builtin_popcountll(kept);
}

PACKED char *put_one_word(char *out, Words text, const uint64_t *signs, const char *separators) {
    return put_compressed(out, text | minus_signs(signs) | last_bytes(separators));
}

PACKED char *put_two_words(char *out, Words a, Words b, const uint64_t *signs,
                           const char *separators) {
    a |= minus_signs(signs), b |= last_bytes(separators);
    out = put_compressed(out, pick(a, b, (Words){0, 8, 1, 9, 2, 10, 3, 11}));
    return put_compressed(out, pick(a, b, (Words){4, 12, 5, 13, 6, 14, 7, 15}));
}

PACKED char *put_three_words(char *out, Words a, Words b, Words c) {
    static const Words ORDER[3] = {
        {0, 8, 0, 1, 9, 1, 2, 10}, {2, 3, 11, 3, 4, 12, 4, 5}, {13, 5, 6, 14, 6, 7, 15, 7}};
    static const __mmask8 THIRDS[3] = {0x24, 0x49, 0x92};
    for (int k = 0; k < 3; k++) {
        Words two = pick(a, b, ORDER[k]);
        __m512i all = _mm512_mask_permutexvar_epi64(M(two), THIRDS[k], M(ORDER[k]), M(c));
        out = put_compressed(out, (Words)all);
    }
    return out;
}

PACKED char *put_decimals(char *out, Spelled *batch, const uint64_t *signs,
                          const char *separators) {
    for (size_t g = 0; g < GROUPS; g++) spell_group(batch, g);
    for (size_t g = 0; g < GROUPS; g++) {
        Words a = batch->head[g], b = batch->middle[g], c = batch->tail[g];
        Words point = batch->point[g], to_point = each(ZERO_TO_POINT);
        /* In bits: the zeros to drop at the end, and where the text starts. */
        Words cut = choose(is_zero(b), leading_zeros(a) + 64, leading_zeros(b));
        cut = smaller(choose(is_zero(c), cut + 64, leading_zeros(c)) & ~UINT64_C(7), 176 - point);
        Words start = smaller(choose(is_zero(a << 16), each(48), each(40)), point - 8);
        a |= down(each(ZEROS), surplus(cut, 128)) & up(each(ZEROS), start);
        a = (a ^ up(to_point, point)) | minus_signs(signs + LANES * g);
        b = (b | down(each(ZEROS), surplus(cut, 64))) ^ up(to_point, point - 64);
        c = (c | down(each(ZEROS), cut)) ^ up(to_point, point - 128);
        out = put_three_words(out, a, b, c | last_bytes(separators + LANES * g));
    }
    return out;
}

#undef M
