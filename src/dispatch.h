/* Which builds of the kernels this processor and its operating system can run. */
#ifndef YO_DISPATCH_H
#define YO_DISPATCH_H

#include "program.h"

#define YO_MOST_KERNELS 3

extern const yo_kernels yo_kernels_baseline;

#ifdef YO_HAVE_avx2
extern const yo_kernels yo_kernels_avx2, yo_kernels_avx512;

#if defined(_MSC_VER) && !defined(__clang__)
#include <immintrin.h>
#include <intrin.h>
static void yo_cpuid(int leaf, uint32_t out[4]) { __cpuidex((int *)out, leaf, 0); }
static uint64_t yo_saved_state(void) { return _xgetbv(0); }
#else
#include <cpuid.h>
static void yo_cpuid(int leaf, uint32_t out[4]) { __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]); }
static uint64_t yo_saved_state(void)
{
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low | (uint64_t)high << 32;
}
#endif

static int yo_has_all(uint64_t have, uint64_t want) { return (have & want) == want; }
#endif

/* Fills `found`, slowest first, and returns how many. On arm64 the baseline is NEON. */
static int yo_usable_kernels(const yo_kernels *found[YO_MOST_KERNELS])
{
    int count = 0;
    found[count++] = &yo_kernels_baseline;
#ifdef YO_HAVE_avx2
    uint32_t leaves[4], basic[4], extended[4];
    yo_cpuid(0, leaves);
    if (leaves[0] < 7) return count;
    yo_cpuid(1, basic);
    yo_cpuid(7, extended);
    if (!yo_has_all(basic[2], 1u << 12 | 1u << 27 | 1u << 28)) return count; /* FMA, OSXSAVE, AVX */
    uint64_t state = yo_saved_state();
    /* BMI1, AVX2, BMI2: MSVC's /arch:AVX2 may use all of them. */
    if (!yo_has_all(state, 0x06) || !yo_has_all(extended[1], 1u << 3 | 1u << 5 | 1u << 8)) return count;
    found[count++] = &yo_kernels_avx2;
#ifdef YO_HAVE_avx512
    /* F, DQ, BW, VL */
    if (yo_has_all(state, 0xE6) && yo_has_all(extended[1], 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31))
        found[count++] = &yo_kernels_avx512;
#endif
#endif
    return count;
}

#endif
