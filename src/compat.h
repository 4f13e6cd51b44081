/* The few things that GCC, Clang and MSVC spell differently. */
#ifndef YO_COMPAT_H
#define YO_COMPAT_H

#include <stdint.h>
#include <string.h>

#if defined(_MSC_VER) && !defined(__clang__)
#define YO_INLINE static __forceinline
#define YO_UNROLL
#pragma fp_contract(off) /* before Visual Studio 2022, /fp:precise may fuse a multiply and an add */
#else
#define YO_INLINE static inline __attribute__((always_inline))
#define YO_UNROLL _Pragma("GCC unroll 16")
#endif
#define YO_RESTRICT __restrict

YO_INLINE uint64_t yo_bits(double x) { uint64_t b; memcpy(&b, &x, 8); return b; }
YO_INLINE double yo_double(uint64_t b) { double x; memcpy(&x, &b, 8); return x; }
YO_INLINE uint32_t yo_bits32(float x) { uint32_t b; memcpy(&b, &x, 4); return b; }
YO_INLINE float yo_float(uint32_t b) { float x; memcpy(&x, &b, 4); return x; }

/* All ones or all zeros. Chosen between doubles, as GCC cannot do so between integers on SSE2. */
YO_INLINE int64_t yo_flag(int holds) { return (int64_t)yo_bits(holds ? yo_double(UINT64_MAX) : 0.0); }

#endif
