/* The samplers of by_row.h, for arrays of seeds and parameters. */
#include "binding.h"
#include "by_row.h"

INLINE PyObject *each_row(Draw draw, PyObject *args) {
    BUFFER(seeds);
    BUFFER(firsts);
    BUFFER(seconds);
    BUFFER(out);
    if (!PyArg_ParseTuple(args, "y*y*y*w*", &seeds, &firsts, &seconds, &out) || !holds(&out, 0))
        return NULL;
    size_t rows = items(&out);
    if (!holds(&seeds, rows) || !holds(&firsts, rows) || !holds(&seconds, rows)) return NULL;
    const uint64_t *seed = seeds.buf;
    const Number *first = firsts.buf, *second = seconds.buf;
    bool made = true;
    Py_BEGIN_ALLOW_THREADS
    for (size_t i = 0; i < rows && made; i++)
        made = from_seed(draw, seed[i], first[i], second[i], (Number *)out.buf + i);
    Py_END_ALLOW_THREADS
    if (!require(made, "a parameter is out of range")) return NULL;
    Py_RETURN_NONE;
}

INLINE void poissons_body(size_t rows, const uint64_t *seeds, const double *means, int64_t *out) {
    for (size_t at = 0; at < rows; at += TILE) {
        size_t size = rows - at < TILE ? rows - at : TILE;
        poisson_tile(size, seeds + at, means + at, true, out + at);
        poisson_tile(size, seeds + at, means + at, false, out + at);
    }
}
DISPATCHED(poissons, (size_t rows, const uint64_t *seeds, const double *means, int64_t *out),
           (rows, seeds, means, out))

FUNCTION(poisson) {
    BUFFER(seeds);
    BUFFER(means);
    BUFFER(out);
    if (!PyArg_ParseTuple(args, "y*y*w*", &seeds, &means, &out) || !holds(&out, 0) ||
        !holds(&seeds, items(&out)) || !holds(&means, items(&out)))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    poissons(items(&out), seeds.buf, means.buf, out.buf);
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
}

FUNCTION(beta) { return each_row(one_beta, args); }
FUNCTION(binomial) { return each_row(one_binomial, args); }
FUNCTION(gamma) { return each_row(one_gamma, args); }
FUNCTION(integer) { return each_row(one_integer, args); }

MODULE(by_row, EXPORT(beta), EXPORT(binomial), EXPORT(gamma), EXPORT(integer), EXPORT(poisson))
