/* Compiles text_packed.h once for each instruction set that this kind of processor may have. */
#pragma once

#include "text_runs.h"

/* Sixteen bytes hold a sign, a separator and so many characters. */
enum { PACKED_CHARACTERS = 14 };

#define ZEROS UINT64_C(0x3030303030303030)
#define ZERO_TO_POINT ('0' ^ '.')
#define GROUPS (BATCH / LANES)
#define PACKED TARGET_PACKED INLINE

/* C has no namespaces, so a name that two levels define takes each level's suffix. */
#define Doubles AT_LEVEL(Doubles)
#define Halves AT_LEVEL(Halves)
#define Mask AT_LEVEL(Mask)
#define Spelled AT_LEVEL(Spelled)
#define Words AT_LEVEL(Words)
#define any AT_LEVEL(any)
#define choose AT_LEVEL(choose)
#define down AT_LEVEL(down)
#define each AT_LEVEL(each)
#define each_double AT_LEVEL(each_double)
#define eight_digits AT_LEVEL(eight_digits)
#define find_powers AT_LEVEL(find_powers)
#define four_digits AT_LEVEL(four_digits)
#define from_first AT_LEVEL(from_first)
#define fused AT_LEVEL(fused)
#define halve AT_LEVEL(halve)
#define high_halves AT_LEVEL(high_halves)
#define is_below AT_LEVEL(is_below)
#define is_less AT_LEVEL(is_less)
#define is_zero AT_LEVEL(is_zero)
#define larger AT_LEVEL(larger)
#define load AT_LEVEL(load)
#define low_halves AT_LEVEL(low_halves)
#define magnitude AT_LEVEL(magnitude)
#define pack_batch AT_LEVEL(pack_batch)
#define pack_fixed AT_LEVEL(pack_fixed)
#define pack_integers AT_LEVEL(pack_integers)
#define pack_shortest AT_LEVEL(pack_shortest)
#define pack_significant AT_LEVEL(pack_significant)
#define put_decimals AT_LEVEL(put_decimals)
#define put_one_word AT_LEVEL(put_one_word)
#define put_sizes AT_LEVEL(put_sizes)
#define put_two_words AT_LEVEL(put_two_words)
#define round_down AT_LEVEL(round_down)
#define scale AT_LEVEL(scale)
#define smaller AT_LEVEL(smaller)
#define spell_group AT_LEVEL(spell_group)
#define ten_to AT_LEVEL(ten_to)
#define times AT_LEVEL(times)
#define up AT_LEVEL(up)

#if defined(__x86_64__)

#define AT_LEVEL(name) name##_avx2
#define LANES 4
#define TARGET_PACKED __attribute__((target("avx2,bmi,bmi2,fma")))
#include "text_lanes.h"
#include "text_lanes_avx2.h"
#include "text_stores.h"
#include "text_packed.h"
#undef AT_LEVEL
#undef LANES
#undef TARGET_PACKED

#define AT_LEVEL(name) name##_avx512
#define LANES 8
#define TARGET_PACKED \
    __attribute__((target("popcnt,avx512f,avx512dq,avx512bw,avx512cd,avx512vbmi2")))
#include "text_lanes.h"
#include "text_lanes_avx512.h"
#include "text_packed.h"

#elif defined(__aarch64__)

#define AT_LEVEL(name) name##_neon
#define LANES 2
#define TARGET_PACKED
#include "text_lanes.h"
#include "text_lanes_neon.h"
#include "text_stores.h"
#include "text_packed.h"

#endif

typedef char *Packer(Kind kind, size_t precision, const uint64_t *values, const char *separators,
                     char *out);

/* The `pack_batch` for this processor, or NULL if there is none. */
static Packer *find_packer(void) {
#if defined(__x86_64__)
    if (simd == AVX512) return pack_batch_avx512;
    if (simd == AVX2) return pack_batch_avx2;
#elif defined(__aarch64__)
    return pack_batch_neon;
#endif
    return NULL;
}
