/* The block interpreter. The build compiles this file once for each instruction set, with
   YO_ISA naming it; everything but the one table of entry points is static. */
#include "arithmetic.h"
#include "draws.h"

/* Flags are all ones or all zeros, as a vector comparison leaves them. */
typedef struct { _Alignas(64) int64_t good[YO_TILE], undefined[YO_TILE]; int any_undefined; } yo_verdicts;

static void yo_test(const double *YO_RESTRICT x, double low, double high, double least,
                    int parts, yo_verdicts *YO_RESTRICT verdicts, int64_t *YO_RESTRICT tally)
{
    int64_t passed = 0, defined = -1;
    if (low != low || high != high) least = YO_NAN;
#define YO_TEST_EACH(test)                       \
    for (int i = 0; i < parts; i++) {            \
        int64_t passes = test;                   \
        verdicts->good[i] &= passes;             \
        passed -= passes;                        \
        defined &= yo_flag(x[i] >= least);       \
    }
    if (low == -YO_INF) YO_TEST_EACH(yo_flag(x[i] <= high))
    else if (high == YO_INF) YO_TEST_EACH(yo_flag(x[i] >= low))
    else YO_TEST_EACH(yo_flag(x[i] >= low) & yo_flag(x[i] <= high))
    tally[0] += passed;
    if (defined) return;
    if (!verdicts->any_undefined) memset(verdicts->undefined, 0, sizeof verdicts->undefined);
    verdicts->any_undefined = 1;
    for (int i = 0; i < parts; i++) {
        int64_t undefined = x[i] >= least ? 0 : -1;
        verdicts->undefined[i] |= undefined;
        tally[1] -= undefined;
    }
}

static int64_t yo_count_flags(const int64_t *flags, int parts)
{
    int64_t count = 0;
    for (int i = 0; i < parts; i++) count -= flags[i];
    return count;
}

static void yo_mix(double *YO_RESTRICT out, const double *YO_RESTRICT x, const double *YO_RESTRICT k, int terms)
{
    memset(out, 0, YO_TILE * sizeof *out);
    for (; terms >= 4; terms -= 4, k += 4, x += 4 * YO_TILE)
        for (int i = 0; i < YO_TILE; i++)
            out[i] += (k[0] * x[i] + k[1] * x[YO_TILE + i])
                      + (k[2] * x[2 * YO_TILE + i] + k[3] * x[3 * YO_TILE + i]);
    for (; terms > 0; terms--, k++, x += YO_TILE)
        for (int i = 0; i < YO_TILE; i++) out[i] += k[0] * x[i];
}

/* Beyond its first and last knot a table is constant. */
static void yo_table(double *YO_RESTRICT out, const double *YO_RESTRICT x, const double *table)
{
    int cells = (int)table[0], cell[YO_TILE] = {0};
    const double *knots = table + 1, *coefficients = knots + cells + 1;
    /* All parts bisect in step, so that no load waits for the one before. */
    for (int span = cells; span > 1; span -= span / 2)
        for (int i = 0; i < YO_TILE; i++)
            cell[i] += (span / 2) & -(knots[cell[i] + span / 2] <= x[i]);
    for (int i = 0; i < YO_TILE; i++) {
        double z = x[i] < knots[0] ? knots[0] : x[i] > knots[cells] ? knots[cells] : x[i];
        out[i] = yo_poly(coefficients + (ptrdiff_t)cell[i] * (YO_DEGREE + 1), YO_DEGREE + 1, z - knots[cell[i]]);
    }
}

static void yo_load(double *YO_RESTRICT out, const double *YO_RESTRICT row, int parts, int n, double a, double b)
{
    for (int i = 0; i < parts; i++) out[i] = a * row[i] + b;
    /* A real part fills the rest, to keep it off the slow paths for unusual values. */
    for (int i = parts; i < n; i++) out[i] = out[0];
}

static void yo_keep_least(double *YO_RESTRICT least, const double *YO_RESTRICT x, double scale, int parts)
{
    if (scale == 0) return;
    for (int i = 0; i < parts; i++) {
        double scaled = scale * x[i];
        scaled = scaled > -YO_INF ? scaled : -YO_INF;
        least[i] = scaled < least[i] ? scaled : least[i];
    }
}

YO_INLINE void yo_run(yo_machine *m, int n)
{
    const yo_program *program = m->program;
    yo_verdicts verdicts;
    verdicts.any_undefined = 0;
    if (m->tally) memset(verdicts.good, 0xFF, sizeof verdicts.good);
    for (ptrdiff_t at = 0; at < program->body_length; at++) {
        const yo_instruction *step = program->body + at;
        double *out = m->registers + (ptrdiff_t)step->out * YO_TILE;
        const double *x = m->registers + (ptrdiff_t)step->x * YO_TILE;
        double a = m->scalars[step->a], b = m->scalars[step->b], c = m->scalars[step->c];
        ptrdiff_t index = step->index;
        switch (step->op) {
        case YO_OP_NORMAL: yo_draw_normal(&m->prng, out, a, b); break;
        case YO_OP_LOGNORMAL: yo_draw_lognormal(&m->prng, out, a, b); break;
        case YO_OP_UNIFORM: yo_draw_uniform(&m->prng, out, a, b); break;
        case YO_OP_LOAD: yo_load(out, m->inputs + index * m->stride, m->parts, n, a, b); break;
        case YO_OP_STORE:
            if (m->scales) yo_keep_least(m->outputs, x, m->scales[index], m->parts);
            else memcpy(m->outputs + index * m->stride, x, (size_t)m->parts * sizeof *x);
            break;
        case YO_OP_TEST:
            if (m->tally) yo_test(x, a, b, c, m->parts, &verdicts, m->tally + 2 * index);
            break;
        case YO_OP_MIX: yo_mix(out, x, program->data + index, step->y - step->x + 1); break;
        case YO_OP_TABLE: yo_table(out, x, program->data + index); break;
        default:
            yo_fused(step->op, n, out, x, m->registers + (ptrdiff_t)step->y * YO_TILE,
                     m->registers + (ptrdiff_t)step->w * YO_TILE, a, b, c);
        }
    }
    if (m->tally) {
        int64_t *whole = m->tally + 2 * program->requirements;
        whole[0] += yo_count_flags(verdicts.good, m->parts);
        if (verdicts.any_undefined) whole[1] += yo_count_flags(verdicts.undefined, m->parts);
    }
}

static void yo_tile(yo_machine *m)
{
    if (m->parts <= YO_SHORT) yo_run(m, YO_SHORT);
    else yo_run(m, YO_TILE);
}

static void yo_setup(yo_machine *m)
{
    for (ptrdiff_t at = 0; at < m->program->setup_length; at++) {
        const yo_instruction *step = m->program->setup + at;
        double *s = m->scalars;
        yo_arithmetic(step->op, 1, s + step->out, s + step->x, s + step->y, s + step->w);
    }
}

static void yo_seed(yo_prng *g, uint64_t key0, uint64_t key1, uint64_t block)
{
    yo_prng_seed(g, key0, key1, block);
}

static void yo_words(yo_prng *g, uint64_t *out) { yo_prng_fill(g, out, YO_TILE); }

#define YO_ENTRY_POINTS(isa) \
    const yo_kernels yo_kernels_##isa = {#isa, yo_seed, yo_words, yo_draw_uniform, yo_draw_normal, yo_setup, yo_tile}
#define YO_EXPAND(isa) YO_ENTRY_POINTS(isa)
YO_EXPAND(YO_ISA);
