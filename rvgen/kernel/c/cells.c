/* Lines of text to cells, each ended by NUL, and such cells to numbers. */
#include "binding.h"
#include "cell_numbers.h"
#include "cell_text.h"

/* Delimiters that are no character: nothing, and two or more spaces. One space is any run. */
enum { NO_DELIMITER = -1, ALIGNED = -2 };
/* Why splitting stopped. */
enum { AT_END, AT_ODD_ROW, AT_COMMENT, AT_OPEN_QUOTE, AT_STRAY_QUOTE };

/* The text ends with a newline, which stops every scan. */
typedef struct {
    const char *at, *end;
    char *out;
    int delimiter, lines;
    bool quotes;
    int trims;
} Cursor;

/* The top bit of the first such byte, and perhaps of later ones (Mycroft's test for a zero). */
INLINE uint64_t marks(uint64_t word, int byte) {
    word ^= (uint8_t)byte * ONES;
    return (word - ONES) & ~word & 0x80 * ONES;
}

INLINE bool ends_cell(const char *at, int delimiter) {
    if (*at == '\n' || (uint8_t)*at == delimiter) return true;
    return delimiter == ' ' ? *at == '\t' : delimiter == ALIGNED && *at == ' ' && at[1] == ' ';
}

INLINE void copy_bare(Cursor *c) {
    int one = c->delimiter == ALIGNED ? ' ' : c->delimiter, other = one == ' ' ? '\t' : '\n';
    for (uint64_t word; c->end - c->at >= 8; c->at += 8, c->out += 8) {
        memcpy(&word, c->at, 8);
        memcpy(c->out, &word, 8);
        uint64_t found = marks(word, '\n') | marks(word, one) | marks(word, other);
        if (!found) continue;
        c->at += __builtin_ctzll(found) / 8, c->out += __builtin_ctzll(found) / 8;
        break;
    }
    while (!ends_cell(c->at, c->delimiter)) *c->out++ = *c->at++;
}

/* RFC 4180, with spaces allowed around the quotes. `"Big" Apple` is a bare cell. */
INLINE int copy_cell(Cursor *c) {
    const char *at = c->at;
    while (*at == ' ') at++;
    if (*at == '"' && c->quotes) {
        char *out = c->out;
        int lines = 0;
        for (at++; at < c->end && (*at != '"' || *++at == '"'); at++)
            lines += (*out++ = *at) == '\n';
        if (at == c->end) return c->lines += lines, AT_OPEN_QUOTE;
        while (*at == ' ' && !ends_cell(at, c->delimiter)) at++;
        if (ends_cell(at, c->delimiter)) return c->at = at, c->out = out, c->lines += lines, 0;
        if (lines) return AT_STRAY_QUOTE;
    }
    copy_bare(c);
    return 0;
}

/* One row. `used` counts its cells up to the last that is not empty. */
INLINE int copy_row(Cursor *c, size_t *count, size_t *used) {
    bool runs = c->delimiter == ' ' || c->delimiter == ALIGNED;
    for (*count = *used = 0;; c->at++) {
        while (runs && (*c->at == ' ' || *c->at == '\t')) c->at++;
        if (runs && *c->at == '\n') break;
        char *start = c->out;
        bool trims = c->trims >= (*c->at == '"' ? TRIM_ALL : TRIM_BARE);
        int trouble = copy_cell(c);
        if (trouble) return trouble;
        if (trims) {
            Span text = trimmed((Span){start, c->out});
            if (text.start != start) memmove(start, text.start, length(text));
            c->out = start + length(text);
        }
        ++*count;
        if (c->out > start) *used = *count;
        *c->out++ = 0;
        if (*c->at == '\n') break;
    }
    c->at++, c->lines++;
    return 0;
}

/* Whether a row of several lines has enough delimiters in its cells to be rows that two stray
 * quotes have joined. One more is allowed for, which trimming may have taken. */
static bool may_be_joined(const Cursor *start, const Cursor *end, size_t count) {
    size_t inside = 0, breaks = (size_t)(end->lines - start->lines - 1);
    for (const char *at = start->out; at < end->out; at++) inside += (uint8_t)*at == end->delimiter;
    return inside && inside + 1 >= (count - 1) * breaks;
}

/* Copies rows of `width` cells, and notes their lines. Skips blank ones. Stops after any other row,
 * or with `joins` after one that may be joined. Gives why, the count of rows, and the count of
 * skipped rows that have the table's several cells, all empty; then the bytes read, the lines, and
 * the bytes copied, both before that last row and after it. */
FUNCTION(split) {
    BUFFER(data);
    BUFFER(out);
    BUFFER(lines);
    int delimiter, quotes, comments, trims, joins, stop = AT_END;
    size_t width;
    if (!PyArg_ParseTuple(args, "y*ippipnw*w*", &data, &delimiter, &quotes, &comments, &trims,
                          &joins, &width, &out, &lines) ||
        !holds(&lines, (size_t)data.len) || !require(out.len >= data.len, "no room") ||
        !require(data.len && ((char *)data.buf)[data.len - 1] == '\n', "no last newline"))
        return NULL;
    Cursor c = {data.buf, (char *)data.buf + data.len, out.buf, delimiter, 0, quotes, trims};
    Cursor row = c;
    Py_ssize_t rows = 0, empty_rows = 0;
    Py_BEGIN_ALLOW_THREADS
    for (size_t count, used; c.at < c.end; row = c) {
        if (comments && is_comment(c.at)) {
            c.at = (char *)memchr(c.at, '\n', (size_t)(c.end - c.at)) + 1, c.lines++;
            stop = AT_COMMENT;
        }
        if (stop || (stop = copy_row(&c, &count, &used))) break;
        /* A lone "" is how CSV writers tell an empty cell from a blank line. */
        bool is_cell = c.at - row.at == 3 && *row.at == '"';
        bool is_doubtful = c.lines > row.lines + 1 &&
                           (count != width || (joins && may_be_joined(&row, &c, count)));
        if (!used && !is_cell && (trims != TRIM_NONE || count < width)) {
            c.out = row.out;
            if (width > 1 && count >= width) empty_rows++;
        } else if (count < width || used > width || !width || is_doubtful) {
            stop = AT_ODD_ROW;
            break;
        } else {
            c.out -= count - width;
            ((int64_t *)lines.buf)[rows++] = row.lines;
        }
    }
    Py_END_ALLOW_THREADS
    char *text = data.buf, *cells = out.buf;
    return Py_BuildValue("inn(nin)(nin)", stop, rows, empty_rows, row.at - text, row.lines,
                         row.out - cells, c.at - text, c.lines, c.out - cells);
}

/* Fills `values`, with NaN unless a cell is a plain number or percentage. Unless `digits` and
 * `places` are empty it fills them too, and then a number whose digits do not fit is NaN. */
FUNCTION(parse) {
    BUFFER(data);
    BUFFER(values);
    BUFFER(digits);
    BUFFER(places);
    char mark;
    if (!PyArg_ParseTuple(args, "y*cw*w*w*", &data, &mark, &values, &digits, &places) ||
        !holds(&values, 0) || !holds(&digits, digits.len ? items(&values) : 0) ||
        !holds(&places, items(&digits)) ||
        !require(mark && (!data.len || !((char *)data.buf)[data.len - 1]), "no cells"))
        return NULL;
    const char *at = data.buf, *end = at + data.len;
    size_t count = 0, room = items(&values);
    Py_BEGIN_ALLOW_THREADS
    for (; at < end && count < room; count++, at++) {
        Decimal x = {0};
        bool valid = take_number(&at, end, mark, &x);
        if (*at == '%') x.places += 2, at++;
        if (*at) valid = false, at += strlen(at);
        double value = valid ? value_of(x) : NAN;
        if (digits.len) {
            ((uint64_t *)digits.buf)[count] = x.digits, ((int64_t *)places.buf)[count] = x.places;
            if (x.cut) value = NAN;
        }
        ((double *)values.buf)[count] = value;
    }
    Py_END_ALLOW_THREADS
    if (!require(at == end && count == room, "another count of cells")) return NULL;
    Py_RETURN_NONE;
}

MODULE(cells, EXPORT(split), EXPORT(parse))
