/* What a template's fields add to plain cells: other bases, exponents and padding. */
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
    for (size_t i = length; i-- > sign; number >>= bits) out[i] = digits[number & ((1 << bits) - 1)];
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

typedef struct {
    size_t width; /* in characters */
    int align;    /* <, >, ^ or =, as in Python */
    char fill[LONGEST_CHARACTER];
    size_t fill_size; /* in bytes */
} Padding;

INLINE size_t count_characters(const char *text, size_t length) {
    size_t count = 0;
    for (size_t i = 0; i < length; i++) count += (text[i] & 0xC0) != 0x80;
    return count;
}

/* May write SLOT bytes too many. */
INLINE char *put_fill(char *out, const Padding *padding, size_t count) {
    if (padding->fill_size > 1) {
        for (size_t i = 0; i < count; i++)
            memcpy(out + i * padding->fill_size, padding->fill, LONGEST_CHARACTER);
    } else if (count <= SLOT) {
        memset(out, padding->fill[0], SLOT);
    } else {
        memset(out, padding->fill[0], count);
    }
    return out + count * padding->fill_size;
}

/* Copies a cell with `lack` characters of fill. Returns the length, and may write SLOT more. */
INLINE size_t pad_cell(const char *text, size_t length, size_t lack, const Padding *padding,
                       char *out) {
    size_t before = padding->align == '<' ? 0 : padding->align == '^' ? lack / 2 : lack;
    size_t sign = padding->align == '=' && length && *text == '-';
    *out = '-';
    char *at = put_fill(out + sign, padding, before);
    if (length < SLOT) memcpy(at, text + sign, SLOT - 1);
    else memcpy(at, text + sign, length - sign);
    at += length - sign;
    if (lack > before) at = put_fill(at, padding, lack - before);
    return (size_t)(at - out);
}
