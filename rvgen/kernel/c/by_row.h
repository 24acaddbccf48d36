/* Variates whose parameters change from row to row, as docs/spec/table.md specifies. One word seeds
 * all that a row reads, so no row depends on another's parameters. The caller checks the ranges. */
#pragma once

#include <stdbool.h>

#include "binomial.h"
#include "gamma.h"

/* Most rows need no more than the first. The chance that one needs over the last is below 2^-400. */
enum { FIRST_WORDS = 4, MOST_WORDS = 1024 };

typedef union { double real; int64_t whole; } Number;
/* Makes a value of two parameters, or returns false if the words ran out. */
typedef bool Draw(Words *words, Number first, Number second, Number *out);

/* The seed, and then SplitMix64: Steele, Lea and Flood (2014), with Stafford's constants. */
INLINE uint64_t word_of(uint64_t seed, size_t index) {
    uint64_t z = seed + index * 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return index ? z ^ z >> 31 : seed;
}

INLINE bool from_seed(Draw draw, uint64_t seed, Number first, Number second, Number *out) {
    uint64_t words[MOST_WORDS];
    for (size_t size = 0, wanted = FIRST_WORDS; wanted <= MOST_WORDS; wanted *= 2) {
        for (; size < wanted; size++) words[size] = word_of(seed, size);
        if (LIKELY(draw(&(Words){words, words + size}, first, second, out))) return true;
    }
    return false;
}

/* A gamma variate of scale 1 is g exp(-fall). They are kept apart lest the product underflow. */
INLINE bool gamma_factors(Words *words, double shape, double *g, double *fall) {
    double d = (shape < 1 ? shape + 1 : shape) - 1. / 3;
    *fall = 0;
    words->at = gamma_variate(words->at, words->end, d, 1 / __builtin_sqrt(9 * d), g);
    if (words->at && shape < 1) {
        words->at = exponential(words->at, words->end, fall);
        *fall /= shape;
    }
    return words->at;
}

INLINE bool one_gamma(Words *words, Number shape, Number scale, Number *out) {
    double g, fall;
    if (!gamma_factors(words, shape.real, &g, &fall)) return false;
    out->real = g * (shape.real < 1 ? rv_exp(rv_log(scale.real) - fall) : scale.real);
    return true;
}

INLINE bool one_binomial(Words *words, Number trials, Number chance, Number *out) {
    bool failures = chance.real > 0.5;
    Split split = {.p = failures ? 1 - chance.real : chance.real};
    split.odds = split.p / (1 - split.p);
    if ((double)trials.whole * split.p < LEAST_MEAN_TO_REJECT)
        split.log_failure = rv_log1p(-split.p);
    int64_t rare = binomial(words, trials.whole, &split);
    out->whole = failures ? trials.whole - rare : rare;
    return rare != NO_WORDS;
}

INLINE bool one_beta(Words *words, Number a, Number b, Number *out) {
    double x, y, x_fall, y_fall;
    if (!gamma_factors(words, a.real, &x, &x_fall) || !gamma_factors(words, b.real, &y, &y_fall))
        return false;
    if (x_fall > y_fall) x *= rv_exp(y_fall - x_fall);
    if (y_fall > x_fall) y *= rv_exp(x_fall - y_fall);
    out->real = x / (x + y);
    return true;
}

/* Lemire (2019). A number of choices of 0 stands for 2^64. */
INLINE bool one_integer(Words *words, Number low, Number high, Number *out) {
    uint64_t choices = (uint64_t)high.whole - (uint64_t)low.whole + 1;
    while (words->at < words->end) {
        uint64_t word = *words->at++;
        uint128 product = choices ? (uint128)word * choices : (uint128)word << 64;
        out->whole = (int64_t)((uint64_t)low.whole + (uint64_t)(product >> 64));
        if ((uint64_t)product >= choices || (uint64_t)product >= -choices % choices) return true;
    }
    return false;
}

/* Poisson rows make each attempt side by side, without branches: three times as fast as in turn. */
enum { TILE = 128, LEAST_POISSON_TO_REJECT = 32 };
#define REJECTED 0x1p62

/* Each gives the count less floor(mean), so that its low bits survive, or else REJECTED. */
INLINE void poisson_searches(size_t size, const double *mean, const double *u, double *restrict d) {
    double term[TILE], sum[TILE];
    for (size_t i = 0; i < size; i++) {
        term[i] = sum[i] = rv_exp_moderate(-mean[i]);
        d[i] = -(double)(int)mean[i];
    }
    int64_t going = 1;
    for (int k = 1; k <= LONGEST_SEARCH && going; k++) {
        double inverse = 1.0 / k;
        going = 0;
        for (size_t i = 0; i < size; i++) {
            going |= u[i] >= sum[i] ? 1 : 0;
            d[i] += u[i] >= sum[i] ? 1.0 : 0.0;
            sum[i] += term[i] *= mean[i] * inverse;
        }
    }
    for (size_t i = 0; i < size; i++) d[i] = u[i] < sum[i] ? d[i] : REJECTED;
}

/* PTRS of Hoermann (1993), Insurance Math. Econom. 12(1), less its squeeze. The paper's hat dips
 * up to 0.6% under some probabilities, so this one is 1% higher. Stirling's series gives k!. */
INLINE double poisson_attempt(double mean, double mode, double u, double v) {
    double b = 0.931 + 2.53 * __builtin_sqrt(mean), a = -0.059 + 0.02483 * b;
    double part = mean - mode, t = 0.5 - __builtin_fabs(u), slope = a / t;
    double d = (2 * slope + b) * u + (part - 0.07) + 0x1.8p52 - 0x1.8p52;
    double k = mode + d, y = k + 1, gap = d + 1 - part;
    double height = v * (1.1352 + 1.1442 / (b - 3.4)) * t / (slope + b * t);
    double log_height = rv_log_positive(height * __builtin_sqrt(6.283185307179586 * y));
    double log_mass = k * rv_log1p(-gap / y) + gap - stirling_rest(y);
    return ((k >= 0) & (d < 0x1p50) & (log_height <= log_mass)) ? d : REJECTED;
}

/* The rows, up to TILE, whose means are `small`, or else the others. */
INLINE void poisson_tile(size_t rows, const uint64_t *seeds, const double *means, bool small,
                         int64_t *out) {
    size_t left[TILE], size = 0;
    double mean[TILE], mode[TILE], u[TILE], v[TILE], d[TILE];
    for (size_t i = 0; i < rows; i++) {
        left[size] = i;
        size += (means[i] < LEAST_POISSON_TO_REJECT) == small;
    }
    for (size_t word = 0; size && word < MOST_WORDS; word += 2) {
        for (size_t i = 0; i < size; i++) {
            mean[i] = means[left[i]];
            u[i] = uniform_from(word_of(seeds[left[i]], word));
            if (small) continue;
            mode[i] = (double)(int64_t)mean[i];
            v[i] = uniform_from(word_of(seeds[left[i]], word + 1));
        }
        if (small) poisson_searches(size, mean, u, d);
        else
            for (size_t i = 0; i < size; i++)
                d[i] = poisson_attempt(mean[i], mode[i], u[i] - 0.5, v[i]);
        size_t tried = size;
        for (size_t i = size = 0; i < tried; i++) {
            out[left[i]] = (int64_t)mean[i] + (int64_t)d[i];
            left[size] = left[i];
            size += d[i] == REJECTED;
        }
    }
}
