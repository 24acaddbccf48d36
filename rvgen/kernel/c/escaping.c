/* Searches and rewrites texts of one width. rvgen/kernel/escaping.py describes the arguments. */
#include "binding.h"

#include <stddef.h>

static bool holds_texts(const Py_buffer *texts, Py_ssize_t width, Py_ssize_t count) {
    return require(width > 0 && texts->len % width == 0 && texts->len / width == count,
                   "the texts are not of that width and number");
}

FUNCTION(holds_any) {
    BUFFER(texts);
    BUFFER(members);
    if (!PyArg_ParseTuple(args, "y*y*", &texts, &members)) return NULL;
    bool found = false;
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t i = 0; i < members.len && texts.len && !found; i++)
        found = memchr(texts.buf, ((char *)members.buf)[i], (size_t)texts.len);
    Py_END_ALLOW_THREADS
    return PyBool_FromLong(found);
}

FUNCTION(containing) {
    BUFFER(out);
    BUFFER(texts);
    BUFFER(table);
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "w*y*ny*", &out, &texts, &width, &table) ||
        !holds_texts(&texts, width, out.len) || !require(table.len == 256, "the table is short"))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    const uint8_t *text = texts.buf, *is_member = table.buf;
    for (Py_ssize_t i = 0; i < out.len; i++, text += width) {
        uint8_t found = 0;
        for (Py_ssize_t k = 0; k < width; k++) found |= is_member[text[k]];
        ((uint8_t *)out.buf)[i] = found;
    }
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
}

typedef enum { NO_NUMBER, LOOSE, SHORT_WHOLE, LONG_WHOLE, DECIMAL, LONG_DECIMAL } NumberKind;

enum { EXACT_DIGITS = 15, ROUND_TRIP_DIGITS = 17, LARGEST_POWER = 308, SMALLEST_POWER = -323 };

INLINE const char *after_digits(const char *at, const char *end) {
    while (at < end && *at >= '0' && *at <= '9') at++;
    return at;
}

/* Reads what follows an e. Returns its end, or NULL if it has no digits. */
static const char *read_exponent(const char *at, const char *end, ptrdiff_t *exponent) {
    bool is_negative = at < end && *at == '-';
    if (at < end && (*at == '-' || *at == '+')) at++;
    const char *stop = after_digits(at, end);
    for (const char *digit = at; digit < stop && *exponent < 1000000; digit++)
        *exponent = 10 * *exponent + *digit - '0';
    if (is_negative) *exponent = -*exponent;
    return stop > at ? stop : NULL;
}

INLINE NumberKind number_kind(const char *text, const char *end) {
    const char *first = text + (*text == '-'), *point = after_digits(first, end), *last = point;
    if (point < end && *point == '.') last = after_digits(point + 1, end);
    if (point == first && last <= point + 1) return NO_NUMBER;
    const char *stop = last;
    ptrdiff_t exponent = 0, whole = point - first;
    if (last < end && (*last | 0x20) == 'e') stop = read_exponent(last + 1, end, &exponent);
    if (!stop || (stop < end && *stop)) return NO_NUMBER;
    if (!whole || (*first == '0' && whole > 1) || last == point + 1) return LOOSE;
    bool is_minus_zero = first > text && *first == '0';
    if (stop == point && !is_minus_zero) return whole <= EXACT_DIGITS ? SHORT_WHOLE : LONG_WHOLE;

    while (first < last && (*first == '0' || *first == '.')) first++;
    while (last > first && (last[-1] == '0' || last[-1] == '.')) last--;
    ptrdiff_t power = exponent + (point - first) + (first > point);
    if (power > LARGEST_POWER || power < SMALLEST_POWER) return LOOSE;
    ptrdiff_t digits = last - first - (first < point && point < last);
    return digits <= ROUND_TRIP_DIGITS ? DECIMAL : LONG_DECIMAL;
}

FUNCTION(number_kinds) {
    BUFFER(out);
    BUFFER(texts);
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "w*y*n", &out, &texts, &width) ||
        !holds_texts(&texts, width, out.len))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    const char *text = texts.buf;
    for (Py_ssize_t i = 0; i < out.len; i++, text += width)
        ((uint8_t *)out.buf)[i] = (uint8_t)number_kind(text, text + width);
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
}

/* Each byte's replacement takes a row of the table, and the row's last byte is its length. */
enum { REPLACEMENT = 8 };

INLINE char *put_replaced(char *out, const uint8_t *text, size_t width, const char *table) {
    for (size_t k = 0; k < width && text[k]; k++) {
        const char *row = table + REPLACEMENT * text[k];
        memcpy(out, row, REPLACEMENT);
        out += row[REPLACEMENT - 1] & (REPLACEMENT - 1);
    }
    return out;
}

FUNCTION(rewrite) {
    BUFFER(out);
    BUFFER(ends);
    BUFFER(texts);
    BUFFER(table);
    BUFFER(marked);
    BUFFER(guarded);
    Py_ssize_t width;
    char mark;
    if (!PyArg_ParseTuple(args, "w*w*y*ny*cy*y*", &out, &ends, &texts, &width, &table, &mark,
                          &marked, &guarded) ||
        !holds_texts(&texts, width, marked.len) || !holds_texts(&texts, width, guarded.len) ||
        !holds(&ends, (size_t)marked.len) ||
        !require(table.len == 256 * REPLACEMENT, "the table is short"))
        return NULL;
    Py_ssize_t longest = 0;
    for (size_t byte = 1; byte <= 256; byte++) {
        Py_ssize_t length = ((char *)table.buf)[REPLACEMENT * byte - 1] & (REPLACEMENT - 1);
        if (length > longest) longest = length;
    }
    if (!require(out.len >= longest * texts.len + 3 * marked.len + REPLACEMENT,
                 "the output is short"))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    const uint8_t *text = texts.buf, *has_marks = marked.buf, *has_guard = guarded.buf;
    char *at = out.buf;
    for (Py_ssize_t i = 0; i < marked.len; i++, text += width) {
        *at = mark, at += has_marks[i] != 0;
        *at = '\'', at += has_guard[i] != 0;
        at = put_replaced(at, text, (size_t)width, table.buf);
        *at = mark, at += has_marks[i] != 0;
        ((int64_t *)ends.buf)[i] = at - (char *)out.buf;
    }
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
}

MODULE(escaping, EXPORT(holds_any), EXPORT(containing), EXPORT(number_kinds), EXPORT(rewrite))
