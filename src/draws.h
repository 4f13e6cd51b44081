/* One tile of uniform, normal or lognormal variates, scaled and shifted on the way out. */
#ifndef YO_DRAWS_H
#define YO_DRAWS_H

#include <math.h>

#include "program.h"
#include "vmath.h"

#define YO_PAIRS (YO_TILE / 2)

/* a * b + c, rounded once. In every use below the product, or for floats the whole result, is
   exact as a double. So a processor without the instruction gets the same bits, and so does MSVC,
   whose fma may be a call to the library. */
#if defined(__FMA__) || defined(__aarch64__)
#define yo_fma fma
#define yo_fmaf fmaf
#else
YO_INLINE double yo_fma(double a, double b, double c) { return a * b + c; }
YO_INLINE float yo_fmaf(float a, float b, float c) { return (float)yo_fma(a, b, c); }
#endif

static void yo_draw_uniform(yo_prng *g, double *YO_RESTRICT out, double scale, double shift)
{
    uint64_t words[YO_TILE];
    yo_prng_fill(g, words, YO_TILE);
    for (int i = 0; i < YO_TILE; i++)
        out[i] = scale * yo_unit(words[i]) + shift;
}

/* For x a multiple of 2^-24, which keeps each step exact as a double. */
YO_INLINE float yo_cubic(float x, float k0, float k1, float k2, float k3)
{
    return yo_fmaf(yo_fmaf(yo_fmaf(k3, x, k2), x, k1), x, k0);
}

/* -log2(u / 2^31) to 5e-7 and a rounding, and never 0, for 0 < u <= 2^31. */
YO_INLINE float yo_halvings(float u)
{
    /* u = 2^(31 - whole) (1 - rest / 2) */
    uint32_t below = yo_bits32(0x1p31f) - yo_bits32(u);
    float whole = (float)(int32_t)(below >> 23);
    float rest = yo_float((below & 0x007FFFFFu) | 0x3F800000u) - (1.0f - 0x1p-24f);
    float high = yo_cubic(rest, 0.00671811355f, 0.0395695306f, -0.0266359281f, 0.0148126408f);
    return yo_fmaf(yo_cubic(rest, 0.721369863f, 0.179805055f, 0.0643604398f, high), rest, whole);
}

YO_INLINE float yo_signed_by(uint32_t word, float x)
{
    return yo_float(yo_bits32(x) ^ (word & 0x80000000u));
}

/* Box-Muller in single precision. Of a pair's 64 bits the radius takes 40, so that it reaches
   7.54, the two signs take 2, and the angle within the quadrant 22. Two short loops run faster
   than one long one, because the processor overlaps more of their turns. */
YO_INLINE void yo_standard_normals(yo_prng *g, float *YO_RESTRICT z)
{
    union { uint64_t whole[YO_PAIRS]; uint32_t half[YO_TILE]; } words;
    float square[YO_PAIRS]; /* of the radius, over 2 log(2) */
    yo_prng_fill(g, words.whole, YO_PAIRS);
    for (int i = 0; i < YO_PAIRS; i++) {
        uint32_t first = words.half[i], second = words.half[YO_PAIRS + i];
        /* 31 whole bits, and (9 bits + 1/2) / 2^9 */
        float fraction = yo_float((second & 511u) | 0x46800000u) - (0x1p14f - 0x1p-10f);
        square[i] = yo_halvings((float)(int32_t)(first & 0x7FFFFFFFu) + fraction);
    }
    for (int i = 0; i < YO_PAIRS; i++) {
        uint32_t first = words.half[i], second = words.half[YO_PAIRS + i];
        /* The angle from the diagonal in quarter turns, between -1/2 and 1/2. */
        float t = yo_float(((second >> 8) & 0x007FFFFEu) | 0x3F800001u) - 1.5f;
        float w = yo_fmaf(t, t, 0.5f); /* the half makes it a multiple of 2^-24 */
        /* Its cosine, and its sine over t, both times sqrt(log(2)). */
        float cosine = yo_cubic(w, 1.4010222f, -1.25099814f, 0.23662132f, -0.0169910677f);
        float sine = yo_cubic(w, 1.59373498f, -0.607001483f, 0.0720695406f, -0.00382333156f);
        float radius = sqrtf(square[i]);
        z[i] = yo_signed_by(first, radius) * yo_fmaf(sine, t, cosine);
        z[YO_PAIRS + i] = yo_signed_by(second, radius) * yo_fmaf(sine, -t, cosine);
    }
}

static void yo_draw_normal(yo_prng *g, double *YO_RESTRICT out, double scale, double shift)
{
    float z[YO_TILE];
    yo_standard_normals(g, z);
    /* Cut to 29 bits, five more than z has, so that their product is exact. */
    scale = yo_double(yo_bits(scale) >> 24 << 24);
    if (scale == 1 && shift == 0)
        for (int i = 0; i < YO_TILE; i++) out[i] = z[i];
    else
        for (int i = 0; i < YO_TILE; i++) out[i] = yo_fma(scale, z[i], shift);
}

/* exp(scale * z + shift), as the median times 2^k (1 + excess). Only the excess is in single
   precision, so a small scatter keeps as many digits as z has. */
static void yo_draw_lognormal(yo_prng *g, double *YO_RESTRICT out, double scale, double shift)
{
    if (!(fabs(scale) <= 8 && fabs(shift) <= 600)) {
        yo_draw_normal(g, out, scale, shift);
        for (int i = 0; i < YO_TILE; i++) out[i] = exp(out[i]);
        return;
    }
    float z[YO_TILE], power[YO_TILE], excess[YO_TILE];
    float doublings = (float)(scale * YO_LOG2_E);
    double median = yo_exp(shift);
    yo_standard_normals(g, z);
    for (int i = 0; i < YO_TILE; i++) {
        const float rounder = 0x1.8p23f + 127; /* leaves k's exponent field in the low bits */
        float t = doublings * z[i], rounded = t + rounder, r = t - (rounded - rounder);
        /* (2^r - 1) / r */
        float high = 0.00961823761f + r * (0.00133907353f + r * 0.000154035122f);
        float ratio = 0.693147182f + r * (0.240226492f + r * (0.0555035733f + r * high));
        power[i] = yo_float(yo_bits32(rounded) << 23);
        excess[i] = power[i] * r * ratio;
    }
    for (int i = 0; i < YO_TILE; i++) out[i] = median * ((double)power[i] + excess[i]);
}

#endif
