/* A run of columns, and how its values become cells of text. */
#pragma once

#include "binding.h"
#include "text_fields.h"

typedef enum {
    SHORTEST, FIXED, SIGNED, UNSIGNED, SIGNIFICANT, PADDED, LABEL,
    EXPONENTIAL, HEX, UPPER_HEX, BINARY
} Kind;

/* Byte strings end to end, then SLOT bytes of padding. */
typedef struct {
    Py_buffer bytes, offsets;
} Strings;

/* Adjacent columns of one kind, turned into cells a batch at a time, row by row. */
typedef struct {
    Kind kind;
    size_t precision; /* places or significant digits; in another base, 1 if there is a sign */
    Py_buffer values;
    Strings labels;
    Py_buffer missing; /* a byte for each value, or none */
    Py_buffer null;    /* the text of a missing value, then SLOT bytes of padding */
    Padding padding;
    char *respelled, *filled; /* where cells go that outgrow their slots */
    size_t width;
    size_t converted, total; /* values */
    size_t next, ready;      /* cells */
    Cells cells;
} Run;

INLINE size_t least_of(size_t a, size_t b) { return a < b ? a : b; }

static bool has_string(const Strings *strings, uint64_t index) {
    const uint64_t *offsets = strings->offsets.buf;
    return index < items(&strings->offsets) - 1 && offsets[index] <= offsets[index + 1] &&
           offsets[index + 1] <= (size_t)strings->bytes.len - SLOT;
}

static bool label_cells(const uint64_t *indices, size_t count, Strings labels, Cells cells) {
    const uint64_t *offsets = labels.offsets.buf;
    for (size_t i = 0; i < count; i++) {
        uint64_t index = indices[i];
        if (UNLIKELY(!has_string(&labels, index))) return false;
        cells.text[i] = (const char *)labels.bytes.buf + offsets[index];
        cells.length[i] = offsets[index + 1] - offsets[index];
    }
    return true;
}

/* The run's next values: where they lie if they are contiguous, or else copied to `spare`. */
static const uint64_t *next_values(const Run *run, size_t count, uint64_t *spare) {
    const char *base = run->values.buf;
    Py_ssize_t down = run->values.strides[0], across = run->values.strides[1];
    Py_ssize_t width = (Py_ssize_t)run->width;
    if (down == 8 * width && (across == 8 || width == 1) && (uintptr_t)base % 8 == 0)
        return (const uint64_t *)base + run->converted;
    Py_ssize_t first = (Py_ssize_t)run->converted, row = first / width, column = first % width;
    for (size_t i = 0; i < count; i++) {
        memcpy(&spare[i], base + row * down + column * across, 8);
        if (++column == width) column = 0, row++;
    }
    return spare;
}

/* How many bytes of a word come before its padding. */
INLINE size_t bytes_used(uint64_t word) {
    return (size_t)(71 - __builtin_clzll(word | 1)) / 8 - (word == 0);
}

/* The length of a text that is padded to `size`. Short ones take no branch that depends on it. */
INLINE size_t padded_length(const char *text, size_t size) {
    if (size > 16) return text[size - 1] ? size : strlen(text);
    size_t length = bytes_used(word_of(text, size));
    return size > 8 ? length + bytes_used(word_of(text + 8, size - 8)) : length;
}

/* Texts padded with NULs stay where they lie, if a slot's worth can be read there. */
static void padded_cells(const Run *run, size_t count) {
    Py_ssize_t down = run->values.strides[0], across = run->values.strides[1];
    size_t size = (size_t)run->values.itemsize, width = run->width;
    bool packed = down == (Py_ssize_t)(size * width) && (across == (Py_ssize_t)size || width == 1);
    bool in_place = size >= SLOT || (packed && run->converted + count + SLOT <= run->total);
    const char *base = run->values.buf;
    size_t row = run->converted / width, column = run->converted % width;
    for (size_t i = 0; i < count; i++) {
        const char *text = base + (Py_ssize_t)row * down + (Py_ssize_t)column * across;
        run->cells.text[i] = in_place ? text : memcpy(run->cells.room + SLOT * i, text, size);
        run->cells.length[i] = padded_length(run->cells.text[i], size);
        if (++column == width) column = 0, row++;
    }
}

static size_t spell_deferred(const Run *run, const char *text, char *out) {
    uint64_t bits;
    memcpy(&bits, text, 8);
    if (run->kind == FIXED) return spell_fixed(bits, run->precision, out);
    return spell_significant(bits, run->precision, out);
}

static void fill_cells(const Run *run, size_t count) {
    const Padding padding = run->padding;
    const Cells cells = run->cells;
    bool is_text = run->kind == PADDED || run->kind == LABEL;
    bool is_narrow = padding.fill_size == 1 && padding.width <= SLOT;
    char *out = run->filled;
    for (size_t i = 0; i < count; i++) {
        char spelled[LONGEST_FIXED];
        const char *text = cells.text[i];
        size_t length = cells.length[i];
        if (UNLIKELY(length == DEFERRED))
            length = spell_deferred(run, text, spelled), text = spelled;
        size_t characters = is_text ? count_characters(text, length) : length;
        size_t lack = padding.width - least_of(characters, padding.width);
        char *start = out;
        if (LIKELY(is_narrow && length <= SLOT))
            out = pad_short_cell(text, length, lack, &padding, out);
        else if (lack && length <= LONGEST_CHARACTER * characters) /* as holds for all UTF-8 */
            out = pad_cell(text, length, lack, &padding, out);
        else continue;
        cells.text[i] = start, cells.length[i] = (size_t)(out - start);
    }
}

static void null_cells(const Run *run, size_t count) {
    const uint8_t *restrict missing = (const uint8_t *)run->missing.buf + run->converted;
    const char **restrict texts = run->cells.text;
    size_t *restrict lengths = run->cells.length;
    for (size_t i = 0; i < count; i++) {
        /* Gaps come at random, so a look-up is quicker than a branch. */
        const char *text[] = {texts[i], run->null.buf};
        size_t length[] = {lengths[i], (size_t)run->null.len - SLOT};
        texts[i] = text[missing[i] != 0], lengths[i] = length[missing[i] != 0];
    }
}

static void field_cells(const Run *run, const uint64_t *values, size_t count) {
    Cells cells = run->cells;
    char *out = run->respelled;
    bool is_signed = run->precision;
    if (run->kind == EXPONENTIAL) exponential_cells(values, count, run->precision, cells, out);
    else if (run->kind == BINARY) base_cells(values, count, is_signed, 1, "01", cells, out);
    else if (run->kind == HEX)
        base_cells(values, count, is_signed, 4, "0123456789abcdef", cells, out);
    else base_cells(values, count, is_signed, 4, "0123456789ABCDEF", cells, out);
}

static bool word_cells(const Run *run, size_t count) {
    uint64_t spare[BATCH];
    const uint64_t *values = next_values(run, count, spare);
    if (run->kind == LABEL) return label_cells(values, count, run->labels, run->cells);
    if (run->kind == SIGNED) signed_cells(values, count, run->cells);
    else if (run->kind == UNSIGNED) unsigned_cells(values, count, run->cells);
    else if (run->kind == SHORTEST) shortest_cells(values, count, run->cells);
    else if (run->kind == FIXED) fixed_cells(values, count, run->precision, run->cells);
    else if (run->kind == SIGNIFICANT) significant_cells(values, count, run->precision, run->cells);
    else field_cells(run, values, count);
    return true;
}

/* Makes the next batch of cells. Returns false if an index is that of no label. */
static bool next_cells(Run *run) {
    size_t count = least_of(BATCH, run->total - run->converted);
    if (run->kind == PADDED) padded_cells(run, count);
    else if (!word_cells(run, count)) return false;
    if (run->padding.width) fill_cells(run, count);
    if (run->missing.len) null_cells(run, count);
    run->converted += count, run->next = 0, run->ready = count;
    return true;
}
