/* Vectors of LANES values, as far as the compiler's own operators reach.
 *
 * Each text_lanes_LEVEL.h adds the rest, lane by lane:
 *
 *   Mask, any, choose            the outcome of a comparison, and its uses
 *   is_below, is_zero, is_less   comparisons of words, and of doubles
 *   smaller, larger              of two words
 *   up, down                     shifts that give 0 for a count beyond 63, or below 0
 *   times                        the full product of the low 32 bits of two words
 *   high_halves, low_halves      the two halves of a product of 16-bit numbers
 *   fused, round_down            a * b + c with one rounding, and floor
 *   ten_to                       10^n as a double, for n from 0 to 15
 *   count_nuls                   how many bytes of a word are 0, if the level uses text_stores.h */

typedef uint64_t Words __attribute__((vector_size(8 * LANES)));
typedef uint16_t Halves __attribute__((vector_size(8 * LANES)));
typedef double Doubles __attribute__((vector_size(8 * LANES)));

/* A batch on its way to text. */
typedef struct {
    Words head[GROUPS], middle[GROUPS], tail[GROUPS];
    Words point[GROUPS]; /* where it stands, in bits */
} Spelled;

/* Turns each value of a group into 24 bytes from 0 to 9. Its digits, with the point's 0, end at
 * byte 22. A level's `put_decimals` calls it when that suits the processor. */
PACKED void spell_group(Spelled *batch, size_t g);

PACKED Words each(uint64_t value) { return (Words){0} + value; }
PACKED Doubles each_double(double value) { return (Doubles)each(to_bits(value)); }
PACKED Doubles magnitude(Doubles x) { return (Doubles)((Words)x & ~SIGN_BIT); }

PACKED Words load(const uint64_t *from) {
    Words words;
    memcpy(&words, from, sizeof words);
    return words;
}
