/* What text_lanes.h asks of NEON. */
#include <arm_neon.h>

typedef Words Mask;

PACKED bool any(Mask where) { return vmaxvq_u32((uint32x4_t)where); }
PACKED Words choose(Mask where, Words yes, Words no) { return (where & yes) | (~where & no); }
PACKED Mask is_below(Words a, Words b) { return (Mask)(a < b); }
PACKED Mask is_zero(Words a) { return (Mask)(a == 0); }
PACKED Mask is_less(Doubles a, Doubles b) { return (Mask)(a < b); }
PACKED Words smaller(Words a, Words b) { return choose(is_below(a, b), a, b); }
PACKED Words larger(Words a, Words b) { return choose(is_below(a, b), b, a); }
PACKED Words up(Words a, Words count) { return a << (count & 63) & is_below(count, each(64)); }
PACKED Words down(Words a, Words count) { return a >> (count & 63) & is_below(count, each(64)); }

PACKED Words times(Words a, uint64_t b) {
    return (Words)vmull_n_u32(vmovn_u64((uint64x2_t)a), (uint32_t)b);
}

PACKED Halves high_halves(Halves a, short b) {
    uint32x4_t first = vmull_n_u16(vget_low_u16((uint16x8_t)a), (uint16_t)b);
    uint32x4_t second = vmull_high_n_u16((uint16x8_t)a, (uint16_t)b);
    return (Halves)vuzp2q_u16((uint16x8_t)first, (uint16x8_t)second);
}

PACKED Halves low_halves(Halves a, short b) { return a * (uint16_t)b; }

PACKED Doubles fused(Doubles a, Doubles b, Doubles c) {
    return (Doubles)vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
}

PACKED Doubles round_down(Doubles x) { return (Doubles)vrndmq_f64((float64x2_t)x); }

PACKED Doubles ten_to(Words n) {
    return __builtin_convertvector((Words){TENS[n[0] % 16], TENS[n[1] % 16]}, Doubles);
}

PACKED Words count_nuls(Words text) {
    uint8x16_t ones = vshrq_n_u8(vceqzq_u8((uint8x16_t)text), 7);
    return (Words)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(ones)));
}
