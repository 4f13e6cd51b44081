/* Elementary functions without branches, so that a loop over them vectorises.

   They use only operations that IEEE 754 rounds exactly, and no fused multiply-add, so every
   instruction set gives the same bits. Each polynomial is a Chebyshev fit of the function named
   above it, lowest power first. docs/architecture.md states the errors. */
#ifndef YO_VMATH_H
#define YO_VMATH_H

#include <float.h>
#include <math.h>

#include "compat.h"

#define YO_ROUNDER 6755399441055744.0 /* 1.5 * 2^52: adding it leaves an integer in the low bits */
#define YO_LN2_HIGH 0.6931471806019545
#define YO_LN2_LOW (-4.2009150726810846e-11)
#define YO_LOG2_E 1.4426950408889634
#define YO_PI_4 0.7853981633974483
#define YO_NAN ((double)NAN)
#define YO_INF ((double)INFINITY)

#define YO_POLY(c, x) yo_poly(c, (int)(sizeof c / sizeof c[0]), x)

/* Even and odd powers run apart, which halves the chain of dependent operations. */
YO_INLINE double yo_poly(const double *c, int n, double x)
{
    double square = x * x, top = c[n - 1], next = c[n - 2];
    YO_UNROLL
    for (int i = n - 3; i >= 0; i -= 2) {
        top = top * square + c[i];
        if (i > 0) next = next * square + c[i - 1];
    }
    return n % 2 ? top + x * next : next + x * top;
}

#define YO_EXP_REACH 708.0

/* exp and log come in two steps, so that a tile can take them in two loops: a processor overlaps
   more turns of a loop when each is a short chain of dependent operations. */

/* r such that x = k log(2) + r, with k + YO_ROUNDER in `rounded`. */
YO_INLINE double yo_exp_start(double x, double *rounded)
{
    *rounded = x * YO_LOG2_E + YO_ROUNDER;
    double k = *rounded - YO_ROUNDER;
    return (x - k * YO_LN2_HIGH) - k * YO_LN2_LOW;
}

/* 2^k e^r. One division replaces half the terms of a polynomial. */
YO_INLINE double yo_exp_finish(double r, double rounded)
{
    /* (r coth(r / 2) - 2) / r^2, in r^2 */
    static const double c[] = {
        0.1666666666666666, -0.0027777777777564547, 6.61375647168617e-05,
        -1.6534060122679984e-06, 4.143770164728143e-08};
    double w = r * r, reduced = 1.0 + (r + r) / ((2.0 - r) + w * YO_POLY(c, w));
    return yo_double(yo_bits(reduced) + (yo_bits(rounded) << 52));
}

/* For |x| <= YO_EXP_REACH. */
YO_INLINE double yo_exp(double x)
{
    double rounded, r = yo_exp_start(x, &rounded);
    return yo_exp_finish(r, rounded);
}

YO_INLINE int yo_is_plain_positive(double x) { return (x >= DBL_MIN) & (x <= DBL_MAX); }

/* f / (2 + f), where x = 2^k (1 + f) and 1 + f is within a factor of sqrt(2) of 1. */
YO_INLINE double yo_log_start(double x, double *k, double *f)
{
    const uint64_t root_half = UINT64_C(0x3FE6A09E667F3BCD), one = UINT64_C(0x3FF0000000000000);
    uint64_t shifted = yo_bits(x) + (one - root_half);
    *k = yo_double((shifted >> 52) | UINT64_C(0x4330000000000000)) - (4503599627370496.0 + 1023);
    *f = yo_double((shifted & UINT64_C(0x000FFFFFFFFFFFFF)) + root_half) - 1.0;
    return *f / (2.0 + *f);
}

YO_INLINE double yo_log_finish(double s, double k, double f)
{
    /* (2 atanh(s) / s - 2) / s^2, in s^2 */
    static const double c[] = {
        0.666666666666667, 0.3999999999989889, 0.28571428626253836, 0.22222211089379496,
        0.1818289243253687, 0.15331611722055008, 0.14617807153417325};
    double w = s * s;
    return k * YO_LN2_HIGH + (f - (s * (f - w * YO_POLY(c, w)) - k * YO_LN2_LOW));
}

/* For yo_is_plain_positive(x). */
YO_INLINE double yo_log(double x)
{
    double k, f, s = yo_log_start(x, &k, &f);
    return yo_log_finish(s, k, f);
}

/* For yo_is_plain_positive(1 + x). */
YO_INLINE double yo_log1p(double x)
{
    double sum = 1.0 + x;
    return yo_log(sum) - ((sum - 1.0) - x) / sum;
}

#define YO_ANGLE_REACH 1e6

/* sin(x + quarter_turns * pi / 2) for |x| <= YO_ANGLE_REACH. */
YO_INLINE double yo_sine(double x, uint64_t quarter_turns)
{
    /* (sin(r) / r - 1) / r^2 and (cos(r) - 1 + r^2 / 2) / r^4, in r^2 */
    static const double s[] = {
        -0.16666666666666666, 0.008333333333330936, -0.00019841269836740532,
        2.7557316093198404e-06, -2.5051129896450185e-08, 1.5917988979397435e-10};
    static const double c[] = {
        0.041666666666666664, -0.0013888888888887389, 2.48015872987544e-05,
        -2.755731726587808e-07, 2.087614504941318e-09, -1.138254464534925e-11};
    double rounded = x * 0.6366197723675814 + YO_ROUNDER, k = rounded - YO_ROUNDER;
    double r = (((x - k * 1.5707963267341256) - k * 6.077100506303966e-11)
                - k * 2.0222662487111665e-21) - k * 8.4784276603689e-32;
    double w = r * r;
    uint64_t sine = yo_bits(r + r * w * YO_POLY(s, w));
    uint64_t cosine = yo_bits(1.0 - (0.5 * w - w * w * YO_POLY(c, w)));
    uint64_t quadrant = yo_bits(rounded) + quarter_turns, odd = 0 - (quadrant & 1);
    return yo_double(((cosine & odd) | (sine & ~odd)) ^ ((quadrant & 2) << 62));
}

/* Neither squares nor sums of such a pair overflow or vanish. */
YO_INLINE int yo_is_plain_pair(double x, double y)
{
    double size = fabs(x) + fabs(y);
    return (size >= 1e-140) & (size <= 1e140);
}

/* For yo_is_plain_pair(x, y). */
YO_INLINE double yo_atan2(double y, double x)
{
    /* (atan(t) / t - 1) / t^2, in t^2, for |t| <= tan(pi / 8) */
    static const double c[] = {
        -0.3333333333333333, 0.1999999999999548, -0.14285714284657894, 0.11111111014561013,
        -0.09090904549884611, 0.07692182535116648, -0.06664502215671447, 0.058580687568615106,
        -0.05085030492810941, 0.03921955253255129, -0.019162068915902577};
    double across = fabs(x), up = fabs(y);
    double lesser = up < across ? up : across, greater = up < across ? across : up;
    double eighth = lesser > 0.41421356237309503 * greater ? 1.0 : 0.0;
    double t = (lesser - eighth * greater) / (greater + eighth * lesser), w = t * t;
    double angle = eighth * YO_PI_4 + (t + (t * w * YO_POLY(c, w) + eighth * 3.061616997868383e-17));
    angle = up > across ? 2 * YO_PI_4 - angle : angle;
    return copysign(x < 0 ? 4 * YO_PI_4 - angle : angle, y);
}

YO_INLINE double yo_other_side(double x) { return sqrt((1.0 - x) * (1.0 + x)); }

#define YO_SCORE_REACH 37.5

/* The normal distribution function, for |z| <= YO_SCORE_REACH. */
YO_INLINE double yo_ndtr(double z)
{
    /* (a + 5) exp(a^2 / 2) Phi(-a), in (a - 5) / (a + 5) */
    static const double c[] = {
        0.7691930497500633, -0.665382502890051, 0.49530561596988265, -0.31353315667186776,
        0.16502036617409105, -0.06911863868987718, 0.020795066745481636, -0.0029933769900937937,
        -0.0007978690251832338, 0.0005449006565543404, -5.937694704824562e-05,
        -4.976956498793654e-05, 1.6682346868327044e-05, 3.998011209426297e-06,
        -2.7650052750077355e-06, -3.617233546363933e-07, 4.1864825573240814e-07,
        6.100501202727516e-08, -4.868643968711721e-08, -1.317184693038586e-08};
    double a = fabs(z), inverse = 1.0 / (a + 5.0);
    double tail = YO_POLY(c, (a - 5.0) * inverse) * inverse * yo_exp(-0.5 * a * a);
    return z > 0 ? 1.0 - tail : tail;
}

YO_INLINE int yo_is_central(double p) { return p * (1.0 - p) >= 8.3866e-5; /* e^-8 / 4 */ }

/* The normal quantile is (2p - 1) f(w), with w = -log(4p(1 - p)). For yo_is_central(p). */
YO_INLINE double yo_ndtri(double p, double w)
{
    /* f(w), in w / 4 - 1 */
    static const double c[] = {
        2.628710630250051, 1.2917691721440059, -0.16339393469787752, -0.018461439583101043,
        0.0430383569165934, -0.022468324466652246, 0.002818354613132219, 0.004106821931545619,
        -0.003098952187338343, 0.0006858591645266585, 0.00043150718242502395,
        -0.0004256407036000201, 0.0001244083280314535, 4.409435824899329e-05,
        -5.84580955175919e-05, 2.1220089874877018e-05, 4.10743533100902e-06,
        -8.449386027468534e-06, 3.436608942604283e-06, 7.440490856040197e-07,
        -1.2241642432519744e-06, 2.413509014268088e-07, 1.4764213985292445e-07,
        -5.643264275789026e-08};
    return (2.0 * p - 1.0) * YO_POLY(c, 0.25 * w - 1.0);
}

/* The normal quantile of any p. */
static double yo_ndtri_anywhere(double p)
{
    /* f(w) / sqrt(w) for 8 <= w <= 745, in w^(-1/4) mapped to [-1, 1] */
    static const double c[] = {
        1.3845856687576787, -0.043650513339184675, -0.016108269732812548, 0.0032878872741640003,
        0.0024764609600991336, 3.477493175254364e-05, -0.00011409519822570917,
        -2.5874770529476175e-05, 3.320233970051378e-05, 8.392823436302134e-05,
        -0.00010682184865201043, -0.0003656809830753993, 0.000128457713083191,
        0.0009891270868208648, 0.000498216644036594, -0.000838938925209686,
        -0.000784736176379034, 0.0002414439747869906, 0.00043371409708473806,
        3.304172081908334e-05, -8.82091499914665e-05, -2.346288371168828e-05};
    if (yo_is_central(p)) return yo_ndtri(p, -yo_log(4.0 * p * (1.0 - p)));
    if (!(p > 0 && p < 1)) return p == 0 ? -YO_INF : p == 1 ? YO_INF : YO_NAN;
    double root = sqrt(-log(4.0 * p * (1.0 - p)));
    return (2.0 * p - 1.0) * root * YO_POLY(c, (1.0 / sqrt(root) - 0.39300596527400533) * 4.960376703667336);
}

#endif
