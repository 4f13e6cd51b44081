/* The instructions that map registers to a register, for a tile or for one scalar. */
#ifndef YO_ARITHMETIC_H
#define YO_ARITHMETIC_H

#include "program.h"
#include "vmath.h"

#define YO_EACH(value) \
    for (int i = 0; i < n; i++) out[i] = (value); \
    break

/* The vector formula where `usual` holds, and the C library for the rare rest. A lone scalar
   always takes the library, so that a setting in 2^3 or log10(1000) gives the exact value. */
#define YO_GUARDED(usual, fast, careful) { \
    int64_t all_usual = n == 1 ? 0 : -1; \
    for (int i = 0; i < n; i++) { \
        out[i] = (fast); \
        all_usual &= yo_flag(usual); \
    } \
    if (!all_usual) \
        for (int i = 0; i < n; i++) \
            if (n == 1 || !(usual)) out[i] = (careful); \
    break; }

YO_INLINE double yo_compared(int holds, double x, double y)
{
    return ((x != x) | (y != y)) ? YO_NAN : holds ? 1.0 : 0.0;
}

YO_INLINE void yo_arithmetic(int op, int n, double *YO_RESTRICT out, const double *YO_RESTRICT x,
                             const double *YO_RESTRICT y, const double *YO_RESTRICT w)
{
    double rest[YO_TILE], k[YO_TILE], f[YO_TILE]; /* between the steps of exp and log */
    switch (op) {
    case YO_OP_ADD: YO_EACH(x[i] + y[i]);
    case YO_OP_SUB: YO_EACH(x[i] - y[i]);
    case YO_OP_MUL: YO_EACH(x[i] * y[i]);
    case YO_OP_DIV: YO_EACH(x[i] / y[i]);
    case YO_OP_NEG: YO_EACH(-x[i]);
    case YO_OP_ABS: YO_EACH(fabs(x[i]));
    case YO_OP_SQRT: YO_EACH(sqrt(x[i]));
    case YO_OP_MIN: YO_EACH(((x[i] < y[i]) | (x[i] != x[i])) ? x[i] : y[i]);
    case YO_OP_MAX: YO_EACH(((x[i] > y[i]) | (x[i] != x[i])) ? x[i] : y[i]);
    case YO_OP_EITHER: YO_EACH(((x[i] > y[i]) | (y[i] != y[i])) ? x[i] : y[i]);
    case YO_OP_BELOW: YO_EACH(nextafter(x[i], -YO_INF));
    case YO_OP_LT: YO_EACH(yo_compared(x[i] < y[i], x[i], y[i]));
    case YO_OP_LE: YO_EACH(yo_compared(x[i] <= y[i], x[i], y[i]));
    case YO_OP_EQ: YO_EACH(yo_compared(x[i] == y[i], x[i], y[i]));
    case YO_OP_AND: YO_EACH(((x[i] == 0) | (y[i] == 0)) ? 0.0 : x[i] * y[i]);
    case YO_OP_OR: YO_EACH(((x[i] == 1) | (y[i] == 1)) ? 1.0 : x[i] + y[i]);
    case YO_OP_NOT: YO_EACH(1.0 - x[i]);
    case YO_OP_WHERE:
        for (int i = 0; i < n; i++) {
            double yes = y[i], no = w[i], chosen = x[i] == 0 ? no : yes;
            out[i] = x[i] != x[i] ? YO_NAN : chosen;
        }
        break;
    case YO_OP_ASIN: YO_EACH(yo_atan2(x[i], yo_other_side(x[i])));
    case YO_OP_ACOS: YO_EACH(yo_atan2(yo_other_side(x[i]), x[i]));
    case YO_OP_EXP:
        for (int i = 0; i < n; i++) rest[i] = yo_exp_start(x[i], k + i);
        YO_GUARDED(fabs(x[i]) <= YO_EXP_REACH, yo_exp_finish(rest[i], k[i]), exp(x[i]))
    case YO_OP_LOG:
        for (int i = 0; i < n; i++) rest[i] = yo_log_start(x[i], k + i, f + i);
        YO_GUARDED(yo_is_plain_positive(x[i]), yo_log_finish(rest[i], k[i], f[i]), log(x[i]))
    case YO_OP_LOG10:
        for (int i = 0; i < n; i++) rest[i] = yo_log_start(x[i], k + i, f + i);
        YO_GUARDED(yo_is_plain_positive(x[i]),
                   yo_log_finish(rest[i], k[i], f[i]) * 0.4342944819032518, log10(x[i]))
    case YO_OP_LOG1P: YO_GUARDED(yo_is_plain_positive(1.0 + x[i]), yo_log1p(x[i]), log1p(x[i]))
    case YO_OP_SIN: YO_GUARDED(fabs(x[i]) <= YO_ANGLE_REACH, yo_sine(x[i], 0), sin(x[i]))
    case YO_OP_COS: YO_GUARDED(fabs(x[i]) <= YO_ANGLE_REACH, yo_sine(x[i], 1), cos(x[i]))
    case YO_OP_TAN:
        YO_GUARDED(fabs(x[i]) <= YO_ANGLE_REACH, yo_sine(x[i], 0) / yo_sine(x[i], 1), tan(x[i]))
    case YO_OP_ATAN: YO_GUARDED(yo_is_plain_pair(x[i], 1.0), yo_atan2(x[i], 1.0), atan(x[i]))
    case YO_OP_ATAN2:
        YO_GUARDED(yo_is_plain_pair(x[i], y[i]), yo_atan2(x[i], y[i]), atan2(x[i], y[i]))
    case YO_OP_HYPOT:
        YO_GUARDED(yo_is_plain_pair(x[i], y[i]), sqrt(x[i] * x[i] + y[i] * y[i]), hypot(x[i], y[i]))
    case YO_OP_NDTR:
        YO_GUARDED(fabs(x[i]) <= YO_SCORE_REACH, yo_ndtr(x[i]), 0.5 * erfc(x[i] * -0.7071067811865476))
    case YO_OP_NDTRI:
        for (int i = 0; i < n; i++) rest[i] = yo_log_start(4.0 * x[i] * (1.0 - x[i]), k + i, f + i);
        for (int i = 0; i < n; i++) rest[i] = yo_log_finish(rest[i], k[i], f[i]);
        YO_GUARDED(yo_is_central(x[i]), yo_ndtri(x[i], -rest[i]), yo_ndtri_anywhere(x[i]))
    case YO_OP_POW:
        for (int i = 0; i < n; i++) rest[i] = yo_log_start(x[i], k + i, f + i);
        for (int i = 0; i < n; i++) {
            double product = y[i] * yo_log_finish(rest[i], k[i], f[i]);
            f[i] = yo_is_plain_positive(x[i]) ? product : YO_NAN;
        }
        for (int i = 0; i < n; i++) rest[i] = yo_exp_start(f[i], k + i);
        YO_GUARDED(fabs(f[i]) <= YO_EXP_REACH, yo_exp_finish(rest[i], k[i]), pow(x[i], y[i]))
    }
}

/* The fused instructions. Each rounds exactly as the separate operations would. */
YO_INLINE void yo_fused(int op, int n, double *YO_RESTRICT out, const double *YO_RESTRICT x,
                        const double *YO_RESTRICT y, const double *YO_RESTRICT w,
                        double a, double b, double c)
{
    switch (op) {
    case YO_OP_FILL: YO_EACH(a);
    case YO_OP_AFFINE: YO_EACH(a * x[i] + b);
    case YO_OP_BLEND: YO_EACH(a * x[i] + b * y[i] + c);
    case YO_OP_PRODUCT: YO_EACH(a * x[i] * y[i] + b);
    case YO_OP_PRODUCT_SUM: YO_EACH(a * x[i] * y[i] + b * w[i]);
    case YO_OP_SQUARES:
        if (a == 0 && b == 0) { YO_EACH(x[i] * x[i] + y[i] * y[i]); }
        YO_EACH((x[i] + a) * (x[i] + a) + (y[i] + b) * (y[i] + b));
    case YO_OP_ADD_SQUARE:
        if (a == 0) { YO_EACH(x[i] * x[i] + y[i]); }
        YO_EACH((x[i] + a) * (x[i] + a) + y[i]);
    default: yo_arithmetic(op, n, out, x, y, w);
    }
}

#endif
