/* Rows of numbers and labels to text. rvgen/kernel/text.py describes the arguments. */
#include "binding.h"
#include "text_levels.h"
#include "text_runs.h"

enum { SHORT_SEPARATOR = 16, SLACK = SLOT + SHORT_SEPARATOR };

/* Once so many batches in a row could not be packed, only one in so many is tried. */
enum { PATIENCE = 16 };

typedef struct {
    Run *runs;
    size_t run_count, rows, columns;
    Strings separators; /* what follows each column */
    size_t longest_separator;
    char *cycle;        /* if batches can be packed: the separators of a row, and BATCH more */
    char *out, *limit;  /* SLACK more bytes follow the limit */
    size_t unpacked;    /* batches since the last that was packed */
    size_t position;    /* values written, those of earlier calls included */
    bool bad_label;
} Job;

static bool refill(Job *job, Run *run) {
    job->bad_label = !next_cells(run);
    return !job->bad_label;
}

/* Writes any cell and its column's separator. Returns their end, or NULL if they do not fit. */
static char *put_any(const Job *job, const Run *run, char *out, const char *text, size_t length,
                     size_t column) {
    char fixed[LONGEST_FIXED];
    if (length == DEFERRED) length = spell_deferred(run, text, fixed), text = fixed;
    const uint64_t *offsets = (const uint64_t *)job->separators.offsets.buf + column;
    size_t after = offsets[1] - offsets[0];
    if (length + after > (size_t)(job->limit + SLACK - out)) return NULL;
    memcpy(out, text, length);
    memcpy(out + length, (const char *)job->separators.bytes.buf + offsets[0], after);
    return out + length + after;
}

/* Copies of a fixed size are quickest. What they write in excess is written over next. */
INLINE char *put_short(char *out, const char *text, size_t length, size_t size) {
    memcpy(out, text, size);
    return out + length;
}

/* Writes values until `stop`. Returns whether all of them were written. */
INLINE bool write_values(Job *job, size_t stop) {
    const char *separators = job->separators.bytes.buf, *limit = job->limit;
    const uint64_t *offsets = job->separators.offsets.buf;
    size_t position = job->position, column = position % job->columns;
    Run *run = job->runs, *last = run + job->run_count - 1;
    size_t run_end = run->width;
    while (run_end <= column) run_end += (++run)->width;
    char *out = job->out;
    for (; position < stop; position++) {
        if (UNLIKELY(run->next == run->ready) && !refill(job, run)) break;
        const char *text = run->cells.text[run->next];
        size_t length = run->cells.length[run->next++];
        size_t from = offsets[column], after = offsets[column + 1] - from;
        if (LIKELY(length <= SLOT && after <= SHORT_SEPARATOR && out <= limit)) {
            out = put_short(out, text, length, SLOT);
            out = put_short(out, separators + from, after, SHORT_SEPARATOR);
        } else {
            char *end = put_any(job, run, out, text, length, column);
            if (!end) break;
            out = end;
        }
        if (++column < run_end) continue;
        if (run == last) run = job->runs, column = 0;
        else run++;
        run_end = column + run->width;
    }
    job->out = out, job->position = position;
    return position == stop;
}

/* Writes the batch of the only run, given that every cell fits `size` and all fit the output. */
INLINE void write_short_batch(Job *job, size_t size) {
    const char *separators = job->separators.bytes.buf;
    const uint64_t *offsets = job->separators.offsets.buf;
    size_t count = job->runs->ready, columns = job->columns;
    Cells cells = job->runs->cells;
    char *out = job->out;
    if (columns == 1 && job->longest_separator <= 8) {
        char separator[8];
        size_t after = job->longest_separator;
        memcpy(separator, separators + offsets[0], 8);
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            out = put_short(out, cells.text[i], cells.length[i], size);
            out = put_short(out, separator, after, 8);
        }
    } else {
        for (size_t i = 0, column = job->position % columns; i < count; i++) {
            size_t from = offsets[column], after = offsets[column + 1] - from;
            out = put_short(out, cells.text[i], cells.length[i], size);
            out = put_short(out, separators + from, after, SHORT_SEPARATOR);
            if (++column == columns) column = 0;
        }
    }
    job->out = out, job->position += count;
}

/* Writes the only run's next batch by text_packed.h, if that takes it. */
static bool write_packed_batch(Job *job) {
    Run *run = job->runs;
    if (!job->cycle || run->total - run->converted < BATCH ||
        job->limit - job->out < BATCH * SLACK)
        return false;
    size_t unpacked = job->unpacked++;
    if (unpacked >= PATIENCE && unpacked % PATIENCE != 0) return false;
    uint64_t spare[BATCH];
    const uint64_t *values = next_values(run, BATCH, spare);
    const char *separators = job->cycle + job->position % job->columns;
    char *end = find_packer()(run->kind, run->precision, values, separators, job->out);
    if (!end) return false;
    job->out = end, job->position += BATCH, run->converted += BATCH, job->unpacked = 0;
    return true;
}

INLINE void run_job_body(Job *job) {
    Run *run = job->runs;
    if (job->run_count > 1 || job->longest_separator > SHORT_SEPARATOR) {
        write_values(job, job->rows * job->columns);
        return;
    }
    while (run->converted < run->total) {
        if (write_packed_batch(job)) continue;
        if (!refill(job, run)) return;
        size_t lengths = 0;
        for (size_t i = 0; i < run->ready; i++) lengths |= run->cells.length[i];
        if (lengths >= SLOT || job->limit - job->out < BATCH * SLACK) {
            if (!write_values(job, run->converted)) return;
        } else if (lengths < 8) {
            write_short_batch(job, 8);
        } else {
            write_short_batch(job, SLOT);
        }
    }
}
DISPATCHED(run_job, (Job *job), (job))

static bool check_strings(const Strings *strings) {
    return holds(&strings->offsets, 1) && require(strings->bytes.len >= SLOT, "unpadded strings");
}

static bool open_field(Run *run, size_t count) {
    const Padding *padding = &run->padding;
    if (!padding->width && run->kind < EXPONENTIAL) return true;
    if (!require(padding->width <= MAX_WIDTH && padding->fill_size - 1 < LONGEST_CHARACTER,
                 "the field is too wide, or its fill is not one character"))
        return false;
    size_t longest = LONGEST_CHARACTER * padding->width + run->precision + LONGEST_BINARY + SLOT;
    if (!(run->respelled = PyMem_Malloc(2 * count * longest))) return PyErr_NoMemory();
    run->filled = run->respelled + count * longest;
    return true;
}

static bool open_run(PyObject *description, Run *run) {
    PyObject *values;
    int kind, precision;
    Py_ssize_t width, fill_size;
    const char *fill;
    if (!PyArg_ParseTuple(description, "iiOy*y*nCy#|y*y*", &kind, &precision, &values,
                          &run->missing, &run->null, &width, &run->padding.align, &fill, &fill_size,
                          &run->labels.bytes, &run->labels.offsets) ||
        PyObject_GetBuffer(values, &run->values, PyBUF_STRIDES) < 0 ||
        !require(kind >= SHORTEST && kind <= BINARY, "unknown kind of column") ||
        !require(precision >= (kind == SIGNIFICANT || kind == EXPONENTIAL) &&
                     precision <= MAX_DECIMALS,
                 "too few or too many decimals") ||
        !require(run->values.ndim == 2 && run->values.shape[1] > 0 &&
                     (kind == PADDED ? run->values.itemsize > 0 : run->values.itemsize == 8),
                 "columns must be a 2-D array of texts or 8-byte items") ||
        (kind == LABEL && !check_strings(&run->labels)))
        return false;
    run->kind = (Kind)kind, run->precision = (size_t)precision;
    run->width = (size_t)run->values.shape[1];
    run->total = (size_t)run->values.shape[0] * run->width;
    if (!require(!run->missing.len || (size_t)run->missing.len == run->total,
                 "the mask is short") ||
        !require(run->null.len >= SLOT, "unpadded strings"))
        return false;
    run->padding.width = (size_t)width, run->padding.fill_size = (size_t)fill_size;
    memcpy(run->padding.fill, fill, least_of((size_t)fill_size, LONGEST_CHARACTER));

    size_t count = least_of(BATCH, run->total);
    run->cells.length = PyMem_Malloc(count * (sizeof(size_t) + sizeof(char *) + SLOT) + SLOT);
    if (!run->cells.length) return PyErr_NoMemory();
    run->cells.text = (const char **)(run->cells.length + count);
    run->cells.room = (char *)(run->cells.text + count);
    return open_field(run, count);
}

/* Packing needs one run of plain numbers, and separators of one byte that is not NUL. */
static bool open_cycle(Job *job) {
    const uint64_t *offsets = job->separators.offsets.buf;
    const char *row = (const char *)job->separators.bytes.buf + offsets[0];
    const Run *run = job->runs;
    bool is_plain = run->kind <= SIGNIFICANT && !run->padding.width && !run->missing.len;
    if (!find_packer() || job->run_count > 1 || !is_plain || job->longest_separator != 1 ||
        offsets[job->columns] - offsets[0] != job->columns || memchr(row, 0, job->columns))
        return true;
    if (!(job->cycle = PyMem_Malloc(job->columns + BATCH))) return PyErr_NoMemory();
    for (size_t i = 0; i < job->columns + BATCH; i++)
        job->cycle[i] = i < job->columns ? row[i] : job->cycle[i - job->columns];
    return true;
}

static bool open_job(PyObject *descriptions, Job *job) {
    size_t count = (size_t)PyTuple_Size(descriptions);
    if (!require(count > 0, "no columns") || !check_strings(&job->separators)) return false;
    if (!(job->runs = PyMem_Calloc(count, sizeof(Run)))) return PyErr_NoMemory();
    job->run_count = count;
    for (size_t i = 0; i < count; i++) {
        Run *run = &job->runs[i];
        if (!open_run(PyTuple_GetItem(descriptions, (Py_ssize_t)i), run)) return false;
        job->rows = (size_t)job->runs->values.shape[0], job->columns += run->width;
        if (!require(run->total == job->rows * run->width, "columns differ in length"))
            return false;
    }
    const uint64_t *offsets = job->separators.offsets.buf;
    for (size_t column = 0; column < job->columns; column++) {
        if (!require(has_string(&job->separators, column), "a column has no separator"))
            return false;
        size_t length = offsets[column + 1] - offsets[column];
        if (length > job->longest_separator) job->longest_separator = length;
    }
    if (!require(job->position <= job->rows * job->columns, "start is past the end")) return false;
    size_t row = job->position / job->columns, left = job->position % job->columns;
    for (Run *run = job->runs; run < job->runs + count; run++) {
        size_t passed = least_of(left, run->width);
        run->converted = row * run->width + passed, left -= passed;
    }
    return open_cycle(job);
}

static void close_strings(Strings *strings) {
    PyBuffer_Release(&strings->bytes);
    PyBuffer_Release(&strings->offsets);
}

static void close_job(Job *job) {
    for (size_t i = 0; i < job->run_count; i++) {
        PyBuffer_Release(&job->runs[i].values);
        close_strings(&job->runs[i].labels);
        PyBuffer_Release(&job->runs[i].missing);
        PyBuffer_Release(&job->runs[i].null);
        PyMem_Free(job->runs[i].cells.length);
        PyMem_Free(job->runs[i].respelled);
    }
    PyMem_Free(job->runs);
    PyMem_Free(job->cycle);
    close_strings(&job->separators);
}

FUNCTION(write_rows) {
    BUFFER(out);
    Job job __attribute__((cleanup(close_job))) = {0};
    PyObject *runs;
    Py_ssize_t start;
    if (!PyArg_ParseTuple(args, "w*O!y*y*n", &out, &PyTuple_Type, &runs, &job.separators.bytes,
                          &job.separators.offsets, &start))
        return NULL;
    job.position = (size_t)start;
    if (!require(out.len >= SLACK, "the output is too short") || !open_job(runs, &job)) return NULL;
    job.out = out.buf, job.limit = job.out + out.len - SLACK;
    Py_BEGIN_ALLOW_THREADS
    run_job(&job);
    Py_END_ALLOW_THREADS
    if (!require(!job.bad_label, "a label's index is out of range")) return NULL;
    return Py_BuildValue("nn", (Py_ssize_t)(job.out - (char *)out.buf), (Py_ssize_t)job.position);
}

MODULE(text, EXPORT(write_rows))
