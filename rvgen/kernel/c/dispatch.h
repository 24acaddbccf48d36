/* Run-time choice of instruction set. One source is compiled for each, and gives the same bits. */
#pragma once

#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16
#error "rvgen needs doubles that are evaluated as doubles"
#endif
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || !defined(__SIZEOF_INT128__)
#error "rvgen needs a 64-bit little-endian machine, and GCC or Clang"
#endif

#define INLINE static inline __attribute__((always_inline))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

typedef unsigned __int128 uint128;

INLINE uint64_t to_bits(double value) {
    uint64_t bits;
    memcpy(&bits, &value, 8);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, 8);
    return value;
}

typedef enum { BASELINE, AVX2, AVX512 } Simd;

static Simd simd; /* Set once, when the module loads. */

#ifdef __x86_64__

#include <cpuid.h>

/* Without "fma", though -ffp-contract=off would keep it out too. */
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2")))
#define TARGET_AVX512 __attribute__((target("avx2,bmi,bmi2,avx512f,avx512dq,avx512bw,avx512vl")))

/* The bits of XCR0 that say which registers the system saves when it switches threads. */
enum { SAVES_YMM = 0x06, SAVES_ZMM = 0xE6 };

static inline bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

/* By CPUID, since __builtin_cpu_supports needs a library that Zig does not link on Windows. */
static inline Simd supported_simd(void) {
    unsigned eax, ebx, ecx, edx, saved;
    unsigned basics = bit_OSXSAVE | bit_AVX | bit_FMA | bit_POPCNT;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !has_all(ecx, basics)) return BASELINE;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
    if (!has_all(saved, SAVES_YMM) || !__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) ||
        !has_all(ebx, bit_AVX2 | bit_BMI | bit_BMI2))
        return BASELINE;
    unsigned wide = bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL | bit_AVX512CD;
    /* VBMI2 marks the generations that do not slow down under 512-bit work. */
    bool is_recent = has_all(ecx, bit_AVX512VBMI | bit_AVX512VBMI2);
    return has_all(saved, SAVES_ZMM) && has_all(ebx, wide) && is_recent ? AVX512 : AVX2;
}

/* RVGEN_SIMD=off forces the baseline, and RVGEN_SIMD=avx2 stops short of AVX-512. */
static inline Simd detect_simd(void) {
    const char *cap = getenv("RVGEN_SIMD");
    if (cap && strcmp(cap, "off") == 0) return BASELINE;
    Simd best = supported_simd();
    return best == AVX512 && cap && strcmp(cap, "avx2") == 0 ? AVX2 : best;
}

/* Defines `void name parameters`, which runs the INLINE function name_body at the best level. */
#define DISPATCHED(name, parameters, arguments)                                       \
    TARGET_AVX512 static void name##_avx512 parameters { name##_body arguments; }     \
    TARGET_AVX2 static void name##_avx2 parameters { name##_body arguments; }         \
    static void name parameters {                                                     \
        if (simd == AVX512) name##_avx512 arguments;                                  \
        else if (simd == AVX2) name##_avx2 arguments;                                 \
        else name##_body arguments;                                                   \
    }

#else

static inline Simd detect_simd(void) { return BASELINE; }

#define DISPATCHED(name, parameters, arguments) \
    static void name parameters { name##_body arguments; }

#endif
