/* Writes spelled lanes end to end, a word at a time. What a store writes in excess is written over
 * by the next. Each value takes the sign of its word in `signs`, and then its separator. */

PACKED Mask are_negative(const uint64_t *signs) { return (Mask)(load(signs) >= SIGN_BIT); }

/* Characters from the first byte of a word. */
typedef struct {
    Words text, length;
} Piece;

/* Drops the NULs that a word starts with. One of them becomes the sign, where there is one. */
PACKED Piece flush_left(Words text, Mask negative) {
    Words gap = count_nuls(text) - (negative & 1);
    return (Piece){down(text, gap << 3) | (negative & '-'), 8 - gap};
}

PACKED char *put_word(char *out, uint64_t word, uint64_t length) {
    memcpy(out, &word, 8);
    return out + length;
}

/* In these two, NULs come before the characters, and the last byte is free for the separator. */
PACKED char *put_one_word(char *out, Words text, const uint64_t *signs, const char *separators) {
    Piece piece = flush_left(text | SIGN_BIT, are_negative(signs));
    for (size_t i = 0; i < LANES; i++) {
        out = put_word(out, piece.text[i], piece.length[i]);
        out[-1] = separators[i];
    }
    return out;
}

PACKED char *put_two_words(char *out, Words a, Words b, const uint64_t *signs,
                           const char *separators) {
    Piece first = flush_left(a, are_negative(signs)), second = flush_left(b | SIGN_BIT, each(0));
    for (size_t i = 0; i < LANES; i++) {
        out = put_word(out, first.text[i], first.length[i]);
        out = put_word(out, second.text[i], second.length[i]);
        out[-1] = separators[i];
    }
    return out;
}

typedef int32_t Ints __attribute__((vector_size(8 * LANES)));
typedef float Floats __attribute__((vector_size(8 * LANES)));

PACKED Floats as_floats(Words digits) { return __builtin_convertvector((Ints)digits, Floats); }

/* Which of the 24 bytes holds the last digit that is not 0, or else the first after the point.
 * Read as one number, the bytes go into a float in the upper half of a lane. They are scaled so
 * that bit k has the biased exponent k + 32, which is 8 * (its byte + 4) and less than 8 more. */
PACKED Words last_digit(Words head, Words middle, Words tail, Words point) {
    Floats halves = as_floats(head) * 0x1p-95f + as_floats(middle) * 0x1p-31f +
                    as_floats(tail) * 0x1p33f;
    Floats first_decimal = (Floats)((point + 8 + 32) << 55);
    Floats sum = (Floats)((Words)halves << 32) + (halves * 0x1p32f + first_decimal);
    return ((Words)sum >> 58) - 4;
}

/* The bytes of each text that its head holds, and all of them. */
typedef struct {
    Words head, whole;
} Lengths;

/* Turns a group's digits into characters, and drops what the head has before its text. */
PACKED Lengths finish_group(Spelled *batch, size_t g, const uint64_t *signs) {
    Words head = batch->head[g], middle = batch->middle[g], tail = batch->tail[g];
    Words point = batch->point[g], to_point = each(ZERO_TO_POINT);
    Words last = last_digit(head, middle, tail, point);
    /* In bits. The 0 before the first character may become a sign. */
    Mask negative = are_negative(signs + LANES * g);
    Words start = smaller(40 + (is_zero(head << 16) & 8), point - 8) - (negative & 8);
    batch->head[g] = down(head ^ ZEROS ^ up(to_point, point), start) ^ (negative & ('0' ^ '-'));
    batch->middle[g] = middle ^ ZEROS ^ up(to_point, point - 64);
    batch->tail[g] = tail ^ ZEROS ^ up(to_point, point - 128);
    return (Lengths){8 - (start >> 3), last + 1 - (start >> 3)};
}

PACKED char *put_group(char *out, const Spelled *batch, size_t g, const Lengths *lengths,
                       const char *separators) {
    for (size_t i = 0; i < LANES; i++) {
        uint64_t rest[2] = {batch->middle[g][i], batch->tail[g][i]};
        memcpy(put_word(out, batch->head[g][i], lengths[g].head[i]), rest, 16);
        out += lengths[g].whole[i];
        *out++ = separators[LANES * g + i];
    }
    return out;
}

/* Each step runs some groups behind the one before, so that the processor overlaps all three. */
PACKED char *put_decimals(char *out, Spelled *batch, const uint64_t *signs,
                          const char *separators) {
    enum { FINISH_LAG = 2, PUT_LAG = 5 };
    Lengths lengths[GROUPS];
    for (size_t g = 0; g < GROUPS + PUT_LAG; g++) {
        if (g < GROUPS) spell_group(batch, g);
        if (g >= FINISH_LAG && g < GROUPS + FINISH_LAG)
            lengths[g - FINISH_LAG] = finish_group(batch, g - FINISH_LAG, signs);
        if (g >= PUT_LAG) out = put_group(out, batch, g - PUT_LAG, lengths, separators);
    }
    return out;
}
