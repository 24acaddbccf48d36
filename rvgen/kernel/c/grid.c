/* Finds the cells of regular rows where they lie, and takes one column of them at a time.
 * The search works on a bit for each byte, as in Langdale and Lemire (2019), "Parsing gigabytes of
 * JSON per second". */
#include "binding.h"
#include "cell_numbers.h"
#include "cell_text.h"

/* Text is searched a stretch at a time. A short cell is copied as one word of SHORT_CELL bytes. */
enum { STRETCH = 64, SHORT_CELL = 16 };

/* Cell k, counting row by row, starts at starts[k]. One byte parts it from the next. */
typedef struct {
    const char *data;
    size_t size;
    const uint32_t *starts;
    size_t width, rows;
    int quotes, trims;
} Grid;

INLINE bool lies_inside(const Grid *grid, size_t k) {
    return grid->starts[k] < grid->starts[k + 1] && grid->starts[k + 1] <= grid->size;
}

/* A cell less its outer quotes and its padding. Any quotes inside are still doubled. */
INLINE Span text_of(const Grid *grid, size_t k) {
    Span cell = {grid->data + grid->starts[k], grid->data + grid->starts[k + 1] - 1};
    bool opens_with_quote = *cell.start == '"';
    if (opens_with_quote && grid->quotes && length(cell) >= 2) cell.start++, cell.end--;
    return grid->trims >= (opens_with_quote ? TRIM_ALL : TRIM_BARE) ? trimmed(cell) : cell;
}

/* Bit i says whether byte i of a stretch is the one sought. */
typedef uint64_t Matcher(const char *stretch, char sought);

static inline uint64_t match_words(const char *stretch, char sought) {
    uint64_t bits = 0;
    for (int at = 0; at < STRETCH; at += 8) {
        uint64_t word;
        memcpy(&word, stretch + at, 8);
        word ^= (uint8_t)sought * ONES;
        uint64_t zeros = ~(((word & 0x7F * ONES) + 0x7F * ONES) | word) & 0x80 * ONES;
        /* The product moves the top bit of each byte into the highest byte. */
        bits |= (zeros * UINT64_C(0x0002040810204081)) >> 56 << at;
    }
    return bits;
}

/* Bit i of the result is the parity of bits 0 to i. */
INLINE uint64_t running_parity(uint64_t bits) {
    for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
    return bits;
}

/* Lists the place after each bit. It writes eight at a time, and so up to seven too many. */
INLINE uint32_t *list_places(uint64_t bits, uint32_t base, uint32_t *out) {
    uint32_t *end = out + __builtin_popcountll(bits);
    for (; out < end; out += 8) {
        for (int i = 0; i < 8; i++, bits &= bits - 1)
            out[i] = base + 1 + (uint32_t)__builtin_ctzll(bits | UINT64_C(1) << 63);
    }
    return end;
}

typedef struct {
    const char *data;
    size_t size;
    char delimiter, newline;
    bool quotes;
    /* There is room for STRETCH more than the cells that are expected. */
    uint32_t *starts;
    size_t cells;
} Search;

/* Fills `starts`. False if the count of cells is another, or a quote is not as RFC 4180 has it, or
 * a cell holds a newline. */
INLINE bool find_cells(Search search, Matcher *match) {
    uint32_t *out = search.starts, *last = out + search.cells;
    /* What the last byte of a stretch hands to the next. */
    uint64_t was_inside = 0, was_separator = 1, was_closing = 0;
    char padded[STRETCH];
    *out++ = 0;
    for (size_t at = 0; at < search.size; at += STRETCH) {
        const char *stretch = search.data + at;
        if (search.size - at < STRETCH) {
            memset(padded, 0xFF, STRETCH);
            stretch = memcpy(padded, stretch, search.size - at);
        }
        uint64_t newlines = match(stretch, search.newline);
        uint64_t separators = newlines | match(stretch, search.delimiter);
        uint64_t quotes = search.quotes ? match(stretch, '"') : 0;
        if (quotes | was_inside | was_closing) {
            uint64_t inside = running_parity(quotes) ^ -was_inside;
            uint64_t opening = quotes & inside, closing = quotes & ~inside;
            separators &= ~inside;
            /* A doubled quote closes and at once opens again. */
            uint64_t after_closing = closing << 1 | was_closing;
            uint64_t may_open = separators << 1 | was_separator | after_closing;
            if (opening & ~may_open || after_closing & ~(separators | opening)) return false;
            if (newlines & inside) return false;
            was_inside = inside >> 63, was_closing = closing >> 63;
        }
        was_separator = separators >> 63;
        if (out + __builtin_popcountll(separators) > last + 1) return false;
        out = list_places(separators, (uint32_t)at, out);
    }
    return out == last + 1;
}

INLINE size_t count_bytes(const char *data, size_t size, char sought, Matcher *match) {
    size_t count = 0, at = 0;
    for (; size - at >= STRETCH; at += STRETCH)
        count += (size_t)__builtin_popcountll(match(data + at, sought));
    for (; at < size; at++) count += data[at] == sought;
    return count;
}

#ifdef __x86_64__

TARGET_AVX2 static inline uint64_t match_vectors(const char *stretch, char sought) {
    __m256i all = _mm256_set1_epi8(sought);
    __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)stretch), all);
    __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)(stretch + 32)), all);
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)_mm256_movemask_epi8(high) << 32;
}

TARGET_AVX2 static bool find_cells_avx2(Search search) { return find_cells(search, match_vectors); }

TARGET_AVX2 static size_t count_bytes_avx2(const char *data, size_t size, char sought) {
    return count_bytes(data, size, sought, match_vectors);
}

#endif

static bool find_cells_at_best_level(Search search) {
#ifdef __x86_64__
    if (simd >= AVX2) return find_cells_avx2(search);
#endif
    return find_cells(search, match_words);
}

static size_t count_bytes_at_best_level(const char *data, size_t size, char sought) {
#ifdef __x86_64__
    if (simd >= AVX2) return count_bytes_avx2(data, size, sought);
#endif
    return count_bytes(data, size, sought, match_words);
}

FUNCTION(count) {
    BUFFER(data);
    char sought;
    if (!PyArg_ParseTuple(args, "y*c", &data, &sought)) return NULL;
    size_t count;
    Py_BEGIN_ALLOW_THREADS
    count = count_bytes_at_best_level(data.buf, (size_t)data.len, sought);
    Py_END_ALLOW_THREADS
    return PyLong_FromSize_t(count);
}

INLINE bool is_blank(const Grid *grid, size_t first) {
    for (size_t k = first; k < first + grid->width; k++)
        if (length(text_of(grid, k))) return false;
    return true;
}

/* Whether each row is one line, which is neither blank nor a comment. */
static bool has_regular_rows(const Grid *grid, bool comments) {
    for (size_t row = 0, first = 0; row < grid->rows; row++, first += grid->width) {
        const char *line = grid->data + grid->starts[first];
        if (grid->data[grid->starts[first + grid->width] - 1] != '\n') return false;
        if ((comments && is_comment(line)) || is_blank(grid, first)) return false;
    }
    return true;
}

static bool has_room(const Py_buffer *data, const Py_buffer *starts, char last) {
    return require(data->len && ((char *)data->buf)[data->len - 1] == last, "no last cell") &&
           require((size_t)data->len < UINT32_MAX - STRETCH, "too much text") &&
           require((uintptr_t)starts->buf % 4 == 0 && starts->len / 4 > STRETCH, "no room");
}

/* Fills `starts`, which has STRETCH places more than `width` for each line of the text. Says
 * whether the rows are regular: only then does `split` of cells.c find just these cells. */
FUNCTION(index_lines) {
    BUFFER(data);
    BUFFER(starts);
    char delimiter;
    int quotes, comments, trims;
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "y*cppinw*", &data, &delimiter, &quotes, &comments, &trims, &width,
                          &starts) ||
        !has_room(&data, &starts, '\n') || !require(width > 0, "no such width") ||
        !require((int8_t)delimiter > 0, "no such delimiter"))
        return NULL;
    size_t size = (size_t)data.len, cells = (size_t)starts.len / 4 - STRETCH;
    Search search = {data.buf, size, delimiter, '\n', quotes, starts.buf, cells};
    Grid grid = {data.buf, size, starts.buf, (size_t)width, cells / (size_t)width, quotes, trims};
    bool is_regular;
    Py_BEGIN_ALLOW_THREADS
    is_regular = find_cells_at_best_level(search) && has_regular_rows(&grid, comments);
    Py_END_ALLOW_THREADS
    return PyBool_FromLong(is_regular);
}

/* The same for cells that are each ended by NUL. */
FUNCTION(index_cells) {
    BUFFER(data);
    BUFFER(starts);
    if (!PyArg_ParseTuple(args, "y*w*", &data, &starts) || !has_room(&data, &starts, 0))
        return NULL;
    size_t cells = (size_t)starts.len / 4 - STRETCH;
    Search search = {data.buf, (size_t)data.len, 0, 0, false, starts.buf, cells};
    bool is_found;
    Py_BEGIN_ALLOW_THREADS
    is_found = find_cells_at_best_level(search);
    Py_END_ALLOW_THREADS
    if (!require(is_found, "another count of cells")) return NULL;
    Py_RETURN_NONE;
}

/* Completes a grid whose width and rules were parsed, and checks it and one of its columns. */
static bool complete(Grid *grid, const Py_buffer *data, const Py_buffer *starts, size_t column) {
    const char *text = grid->data = data->buf;
    grid->size = (size_t)data->len, grid->starts = starts->buf;
    /* The last byte stops every scan of a number. */
    bool is_ended = !data->len || text[data->len - 1] == '\n' || !text[data->len - 1];
    if (!require(is_ended && column < grid->width, "no such cells") ||
        !require((uintptr_t)starts->buf % 4 == 0 && starts->len >= 4, "no starts"))
        return false;
    grid->rows = ((size_t)starts->len / 4 - 1) / grid->width;
    return true;
}

INLINE char *copy_text(const Grid *grid, size_t k, char *out) {
    Span text = text_of(grid, k);
    bool is_quoted = grid->quotes && grid->data[grid->starts[k]] == '"';
    if (is_quoted && memchr(text.start, '"', length(text))) {
        for (const char *at = text.start; at < text.end; at += *at == '"' ? 2 : 1) *out++ = *at;
        return out;
    }
    if (length(text) <= SHORT_CELL && grid->data + grid->size - text.start >= SHORT_CELL)
        memcpy(out, text.start, SHORT_CELL);
    else
        memcpy(out, text.start, length(text));
    return out + length(text);
}

/* The cells of a column as bytes, each ended by NUL: those of some `rows`, or with none, of all. */
FUNCTION(gather) {
    BUFFER(data);
    BUFFER(starts);
    BUFFER(rows);
    Grid grid;
    size_t column;
    if (!PyArg_ParseTuple(args, "y*y*npiny*", &data, &starts, &grid.width, &grid.quotes,
                          &grid.trims, &column, &rows) ||
        !complete(&grid, &data, &starts, column) || !holds(&rows, 0))
        return NULL;
    const uint64_t *chosen = rows.len ? rows.buf : NULL;
    size_t count = chosen ? items(&rows) : grid.rows, room = SHORT_CELL;
    for (size_t i = 0; i < count; i++) {
        size_t row = chosen ? chosen[i] : i, k = row * grid.width + column;
        if (!require(row < grid.rows && lies_inside(&grid, k), "no such cell")) return NULL;
        room += grid.starts[k + 1] - grid.starts[k];
    }
    char *cells = malloc(room), *out = cells;
    if (!cells) return PyErr_NoMemory();
    Py_BEGIN_ALLOW_THREADS
    for (size_t i = 0; i < count; i++) {
        out = copy_text(&grid, (chosen ? chosen[i] : i) * grid.width + column, out);
        *out++ = 0;
    }
    Py_END_ALLOW_THREADS
    PyObject *result = PyBytes_FromStringAndSize(cells, out - cells);
    free(cells);
    return result;
}

/* A column's cells in slots of `size` bytes, padded with NULs. `out` has 2 SHORT_CELLs to spare. */
FUNCTION(pad) {
    BUFFER(data);
    BUFFER(starts);
    BUFFER(out);
    Grid grid;
    size_t column, size, row = 0, spare = 2 * SHORT_CELL;
    if (!PyArg_ParseTuple(args, "y*y*npinnw*", &data, &starts, &grid.width, &grid.quotes,
                          &grid.trims, &column, &size, &out) ||
        !complete(&grid, &data, &starts, column) ||
        !require(size && (size_t)out.len >= spare, "no room") ||
        !require(((size_t)out.len - spare) / size >= grid.rows, "no room"))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    for (size_t k = column; row < grid.rows; row++, k += grid.width) {
        if (!lies_inside(&grid, k) || grid.starts[k + 1] - grid.starts[k] - 1 > size) break;
        char *slot = (char *)out.buf + row * size, *end = copy_text(&grid, k, slot);
        if (slot + size - end <= SHORT_CELL)
            memset(end, 0, SHORT_CELL);
        else
            memset(end, 0, (size_t)(slot + size - end));
    }
    Py_END_ALLOW_THREADS
    if (!require(row == grid.rows, "no such cell")) return NULL;
    Py_RETURN_NONE;
}

/* Says whether it could read a cell. It may look at the text from `data` to `end`. */
typedef bool Reader(Span text, const char *data, const char *end, char mark, Decimal *x);

static inline bool read_any(Span text, const char *data, const char *end, char mark, Decimal *x) {
    (void)data;
    *x = (Decimal){0};
    return take_number(&text.start, end, mark, x) && text.start == text.end;
}

INLINE size_t parse_column(Grid grid, size_t column, char mark, double *values, Reader *read) {
    size_t odd = 0;
    for (size_t row = 0, k = column; row < grid.rows; row++, k += grid.width) {
        Decimal x;
        bool is_read = lies_inside(&grid, k) &&
                       read(text_of(&grid, k), grid.data, grid.data + grid.size, mark, &x);
        values[row] = is_read ? value_of(x) : NAN;
        odd += isnan(values[row]) != 0;
    }
    return odd;
}

#ifdef __x86_64__

TARGET_AVX2 static inline bool read_quickly(Span text, const char *data, const char *end, char mark,
                                            Decimal *x) {
    if (LIKELY(text.end - data > VECTOR && take_by_vector(text.start, text.end, mark, x)))
        return true;
    return read_any(text, data, end, mark, x);
}

TARGET_AVX2 static size_t parse_column_avx2(Grid grid, size_t column, char mark, double *values) {
    return parse_column(grid, column, mark, values, read_quickly);
}

#endif

static size_t parse_column_at_best_level(Grid grid, size_t column, char mark, double *values) {
#ifdef __x86_64__
    if (simd >= AVX2) return parse_column_avx2(grid, column, mark, values);
#endif
    return parse_column(grid, column, mark, values, read_any);
}

/* Fills `values` with a column's plain numbers. Every other cell is NaN: gives how many. */
FUNCTION(parse) {
    BUFFER(data);
    BUFFER(starts);
    BUFFER(values);
    Grid grid;
    size_t column, odd;
    char mark;
    if (!PyArg_ParseTuple(args, "y*y*npincw*", &data, &starts, &grid.width, &grid.quotes,
                          &grid.trims, &column, &mark, &values) ||
        !complete(&grid, &data, &starts, column) || !holds(&values, grid.rows) ||
        !require(mark == '.' || mark == ',', "no such mark"))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    odd = parse_column_at_best_level(grid, column, mark, values.buf);
    Py_END_ALLOW_THREADS
    return PyLong_FromSize_t(odd);
}

MODULE(grid, EXPORT(count), EXPORT(index_lines), EXPORT(index_cells), EXPORT(gather), EXPORT(pad),
       EXPORT(parse))
