/* The loop that takes a recurrence from row to row, by a flat program that tables/assembly.py
 * makes. It does only the usual rows. At anything else, such as an overflow or a parameter out of
 * range, it leaves the run as it was before that row, for NumPy to do the row or to explain it. */
#include "binding.h"
#include "by_row.h"
#include "elementary_derived.h"

typedef __int128 int128;
/* Whole numbers have room for the product of two int64. A double is in the low half. */
typedef union { double real; int64_t bits; int128 whole; } Register;
/* `out`, `a`, `b` and `c` are registers. `k` is a column, or a place in the code or the tables. */
typedef struct { int32_t code, out, a, b, c, k; } Instruction;

/* An input or a state that does not fit 64 bits, or is at fault. As a double it is a NaN. */
#define UNUSUAL INT64_C(0x7FF85DEECE66D001)
#define LEAVE_UNLESS(condition) if (UNLIKELY(!(condition))) return false

#define X registers[at->a].real
#define Y registers[at->b].real
#define Z registers[at->c].real
#define M registers[at->a].whole
#define N registers[at->b].whole
#define P registers[at->c].whole
#define REAL registers[at->out].real
#define WHOLE registers[at->out].whole
#define SEED (uint64_t)M
#define AS_NUMBER(index) (Number){.whole = registers[index].bits}
#define DRAW(sampler, result, member)                                                      \
    Number value;                                                                          \
    LEAVE_UNLESS(from_seed(sampler, SEED, AS_NUMBER(at->b), AS_NUMBER(at->c), &value));    \
    result = value.member

/* Each instruction: its name in C, its name in Python, and what it does. An operation on whole
 * numbers has "whole" after its name. */
#define INSTRUCTIONS(DO)                                                                          \
    DO(END, "end", if (++row->position == row->end) return true; inputs++, outputs++; GO_TO(0))   \
    DO(LEAVE, "leave", return false)                                                              \
    DO(JUMP, "jump", GO_TO(at->k))                                                                \
    DO(UNLESS, "unless", if (!M) GO_TO(at->k))                                                    \
    DO(REQUIRE, "require", LEAVE_UNLESS(M))                                                       \
    DO(LOAD, "load", WHOLE = inputs[at->k * stride]; LEAVE_UNLESS(WHOLE != UNUSUAL))              \
    DO(STORE, "store", outputs[at->k * stride] = registers[at->a].bits)                           \
    DO(LOOK_UP, "look up", LEAVE_UNLESS(M >= 0 && M < row->entries - at->k);                      \
       WHOLE = row->tables[at->k + (int64_t)M]; LEAVE_UNLESS(WHOLE != UNUSUAL))                   \
    DO(COPY, "copy", REAL = X)                                                                    \
    DO(COPY_WHOLE, "copy whole", WHOLE = M)                                                       \
    DO(CHECK, "check", LEAVE_UNLESS(isfinite(X)))                                                 \
    DO(SETTLE, "settle", LEAVE_UNLESS(isfinite(X)); if (X == 0) X = 0)                            \
    DO(WITHIN, "within", LEAVE_UNLESS(N <= M && M <= P))                                          \
    DO(FINITE, "finite", WHOLE = isfinite(X) != 0)                                                \
    DO(TO_DOUBLE, "double", REAL = fits(M) ? (double)(int64_t)M : (double)M)                      \
    DO(TO_WHOLE, "whole", LEAVE_UNLESS(fabs(X) < 0x1p63); WHOLE = (int64_t)X)                     \
    DO(ADD, "+", REAL = X + Y)                                                                    \
    DO(SUBTRACT, "-", REAL = X - Y)                                                               \
    DO(MULTIPLY, "*", REAL = X * Y)                                                               \
    DO(DIVIDE, "/", REAL = X / Y)                                                                 \
    DO(POWER, "^", REAL = rv_power(X, Y))                                                         \
    DO(NEGATE, "negate", REAL = -X)                                                               \
    DO(ABS, "abs", REAL = fabs(X))                                                                \
    DO(MIN, "min", REAL = X < Y || X != X ? X : Y)                                                \
    DO(MAX, "max", REAL = X > Y || X != X ? X : Y)                                                \
    DO(FLOOR, "floor", REAL = whole_below(X))                                                     \
    DO(CEIL, "ceil", REAL = -whole_below(-X))                                                     \
    DO(SIGN, "sign", REAL = (X > 0) - (X < 0))                                                    \
    DO(MOD, "mod", LEAVE_UNLESS(Y != 0); REAL = remainder_of(X, Y))                               \
    DO(QUOTIENT, "//", LEAVE_UNLESS(Y != 0); REAL = quotient_of(X, Y))                            \
    DO(ROUND, "round", LEAVE_UNLESS(round_to_places(X, Y, at->k, &REAL)))                         \
    DO(IF, "if", REAL = X == 1 ? Y : X == 0 ? Z : NAN)                                            \
    DO(WHERE, "where", REAL = M ? Y : Z)                                                          \
    DO(POSITIVE, "positive", REAL = X != X ? X : X > 0)                                           \
    DO(NONNEGATIVE, "nonnegative", REAL = X != X ? X : X >= 0)                                    \
    DO(LESS, "<", WHOLE = X < Y)                                                                  \
    DO(AT_MOST, "<=", WHOLE = X <= Y)                                                             \
    DO(GREATER, ">", WHOLE = X > Y)                                                               \
    DO(AT_LEAST, ">=", WHOLE = X >= Y)                                                            \
    DO(EQUAL, "==", WHOLE = X == Y)                                                               \
    DO(UNEQUAL, "!=", WHOLE = X != Y)                                                             \
    DO(NOT, "not", WHOLE = X == 0)                                                                \
    DO(SQRT, "sqrt", REAL = sqrt(X))                                                              \
    DO(EXP, "exp", REAL = fabs(X) <= 707 ? rv_exp_moderate(X) : rv_exp(X))                        \
    DO(EXPM1, "expm1", REAL = rv_expm1(X))                                                        \
    DO(LOG, "log", REAL = rv_log(X))                                                              \
    DO(LOG1P, "log1p", REAL = rv_log1p(X))                                                        \
    DO(LOG2, "log2", REAL = rv_log2(X))                                                           \
    DO(LOG10, "log10", REAL = rv_log10(X))                                                        \
    DO(SIN, "sin", REAL = rv_sincos(X).sin)                                                       \
    DO(COS, "cos", REAL = rv_sincos(X).cos)                                                       \
    DO(TAN, "tan", SinCos both = rv_sincos(X); REAL = both.sin / both.cos)                        \
    DO(ASIN, "asin", REAL = rv_asin(X))                                                           \
    DO(ACOS, "acos", REAL = rv_acos(X))                                                           \
    DO(ATAN, "atan", REAL = rv_atan(X))                                                           \
    DO(SINH, "sinh", REAL = rv_sinh(X))                                                           \
    DO(COSH, "cosh", REAL = rv_cosh(X))                                                           \
    DO(TANH, "tanh", REAL = rv_tanh(X))                                                           \
    DO(ADD_WHOLE, "+ whole", LEAVE_UNLESS(!__builtin_add_overflow(M, N, &WHOLE)))                 \
    DO(SUBTRACT_WHOLE, "- whole", LEAVE_UNLESS(!__builtin_sub_overflow(M, N, &WHOLE)))            \
    DO(MULTIPLY_WHOLE, "* whole", LEAVE_UNLESS(fits(M) && fits(N)); WHOLE = M * N)                \
    DO(POWER_WHOLE, "^ whole", LEAVE_UNLESS(whole_power(M, N, &WHOLE)))                           \
    DO(NEGATE_WHOLE, "negate whole", LEAVE_UNLESS(fits(M)); WHOLE = -M)                           \
    DO(ABS_WHOLE, "abs whole", LEAVE_UNLESS(fits(M)); WHOLE = M < 0 ? -M : M)                     \
    DO(MIN_WHOLE, "min whole", WHOLE = M < N ? M : N)                                             \
    DO(MAX_WHOLE, "max whole", WHOLE = M > N ? M : N)                                             \
    DO(FLOOR_WHOLE, "floor whole", WHOLE = M)                                                     \
    DO(CEIL_WHOLE, "ceil whole", WHOLE = M)                                                       \
    DO(SIGN_WHOLE, "sign whole", WHOLE = (M > 0) - (M < 0))                                       \
    DO(MOD_WHOLE, "mod whole", LEAVE_UNLESS(N > 0 || N < -1); WHOLE = divided(M, N).remainder)    \
    DO(DIVIDE_WHOLE, "// whole", LEAVE_UNLESS(N > 0 || N < -1); WHOLE = divided(M, N).quotient)   \
    DO(LESS_WHOLE, "< whole", WHOLE = M < N)                                                      \
    DO(AT_MOST_WHOLE, "<= whole", WHOLE = M <= N)                                                 \
    DO(GREATER_WHOLE, "> whole", WHOLE = M > N)                                                   \
    DO(AT_LEAST_WHOLE, ">= whole", WHOLE = M >= N)                                                \
    DO(EQUAL_WHOLE, "== whole", WHOLE = M == N)                                                   \
    DO(UNEQUAL_WHOLE, "!= whole", WHOLE = M != N)                                                 \
    DO(NOT_WHOLE, "not whole", WHOLE = M == 0)                                                    \
    DO(AND_WHOLE, "and whole", WHOLE = M && N)                                                    \
    DO(OR_WHOLE, "or whole", WHOLE = M || N)                                                      \
    DO(WEEKDAY, "weekday whole", WHOLE = divided(M + 3, 7).remainder + 1)                         \
    DO(HOUR, "hour whole", WHOLE = divided(M, 86400).remainder / 3600)                            \
    DO(DRAW_BETA, "draw beta", DRAW(one_beta, REAL, real))                                        \
    DO(DRAW_GAMMA, "draw gamma", DRAW(one_gamma, REAL, real))                                     \
    DO(DRAW_BINOMIAL, "draw binomial", DRAW(one_binomial, WHOLE, whole))                          \
    DO(DRAW_INTEGER, "draw integer", DRAW(one_integer, WHOLE, whole))                             \
    DO(DRAW_POISSON, "draw poisson", WHOLE = one_poisson(SEED, Y))

#define AS_CONSTANT(constant, name, ...) constant,
#define AS_NAME(constant, name, ...) name "\n"
#define AS_ADDRESS(constant, name, ...) &&do_##constant,
/* Each instruction has a jump of its own to the next, which the processor predicts far better. */
#define AS_CODE(constant, name, ...) do_##constant: { __VA_ARGS__; } goto *addresses[(++at)->code];
#define GO_TO(place) goto *addresses[(at = code + (place))->code]

enum { INSTRUCTIONS(AS_CONSTANT) INSTRUCTION_COUNT };

INLINE bool fits(int128 number) { return number == (int64_t)number; }

/* floor, which the baseline instructions lack. */
INLINE double whole_below(double x) {
    if (!(fabs(x) < 0x1p52)) return x;
    double toward_zero = copysign((double)(int64_t)x, x);
    return toward_zero > x ? toward_zero - 1 : toward_zero;
}

/* With the sign of the divisor, as Python has it. fmod is exact, and so alike everywhere. */
INLINE double remainder_of(double x, double divisor) {
    double rest = fmod(x, divisor);
    if (rest == 0) return copysign(0, divisor);
    return (rest < 0) != (divisor < 0) ? rest + divisor : rest;
}

/* Rounded down, and such that it agrees with `remainder_of`. */
INLINE double quotient_of(double x, double divisor) {
    double rest = fmod(x, divisor), quotient = (x - rest) / divisor;
    if (rest != 0 && (rest < 0) != (divisor < 0)) quotient -= 1;
    double below = whole_below(quotient);
    return quotient - below > 0.5 ? below + 1 : below;
}

/* What rounding took from the product of a and b (Dekker 1971). */
INLINE double product_error(double a, double b) {
    double a_spread = a * 134217729, a_high = a_spread - (a_spread - a), a_low = a - a_high;
    double b_spread = b * 134217729, b_high = b_spread - (b_spread - b), b_low = b - b_high;
    return ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low;
}

/* `unit` is 10^|places|. Where scaling has made a half, the exact product decides. */
INLINE bool round_to_places(double x, double unit, int places, double *out) {
    double scaled = places >= 0 ? x * unit : x / unit;
    LEAVE_UNLESS(fabs(scaled) < 0x1p51);
    double nearest = copysign(scaled + 0x1.8p52 - 0x1.8p52, scaled);
    if (places && fabs(scaled - nearest) == 0.5) {
        LEAVE_UNLESS(places > 0);
        double error = product_error(x, unit);
        if (error != 0) nearest = copysign(scaled + copysign(0.5, error), scaled);
    }
    *out = places >= 0 ? nearest / unit : nearest * unit;
    return true;
}

typedef struct { int128 quotient, remainder; } Division;

/* The quotient is rounded down. The divisor is neither 0 nor -1. */
INLINE Division divided(int128 number, int128 divisor) {
    bool are_small = fits(number) && fits(divisor);
    int128 quotient = are_small ? (int64_t)number / (int64_t)divisor : number / divisor;
    int128 rest = number - quotient * divisor;
    bool was_rounded_up = rest && (rest < 0) != (divisor < 0);
    return was_rounded_up ? (Division){quotient - 1, rest + divisor} : (Division){quotient, rest};
}

INLINE bool whole_power(int128 base, int128 exponent, int128 *out) {
    int128 result = 1;
    for (; exponent > 0; exponent >>= 1) {
        LEAVE_UNLESS(fits(base) && fits(result));
        if (exponent & 1) result *= base;
        base *= base;
    }
    *out = result;
    return true;
}

INLINE int64_t one_poisson(uint64_t seed, double mean) {
    int64_t count = 0;
    poisson_tile(1, &seed, &mean, mean < LEAST_POISSON_TO_REJECT, &count);
    return count;
}

/* Where a run has come to in a chunk. A column's values follow each other, `stride` to a column. */
typedef struct {
    const int64_t *inputs, *tables;
    int64_t *outputs, stride, entries, position, end;
} Row;

/* Does the rows from `position` on, and returns whether it came to the end. */
static bool do_rows(const Instruction *code, Register *restrict registers, Row *restrict row) {
    static const void *const addresses[] = {INSTRUCTIONS(AS_ADDRESS)};
    const int64_t *inputs = row->inputs + row->position, stride = row->stride;
    int64_t *outputs = row->outputs + row->position;
    const Instruction *at;
    GO_TO(0);
    INSTRUCTIONS(AS_CODE)
}

/* Takes a run from `position` towards `end`, and returns where it stopped. Its state goes to the
 * first registers, which a program changes only once nothing more can make it leave the row. */
static int64_t do_run(const Instruction *code, Register *registers, Row row, int64_t position,
                      int64_t end, int64_t *state, size_t states) {
    for (size_t i = 0; i < states; i++) {
        if (state[i] == UNUSUAL) return position;
        registers[i].whole = state[i];
    }
    row.position = position, row.end = end;
    if (position < end) do_rows(code, registers, &row);
    for (size_t i = 0; i < states; i++) state[i] = registers[i].bits;
    return row.position;
}

typedef struct { int64_t registers, inputs, outputs, states, entries; } Sizes;

/* Whether no instruction can reach outside its buffers, or loop. */
static bool is_sound(const Instruction *code, int64_t length, Sizes sizes) {
    for (int64_t i = 0; i < length; i++) {
        Instruction at = code[i];
        int32_t used[] = {at.out, at.a, at.b, at.c};
        for (int j = 0; j < 4; j++)
            if (used[j] < 0 || used[j] >= sizes.registers) return false;
        int64_t least = 0, end;
        switch (at.code) {
            case JUMP: case UNLESS: least = i + 1, end = length; break;
            case LOAD: end = sizes.inputs; break;
            case STORE: end = sizes.outputs; break;
            case LOOK_UP: end = sizes.entries; break;
            default: least = INT32_MIN, end = INT32_MAX;
        }
        if (at.code < 0 || at.code >= INSTRUCTION_COUNT || at.k < least || at.k >= end) return false;
    }
    return sizes.states <= sizes.registers && length && code[length - 1].code == END;
}

FUNCTION(advance) {
    BUFFER(code);
    BUFFER(constants);
    BUFFER(tables);
    BUFFER(inputs);
    BUFFER(outputs);
    BUFFER(states);
    BUFFER(positions);
    BUFFER(ends);
    Py_ssize_t rows;
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*w*w*y*n", &code, &constants, &tables, &inputs, &outputs,
                          &states, &positions, &ends, &rows))
        return NULL;
    size_t runs = items(&positions);
    if (!holds(&code, 0) || !holds(&tables, 0) || !holds(&inputs, 0) || !holds(&outputs, 0) ||
        !holds(&states, 0) || !holds(&positions, 1) || !holds(&ends, runs) ||
        !require(rows > 0, "a recurrence needs rows"))
        return NULL;
    Sizes sizes = {constants.len / sizeof(Register), items(&inputs) / rows, items(&outputs) / rows,
                   items(&states) / runs, items(&tables)};
    int64_t *position = positions.buf;
    const int64_t *end = ends.buf;
    bool are_inside = true;
    for (size_t run = 0; run < runs; run++)
        are_inside &= 0 <= position[run] && position[run] <= end[run] && end[run] <= rows;
    if (!require(are_inside, "a run lies outside its chunk") ||
        !require(is_sound(code.buf, code.len / sizeof(Instruction), sizes), "an unsound program"))
        return NULL;
    Register *registers = calloc(sizes.registers, sizeof(Register));
    if (!registers) return PyErr_NoMemory();
    memcpy(registers, constants.buf, sizes.registers * sizeof(Register));
    Row row = {.inputs = inputs.buf, .tables = tables.buf, .outputs = outputs.buf,
               .stride = rows, .entries = sizes.entries};
    Py_BEGIN_ALLOW_THREADS
    for (size_t run = 0; run < runs; run++) {
        int64_t *state = (int64_t *)states.buf + run * sizes.states;
        position[run] =
            do_run(code.buf, registers, row, position[run], end[run], state, sizes.states);
    }
    Py_END_ALLOW_THREADS
    free(registers);
    Py_RETURN_NONE;
}

FUNCTION(instructions) {
    if (!PyArg_ParseTuple(args, "")) return NULL;
    return Py_BuildValue("sL", INSTRUCTIONS(AS_NAME), (long long)UNUSUAL);
}

MODULE(recurrence, EXPORT(advance), EXPORT(instructions))
