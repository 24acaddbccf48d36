/* A radix sort of words, most significant digit first; a search; Fisher-Yates; a Feistel network.
 *
 * To be sorted, a key is packed into one word with its index: (key - least) << shift, with the low
 * `index_bits` replaced. A first pass deals these into buckets, which can then be sorted apart.
 */
#include "binding.h"

enum { BUCKET_BITS = 10, BUCKETS = 1 << BUCKET_BITS, MOST_DIGIT_BITS = 17, FEW = 24, AHEAD = 16 };

FUNCTION(count_buckets) {
    BUFFER(keys);
    BUFFER(counts);
    unsigned long long least;
    int shift;
    if (!PyArg_ParseTuple(args, "y*Kiw*", &keys, &least, &shift, &counts) || !holds(&keys, 0) ||
        !holds(&counts, BUCKETS) || !require(0 <= shift && shift < 64, "no such shift"))
        return NULL;
    const uint64_t *key = keys.buf;
    uint64_t *count = counts.buf;
    Py_BEGIN_ALLOW_THREADS
    for (size_t i = 0, n = items(&keys); i < n; i++)
        count[(key[i] - least) << shift >> (64 - BUCKET_BITS)]++;
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
}

static bool deal(const uint64_t *keys, size_t count, uint64_t first, uint64_t least, int shift,
                 int index_bits, uint64_t *next, uint64_t *out, size_t room) {
    for (size_t i = 0; i < count; i++) {
        uint64_t word = (keys[i] - least) << shift;
        uint64_t place = next[word >> (64 - BUCKET_BITS)]++;
        if (place >= room) return false;
        if (place + 8 < room) __builtin_prefetch(out + place + 8, 1);
        out[place] = word >> index_bits << index_bits | (first + i);
    }
    return true;
}

/* `next` holds the next free place of each bucket, and `first` the index of the first key. */
FUNCTION(deal) {
    BUFFER(keys);
    BUFFER(next);
    BUFFER(out);
    unsigned long long first, least;
    int shift, index_bits;
    if (!PyArg_ParseTuple(args, "y*KKiiw*w*", &keys, &first, &least, &shift, &index_bits, &next,
                          &out) ||
        !holds(&keys, 0) || !holds(&next, BUCKETS) || !holds(&out, 0) ||
        !require(0 <= shift && shift < 64 && 0 <= index_bits && index_bits < 64, "no such shift"))
        return NULL;
    bool inside;
    Py_BEGIN_ALLOW_THREADS
    inside = deal(keys.buf, items(&keys), first, least, shift, index_bits, next.buf, out.buf,
                  items(&out));
    Py_END_ALLOW_THREADS
    if (!require(inside, "a bucket overflows")) return NULL;
    Py_RETURN_NONE;
}

static int bit_length(uint64_t word) { return word ? 64 - __builtin_clzll(word) : 0; }

/* Leaves each word among at most FEW neighbours that belong in the same places. */
static bool sort_roughly(uint64_t *words, uint64_t *scratch, size_t count) {
    uint64_t least = UINT64_MAX, most = 0;
    for (size_t i = 0; i < count; i++) {
        least = words[i] < least ? words[i] : least;
        most = words[i] > most ? words[i] : most;
    }
    if (count <= FEW || least == most) return true;
    int bits = bit_length(count) + 1, spread = bit_length(most - least);
    bits = bits < MOST_DIGIT_BITS ? bits : MOST_DIGIT_BITS;
    int shift = spread > bits ? spread - bits : 0;
    size_t digits = ((most - least) >> shift) + 1;
    uint32_t *next = calloc(digits, sizeof *next), start = 0, largest = 0;
    if (!next) return false;
    for (size_t i = 0; i < count; i++) next[(words[i] - least) >> shift]++;
    for (size_t digit = 0; digit < digits; digit++) {
        uint32_t size = next[digit];
        largest = size > largest ? size : largest;
        next[digit] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++) scratch[next[(words[i] - least) >> shift]++] = words[i];
    memcpy(words, scratch, 8 * count);
    bool sorted = true;
    start = 0;
    for (size_t digit = 0; sorted && largest > FEW && digit < digits; start = next[digit++])
        if (next[digit] - start > FEW)
            sorted = sort_roughly(words + start, scratch, next[digit] - start);
    free(next);
    return sorted;
}

static void insertion_sort(uint64_t *words, size_t count) {
    for (size_t i = 1; i < count; i++) {
        /* Most words move one place or none, which is done without a branch. */
        uint64_t before = words[i - 1], word = words[i] < before ? words[i] : before;
        words[i] ^= before ^ word;
        size_t place = i - 1;
        for (; place && words[place - 1] > word; place--) words[place] = words[place - 1];
        words[place] = word;
    }
}

FUNCTION(sort) {
    BUFFER(words);
    BUFFER(scratch);
    if (!PyArg_ParseTuple(args, "w*w*", &words, &scratch) || !holds(&words, 0) ||
        !holds(&scratch, items(&words)) || !require(items(&words) <= UINT32_MAX, "too many words"))
        return NULL;
    bool sorted;
    Py_BEGIN_ALLOW_THREADS
    sorted = sort_roughly(words.buf, scratch.buf, items(&words));
    if (sorted) insertion_sort(words.buf, items(&words));
    Py_END_ALLOW_THREADS
    if (!sorted) return PyErr_NoMemory();
    Py_RETURN_NONE;
}

static bool swap_down(uint64_t *order, size_t size, const uint64_t *partners, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count && partners[i + AHEAD] < size)
            __builtin_prefetch(order + partners[i + AHEAD], 1);
        uint64_t partner = partners[i], last = order[size - 1 - i];
        if (partner >= size) return false;
        order[size - 1 - i] = order[partner];
        order[partner] = last;
    }
    return true;
}

/* Swaps the last item with the first partner, the last but one with the second, and so on. */
FUNCTION(swap_down) {
    BUFFER(order);
    BUFFER(partners);
    if (!PyArg_ParseTuple(args, "w*y*", &order, &partners) || !holds(&partners, 0) ||
        !holds(&order, items(&partners)))
        return NULL;
    bool inside;
    Py_BEGIN_ALLOW_THREADS
    inside = swap_down(order.buf, items(&order), partners.buf, items(&partners));
    Py_END_ALLOW_THREADS
    if (!require(inside, "there is no such item")) return NULL;
    Py_RETURN_NONE;
}

/* As np.searchsorted(ends, values, "right"), whose branches random values would mispredict. */
FUNCTION(rank) {
    BUFFER(ends);
    BUFFER(values);
    BUFFER(out);
    if (!PyArg_ParseTuple(args, "y*y*w*", &ends, &values, &out) || !holds(&ends, 1) ||
        !holds(&values, 0) || !holds(&out, items(&values)))
        return NULL;
    const int64_t *end = ends.buf, *value = values.buf;
    uint64_t *rank = out.buf;
    Py_BEGIN_ALLOW_THREADS
    for (size_t i = 0, count = items(&values), size = items(&ends); i < count; i++) {
        size_t first = 0;
        for (size_t left = size; left > 1; left -= left / 2)
            first = end[first + left / 2] <= value[i] ? first + left / 2 : first;
        rank[i] = first + (end[first] <= value[i]);
    }
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
}

/* The finalizer of Appleby's MurmurHash3. */
INLINE uint32_t mix(uint32_t x) {
    x = (x ^ x >> 16) * 0x85EBCA6B;
    x = (x ^ x >> 13) * 0xC2B2AE35;
    return x ^ x >> 16;
}

INLINE void encipher_body(const uint64_t *words, size_t count, int bits, const uint64_t *keys,
                          size_t rounds, uint64_t *out) {
    enum { GROUP = 256 };
    int low_bits = bits / 2;
    uint32_t high[GROUP] = {0}, low[GROUP] = {0};
    uint32_t high_mask = UINT32_MAX >> (32 - bits + low_bits);
    uint32_t low_mask = UINT32_MAX >> (32 - low_bits);
    for (size_t first = 0; first < count; first += GROUP) {
        size_t size = count - first < GROUP ? count - first : GROUP;
        for (size_t i = 0; i < size; i++) {
            high[i] = (uint32_t)(words[first + i] >> low_bits);
            low[i] = (uint32_t)words[first + i] & low_mask;
        }
        for (size_t round = 0; round + 1 < rounds; round += 2) {
            uint32_t one = (uint32_t)(keys[round] >> 32), two = (uint32_t)(keys[round + 1] >> 32);
            for (size_t i = 0; i < GROUP; i++) high[i] ^= mix(low[i] + one) & high_mask;
            for (size_t i = 0; i < GROUP; i++) low[i] ^= mix(high[i] + two) & low_mask;
        }
        for (size_t i = 0; i < size; i++) out[first + i] = (uint64_t)high[i] << low_bits | low[i];
    }
}
DISPATCHED(encipher,
           (const uint64_t *words, size_t count, int bits, const uint64_t *keys, size_t rounds,
            uint64_t *out),
           (words, count, bits, keys, rounds, out))

/* A permutation of the words of so many bits, with a round for each key. */
FUNCTION(feistel) {
    BUFFER(words);
    BUFFER(keys);
    BUFFER(out);
    int bits;
    if (!PyArg_ParseTuple(args, "y*iy*w*", &words, &bits, &keys, &out) || !holds(&words, 0) ||
        !holds(&keys, 2) || !holds(&out, items(&words)) ||
        !require(2 <= bits && bits <= 64, "no such width"))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    encipher(words.buf, items(&words), bits, keys.buf, items(&keys), out.buf);
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
}

MODULE(ordering, EXPORT(count_buckets), EXPORT(deal), EXPORT(sort), EXPORT(swap_down),
       EXPORT(rank), EXPORT(feistel))
