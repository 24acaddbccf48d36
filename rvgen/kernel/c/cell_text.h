/* The rules for the text of a cell, which cells.c and grid.c share. */
#pragma once

#include "binding.h"

/* Which cells lose the white space around them: none, those without quotes, or all. */
enum { TRIM_NONE, TRIM_BARE, TRIM_ALL };

typedef struct {
    const char *start, *end;
} Span;

INLINE size_t length(Span text) { return (size_t)(text.end - text.start); }

/* The size of the white space at `at`, if any, as Python's str.strip knows it. */
INLINE int space(const char *at, const char *end) {
    const uint8_t *bytes = (const uint8_t *)at;
    if (*bytes <= ' ') return *bytes >= 0x1C || (*bytes >= '\t' && *bytes <= '\r');
    if (*bytes == 0xC2) return end - at >= 2 && (bytes[1] == 0x85 || bytes[1] == 0xA0) ? 2 : 0;
    if (*bytes >> 4 != 0xE || end - at < 3 || bytes[1] >> 6 != 2 || bytes[2] >> 6 != 2) return 0;
    int code = (*bytes & 15) << 12 | (bytes[1] & 63) << 6 | (bytes[2] & 63);
    bool is_space = (code >= 0x2000 && code <= 0x200A) || code == 0x2028 || code == 0x2029;
    return is_space || code == 0x1680 || code == 0x202F || code == 0x205F || code == 0x3000 ? 3 : 0;
}

static Span without_spaces(Span text) {
    for (int size; length(text) && (size = space(text.start, text.end));) text.start += size;
    for (int size = 1; size <= 3 && (size_t)size <= length(text); size++)
        if (space(text.end - size, text.end) == size) text.end -= size, size = 0;
    return text;
}

/* As signed bytes, both the ASCII spaces and every part of a wider character are ' ' or less. */
INLINE Span trimmed(Span text) {
    if (!length(text) || LIKELY((int8_t)*text.start > ' ' && (int8_t)text.end[-1] > ' '))
        return text;
    return without_spaces(text);
}

INLINE bool is_comment(const char *at) {
    while (*at == ' ') at++;
    if (*at != '#') return at[0] == '`' && at[1] == '`' && at[2] == '`';
    while (*at == '#') at++;
    return *at == ' ' || *at == '\n';
}
