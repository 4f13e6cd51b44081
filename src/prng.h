/* SFC64 (Doty-Humphrey), sixteen generators side by side, keyed by (key, block). */
#ifndef YO_PRNG_H
#define YO_PRNG_H

#include "compat.h"

#define YO_LANES 16 /* with 8, GCC would use only half of an AVX-512 vector */

typedef struct {
    uint64_t a[YO_LANES], b[YO_LANES], c[YO_LANES];
    uint64_t counter;
} yo_prng;

/* Word i comes from lane i % YO_LANES; count is a multiple of YO_LANES. */
YO_INLINE void yo_prng_fill(yo_prng *YO_RESTRICT g, uint64_t *YO_RESTRICT out, int count)
{
    uint64_t counter = g->counter;
    for (int i = 0; i < count; i += YO_LANES, counter++) {
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1 /* unrolled first, the lanes would not be vectorised */
#endif
        for (int lane = 0; lane < YO_LANES; lane++) {
            uint64_t b = g->b[lane], c = g->c[lane];
            uint64_t word = g->a[lane] + b + counter;
            g->a[lane] = b ^ (b >> 11);
            g->b[lane] = c + (c << 3);
            g->c[lane] = ((c << 24) | (c >> 40)) + word;
            out[i + lane] = word;
        }
    }
    g->counter = counter;
}

/* Output number `position` of SplitMix64 started at `key`. */
YO_INLINE uint64_t yo_splitmix(uint64_t key, uint64_t position)
{
    uint64_t x = key + position * UINT64_C(0x9E3779B97F4A7C15);
    x = (x ^ (x >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94D049BB133111EB);
    return x ^ (x >> 31);
}

/* Under one key no two lanes of any blocks start alike, because SplitMix64 is a bijection. */
YO_INLINE void yo_prng_seed(yo_prng *g, uint64_t key0, uint64_t key1, uint64_t block)
{
    uint64_t warm_up[12 * YO_LANES];
    for (int lane = 0; lane < YO_LANES; lane++) {
        uint64_t position = block * YO_LANES + (uint64_t)lane + 1;
        g->a[lane] = yo_splitmix(key0, position);
        g->b[lane] = yo_splitmix(key1, position);
        g->c[lane] = yo_splitmix(g->a[lane] ^ key1, position);
    }
    g->counter = 1;
    yo_prng_fill(g, warm_up, 12 * YO_LANES);
}

/* One of the 2^52 odd multiples of 2^-53: never 0 or 1, and 1 - u is exact. */
YO_INLINE double yo_unit(uint64_t word)
{
    return yo_double((word >> 12) | UINT64_C(0x3FF0000000000000)) - 0.99999999999999988898;
}

#endif
