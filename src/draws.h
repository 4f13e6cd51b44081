/* One tile of uniform or normal variates, scaled and shifted on the way out. */
#ifndef YO_DRAWS_H
#define YO_DRAWS_H

#include <math.h>

#include "program.h"

#define YO_PAIRS (YO_TILE / 2)

static void yo_draw_uniform(yo_prng *g, double *YO_RESTRICT out, double scale, double shift)
{
    uint64_t words[YO_TILE];
    yo_prng_fill(g, words, YO_TILE);
    for (int i = 0; i < YO_TILE; i++)
        out[i] = scale * yo_unit(words[i]) + shift;
}

/* a * b + c, rounded once. In every use below b is a multiple of 2^-24 and the exact result fits
   a double, so a processor without the instruction gets the same bits. So does MSVC, whose fmaf
   may be a call to the library. */
YO_INLINE float yo_multiply_add(float a, float b, float c)
{
#if defined(__FMA__) || defined(__aarch64__)
    return fmaf(a, b, c);
#else
    return (float)((double)a * b + c);
#endif
}

YO_INLINE float yo_cubic(float x, float k0, float k1, float k2, float k3)
{
    return yo_multiply_add(yo_multiply_add(yo_multiply_add(k3, x, k2), x, k1), x, k0);
}

/* -2 log(1 + f) / f for 1 + f within a factor of sqrt(2) of 1, to 3e-7. */
YO_INLINE float yo_radial_log(float f)
{
    float high = yo_cubic(f, -0.398266958f, 0.345564121f, -0.322524958f, 0.197907015f);
    return yo_multiply_add(yo_cubic(f, 1.0000075f, -0.66669212f, 0.499378139f, high), f, -1.99999994f);
}

/* Box-Muller in single precision. Of a pair's 64 bits the radius takes 40, so that it reaches
   7.54, the quadrant 2 and the angle within the quadrant 22. Several short loops run faster than
   one long one, because the processor overlaps more of their turns. */
static void yo_draw_normal(yo_prng *g, double *YO_RESTRICT out, double scale, double shift)
{
    union { uint64_t whole[YO_PAIRS]; uint32_t half[YO_TILE]; } words;
    float rest[YO_PAIRS], square[YO_PAIRS], across[YO_PAIRS], up[YO_PAIRS], z[YO_TILE];
    yo_prng_fill(g, words.whole, YO_PAIRS);
    for (int i = 0; i < YO_PAIRS; i++) {
        uint32_t first = words.half[i], second = words.half[YO_PAIRS + i];
        /* The radius is sqrt(-2 log(u / 2^30)), where u has 30 whole bits and (10 bits + 1/2) / 2^10. */
        float fraction = yo_float((second & 1023u) | 0x46000000u) - 8191.99951171875f;
        uint32_t bits = yo_bits32((float)(int32_t)(first >> 2) + fraction);
        uint32_t shifted = bits + (0x3F800000u - 0x3F3504F3u);
        rest[i] = yo_float((shifted & 0x007FFFFFu) + 0x3F3504F3u) - 1.0f;
        /* The small constant keeps a variate from being exactly 0 when u rounds to 2^30. */
        square[i] = yo_multiply_add(1.38629436f, (float)(127 + 30 - (int32_t)(shifted >> 23)), 0x1p-25f);
    }
    for (int i = 0; i < YO_PAIRS; i++)
        square[i] = yo_multiply_add(yo_radial_log(rest[i]), rest[i], square[i]);
    for (int i = 0; i < YO_PAIRS; i++) {
        /* In quarter turns, between -1/2 and 1/2 and never 0. */
        float t = yo_float((words.half[YO_PAIRS + i] >> 9) | 0x3F800001u) - 1.5f;
        float w = yo_multiply_add(t, t, 0.5f); /* the half makes it a multiple of 2^-24 */
        up[i] = t * yo_cubic(w, 1.91427338f, -0.729095308f, 0.0865834414f, -0.00460214921f);
        across[i] = yo_cubic(w, 1.68279914f, -1.5026017f, 0.284210809f, -0.0204081584f);
    }
    for (int i = 0; i < YO_PAIRS; i++) {
        uint32_t first = words.half[i];
        float r = yo_float(yo_bits32(sqrtf(square[i])) ^ (first << 31));
        float sine = up[i], cosine = across[i];
        int swap = (int32_t)(first << 30) < 0;
        z[i] = r * (swap ? sine : cosine);
        z[YO_PAIRS + i] = r * (swap ? cosine : sine);
    }
    if (scale == 1 && shift == 0)
        for (int i = 0; i < YO_TILE; i++) out[i] = z[i];
    else
        for (int i = 0; i < YO_TILE; i++) out[i] = scale * (double)z[i] + shift;
}

#endif
