/* What a template's fields add to plain cells: other bases, exponents and padding.
 *
 * These outgrow their slots, so each function writes its cells end to end in `out`. */
#pragma once

#include "text_significant.h"

enum { LONGEST_BINARY = 1 + 64, LONGEST_CHARACTER = 4, MAX_WIDTH = 1 << 16 };

/* As Python's format(n, "x") for 4 bits a digit, or "b" for 1. Returns the length. */
INLINE size_t spell_in_base(uint64_t number, bool is_signed, unsigned bits, const char *digits,
                            char *out) {
    size_t sign = is_signed && number >> 63;
    if (sign) number = -number;
    size_t length = sign + ((unsigned)(63 - __builtin_clzll(number | 1)) + bits) / bits;
    out[0] = '-';
    for (size_t i = length; i-- > sign; number >>= bits)
        out[i] = digits[number & ((1 << bits) - 1)];
    return length;
}

/* Respells the text of format(x, ".Ng") as that of format(x, ".Me"), where M = N - 1 is `places`.
 * The two round alike. Returns the length. `out` needs places + 12 bytes. */
static size_t as_exponential(const char *text, size_t length, size_t places, char *out) {
    const char *end = text + length;
    if (end[-1] > '9') return memcpy(out, text, length), length; /* inf or nan */
    char *at = out;
    if (*text == '-') *at++ = *text++;
    memset(at, '0', places + 2);
    int32_t exponent = -1;
    size_t count = 0;
    bool after_point = false;
    for (; text < end && *text != 'e'; text++) {
        if (*text == '.') {
            after_point = true;
        } else if (count == 0 && *text == '0') {
            exponent -= after_point;
        } else {
            at[1 + count++] = *text;
            exponent += !after_point;
        }
    }
    if (text < end) {
        int32_t size = 0;
        for (const char *digit = text + 2; digit < end; digit++) size = 10 * size + *digit - '0';
        exponent += text[1] == '-' ? -size : size;
    }
    at[0] = at[1], at[1] = '.';
    at += places ? places + 2 : 1;
    return (size_t)(at - out) + spell_exponent(count ? exponent : 0, at);
}

INLINE void base_cells(const uint64_t *values, size_t count, bool is_signed, unsigned bits,
                       const char *digits, Cells cells, char *out) {
    for (size_t i = 0; i < count; i++) {
        cells.text[i] = out;
        out += cells.length[i] = spell_in_base(values[i], is_signed, bits, digits, out);
    }
}

/* As Python's format(x, ".Ne"), where N + 1 digits are `wanted`. */
static void exponential_cells(const uint64_t *values, size_t count, size_t wanted, Cells cells,
                              char *out) {
    bool sure[BATCH] = {0};
    Decimals decimals;
    char digits[16 * BATCH];
    if (wanted <= MAX_BATCH_DIGITS) {
        uint32_t groups[2 * BATCH];
        for (size_t i = 0; i < count; i++) {
            sure[i] = round_decimal(values[i], TENS[17 - wanted], &decimals, i);
            groups[2 * i] = decimals.head[i] % 100000000, groups[2 * i + 1] = decimals.tail[i];
        }
        spell_groups(groups, 2 * count, digits);
    }
    for (size_t i = 0; i < count; i++) {
        cells.text[i] = out;
        if (LIKELY(sure[i])) {
            *out = '-', out += values[i] >> 63;
            out[0] = (char)('0' + decimals.head[i] / 100000000), out[1] = '.';
            memcpy(out + 2, digits + 16 * i, 16);
            out += wanted > 1 ? wanted + 1 : 1;
            out += spell_exponent(decimals.exponent[i], out);
        } else {
            char general[LONGEST_FIXED];
            size_t length = spell_significant(values[i], wanted, general);
            out += as_exponential(general, length, wanted - 1, out);
        }
        cells.length[i] = (size_t)(out - cells.text[i]);
    }
}

typedef struct {
    size_t width; /* in characters */
    int align;    /* <, >, ^ or =, as in Python */
    char fill[LONGEST_CHARACTER];
    size_t fill_size; /* in bytes */
} Padding;

/* Eight bytes of a text, with zeros past the `length` that are left of it. */
INLINE uint64_t word_of(const char *text, size_t length) {
    uint64_t word;
    memcpy(&word, text, 8);
    return length >= 8 ? word : word & ((UINT64_C(1) << 8 * length) - 1);
}

INLINE size_t count_characters(const char *text, size_t length) {
    if (length <= 8 && !(word_of(text, length) & UINT64_C(0x8080808080808080))) return length;
    size_t count = 0;
    for (size_t i = 0; i < length; i++) count += (text[i] & 0xC0) != 0x80;
    return count;
}

INLINE char *put_fill(char *out, const Padding *padding, size_t count) {
    if (padding->fill_size == 1) return (char *)memset(out, padding->fill[0], count) + count;
    for (size_t i = 0; i < count; i++, out += padding->fill_size)
        memcpy(out, padding->fill, LONGEST_CHARACTER);
    return out;
}

INLINE size_t fill_before(const Padding *padding, size_t lack) {
    return padding->align == '<' ? 0 : padding->align == '^' ? lack / 2 : lack;
}

/* Copies a cell with `lack` characters of fill, and returns its end. */
static char *pad_cell(const char *text, size_t length, size_t lack, const Padding *padding,
                      char *out) {
    size_t before = fill_before(padding, lack);
    if (padding->align == '=' && length && *text == '-') *out++ = *text++, length--;
    out = put_fill(out, padding, before);
    memcpy(out, text, length);
    return put_fill(out + length, padding, lack - before);
}

/* The same with no branch that depends on the cell, where the fill is one byte, and a slot holds
 * the cell and holds the field. It writes up to a slot too much. */
INLINE char *pad_short_cell(const char *text, size_t length, size_t lack, const Padding *padding,
                            char *out) {
    size_t before = fill_before(padding, lack);
    char fill = padding->fill[0];
    memset(out, fill, SLOT);
    memcpy(out + before, text, SLOT);
    if (padding->align == '=') {
        /* A sign changes places with the first fill. */
        size_t sign_at = before * (*text == '-');
        char first = out[0];
        out[0] = out[sign_at], out[sign_at] = first;
    }
    memset(out + before + length, fill, SLOT);
    return out + length + lack;
}
