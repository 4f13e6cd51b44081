/* The register program that every problem compiles to, and the state of one run of it. */
#ifndef YO_PROGRAM_H
#define YO_PROGRAM_H

#include <stddef.h>

#include "prng.h"

#define YO_TILE 256   /* parts in a register: a dozen registers stay in the first-level cache */
#define YO_SHORT 32   /* so few parts run on the start of each register only */
#define YO_BLOCK 4096 /* parts in a random stream */
#define YO_DEGREE 5   /* of the polynomial in each cell of a table */

/* The instruction set: name, and the fields that it uses. `o` is the register written; x, y, w
   are registers read; a, b, c are scalars. The capital says what `index` counts: Inputs,
   Outputs, Requirements or Data. An instruction with no scalar and no capital may be in a setup. */
#define YO_OPCODES(X) \
    X(FILL, "oa")             /* a */ \
    X(NORMAL, "oab")          /* a * (a fresh normal) + b */ \
    X(LOGNORMAL, "oab")       /* exp(a * (a fresh normal) + b) */ \
    X(UNIFORM, "oab")         /* a * (a fresh uniform) + b */ \
    X(LOAD, "oabI")           /* a * input + b */ \
    X(STORE, "xO") \
    X(TEST, "xabcR")          /* passes if a <= x <= b; undefined unless x >= c */ \
    X(AFFINE, "oxab")         /* a * x + b */ \
    X(BLEND, "oxyabc")        /* a * x + b * y + c */ \
    X(PRODUCT, "oxyab")       /* a * x * y + b */ \
    X(PRODUCT_SUM, "oxywab")  /* a * x * y + b * w */ \
    X(SQUARES, "oxyab")       /* (x + a)^2 + (y + b)^2 */ \
    X(ADD_SQUARE, "oxya")     /* (x + a)^2 + y */ \
    X(MIX, "oxyD")            /* registers x to y, weighted by the data */ \
    X(TABLE, "oxD")           /* the data's piecewise polynomial at x */ \
    X(ADD, "oxy") X(SUB, "oxy") X(MUL, "oxy") X(DIV, "oxy") X(POW, "oxy") X(NEG, "ox") \
    X(SQRT, "ox") X(EXP, "ox") X(LOG, "ox") X(LOG10, "ox") X(LOG1P, "ox") X(ABS, "ox") \
    X(SIN, "ox") X(COS, "ox") X(TAN, "ox") X(ASIN, "ox") X(ACOS, "ox") X(ATAN, "ox") \
    X(ATAN2, "oxy") X(HYPOT, "oxy") X(MIN, "oxy") X(MAX, "oxy") X(NDTR, "ox") X(NDTRI, "ox") \
    X(EITHER, "oxy")          /* the greater, ignoring one that is NaN */ \
    X(BELOW, "ox")            /* the greatest double less than x */ \
    X(LT, "oxy") X(LE, "oxy") X(EQ, "oxy") /* conditions are 1, 0, or NaN for undefined */ \
    X(AND, "oxy") X(OR, "oxy") X(NOT, "ox") X(WHERE, "oxyw")

#define YO_ENUMERATE(name, fields) YO_OP_##name,
enum { YO_OPCODES(YO_ENUMERATE) YO_OPCODE_COUNT };

typedef struct { int32_t op, out, x, y, w, a, b, c, index; } yo_instruction;

struct yo_machine;

/* One instruction set's build of kernels.c. */
typedef struct {
    const char *name;
    void (*seed)(yo_prng *g, uint64_t key0, uint64_t key1, uint64_t block);
    void (*words)(yo_prng *g, uint64_t *out); /* a tile of each of these three */
    void (*uniform)(yo_prng *g, double *out, double scale, double shift);
    void (*normal)(yo_prng *g, double *out, double scale, double shift);
    void (*setup)(struct yo_machine *m);
    void (*tile)(struct yo_machine *m);
} yo_kernels;

/* The setup turns settings into scalars, once for each point; the body runs on each tile. */
typedef struct {
    const yo_kernels *kernels;
    const yo_instruction *setup, *body;
    const double *scalars; /* the settings' places first, then constants and the setup's results */
    const double *data;    /* MIX: weights. TABLE: n, n + 1 knots, n cells of coefficients. */
    ptrdiff_t setup_length, body_length, scalar_count, data_length;
    ptrdiff_t settings, registers, inputs, outputs, requirements;
} yo_program;

typedef struct yo_machine {
    const yo_program *program;
    void *memory;
    double *scalars, *registers;
    yo_prng prng;
    int parts;            /* in this tile */
    const double *inputs; /* this tile's first part, in rows `stride` apart */
    double *outputs;
    const double *scales; /* if set, `outputs` is one row, for the least scaled output */
    ptrdiff_t stride;
    int64_t *tally;       /* (passed, undefined) for each requirement, then for whole parts */
} yo_machine;

#endif
