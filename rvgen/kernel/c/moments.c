/* Exact sums of values, of their squares, and of the product of each with the next. There is a wide
 * integer for each power of two, as in Neal (2015), "Fast exact summation using small and large
 * superaccumulators". */
#include "binding.h"

typedef __int128 int128;

/* So many products of two significands cannot overflow a bin, nor the carry between bins. */
enum { MOST_VALUES = 1 << 19, CARRY_BITS = 128 };
enum { SUM, SQUARES, PRODUCTS, SUMS };

/* A double is its significand times 2^(exponent - 1074). */
INLINE int exponent_of(uint64_t bits) {
    int biased = (int)(bits >> 52 & 0x7FF);
    return biased ? biased - 1 : 0;
}

INLINE int64_t significand_of(uint64_t bits) {
    int64_t size = (int64_t)((bits & (UINT64_MAX >> 1)) - ((uint64_t)exponent_of(bits) << 52));
    int64_t sign = (int64_t)bits >> 63;
    return (size ^ sign) - sign;
}

/* The least and the greatest exponent of the values that are not zero. */
INLINE void find_range_body(const uint64_t *bits, size_t n, int *range) {
    int least = 0x7FF, greatest = 0;
    for (size_t i = 0; i < n; i++) {
        int exponent = exponent_of(bits[i]), unless_zero = bits[i] << 1 ? exponent : 0x7FF;
        least = unless_zero < least ? unless_zero : least;
        greatest = exponent > greatest ? exponent : greatest;
    }
    range[0] = least < greatest ? least : greatest, range[1] = greatest;
}

DISPATCHED(find_range, (const uint64_t *bits, size_t n, int *range), (bits, n, range))

static void add_doubles(const uint64_t *bits, size_t n, int least, int128 *bins[SUMS]) {
    int128 *sum = bins[SUM], *squares = bins[SQUARES], *products = bins[PRODUCTS];
    int64_t last = 0;
    size_t last_place = 0;
    for (size_t i = 0; i < n; i++) {
        int exponent = exponent_of(bits[i]);
        size_t place = (size_t)(exponent > least ? exponent - least : 0);
        int64_t value = significand_of(bits[i]);
        sum[place] += value;
        squares[2 * place] += (int128)value * value;
        products[place + last_place] += (int128)value * last;
        last = value, last_place = place;
    }
}

/* A product takes all of 128 bits, so its halves go to the bins of 2^0 and 2^64. */
INLINE void add_product(int128 *bins, int128 one, int128 other, bool is_signed) {
    uint128 product = (uint128)one * (uint128)other;
    bins[0] += (uint64_t)product;
    bins[64] += is_signed ? (int128)product >> 64 : (int128)(product >> 64);
}

static void add_integers(const uint64_t *words, size_t n, bool is_signed, int128 *bins[SUMS]) {
    int128 last = 0;
    for (size_t i = 0; i < n; i++) {
        int128 value = is_signed ? (int128)(int64_t)words[i] : (int128)words[i];
        bins[SUM][0] += value;
        add_product(bins[SQUARES], value, value, is_signed);
        add_product(bins[PRODUCTS], value, last, is_signed);
        last = value;
    }
}

/* The sum of bins[i] 2^i, as the bytes of a little-endian integer in two's complement. */
static PyObject *total_of(const int128 *bins, size_t count) {
    uint8_t bytes[(2 * 0x800 + CARRY_BITS) / 8] = {0};
    size_t size = (count + CARRY_BITS + 7) / 8;
    int128 carry = 0;
    for (size_t i = 0; i < 8 * size; i++, carry >>= 1) {
        if (i < count) carry += bins[i];
        bytes[i / 8] |= (uint8_t)((carry & 1) << i % 8);
    }
    return PyBytes_FromStringAndSize((char *)bytes, (Py_ssize_t)size);
}

/* `kind` is NumPy's f, i or u, for values of 8 bytes. Gives e and the three totals: that of the
 * values is in units of 2^e, and the others are in units of 4^e. */
FUNCTION(power_sums) {
    BUFFER(values);
    int kind;
    if (!PyArg_ParseTuple(args, "y*C", &values, &kind) || !holds(&values, 0) ||
        !require(items(&values) <= MOST_VALUES, "too many values"))
        return NULL;
    int range[2] = {0, 32};
    if (kind == 'f') find_range(values.buf, items(&values), range);
    size_t count = 2 * (size_t)(range[1] - range[0]) + 1;
    int128 *all = calloc(SUMS * count, sizeof *all);
    if (!all) return PyErr_NoMemory();
    int128 *bins[SUMS] = {all, all + count, all + 2 * count};
    Py_BEGIN_ALLOW_THREADS
    if (kind == 'f') add_doubles(values.buf, items(&values), range[0], bins);
    else add_integers(values.buf, items(&values), kind == 'i', bins);
    Py_END_ALLOW_THREADS
    PyObject *result =
        Py_BuildValue("iNNN", kind == 'f' ? range[0] - 1074 : 0, total_of(bins[SUM], count),
                      total_of(bins[SQUARES], count), total_of(bins[PRODUCTS], count));
    free(all);
    return result;
}

MODULE(moments, EXPORT(power_sums))
