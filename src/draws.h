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

/* -2 log(u / 2^30) for 0 < u <= 2^30, to 3e-7. */
YO_INLINE float yo_squared_radius(float u)
{
    uint32_t bits = yo_bits32(u);
    int32_t exponent = (int32_t)(bits - 0x3F3504F3u) >> 23;
    float f = yo_float(bits - ((uint32_t)exponent << 23)) - 1.0f, f2 = f * f;
    float even = -1.99999994f + f2 * (-0.66669212f + f2 * (-0.398266958f + f2 * -0.322524958f));
    float odd = 1.0000075f + f2 * (0.499378139f + f2 * (0.345564121f + f2 * 0.197907015f));
    /* The small constant keeps a variate from being exactly 0 when u rounds to 2^30. */
    return (f * even + f2 * odd) + ((float)(30 - exponent) * 1.38629436f + 3e-8f);
}

/* Box-Muller in single precision. Of a pair's 64 bits the radius takes 40, so that it reaches
   7.54, the quadrant 2 and the angle within the quadrant 22. */
static void yo_draw_normal(yo_prng *g, double *YO_RESTRICT out, double scale, double shift)
{
    union { uint64_t whole[YO_PAIRS]; uint32_t half[YO_TILE]; } words;
    float radius[YO_PAIRS], z[YO_TILE];
    yo_prng_fill(g, words.whole, YO_PAIRS);
    for (int i = 0; i < YO_PAIRS; i++) {
        uint32_t first = words.half[i], second = words.half[YO_PAIRS + i];
        float fraction = (float)(int32_t)((second & 1023u) * 2 + 1) * (1.0f / 2048);
        radius[i] = yo_squared_radius((float)(int32_t)(first >> 2) + fraction);
    }
    for (int i = 0; i < YO_PAIRS; i++) {
        uint32_t first = words.half[i], second = words.half[YO_PAIRS + i];
        float r = yo_float(yo_bits32(sqrtf(radius[i])) ^ (first << 31));
        float t = (float)(((int32_t)second >> 9) | 1) * (1.0f / 8388608), w = t * t;
        float sine = t * (1.57079632f + w * (-0.645963478f + w * (0.0796802176f + w * -0.00460214921f)));
        float cosine = 0.999999972f + w * (-1.23369701f + w * (0.253598571f + w * -0.0204081584f));
        int swap = (int32_t)(first << 30) < 0;
        z[i] = r * (swap ? sine : cosine);
        z[YO_PAIRS + i] = r * (swap ? cosine : sine);
    }
    for (int i = 0; i < YO_TILE; i++)
        out[i] = scale * (double)z[i] + shift;
}

#endif
