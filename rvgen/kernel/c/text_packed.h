/* The usual numbers to finished text, LANES at a time, each with a separator of one byte.
 *
 * The point costs no shuffle: arithmetic puts a digit 0 in its place, which is turned into a point.
 * The work is cut into short passes, as a processor overlaps few rounds of a long one.
 * Each `pack_` function takes a whole batch, or returns NULL and leaves it to the portable code. */

/* Each half of a word, under 10^4, as four bytes from 0 to 9. */
PACKED Words four_digits(Words halves) {
    Halves hundreds = high_halves((Halves)halves, 5243) >> 3;
    Halves twos = (Halves)((Words)((Halves)halves - low_halves(hundreds, 100)) << 16) | hundreds;
    return (Words)((twos << 8) - low_halves(high_halves(twos, 6554), 10 * 256 - 1));
}

/* The low 32 bits, under 10^8, as two such halves. */
PACKED Words halve(Words number) {
    Words high = times(number, 109951163) >> 40; /* 2^40 / 10^4 */
    return high | (number - times(high, 10000)) << 32;
}

PACKED Words eight_digits(Words number) { return four_digits(halve(number)); }

PACKED void spell_group(Spelled *batch, size_t g) {
    batch->head[g] = four_digits(batch->head[g] << 32);
    batch->middle[g] = four_digits(batch->middle[g]);
    batch->tail[g] = four_digits(batch->tail[g]);
}

/* As in `estimate`, x is to be scaled by the 10^n that puts the gap between doubles in [0.1, 1).
 * Says whether all values are 0 or have sizes from 1e-4 to 2^39, for which n is from 4 to 19. */
PACKED bool find_powers(const uint64_t *values, Doubles *powers, Words *points) {
    Words outside = each(0);
    for (size_t g = 0; g < GROUPS; g++) {
        Words size = load(values + LANES * g) & ~SIGN_BIT;
        size = choose(is_zero(size), each(to_bits(1)), size);
        outside |= (size - to_bits(1e-4)) | (to_bits(0x1p39) - 1 - size);
        Words n = (Words)high_halves((Halves)(1075 - (size >> 52)), 19728); /* log10(2) * 2^16 */
        powers[g] = ten_to(n - 4) * 1e4;
        points[g] = 168 - (n << 3);
    }
    return !any(is_below(each(~SIGN_BIT), outside));
}

/* Finds the whole number within half a gap of x * 10^n, or else the nearest tenth, with ties going
 * to even. Leaves the nearest number of millions in `middle`, and the tenths that remain in
 * `tail`, each with ROUNDER added.
 *
 * The product has at most 47 bits after its point, and fused operations take it apart exactly. */
PACKED void scale(const uint64_t *values, const Doubles *powers, Spelled *batch) {
    const Doubles rounder = each_double(ROUNDER), ten = each_double(10);
    Doubles fractions[GROUPS], offsets[GROUPS];
    for (size_t g = 0; g < GROUPS; g++) {
        Doubles size = magnitude((Doubles)load(values + LANES * g)), whole = round_down(size);
        Doubles spread = whole * (powers[g] * 10); /* Makes room for the point. */
        fractions[g] = size - whole;
        Doubles roughly = fused(fractions[g], powers[g], spread);
        Doubles millions = fused(roughly, each_double(1e-6), rounder);
        offsets[g] = fused(millions - ROUNDER, each_double(-1e6), spread);
        batch->middle[g] = (Words)millions;
    }
    for (size_t g = 0; g < GROUPS; g++) {
        Doubles binade = (Doubles)(load(values + LANES * g) & EXPONENT_BITS);
        Doubles units = fused(fractions[g], powers[g], offsets[g] + ROUNDER) - ROUNDER;
        Doubles rest = fused(fractions[g], powers[g], offsets[g] - units);
        Mask needs_tenth = is_less(binade * powers[g] * 0x1p-53, magnitude(rest));
        rest = (Doubles)choose(needs_tenth, (Words)rest, each(0));
        batch->tail[g] = (Words)fused(rest, ten, fused(units, ten, rounder));
    }
}

TARGET_PACKED static char *pack_shortest(const uint64_t *values, const char *separators,
                                         char *out) {
    Doubles powers[GROUPS];
    Spelled batch;
    if (!find_powers(values, powers, batch.point)) return NULL;
    scale(values, powers, &batch);
    for (size_t g = 0; g < GROUPS; g++) {
        /* The millions were rounded to the nearest, so the tail may be negative. */
        Words millions = batch.middle[g], tail = batch.tail[g];
        Mask borrows = is_less((Doubles)tail, each_double(ROUNDER));
        millions = choose(borrows, millions - 1, millions);
        batch.tail[g] = times(choose(borrows, tail + TENS[7], tail), 10);
        batch.head[g] = times(millions >> 8, 720575941) >> 48; /* 2^56 / 10^8 */
        batch.middle[g] = millions - times(batch.head[g], TENS[8]);
    }
    for (size_t g = 0; g < GROUPS; g++) {
        batch.middle[g] = halve(batch.middle[g]);
        batch.tail[g] = halve(batch.tail[g]);
    }
    return put_decimals(out, &batch, values, separators);
}

/* Digits become characters from the first byte that is not 0. */
PACKED Words from_first(Words digits) { return digits | (-digits & ZEROS); }

/* The sizes have a last digit 0 for the separator, and one more if there is a point. */
PACKED char *put_sizes(char *out, const Words *sizes, Words largest, size_t places,
                       const uint64_t *signs, const char *separators) {
    /* Counted from the separator, byte `point` is the point's, and byte `units` is always kept. */
    size_t point = places + 1, units = places ? places + 2 : 1;
    uint8_t marks[16] = {0}, changes[16] = {0};
    marks[15 - units] = '0', changes[15] = '0';
    if (places) changes[15 - point] = ZERO_TO_POINT;
    uint64_t mark[2], change[2];
    memcpy(mark, marks, 16), memcpy(change, changes, 16);

    if (units < 7 && !any(is_below(each(TENS[7] - 1), largest))) {
        for (size_t g = 0; g < GROUPS; g++) {
            Words text = from_first(eight_digits(sizes[g]) | mark[1]) ^ change[1];
            out = put_one_word(out, text, signs + LANES * g, separators + LANES * g);
        }
        return out;
    }
    if (any(is_below(each(TENS[PACKED_CHARACTERS + 1] - 1), largest))) return NULL;
    for (size_t g = 0; g < GROUPS; g++) {
        /* With just under half of 10^8 taken off, the nearest quotient is the floor. */
        Doubles lowered = (Doubles)(sizes[g] | to_bits(0x1p52)) - (0x1p52 + 5e7 - 5);
        Words high = (Words)fused(lowered, each_double(1e-8), each_double(ROUNDER));
        Words a = eight_digits(high) | mark[0];
        Words b = eight_digits(sizes[g] - times(high, TENS[8])) | mark[1];
        b = choose(is_zero(a), from_first(b), b | ZEROS) ^ change[1];
        a = from_first(a) ^ change[0];
        out = put_two_words(out, a, b, signs + LANES * g, separators + LANES * g);
    }
    return out;
}

TARGET_PACKED static char *pack_fixed(const uint64_t *values, size_t places,
                                      const char *separators, char *out) {
    if (places > PACKED_CHARACTERS - 2) return NULL;
    double power = (double)TENS[places], inverse = 1 / power, spread = places ? 9 * power : 0;
    Words sizes[GROUPS], largest = each(0), worst = each(0);
    for (size_t g = 0; g < GROUPS; g++) {
        /* Rounding is monotonic, so the rounded product misleads only when it lands on a half. */
        Doubles y = magnitude((Doubles)load(values + LANES * g)) * power;
        Doubles rounded = y + 0x1p52 - 0x1p52, whole = round_down((rounded + 0.5) * inverse);
        worst = larger(worst, (Words)magnitude(rounded - y));
        /* What is too large or not finite leaves a size that put_sizes refuses. */
        Doubles size = fused(whole, each_double(spread), rounded);
        sizes[g] = (Words)fused(size, each_double(10), each_double(0x1p52)) - to_bits(0x1p52);
        largest = larger(largest, sizes[g]);
    }
    if (any(is_below(each(to_bits(0.5) - 1), worst))) return NULL;
    return put_sizes(out, sizes, largest, places, values, separators);
}

/* The double nearest a short decimal has that decimal as its shortest text. Whole numbers aside,
 * the layout is the same too. */
TARGET_PACKED static char *pack_significant(const uint64_t *values, size_t digits,
                                            const char *separators, char *out) {
    if (digits > 15) return NULL;
    uint64_t shortened[BATCH];
    Mask unusual = {0};
    for (size_t g = 0; g < GROUPS; g++) {
        Words bits = load(values + LANES * g);
        Doubles size = magnitude((Doubles)bits);
        /* 308 + floor(log10(2) * the binary exponent). The decade may be one higher. */
        Words decade = (times((Words)size >> 52, 315653) + ((308 << 20) - 1023 * 315653)) >> 20;
        Words places = digits - 1 + 308 - decade;
        Doubles power = ten_to(places);
        Mask fits = is_less(size * power, each_double((double)TENS[digits]));
        power = (Doubles)choose(fits, (Words)power, (Words)(power / 10));
        Doubles y = size * power, rounded = y + 0x1p52 - 0x1p52, closest = rounded / power;
        Mask is_whole = is_zero((Words)closest ^ (Words)round_down(closest));
        Mask is_tie = is_zero((Words)magnitude(rounded - y) ^ to_bits(0.5));
        unusual |= is_below(each(14), places - 1) | is_whole | is_tie;
        bits = (Words)closest | (bits & SIGN_BIT);
        memcpy(shortened + LANES * g, &bits, sizeof bits);
    }
    return any(unusual) ? NULL : pack_shortest(shortened, separators, out);
}

TARGET_PACKED static char *pack_integers(const uint64_t *values, bool is_signed,
                                         const char *separators, char *out) {
    Words sizes[GROUPS], largest = each(0);
    for (size_t g = 0; g < GROUPS; g++) {
        Words size = load(values + LANES * g);
        if (is_signed) size = smaller(size, -size);
        sizes[g] = 10 * smaller(size, each(TENS[PACKED_CHARACTERS]));
        largest = larger(largest, sizes[g]);
    }
    /* Seven or eight digits take two words here, and one in the portable code, which only the
     * widest vectors then beat. */
    if (LANES < 8 && any(is_below(each(TENS[7] - 1), largest)) &&
        !any(is_below(each(TENS[9] - 1), largest)))
        return NULL;
    return put_sizes(out, sizes, largest, 0, values, separators);
}

static char *pack_batch(Kind kind, size_t precision, const uint64_t *values,
                        const char *separators, char *out) {
    if (kind == SHORTEST) return pack_shortest(values, separators, out);
    if (kind == FIXED) return pack_fixed(values, precision, separators, out);
    if (kind == SIGNIFICANT) return pack_significant(values, precision, separators, out);
    return pack_integers(values, kind == SIGNED, separators, out);
}
