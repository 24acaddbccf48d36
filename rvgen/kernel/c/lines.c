/* What is done to every byte of a text before it is split: its line ends, and a check of UTF-8. */
#include "binding.h"

#define TOP_BITS UINT64_C(0x8080808080808080)

/* Copies the text with LF for each CR LF and each lone CR, and gives its new size. */
FUNCTION(end_with_lf) {
    BUFFER(data);
    BUFFER(out);
    if (!PyArg_ParseTuple(args, "y*w*", &data, &out) || !require(out.len >= data.len, "no room"))
        return NULL;
    const char *at = data.buf, *end = at + data.len;
    char *to = out.buf;
    Py_BEGIN_ALLOW_THREADS
    while (at < end) {
        const char *cr = memchr(at, '\r', (size_t)(end - at));
        size_t size = (size_t)((cr ? cr : end) - at);
        memmove(to, at, size);
        at += size, to += size;
        if (!cr) break;
        *to++ = '\n';
        at += end - cr > 1 && cr[1] == '\n' ? 2 : 1;
    }
    Py_END_ALLOW_THREADS
    return PyLong_FromSsize_t(to - (char *)out.buf);
}

/* The size of the wide character at `at`, by table 3-7 of the Unicode Standard. It is 0 for what is
 * ill-formed, and for a byte-order mark. */
INLINE size_t wide_size(const uint8_t *at, const uint8_t *end) {
    if (*at < 0xC2 || *at > 0xF4) return 0;
    size_t size = *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4;
    if ((size_t)(end - at) < size) return 0;
    for (size_t i = 1; i < size; i++)
        if (at[i] >> 6 != 2) return 0;
    bool is_overlong = (*at == 0xE0 && at[1] < 0xA0) || (*at == 0xF0 && at[1] < 0x90);
    bool is_surrogate = *at == 0xED && at[1] > 0x9F, is_too_high = *at == 0xF4 && at[1] > 0x8F;
    bool is_mark = *at == 0xEF && at[1] == 0xBB && at[2] == 0xBF;
    return is_overlong || is_surrogate || is_too_high || is_mark ? 0 : size;
}

INLINE const uint8_t *past_ascii(const uint8_t *at, const uint8_t *end) {
    for (uint64_t word; end - at >= 8; at += 8) {
        memcpy(&word, at, 8);
        if (word & TOP_BITS) return at + __builtin_ctzll(word & TOP_BITS) / 8;
    }
    while (at < end && *at < 0x80) at++;
    return at;
}

/* Whether the text is UTF-8 with no byte-order mark anywhere. */
FUNCTION(is_plain_utf8) {
    BUFFER(data);
    if (!PyArg_ParseTuple(args, "y*", &data)) return NULL;
    const uint8_t *at = data.buf, *end = at + data.len;
    Py_BEGIN_ALLOW_THREADS
    for (size_t size; (at = past_ascii(at, end)) < end && (size = wide_size(at, end));) at += size;
    Py_END_ALLOW_THREADS
    return PyBool_FromLong(at == end);
}

MODULE(lines, EXPORT(end_with_lf), EXPORT(is_plain_utf8))
