/* Finds where records end in a buffer, and copies chosen ones, or one cell of each. */
#include "binding.h"
#include "records_faults.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { STRIDE = 64, AHEAD = 16 };

/* Text in code units of 1, 2 or 4 bytes. Positions in it count bytes. */
typedef struct {
    const uint8_t *data;
    size_t size;
    int width;
    bool big_endian;
} Units;

typedef struct {
    size_t records, lines;
    /* The lines before a quote that is still open, or -1; and whether it can never close. */
    Py_ssize_t open;
    bool broken;
} Found;

INLINE int64_t unit_at(Units text, size_t at) {
    int64_t unit = 0;
    for (int i = 0; i < text.width; i++)
        unit = unit << 8 | text.data[at + (size_t)(text.big_endian ? i : text.width - 1 - i)];
    return unit;
}

/* Bit i says whether byte i of these 16 is the one wanted. */
INLINE uint64_t matches(const uint8_t *bytes, uint8_t wanted) {
#ifdef __SSE2__
    __m128i some = _mm_loadu_si128((const __m128i *)(const void *)bytes);
    return (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(some, _mm_set1_epi8((char)wanted)));
#else
    const uint64_t ones = 0x0101010101010101, lows = 0x7F * ones;
    uint64_t words[2], mask = 0;
    memcpy(words, bytes, 16);
    for (int i = 0; i < 2; i++) {
        uint64_t word = words[i] ^ wanted * ones;
        uint64_t zeros = ~(((word & lows) + lows) | word | lows);
        mask |= ((zeros >> 7) * 0x0102040810204080 >> 56) << 8 * i;
    }
    return mask;
#endif
}

INLINE Found find_lines(Units text, uint8_t newline, int64_t *ends, size_t room) {
    size_t at = 0, count = 0;
    for (; text.width == 1 && at + STRIDE <= text.size && count + STRIDE <= room; at += STRIDE) {
        uint64_t mask = 0;
        for (int i = 0; i < STRIDE; i += 16) mask |= matches(text.data + at + i, newline) << i;
        /* Two at a time, found or not, since a branch on each would be mispredicted. */
        do {
            for (int i = 0; i < 2; i++) {
                ends[count] = (int64_t)at + __builtin_ctzll(mask | 1ULL << 63) + 1;
                count += mask != 0;
                mask &= mask - 1;
            }
        } while (mask);
    }
    for (; at < text.size && count < room; at += (size_t)text.width)
        if (unit_at(text, at) == newline) ends[count++] = (int64_t)at + text.width;
    return (Found){count, count, -1, false};
}

/* Where the next quote or newline is, or the size if there is none. */
INLINE size_t next_mark(Units text, size_t at, uint8_t newline) {
    for (; text.width == 1 && at + 16 <= text.size; at += 16) {
        uint64_t mask = matches(text.data + at, '"') | matches(text.data + at, newline);
        if (mask) return at + (size_t)__builtin_ctzll(mask);
    }
    while (at < text.size && unit_at(text, at) != '"' && unit_at(text, at) != newline)
        at += (size_t)text.width;
    return at;
}

INLINE bool starts_cell(Units text, size_t at, size_t record, int delimiter) {
    for (; at > record; at -= (size_t)text.width) {
        int64_t before = unit_at(text, at - (size_t)text.width);
        if (before == delimiter || before != ' ') return before == delimiter;
    }
    return true;
}

INLINE bool may_end_cell(Units text, size_t at, uint8_t newline, int delimiter) {
    for (; at < text.size; at += (size_t)text.width) {
        int64_t unit = unit_at(text, at);
        if (unit == delimiter || unit == newline || unit == '\r') return true;
        if (unit != ' ') return false;
    }
    return true;
}

/* RFC 4180, except that a quote inside a bare cell is an ordinary character. */
INLINE Found find_rows(Units text, uint8_t newline, int delimiter, int64_t *ends, size_t room) {
    Found found = {0, 0, -1, false};
    size_t at = 0, record = 0, lines = 0, step = (size_t)text.width;
    for (; found.records < room && (at = next_mark(text, at, newline)) < text.size; at += step) {
        if (unit_at(text, at) == newline) {
            lines++;
            if (found.open >= 0) continue;
            ends[found.records++] = (int64_t)(record = at + step);
            found.lines = lines;
        } else if (found.open < 0) {
            if (starts_cell(text, at, record, delimiter)) found.open = (Py_ssize_t)lines;
        } else if (at + step < text.size && unit_at(text, at + step) == '"') {
            at += step;
        } else {
            /* On a later line and with text after it, this is the opening of another cell. */
            found.broken =
                (size_t)found.open < lines && !may_end_cell(text, at + step, newline, delimiter);
            if (found.broken) break;
            found.open = -1;
        }
    }
    return found;
}

INLINE Found find(Units text, uint8_t newline, int delimiter, int64_t *ends, size_t room) {
    return delimiter < 0 ? find_lines(text, newline, ends, room)
                         : find_rows(text, newline, delimiter, ends, room);
}

FUNCTION(find_ends) {
    BUFFER(data);
    BUFFER(ends);
    int width, big_endian, delimiter;
    unsigned char newline;
    if (!PyArg_ParseTuple(args, "y*ipbiw*", &data, &width, &big_endian, &newline, &delimiter,
                          &ends) ||
        !holds(&ends, 1) || !require(width == 1 || width == 2 || width == 4, "no such code unit"))
        return NULL;
    size_t size = (size_t)(data.len - data.len % width), room = items(&ends);
    Found found;
    Py_BEGIN_ALLOW_THREADS
    found = width == 1
                ? find((Units){data.buf, size, 1, false}, newline, delimiter, ends.buf, room)
                : find((Units){data.buf, size, width, big_endian}, newline, delimiter, ends.buf, room);
    Py_END_ALLOW_THREADS
    return Py_BuildValue("nnnN", (Py_ssize_t)found.records, (Py_ssize_t)found.lines, found.open,
                         PyBool_FromLong(found.broken));
}

static bool locate(const uint64_t *offsets, size_t records, const uint64_t *indices, size_t count,
                   uint64_t *starts, uint64_t *placed) {
    uint64_t total = placed[0] = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + 2 * AHEAD < count && indices[i + 2 * AHEAD] < records)
            __builtin_prefetch(offsets + indices[i + 2 * AHEAD]);
        uint64_t index = indices[i];
        if (index >= records) return false;
        starts[i] = offsets[index];
        placed[i + 1] = total += offsets[index + 1] - offsets[index];
    }
    return true;
}

/* Where the chosen records start, and the offsets that they will have end to end. */
FUNCTION(locate) {
    BUFFER(offsets);
    BUFFER(indices);
    BUFFER(starts);
    BUFFER(placed);
    if (!PyArg_ParseTuple(args, "y*y*w*w*", &offsets, &indices, &starts, &placed) ||
        !holds(&offsets, 1) || !holds(&indices, 0) || !holds(&starts, items(&indices)) ||
        !holds(&placed, items(&indices) + 1))
        return NULL;
    bool inside;
    Py_BEGIN_ALLOW_THREADS
    inside = locate(offsets.buf, items(&offsets) - 1, indices.buf, items(&indices), starts.buf,
                    placed.buf);
    Py_END_ALLOW_THREADS
    if (!require(inside, "there is no such record")) return NULL;
    Py_RETURN_NONE;
}

static bool gather(const uint8_t *data, size_t size, const uint64_t *starts,
                   const uint64_t *placed, size_t count, uint8_t *out, size_t room) {
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count && size > STRIDE && starts[i + AHEAD] < size - STRIDE) {
            __builtin_prefetch(data + starts[i + AHEAD]);
            __builtin_prefetch(data + starts[i + AHEAD] + STRIDE - 1);
        }
        size_t start = starts[i], length = placed[i + 1] - placed[i];
        if (start > size || length > size - start || length > room) return false;
        /* A move of fixed size needs no branches. The next record overwrites the excess. */
        if (length <= STRIDE && STRIDE <= size - start && STRIDE <= room)
            memcpy(out, data + start, STRIDE);
        else if (length)
            memcpy(out, data + start, length);
        out += length;
        room -= length;
    }
    return true;
}

/* Kept out of its caller, where the compiler must allow for a jump and so holds less in registers. */
__attribute__((noinline)) static bool gather_buffers(const Py_buffer *data, const Py_buffer *starts,
                                                     const Py_buffer *placed, Py_buffer *out) {
    return gather(data->buf, (size_t)data->len, starts->buf, placed->buf, items(starts), out->buf,
                  (size_t)out->len);
}

/* Once `catch_faults` has succeeded, `data` may be a mapped file. Lost pages raise BufferError. */
FUNCTION(gather) {
    BUFFER(data);
    BUFFER(starts);
    BUFFER(placed);
    BUFFER(out);
    if (!PyArg_ParseTuple(args, "y*y*y*w*", &data, &starts, &placed, &out) || !holds(&starts, 0) ||
        !holds(&placed, items(&starts) + 1))
        return NULL;
    volatile bool inside = false, faulted = false;
    Py_BEGIN_ALLOW_THREADS
    UNLESS_FAULT(faulted, inside = gather_buffers(&data, &starts, &placed, &out));
    Py_END_ALLOW_THREADS
    if (faulted) return PyErr_Format(PyExc_BufferError, "a mapped file has lost pages");
    if (!require(inside, "a record lies outside its buffer")) return NULL;
    Py_RETURN_NONE;
}

FUNCTION(catch_faults) {
    if (!PyArg_ParseTuple(args, "")) return NULL;
    return PyBool_FromLong(catch_faults());
}

/* Takes 16 bytes into a hash, by folding a wide product as wyhash does. */
INLINE uint64_t absorb(uint64_t hash, uint64_t first, uint64_t second) {
    unsigned __int128 product = (unsigned __int128)(first ^ 0x9E3779B97F4A7C15) * (second ^ hash);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* `readable` is at least `length`, and says how far a load may go beyond the record. */
INLINE uint64_t hash_record(uint64_t hash, const uint8_t *at, size_t length, size_t readable) {
    /* The 16 bytes at offset 16 - n are a mask for the first n. */
    static const uint64_t window[4] = {UINT64_MAX, UINT64_MAX, 0, 0};
    uint64_t words[2], masks[2];
    for (; length > 16; at += 16, length -= 16, readable -= 16) {
        memcpy(words, at, 16);
        hash = absorb(hash, words[0], words[1]);
    }
    uint8_t padded[16] = {0};
    if (readable < 16) at = memcpy(padded, at, length);
    memcpy(words, at, 16);
    memcpy(masks, (const uint8_t *)window + 16 - length, 16);
    return absorb(hash, words[0] & masks[0], words[1] & masks[1]);
}

static bool fingerprint(const uint8_t *data, size_t size, const uint64_t *offsets,
                        const uint64_t *positions, size_t count, uint64_t *out) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        size_t start = offsets[i], end = offsets[i + 1];
        if (start >= end || end > size) return false;
        uint64_t seed = (positions[i] + 1) * 0xD1342543DE82EF95;
        sum += hash_record(seed, data + start, end - start, size - start);
    }
    *out = sum;
    return true;
}

/* The sum, modulo 2^64, of a hash of each record with its position. Their order plays no part. */
FUNCTION(fingerprint) {
    BUFFER(data);
    BUFFER(offsets);
    BUFFER(positions);
    if (!PyArg_ParseTuple(args, "y*y*y*", &data, &offsets, &positions) || !holds(&positions, 0) ||
        !holds(&offsets, items(&positions) + 1))
        return NULL;
    bool inside;
    uint64_t sum = 0;
    Py_BEGIN_ALLOW_THREADS
    inside = fingerprint(data.buf, (size_t)data.len, offsets.buf, positions.buf, items(&positions),
                         &sum);
    Py_END_ALLOW_THREADS
    if (!require(inside, "a record is empty or lies outside its buffer")) return NULL;
    return PyLong_FromUnsignedLongLong(sum);
}

/* A stretch of a record: a cell without its quotes, or all that is still to be read. */
typedef struct {
    const uint8_t *start, *end;
} Span;

/* Moves the start of `rest` to the end of its first cell. False if the cell is at all unusual. */
INLINE bool take_cell(Span *rest, int delimiter, Span *cell) {
    const uint8_t *at = rest->start, *end = rest->end;
    if (at < end && *at == '"') {
        for (cell->start = ++at; at < end; at++) {
            if (*at != '"') continue;
            if (at + 1 == end || at[1] != '"') break;
            at++;
        }
        if (at == end) return false;
        cell->end = at;
        rest->start = ++at;
        return at == end || *at == delimiter;
    }
    while (at < end && *at == ' ' && delimiter != ' ') at++;
    for (cell->start = at; at < end && *at != delimiter; at++)
        if (*at == '"' || (*at == '\t' && delimiter == ' ')) return false;
    cell->end = rest->start = at;
    return delimiter != ' ' || cell->end > cell->start;
}

typedef struct {
    int delimiter;
    size_t width, column;
} Shape;

/* False unless the row has as many cells as it should, and none is at all unusual. */
INLINE bool find_cell(Span rest, Shape shape, Span *found) {
    for (size_t index = 0; index < shape.width; index++, rest.start++) {
        Span cell;
        if (!take_cell(&rest, shape.delimiter, &cell)) return false;
        if ((rest.start == rest.end) != (index == shape.width - 1)) return false;
        if (index == shape.column) *found = cell;
    }
    return true;
}

/* The same for a row with no quotes, 16 bytes at a time. It reads up to 15 beyond the row. */
INLINE bool find_bare_cell(Span row, Shape shape, Span *cell) {
    size_t index = 0;
    *cell = row;
    for (const uint8_t *at = row.start; at < row.end; at += STRIDE) {
        uint64_t marks = 0, quotes = 0;
        size_t size = row.end - at < STRIDE ? (size_t)(row.end - at) : STRIDE;
        for (size_t i = 0; i < size; i += 16) {
            marks |= matches(at + i, (uint8_t)shape.delimiter) << i;
            quotes |= matches(at + i, '"') << i;
        }
        if (quotes << (STRIDE - size)) return false;
        for (marks &= UINT64_MAX >> (STRIDE - size); marks; marks &= marks - 1) {
            if (index == shape.column) cell->end = at + __builtin_ctzll(marks);
            if (++index == shape.column) cell->start = at + __builtin_ctzll(marks) + 1;
        }
    }
    return index == shape.width - 1;
}

/* Whether a character of UTF-8 may be one that Python's str.strip takes off. */
INLINE bool may_be_blank(const uint8_t *at, const uint8_t *end) {
    if (*at != 0xC2 && (*at < 0xE1 || *at > 0xE3)) return *at <= ' ';
    if (end - at < 2) return false;
    if (*at == 0xC2) return at[1] == 0x85 || at[1] == 0xA0;
    return *at == 0xE1 ? at[1] == 0x9A : at[1] == 0x80 || (*at == 0xE2 && at[1] == 0x81);
}

/* Takes the spaces off. False if other white space may be left at either end. */
INLINE bool trim(Span *cell) {
    while (cell->start < cell->end && *cell->start == ' ') cell->start++;
    while (cell->start < cell->end && cell->end[-1] == ' ') cell->end--;
    if (cell->start == cell->end) return true;
    const uint8_t *last = cell->end - 1;
    while (last > cell->start && (*last & 0xC0) == 0x80) last--;
    return !may_be_blank(cell->start, cell->end) && !may_be_blank(last, cell->end);
}

static bool cut(Span data, const uint64_t *offsets, size_t count, Shape shape, uint8_t *out,
                uint64_t *placed) {
    uint8_t *next = out;
    bool may_be_bare = shape.delimiter > 0 && shape.delimiter != ' ';
    placed[0] = 0;
    for (size_t i = 0; i < count; i++) {
        if (offsets[i] >= offsets[i + 1] || offsets[i + 1] > (size_t)(data.end - data.start))
            return false;
        Span row = {data.start + offsets[i], data.start + offsets[i + 1] - 1}, cell = row;
        if (row.end > row.start && row.end[-1] == '\r') row.end--;
        bool bare = may_be_bare && data.end - row.end >= 16 && find_bare_cell(row, shape, &cell);
        if (!(bare || find_cell(row, shape, &cell)) || !trim(&cell)) return false;
        if (bare && cell.end - cell.start <= 16) {
            /* A move of fixed size needs no branches. The next cell overwrites the excess. */
            memcpy(next, cell.start, 16);
            next += cell.end - cell.start;
        } else {
            for (; cell.start < cell.end; cell.start += *cell.start == '"' ? 2 : 1)
                *next++ = *cell.start;
        }
        *next++ = 0;
        placed[i + 1] = (uint64_t)(next - out);
    }
    return true;
}

/* Copies the text of one column's cells, each ended by NUL. False if any row is irregular. */
FUNCTION(cut) {
    BUFFER(data);
    BUFFER(offsets);
    BUFFER(out);
    BUFFER(placed);
    int delimiter;
    Py_ssize_t width, column;
    if (!PyArg_ParseTuple(args, "y*y*innw*w*", &data, &offsets, &delimiter, &width, &column, &out,
                          &placed) ||
        !holds(&offsets, 1) || !holds(&placed, items(&offsets)) ||
        !require(out.len >= data.len, "no room for the cells") ||
        !require(0 <= column && column < width, "no such column"))
        return NULL;
    Span all = {data.buf, (const uint8_t *)data.buf + data.len};
    Shape shape = {delimiter, (size_t)width, (size_t)column};
    bool regular;
    Py_BEGIN_ALLOW_THREADS
    regular = cut(all, offsets.buf, items(&offsets) - 1, shape, out.buf, placed.buf);
    Py_END_ALLOW_THREADS
    return PyBool_FromLong(regular);
}

MODULE(records, EXPORT(find_ends), EXPORT(cut), EXPORT(locate), EXPORT(gather),
       EXPORT(catch_faults), EXPORT(fingerprint))
